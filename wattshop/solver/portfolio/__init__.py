"""Which searches suit a shop, and how they share the time."""
