"""Song Cunli's NSGA-II, and its two simpler variants."""
