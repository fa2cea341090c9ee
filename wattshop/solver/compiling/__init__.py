"""All that touches numba's insides: how kernels are compiled, linked and cached."""
