"""The steps of Song Cunli's NSGA-II."""
