"""The numba kernels. They work on flat arrays that the caller allocates."""
