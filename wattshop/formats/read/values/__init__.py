"""From cells to values: numbers, units, dates and times of day."""
