"""The searches. Each folder has their drivers in Python, and their compiled `kernels`."""
