"""Proven lower bounds on makespan, energy and tardiness, under every shop constraint."""

from wattshop.bounds.energy import least_energy
from wattshop.bounds.makespan import least_makespan
from wattshop.bounds.tardiness import least_tardiness
from wattshop.bounds.work import Work
from wattshop.judge.shop import ShopTables
from wattshop.model import Bounds, Instance
from wattshop.model.times import TICKS

__all__ = ["lower_bounds"]


def lower_bounds(instance: Instance) -> Bounds:
    """Return figures that no schedule beats. One schedule need not reach them all."""
    work = Work(ShopTables(instance))
    return Bounds(
        makespan=least_makespan(work) / TICKS, energy=least_energy(work), tardiness=least_tardiness(work)
    )
