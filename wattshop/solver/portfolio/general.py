"""Which run comes next in a shop that is not plain.

While tardiness can fall, it gets most of the work, in descents that grow longer. The rest fills the front.
Early runs are short, so that there is a good front soon, and none is planned past the end of the search.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from wattshop.solver.compiling.jit import call_size
from wattshop.solver.kernels.archive import member, members_of
from wattshop.solver.kernels.scores import less, sooner
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.portfolio.portfolio import Spender
from wattshop.solver.portfolio.task import Task
from wattshop.solver.searches.general.strategies import Outliner, Strategies
from wattshop.solver.searches.general.sweeps import Sweeps
from wattshop.solver.searches.general.timer import Timer
from wattshop.solver.searches.statistics import Slices, Tries

SLICE = call_size(1_000_000)
FAST_SHARE, MINOR_SHARE = 0.2, 0.1

LONGEST_RUN = 2e9
"""About ten seconds, well within the default `stall_limit`."""
_FIRST_DESCENT, _GROWTH, _DEEPEST_DESCENT = 12_000, 2.5, 40_000
"""For each operation; the deepest also for each job."""
_GENTLE, _WARMTHS = 0.05, (1.0, 1.0, 0.5, 1.0, 1.6, 0.5)
"""Of the descents in turn. The cooler ones keep the outline of the best schedule."""
_BURST, _BURST_WARMTHS = 30, (0.2, 8.0)
_FILLING_SHARE, _TRADING_SHARE = 0.1, 5.0
"""Of the descent before it. The first grows with every descent that gains nothing."""
_FAST_RUN, _LINE_RUN = 25_000, 3000
"""For each operation and job, and for each such run so far."""
_FRUGAL_RUN, _FRUGAL_RUNS = 7500, 24
"""For each operation; later the runs grow, so that about so many take as long as all filling so far."""
_TRADING_RUN, _TRADING_GROWTH = 4000, 0.3
_SAVING_SHARE, _FRUGAL_SHARE, _FIRST_POLISH = 0.56, 0.24, 50_000_000
_BEYOND, _BEYOND_OPERATIONS = 0.5, 4
"""How far past the last member sweeps go: a share of its length, and so many typical operations."""

Shares = dict[Callable[[], Slices], float]
"""Kinds of run, and how they divide the work."""


class GeneralPortfolio(ABC):
    """Fills an archive of energy with the engine. A subclass adds the searches that suit its kind of shop.

    Under a rate, another portfolio chooses start times, and this one has no `_sweeps`.
    """

    def __init__(self, task: Task, outliner: Outliner | None) -> None:
        flat, self._units, self._archive, self._bounds = task.flat, task.units, task.archive, task.bounds
        self._shop = shop = flat.shop._replace(goal=task.archive.goal)
        self._strategies = Strategies(shop, flat.energy, task.units, task.archive, outliner, task.seed)
        self._sweeps = None
        if task.choice.timing and flat.tariff is None:
            timer = Timer(shop, flat.energy, task.units, task.archive, task.seed)
            self._sweeps = Sweeps(timer, self._left_for_sweeps, task.seed)
        self._operations, self._spender = max(shop.operation_count, 1), Spender(self._plan(), task.ledger)
        self._work: Counter[Callable[[], Slices]] = Counter()
        self._runs: Counter[Callable[[], Slices]] = Counter()

    @property
    def tries(self) -> Tries:
        timing = self._sweeps.timer.evaluations if self._sweeps else 0
        return {"queues": self._strategies.sequencer.evaluations, "timing": timing}

    @abstractmethod
    def first_schedules(self) -> Iterator[None]: ...

    @abstractmethod
    def take(self, timetable: Timetable) -> None: ...

    def advance(self, work: int, left: float) -> None:
        self._spender.advance(work, left)

    @abstractmethod
    def _close_gaps(self) -> Slices:
        """Time the last schedule of a run for less idle energy."""

    @abstractmethod
    def _saving_shares(self, share: float) -> Shares:
        """Divide a share among the runs that save energy where the front is."""

    @abstractmethod
    def _fast_shares(self, can_save: bool) -> Shares:
        """Return those of the runs that shorten the fastest schedule."""

    def _plan(self) -> Slices:
        trades, failures = self._shop.goal.trades_tardiness, 0
        wanted = float(_FIRST_DESCENT * self._operations)
        if self._is_late():
            # Where few jobs are late, this is enough, and a hot run would only undo the rest.
            yield from self._descend(self._fitted(wanted / 10, 0.1), _GENTLE)
        for descent in count():
            before, work = self._standing(), self._fitted(wanted, 0.3 if trades else 1 - _FILLING_SHARE)
            if self._is_late() and (descent == 0 or work > wanted / 8):
                if failures and descent % 2 and self._strategies.is_one_queue and not trades:
                    yield from self._burst(work)
                else:
                    yield from self._descend(work, _WARMTHS[descent % len(_WARMTHS)])
                deepest = _DEEPEST_DESCENT * self._operations * len(self._shop.jobs)
                wanted = min(wanted * _GROWTH, deepest, LONGEST_RUN)
            failures = 0 if self._standing() < before else failures + 1
            until = self._spender.spent + work * (
                _TRADING_SHARE if trades else _FILLING_SHARE * (1 + failures / 2)
            )
            while self._spender.spent <= until:
                yield from self._fill()

    def _standing(self) -> tuple[bool, float]:
        first = member(self._archive, 0)
        return first.makespan > self._shop.goal.max_makespan, first.tardiness

    def _is_late(self) -> bool:
        past_the_cap, tardiness = self._standing()
        return past_the_cap or sooner(self._bounds.tardiness, tardiness)

    def _fitted(self, work: float, share: float) -> int:
        """Return a run's length: `work`, or its `share` of what is left if no second run would fit that."""
        left = self._spender.left * share
        return int(left if left < 1.7 * work else work)

    def _descend(self, work: int, warmth: float) -> Slices:
        for done in self._strategies.punctual(work, warmth):
            yield done
            if not self._is_late():
                break
        yield from self._close_gaps()

    def _burst(self, work: int) -> Slices:
        """Make many short descents. On one machine, the long ones all end in the same broad valley."""
        for warmth in np.geomspace(*_BURST_WARMTHS, _BURST):
            if self._is_late():
                yield from self._descend(work // _BURST, warmth)

    def _fill(self) -> Slices:
        """Make the kind of run that is furthest behind its share."""
        shares = self._shares()
        run = min(shares, key=lambda each: self._work[each] / shares[each])
        self._runs[run] += 1
        for done in run():
            self._work[run] += done.work
            yield done

    def _can_save(self) -> bool:
        return less(self._units.least_energy, member(self._archive, 0).energy)

    def _shares(self) -> Shares:
        if self._shop.goal.trades_tardiness:
            return self._trading_shares()
        if not self._can_save():
            return self._fast_shares(False)
        saving = self._saving_shares(_SAVING_SHARE)
        # A late shop leaves little time for this, and these runs are quickest to save energy.
        if saving and self._is_late() and sum(self._work[run] for run in saving) < _FIRST_POLISH:
            return saving
        return {**saving, **self._fast_shares(True), **self._frugal_shares()}

    def _frugal_shares(self) -> Shares:
        return {self._frugal_run: _FRUGAL_SHARE}

    def _trading_shares(self) -> Shares:
        return {**self._saving_shares(1.0), self._trading_run: 1.0}

    def _timing_run(self) -> Slices:
        assert self._sweeps
        self._end_front()
        return self._sweeps.run()

    def _end_front(self, stretch: float = 1.0) -> None:
        """Let sweeps go somewhat past the last member, and to `stretch` times the length of the fastest."""
        assert self._sweeps
        goal, opens, time = self._shop.goal, self._shop.machines.opens.min(), self._units.time
        makespans = members_of(self._archive).makespan
        last = int(makespans.max())
        end = last + _BEYOND * (last - opens) + _BEYOND_OPERATIONS * time
        end = max(end, opens + stretch * (makespans.min() - opens))
        end = min(int(end), max(goal.max_makespan, last), goal.horizon)
        self._sweeps.end_front_at(min(last + int(time), end), end)

    def _left_for_sweeps(self) -> float:
        shares, is_descending = self._shares(), self._is_late() and not self._shop.goal.trades_tardiness
        share = shares.get(self._timing_run, 0) / sum(shares.values())
        return self._spender.left * share * (_FILLING_SHARE if is_descending else 1.0)

    def _fast_run(self) -> Slices:
        share = self._shares()[self._fast_run] * (_FILLING_SHARE if self._is_late() else 1.0)
        length = _LINE_RUN if self._strategies.is_line else _FAST_RUN
        work = min(length * self._operations * len(self._shop.jobs), share * LONGEST_RUN)
        work = min(work * self._runs[self._fast_run], share * self._spender.budget, LONGEST_RUN)
        yield from self._strategies.fast(self._fitted(work, 0.9))
        yield from self._close_gaps()

    def _frugal_run(self) -> Slices:
        work = min(max(_FRUGAL_RUN * self._operations, self._work.total() / _FRUGAL_RUNS), LONGEST_RUN)
        yield from self._strategies.frugal(self._fitted(work, 0.5))
        yield from self._close_gaps()

    def _trading_run(self) -> Slices:
        work = _TRADING_RUN * self._operations * self._runs[self._trading_run] ** _TRADING_GROWTH
        yield from self._strategies.trading(self._fitted(min(work, LONGEST_RUN), 0.5))
        yield from self._close_gaps()
