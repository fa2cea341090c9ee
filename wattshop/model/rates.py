"""Turns a price or a carbon intensity into one step function, for the days that are asked about."""

from collections.abc import Mapping
from itertools import chain
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wattshop.model.calendars import as_periods, minutes_of_week
from wattshop.model.parts import Rate, UncheckedInstance
from wattshop.model.times import NEVER, SLACK
from wattshop.model.weeks import Window, origin_of, week_after_week
from wattshop.model.weeks import ticks_of_a_day as ticks_of_a_day

Billed = Literal["cost", "carbon"]
RATE_OF: Mapping[Billed, str] = {"cost": "price", "carbon": "carbon_intensity"}
"""The field of the instance by which each figure is billed."""

MOST_BANDS = 250_000
"""A plan may cover so many repeats of a rate's `weekly` entries."""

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
        self._window = _window(instance, rate) if rate.weekly else None
        self.limit = self._window.limit if self._window else NEVER
        values = {rate.default, *(each.value for each in rate.weekly), *(each.value for each in rate.periods)}
        self.is_flat, self.largest = len(values) == 1, max(map(abs, values))
        self._steps: Steps | None = None

    def steps(self, until: int, since: int = 0) -> Steps:
        """Return a step function that is right from `since` up to `until`, or the limit."""
        if (self._window and self._window.widen(min(since, until), until)) or self._steps is None:
            self._steps = self._expanded()
        return self._steps

    def _expanded(self) -> Steps:
        """Of two entries that overlap, as weekly ones do when the clocks skip an hour, the later wins."""
        rate = self.rate
        values = np.array([rate.default, *(b.value for b in rate.weekly), *(p.value for p in rate.periods)])
        spans, entries = as_periods(self.listed), np.arange(len(values) - len(self.listed), len(values))
        if self._window:
            weeks = [minutes_of_week([band]) for band in rate.weekly]
            bands = np.repeat(1 + np.arange(len(weeks)), list(map(len, weeks)))
            weekly, which = week_after_week(self._instance, [*chain(*weeks)], self._window.days)
            spans, entries = np.concatenate([weekly, spans]), np.concatenate([bands[which], entries])
        edges = np.sort(np.append(-NEVER, spans), kind="stable")
        edges = edges[np.append(True, edges[1:] > edges[:-1])]
        firsts, stops = edges.searchsorted(spans).T
        counts, winners = stops - firsts, np.zeros(len(edges), np.int64)
        covered = np.arange(counts.sum()) + (stops - counts.cumsum()).repeat(counts)
        np.maximum.at(winners, covered, entries.repeat(counts))
        return Steps(edges, values[winners])


def rates_of(instance: UncheckedInstance) -> dict[Billed, Rate]:
    """Return the rates that the shop has, by the figure that each gives."""
    return {figure: rate for figure, field in RATE_OF.items() if (rate := getattr(instance, field))}


def curves_of(instance: UncheckedInstance) -> dict[Billed, Curve]:
    return {figure: Curve(instance, rate) for figure, rate in rates_of(instance).items()}


def rates_limit(instance: UncheckedInstance) -> int:
    """Return the time up to which all rates of a shop can be expanded."""
    weekly = (rate for rate in rates_of(instance).values() if rate.weekly)
    return min((_window(instance, rate).limit for rate in weekly), default=NEVER)


def _window(instance: UncheckedInstance, rate: Rate) -> Window:
    return Window(instance, origin_of(instance), MOST_BANDS * 7 // len(minutes_of_week(rate.weekly)))
