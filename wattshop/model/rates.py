"""Turns a price or a carbon intensity into one step function, as far ahead as it is asked."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wattshop.model.calendars import MOST_DAYS, minutes_of_week, week_after_week
from wattshop.model.parts import Rate, UncheckedInstance
from wattshop.model.times import NEVER, SLACK

Billed = Literal["cost", "carbon"]
RATE_OF: Mapping[Billed, str] = {"cost": "price", "carbon": "carbon_intensity"}
"""The field of the instance by which each figure is billed."""

MOST_BANDS = 250_000
"""A plan may reach so many repeats of a rate's `weekly` entries."""

_FEWEST_DAYS = 14

Floats = NDArray[np.float64]


class Steps:
    """A rate that is `values[k]` from `edges[k]` on, in ticks. The first edge lies before all time."""

    def __init__(self, edges: NDArray[np.int64], values: Floats) -> None:
        changes = np.r_[True, values[1:] != values[:-1]]
        self.edges, self.values = edges[changes], values[changes]
        # Extra digits, so that one prohibitive rate does not drown all those after it.
        areas = np.diff(self.edges[1:]) * self.values[1:-1].astype(np.longdouble)
        self._areas = np.r_[0, 0, np.cumsum(areas)][: len(self.edges)]
        self._origins = np.r_[self.edges[1] if len(self.edges) > 1 else 0, self.edges[1:]]

    def index(self, times: ArrayLike) -> NDArray[np.int64]:
        return np.asarray(self.edges.searchsorted(times, side="right") - 1)

    def at(self, times: ArrayLike) -> Floats:
        """Return the rate at instants. At a change, that is the lower of the two."""
        before, after = (self.values[self.index(np.add(times, side))] for side in (-SLACK, SLACK))
        return np.asarray(np.minimum(before, after))

    def area(self, times: ArrayLike) -> NDArray[np.longdouble]:
        """Return rate x ticks, summed up to each time from a fixed one."""
        step = self.index(times)
        within = np.subtract(times, self._origins[step]).astype(np.longdouble)
        return np.asarray(self._areas[step] + within * self.values[step])

    def mean(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """Return the mean rate over spans. One of no length is an instant."""
        lengths, step = np.subtract(ends, starts), self.index(starts)
        means = ((self.area(ends) - self.area(starts)) / np.maximum(lengths, 1)).astype(np.float64)
        is_level = step == self.index(np.subtract(ends, 1))
        return np.where(lengths > 0, np.where(is_level, self.values[step], means), self.at(ends))


class Curve:
    """One rate of a shop over time.

    Attributes
    ----------
    listed
        Its `periods`, in ticks.
    limit
        The time up to which it can be expanded.
    largest
        Of its values, without the sign.
    """

    def __init__(self, instance: UncheckedInstance, rate: Rate) -> None:
        self._instance, self.rate = instance, rate
        self.listed = instance.spans(rate.periods)
        self.limit = _limit(instance, rate)
        values = {rate.default, *(each.value for each in rate.weekly), *(each.value for each in rate.periods)}
        self.is_flat, self.largest = len(values) == 1, max(map(abs, values))
        self._steps: Steps | None = None
        self._days = 0

    def steps(self, until: int) -> Steps:
        """Return a step function that is right up to `until`, or the limit."""
        day = ticks_of_a_day(self._instance)
        wanted = max(min(until, self.limit) // day + 1, _FEWEST_DAYS) if self.rate.weekly else 0
        if self._steps is None or self._days < wanted:
            self._days = min(max(wanted, 2 * self._days), MOST_DAYS + 1)
            self._steps = self._expanded()
        return self._steps

    def _expanded(self) -> Steps:
        layers = [
            (span, band.value)
            for band in self.rate.weekly
            for span in week_after_week(self._instance, minutes_of_week([band]), self._days)
        ]
        layers += zip(self.listed, (period.value for period in self.rate.periods), strict=True)
        spans = np.array([span for span, _ in layers], np.int64).reshape(-1, 2)
        edges = np.unique(np.r_[-NEVER, spans.ravel()])
        values = np.full(len(edges), float(self.rate.default))
        for (first, stop), (_, value) in zip(edges.searchsorted(spans).tolist(), layers, strict=True):
            values[first:stop] = value
        return Steps(edges, values)


def rates_of(instance: UncheckedInstance) -> dict[Billed, Rate]:
    """Return the rates that the shop has, by the figure that each gives."""
    return {figure: rate for figure, field in RATE_OF.items() if (rate := getattr(instance, field))}


def curves_of(instance: UncheckedInstance) -> dict[Billed, Curve]:
    return {figure: Curve(instance, rate) for figure, rate in rates_of(instance).items()}


def rates_limit(instance: UncheckedInstance) -> int:
    """Return the time up to which all rates of a shop can be expanded."""
    return min((_limit(instance, rate) for rate in rates_of(instance).values()), default=NEVER)


def _limit(instance: UncheckedInstance, rate: Rate) -> int:
    if not rate.weekly:
        return NEVER
    return min(MOST_DAYS, MOST_BANDS * 7 // len(minutes_of_week(rate.weekly))) * ticks_of_a_day(instance)


def ticks_of_a_day(instance: UncheckedInstance) -> int:
    """Return 0 for a shop without `time_unit`."""
    unit = instance.time_unit
    return instance.ticks(timedelta(days=1) / timedelta(**{f"{unit}s": 1})) if unit else 0
