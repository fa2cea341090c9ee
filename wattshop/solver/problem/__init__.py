"""From an instance to the flat arrays that the kernels read, and back to plans."""
