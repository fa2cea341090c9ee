"""The kinds of run that search a real shop, each with its prices and temperatures.

Each first finds the outline of a schedule, and then anneals the machines' queues for its detail. In a flow
shop a list of jobs gives the outline, and elsewhere the queues do, at the same heat.
Temperatures are in the shop's `Units`.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from wattshop.solver.compiling.jit import Integers
from wattshop.solver.kernels.archive import Archive, members_of, timetable_at
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.kernels.units import Units
from wattshop.solver.searches.general.cooling import Aim
from wattshop.solver.searches.general.dual_prices import DualPrices
from wattshop.solver.searches.general.sequencer import Sequencer
from wattshop.solver.searches.statistics import Slices

_LATE_TASTE, _FAST_TASTE, _ENERGY_TASTE = 4.0, 8.0, 20.0
"""How long a job would wait for a machine that spares a step of effort, or the energy worth one."""

_LATE_HEAT, _MOST_LATE_HEAT, _LATE_COLD = 0.55, 4.5, 0.3
"""The heat grows with the root of the number of late jobs, since a move shifts many of them at once."""
_LATE_QUEUE_HEAT, _LATE_QUEUE_COOLING = 0.3, 0.25
_LATE_EFFORT, _LATE_QUEUE_SHARE = 0.08, 0.22
_CAP_PRICE = 3.0

_FAST_HEAT, _FAST_COLD, _FAST_EFFORT = 0.6, 0.1, 0.8
_FAST_QUEUE_HEAT, _FAST_QUEUE_COLD, _FAST_QUEUE_SHARE = 0.025, 0.005, 0.25
_LINE_HEAT, _LINE_COLD, _LINE_EFFORT = 0.7, 0.2, 0.7
_LINE_QUEUE_HEAT, _LINE_QUEUE_COLD, _LINE_QUEUE_SHARE = 0.15, 0.025, 0.72
_MELTING_JOBS = 100
_DUE_PRICE = 5.0
"""Of tardiness, against the overrun that a fast run works off."""

_FRUGAL_HEAT, _FRUGAL_COLD, _FRUGAL_PENALTY = 0.4, 0.04, 0.6
_FRUGAL_QUEUE_HEAT, _FRUGAL_QUEUE_COLD, _FRUGAL_QUEUE_PENALTY = 0.15, 0.02, 5.0
_FRUGAL_QUEUE_SHARE, _ANEW_SHARE, _OPTIMISM = 0.33, 0.6, 1.02
_BEYOND_SHARE, _MEMBER_SHARE, _BEYOND = 0.2, 0.4, 0.25

_TRADE_HEAT, _TRADE_SPREAD, _TRADE_COLD = 0.3, 5.0, 0.001
_SAVING_SHARE, _POLISH_SHARE, _EXCESS_PRICE, _SPARE_PRICE = 0.8, 0.3, 5.0, 0.1

_THAWING_RUN = 80_000
"""For each operation. A shorter run of the queues is cooler, since it could not undo what heat scatters."""


class Outliner(Protocol):
    """A search that is quicker than the queues at a schedule's outline."""

    is_one_queue: bool
    """Whether jobs meet on one machine at most, so that an outline is all that there is to find."""

    @property
    def timetable(self) -> Timetable: ...
    def run(self, start: Timetable, aim: Aim, work: float, anew: bool = False) -> Slices: ...


