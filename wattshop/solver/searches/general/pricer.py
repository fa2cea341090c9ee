"""Annealing runs under a tariff, in steps short enough to pause between."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import call_size, set_apart
from wattshop.solver.kernels.archive import Archive, load_slot
from wattshop.solver.kernels.references import by_reference
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.tariff import Tariff, offer_billed
from wattshop.solver.kernels.timetable import new_timetable
from wattshop.solver.kernels.units import Units
from wattshop.solver.searches.general.kernels.pricing.annealing import (
    anneal_timeline,
    begin_timeline,
    new_run,
)
from wattshop.solver.searches.general.kernels.pricing.timeline import new_timeline
from wattshop.solver.searches.general.kernels.sequencing.routes import routes_of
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


class Pricer:
    """Holds one schedule, anneals it, and offers what it meets to `archive`."""

    def __init__(self, shop: Shop, tariff: Tariff, units: Units, archive: Archive, seed: int) -> None:
        routes = routes_of(shop)
        line = set_apart(new_timeline(shop, routes, units.time, new_rng(seed, 6)))
        self.archive, self.operations, self._units = archive, len(routes.operations), units
        self._shop, self._routes, self._line = by_reference(shop), by_reference(routes), by_reference(line)
        self._billing = shop, tariff, new_timetable(shop)
        self._tariff, self._table = by_reference(tariff), by_reference(self._billing[2])
        self._archive, self._runs = by_reference(archive), new_run()
        # Plain views, since a record array's attributes would take longer than a tiny shop's run.
        self._run, self._state = np.asarray(self._runs), np.asarray(line.state)
        least = np.minimum.reduceat(routes.options.energy, routes.operations.first_option)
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

    def bill(self, source: Archive, slot: int) -> None:
        """Offer a member of an archive of energy. A run that has paused is not disturbed."""
        shop, tariff, table = self._billing
        load_slot(shop, source, slot, table)
        offer_billed(shop, tariff, table, self.archive)

    def run(self, place: int, course: Course, work: float) -> Slices:
        """Anneal the member at a place along the front."""
        slot = int(self.archive.slots[place])
        begin_timeline(self._shop, self._routes, self._line, self.archive.storage, slot, self._table)
        run, clock = self._run, self._state["work"]
        run["first_limit"], run["first_tolerated"] = course.first
        run["last_limit"], run["last_tolerated"] = course.last
        run["hot"], run["cold"] = course.hot * self._stake, course.cold * self._stake
        price = course.price * self._stake / self._units.time
        run["least_price"] = run["overrun_price"] = run["excess_price"] = price
        ends = clock[0] + max(int(work), 1)
        run["began"], run["ends"], run["moves"] = clock[0], ends, 0
        parts = self._shop, self._routes, self._tariff, self._line, self._runs, self._table, self._archive
        while (before := clock[0]) < ends:
            anneal_timeline(*parts, _SLICE)
            yield Slice("priced", int(clock[0] - before))
