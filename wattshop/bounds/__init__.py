"""Proven lower bounds on makespan, energy, tardiness, cost and carbon.

They hold under every rule that an instance can state. Each module says what its proof assumes, so that a new
rule can be checked against it.
"""

from wattshop.bounds.bills import least_bills
from wattshop.bounds.energy import least_energy
from wattshop.bounds.makespan import least_makespan
from wattshop.bounds.tardiness import least_tardiness
from wattshop.bounds.work import Work
from wattshop.judge.placing import Floor
from wattshop.judge.shop import ShopTables
from wattshop.model import Bounds, Instance, Point, Settings
from wattshop.model.times import TICKS, to_ticks

__all__ = ["lower_bounds"]


def lower_bounds(instance: Instance, settings: Settings | None = None, known: Point | None = None) -> Bounds:
    """Return figures that no schedule beats. One schedule need not reach them all.

    If a `known` schedule meets the settings' `max_makespan`, later ones do not count, and the bounds on cost
    and carbon hold only for those within it.
    """
    return bounds_on(Floor(ShopTables(instance)), settings, known)


def bounds_on(floor: Floor, settings: Settings | None, known: Point | None) -> Bounds:
    """As `lower_bounds`, for a caller whose judge has made the shop's tables already."""
    work, until = Work(floor), None
    if settings and settings.max_makespan is not None and known:
        latest = floor.shop.instance.ticks(settings.max_makespan)
        until = latest if to_ticks(known.makespan) <= latest else None
    energy = least_energy(work)
    bills = least_bills(work, energy, until)
    return Bounds(
        makespan=least_makespan(work) / TICKS,
        energy=energy,
        tardiness=least_tardiness(work),
        cost=bills.get("cost"),
        carbon=bills.get("carbon"),
    )
