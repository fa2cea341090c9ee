"""Annealing runs that choose start times too, in slices short enough to pause between."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import call_size, set_apart
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.references import by_reference
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.kernels.units import Units
from wattshop.solver.searches.general.kernels.building import take_timetable
from wattshop.solver.searches.general.kernels.timeline import new_timeline
from wattshop.solver.searches.general.kernels.timing.annealing import anneal_times, new_run
from wattshop.solver.searches.statistics import Slice, Slices

_SLICE = call_size(1_000_000)
_RATES_SAMPLED, _QUANTILES = 200, (0.1, 0.5, 0.9)


class Limits(NamedTuple):
    makespan: int
    tardiness: float


class Course(NamedTuple):
    """A run, in which the limits go from `first` to `last` and the temperature from `hot` to `cold`.

    `price` is the least that it costs to go beyond a limit by the time of a typical operation. That and the
    temperatures are in *stakes*: what one operation typically gains by a better time and a better machine.
    """

    first: Limits
    last: Limits
    hot: float
    cold: float
    price: float


class Timer:
    """Holds one schedule, anneals it, and offers what it meets to `archive`."""

    def __init__(self, shop: Shop, tariff: Tariff, units: Units, archive: Archive, seed: int) -> None:
        line = set_apart(new_timeline(shop, units.time, new_rng(seed, 6)))
        self.archive, self.operations, self._units = archive, shop.operation_count, units
        self._shop, self._line, self._tariff = by_reference(shop), by_reference(line), by_reference(tariff)
        self._archive, self._runs = by_reference(archive), new_run()
        # Plain views, since a record array's attributes would take longer than a tiny shop's run.
        self._run, self._state = np.asarray(self._runs), np.asarray(line.state)
        least = np.minimum.reduceat(shop.options.energy, shop.operations.first_option)
        self._typical_energy = float(np.median(least)) if self.operations else 0.0
        self._stake = 1.0

    @property
    def evaluations(self) -> int:
        return int(self._run["evaluations"][0])

    def end_front_at(self, makespan: int) -> None:
        """Offer no later schedule, and take the stake from the rates up to then."""
        pieces, units = self._tariff.pieces, self._units
        times = np.linspace(max(self._state["opens"][0], pieces.start[0]), makespan, _RATES_SAMPLED)
        rates = pieces.rate[pieces.start.searchsorted(times, side="right") - 1]
        low, middle, high = np.quantile(rates, _QUANTILES)
        stake = self._typical_energy * (high - low) + units.energy * abs(middle)
        self._stake = float(stake or units.energy * np.abs(pieces.rate).max() or 1.0)
        self._run["cap"] = makespan

    def run(self, start: Timetable, course: Course, work: float) -> Slices:
        take_timetable(self._shop, self._line, start, False)
        self._state["limit"] = NEVER
        run, clock = self._run, self._state["work"]
        run["first_limit"], run["first_tolerated"] = course.first
        run["last_limit"], run["last_tolerated"] = course.last
        run["hot"], run["cold"] = course.hot * self._stake, course.cold * self._stake
        price = course.price * self._stake / self._units.time
        run["least_price"] = run["overrun_price"] = run["excess_price"] = price
        ends = clock[0] + max(int(work), 1)
        run["began"], run["ends"], run["moves"] = clock[0], ends, 0
        parts = self._shop, self._tariff, self._line, self._runs, self._archive
        while (before := clock[0]) < ends:
            anneal_times(*parts, _SLICE)
            yield Slice("timing", int(clock[0] - before))
