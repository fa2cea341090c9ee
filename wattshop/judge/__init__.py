"""Checks, costs and describes schedules in plain Python, sharing no code with the solver's kernels."""

from wattshop.judge.judge import Judge, Verdict

__all__ = ["Judge", "Verdict"]
