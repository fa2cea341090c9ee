"""Searches that work stage by stage, and so need all jobs to share one route."""
