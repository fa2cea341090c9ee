"""Measurements of the product. Each command runs as `python -m benchmarks.<name> DATA_DIR`."""