class Strategies:
    """Each run starts from a member of the archive."""

    def __init__(
        self, shop: Shop, energy: Tariff, units: Units, archive: Archive, outliner: Outliner | None, seed: int
    ) -> None:
        self._shop, self._units, self._archive, self._outliner = shop, units, archive, outliner
        self.sequencer = Sequencer(shop, energy, units.time, archive, seed)
        self._holder: Sequencer | Outliner = self.sequencer
        self._dual_prices = DualPrices(shop)
        self._rng = np.random.default_rng(seed)
        self._price = units.energy / units.time
        self.has_choices = len(shop.options) > len(shop.operations)
        self.is_one_queue = outliner is not None and outliner.is_one_queue
        self.is_line = outliner is not None and not (self.has_choices or len(shop.downtime) or len(shop.pins))

    @property
    def timetable(self) -> Timetable:
        """The schedule at which the last run has ended, or was left."""
        return self._holder.timetable

    def _load(self, place: int) -> None:
        self._take(timetable_at(self._archive, place))

    def _take(self, timetable: Timetable) -> None:
        self.sequencer.take(timetable)
        self._holder = self.sequencer

    def _outline(self, aim: Aim, work: float, anew: bool = False) -> Slices:
        if self._outliner is None:
            thaw = min((work + 1) / (_THAWING_RUN * self.sequencer.operations + 1), 1.0)
            cold = aim.cold * thaw**0.5
            yield from self.sequencer.run(replace(aim, hot=max(aim.hot * thaw, cold), cold=cold), work)
            return
        self._holder = self._outliner
        yield from self._outliner.run(self.sequencer.timetable, aim, work, anew)
        self._take(self._outliner.timetable)

    def punctual(self, work: int, warmth: float) -> Slices:
        """Drive tardiness down, whatever the energy. At a `warmth` of 1 it just forgets its start."""
        time, cap, first = self._units.time, self._shop.goal.max_makespan, members_of(self._archive)[0]
        self._load(0)
        late = self.sequencer.late_jobs
        heat = warmth * min(_LATE_HEAT * np.sqrt(late + 2), _MOST_LATE_HEAT) * self._around(1.2)
        aim = Aim(
            hot=time * heat,
            cold=time * min(_LATE_COLD, heat / 4),
            tardiness=1.0,
            overrun=_CAP_PRICE * (10 if first.makespan > cap else 1),
            effort=_LATE_EFFORT,
            dual_prices=self._dual_prices.for_time(first.makespan),
            limit=cap,
            thrift=_LATE_TASTE / _LATE_EFFORT,
        )
        yield from self._outline(aim, work * (1 - _LATE_QUEUE_SHARE))
        work = int(work * _LATE_QUEUE_SHARE)
        if self.is_one_queue:
            yield from self._outline(replace(aim, hot=aim.cold, cold=aim.cold / 50, fades=True), work)
            return
        aim = replace(aim, hot=time * min(_LATE_QUEUE_HEAT, heat), cold=aim.cold * _LATE_QUEUE_COOLING)
        yield from self.sequencer.run(aim, work * 0.6)
        self._load(0)
        # Effort must not outweigh the last minutes of tardiness.
        aim = replace(aim, hot=aim.hot / 2, cold=aim.cold / 3, fades=True)
        yield from self.sequencer.run(aim, work * 0.4)

    def fast(self, work: int) -> Slices:
        """Shorten the fastest schedule."""
        first = members_of(self._archive)[0]
        aim = Aim(
            hot=self._units.time * _FAST_HEAT * self._around(1.5),
            cold=self._units.time * _FAST_COLD,
            tardiness=_DUE_PRICE,
            overrun=1.0,
            effort=_FAST_EFFORT,
            dual_prices=self._dual_prices.for_time(first.makespan),
            chased=4,
            thrift=_FAST_TASTE / _FAST_EFFORT,
            tolerated=first.tardiness,
            ramp=2.0,
        )
        self._load(0)
        if self.is_line:
            yield from self._fast_line(aim, work)
            return
        yield from self._outline(aim, work * (1 - _FAST_QUEUE_SHARE))
        hot, cold = self._units.time * _FAST_QUEUE_HEAT, self._units.time * _FAST_QUEUE_COLD
        aim = replace(aim, hot=hot, cold=cold, energy=0.25 / self._price, effort=0.0)
        yield from self.sequencer.run(aim, work * _FAST_QUEUE_SHARE)

    def _fast_line(self, aim: Aim, work: int) -> Slices:
        """In a plain line a move changes the makespan by about a setup, rather than by an operation."""
        setups = self._shop.setups.time[self._shop.setups.time > 0]
        unit = self._units.time / 25 + (float(np.median(setups)) / 2 if len(setups) else 0.0)
        aim = replace(aim, effort=_LINE_EFFORT / (self._shop.machines.stage[-1] + 1), ramp=1.0)
        coarse = replace(aim, hot=unit * _LINE_HEAT * self._around(1.3), cold=unit * _LINE_COLD, chased=2)
        yield from self._outline(coarse, work * (1 - _LINE_QUEUE_SHARE))
        # With few jobs, the best schedules lie far from every list, and the queues must melt to get there.
        unit *= max(_MELTING_JOBS / len(self._shop.jobs), 1.0) ** self._rng.random()
        fine = replace(
            aim, hot=unit * _LINE_QUEUE_HEAT * self._around(1.5), cold=unit * _LINE_QUEUE_COLD, chased=5
        )
        yield from self.sequencer.run(fine, work * _LINE_QUEUE_SHARE * 0.6)
        self._load(0)
        yield from self.sequencer.run(fine, work * _LINE_QUEUE_SHARE * 0.4)

    def frugal(self, work: int) -> Slices:
        """Seek the least energy by some makespan along the front."""
        members, energy, rng = members_of(self._archive), self._units.energy, self._rng
        times = members.makespan
        limit = min(self._draw_limit(times), self._shop.goal.max_makespan)
        place = max(int(np.searchsorted(times, limit, side="right")) - 1, 0)
        self._load(place)
        price = self._price * self._around(2)
        aim = Aim(
            hot=energy * _FRUGAL_HEAT * self._around(2),
            cold=energy * _FRUGAL_COLD,
            tardiness=2 * price * _FRUGAL_PENALTY,
            overrun=price * _FRUGAL_PENALTY,
            energy=1.0,
            effort=1.0,
            dual_prices=self._dual_prices.for_energy(
                self.sequencer.timetable, int(times[place]), int(limit * _OPTIMISM)
            ),
            limit=limit,
            thrift=_ENERGY_TASTE / self._price,
            tolerated=members[0].tardiness,
            ramp=6.0,
        )
        yield from self._outline(aim, work * (1 - _FRUGAL_QUEUE_SHARE), rng.random() < _ANEW_SHARE)
        price *= _FRUGAL_QUEUE_PENALTY
        aim = replace(
            aim, hot=energy * _FRUGAL_QUEUE_HEAT * self._around(2), cold=energy * _FRUGAL_QUEUE_COLD
        )
        aim = replace(aim, tardiness=price, overrun=price, fades=True, ramp=10.0)
        yield from self.sequencer.run(aim, work * _FRUGAL_QUEUE_SHARE)

    def trading(self, work: int) -> Slices:
        """On a front of tardiness: seek the least that saves a little more energy than a member does."""
        members, units, rng = members_of(self._archive), self._units, self._rng
        savings = np.r_[-np.diff(members.energy), units.energy]
        odds = savings / savings.sum() + 1 / len(savings)
        place = int(rng.choice(len(members), p=odds / odds.sum()))
        slope = self._slope(place) * self._around(2)
        hot = _TRADE_HEAT * float(np.hypot(units.energy, slope * units.time)) * self._around(_TRADE_SPREAD)
        aim = Aim(
            hot=hot,
            cold=_TRADE_COLD * min(units.energy, slope * units.time),
            tardiness=slope,
            overrun=_CAP_PRICE * 10 * max(slope, self._price),
            energy=1.0,
            limit=self._shop.goal.max_makespan,
            thrift=1 / slope + 1 / self._price,
        )
        # A price alone finds only the points on the front's hull.
        if rng.random() < _SAVING_SHARE:
            saving = savings[place] * rng.random() * (rng.random() > _POLISH_SHARE)
            aim = replace(aim, energy=_SPARE_PRICE, excess=_EXCESS_PRICE, saving=saving)
        self._load(place)
        if self.is_one_queue:
            yield from self._outline(aim, work)
        else:
            yield from self._outline(replace(aim, cold=hot / 10), work * 0.6)
            yield from self.sequencer.run(replace(aim, hot=hot / 10), work * 0.4)

    def _draw_limit(self, times: Integers) -> int:
        draw, reach = self._rng.random(2)
        if draw < _BEYOND_SHARE:
            # The next saving may lie a whole night or weekend past the green end.
            return int(times[-1] * (1 + _BEYOND * reach))
        if draw < 1 - _MEMBER_SHARE:
            return int(times[0] + reach**2 * (times[-1] - times[0] + self._units.time))
        return int(self._rng.choice(times)) - 1

    def _slope(self, place: int) -> float:
        """Return the energy that a step of tardiness saves around a member; past the ends, a guess."""
        members, (back, ahead) = members_of(self._archive), self._rng.integers(1, 4, 2)
        before, after = members[max(place - back, 0)], members[min(place + ahead, len(members) - 1)]
        if len(members) == 1:
            return self._price * self._around(10)
        slope = float((before.energy - after.energy) / (after.tardiness - before.tardiness))
        return slope * (3.0 if place == 0 else 0.2 if place == len(members) - 1 else 1.0)

    def _around(self, factor: float) -> float:
        return float(factor ** self._rng.uniform(-1, 1))
