"""Times of one instance in the terms of another, which may have its own time 0 and unit."""

from datetime import UTC, datetime
from fractions import Fraction
from math import ceil

from wattshop.model import Instance
from wattshop.model.times import SLACK, TICKS
from wattshop.model.weeks import ticks_of_a_day


class Conversion:
    """From the ticks of `old` to those of `new`. They share time 0 and the unit unless both state theirs.

    Attributes
    ----------
    slack
        In new ticks: what either instance may have lost by rounding a time.
    """

    def __init__(self, old: Instance, new: Instance) -> None:
        days = ticks_of_a_day(new), ticks_of_a_day(old)
        self._ratio = Fraction(*days) if all(days) else Fraction(1)
        self._zero = new.ticks(old.start_time) if old.start_time and new.start_time else 0
        self.slack = ceil(SLACK * max(self._ratio, Fraction(1)))

    def length(self, ticks: int) -> int:
        return ticks if self._ratio == 1 else round(ticks * self._ratio)

    def moment(self, ticks: int) -> int:
        return self._zero + self.length(ticks)


def written(shop: Instance, ticks: int) -> float | datetime:
    """Return a point in time as an instance holds it. Only a timestamp can lie before time 0."""
    if ticks < 0 and (clock := shop.clock(ticks / TICKS)):
        return clock.astimezone(UTC)
    return max(ticks, 0) / TICKS
