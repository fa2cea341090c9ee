"""Searches that work stage by stage, and so need all jobs to take the stages in one order."""
