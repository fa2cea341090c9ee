"""From a file to an instance: its bytes, then a grid of cells, then columns with a meaning."""
