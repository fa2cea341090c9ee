"""The steps of the local search in `nsga2_ls`."""
