"""Finds the Pareto front of makespan and energy. Importing this package imports numba."""

from wattshop.solver.run import solve, warm_up

__all__ = ["solve", "warm_up"]
