"""From tables to a shop."""
