"""Finds the Pareto front of makespan and energy. Importing this package imports numba."""

from wattshop.solver.run.loading import warm_up
from wattshop.solver.run.solving import solve

__all__ = ["solve", "warm_up"]
