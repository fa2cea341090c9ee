"""The kernels that all searches share. They work on flat arrays that the caller allocates."""
