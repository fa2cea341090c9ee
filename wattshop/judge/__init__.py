"""Checks, costs and describes schedules in plain Python, sharing no code with the solver's kernels."""

from wattshop.judge.judge import Judge, Verdict
from wattshop.judge.notices import front_warnings

__all__ = ["Judge", "Verdict", "front_warnings"]
