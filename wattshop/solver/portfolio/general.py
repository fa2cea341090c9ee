"""Which run comes next in a shop that is not plain.

While tardiness can fall, it gets most of the work, in descents that grow longer. The rest fills the front.
Early runs are short, so that there is a good front soon, and none is planned past the end of the search.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count
from typing import Protocol

import numpy as np

from wattshop.model import Settings
from wattshop.solver.compiling.jit import call_size
from wattshop.solver.kernels.archive import Archive, member, members_of
from wattshop.solver.kernels.scores import Score, less, merit_of, sooner
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.kernels.units import Units
from wattshop.solver.portfolio.choice import Choice
from wattshop.solver.portfolio.portfolio import Spender
from wattshop.solver.portfolio.relaxed import Relaxed
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.general.dispatching import JobDispatcher
from wattshop.solver.searches.flow_shop.list_search import ListSearch
from wattshop.solver.searches.flow_shop.order_search import OrderSearch
from wattshop.solver.searches.flow_shop.stage_search import StageSearch
from wattshop.solver.searches.general.dispatching import thrifts_of
from wattshop.solver.searches.general.scorer import Scorer
from wattshop.solver.searches.general.strategies import Strategies
from wattshop.solver.searches.general.sweeps import Sweeps
from wattshop.solver.searches.general.timer import Timer
from wattshop.solver.searches.job_shop.tabu_search import TabuSearch
from wattshop.solver.searches.statistics import Ledger, Name, Slice, Slices, Tries

_LONGEST_RUN = 2e9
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
_SLICE, _FIRST_POLISH = call_size(1_000_000), 50_000_000
_SAVING_SHARE, _FAST_SHARE, _FRUGAL_SHARE, _MINOR_SHARE = 0.56, 0.2, 0.24, 0.1
_LEADER_SHARE = 0.85
_FEW_OPERATIONS = 16
"""With about so many, timing decides a front of tardiness as much as order does, and the annealer sets it."""
_SMALL_LINE = 30
"""Up to so many jobs, the annealer shortens a line as well as the fast runs do."""

_TIMING_SHARE, _TABU_SHARE, _RELAXED_SHARE, _LEAST_TRUST = 0.5, 0.9, 20.0, 0.05
_BEYOND, _BEYOND_OPERATIONS = 0.25, 4
"""How far past the last member sweeps go: a share of its length, and so many typical operations."""

_Run = Callable[[], Slices]


class _Counted(Protocol):
    @property
    def evaluations(self) -> int: ...


class GeneralPortfolio:
    """Fills an archive of energy, with the engine and with the other searches of the `choice`.

    Under a rate, another portfolio chooses start times, and this one only looks for the fastest schedules.
    """

    def __init__(
        self,
        flat: FlatShop,
        choice: Choice,
        settings: Settings,
        units: Units,
        archive: Archive,
        bounds: Score,
        ledger: Ledger,
        seed: int,
    ) -> None:
        self._shop = shop = flat.shop._replace(goal=archive.goal)
        self._units, self._archive, self._bounds, self._ledger = (
            units,
            archive,
            bounds,
            ledger,
        )
        self._energy, self._scorer = flat.energy, Scorer(shop)
        self._operations = max(shop.operation_count, 1)
        self._stages = self._list = self._orders = self._timer = self._sweeps = self._tabu = self._relaxed = (
            None
        )
        if choice.flow:
            flow = flat.flow_shop._replace(goal=archive.goal)
            self._stages, self._orders = (
                StageSearch(flow, units, archive, settings, seed),
                OrderSearch(flow, units, seed),
            )
            self._list = ListSearch(flow, units.time, archive, seed)
        self._dispatcher = None if choice.flow else JobDispatcher(shop, units, seed)
        if flat.tariff is None and shop.operation_count:
            self._timer = Timer(shop, flat.energy, units, archive, seed)
            self._sweeps = Sweeps(self._timer, self._left_for_sweeps, seed)
        if choice.plain and not archive.goal.trades_tardiness:
            self._relaxed = Relaxed(flat, settings, units, archive, choice.tabu, ledger, seed)
        elif choice.tabu:
            self._tabu = TabuSearch(shop, archive, self._check, seed)
        self._strategies = Strategies(shop, flat.energy, units, archive, self._list, seed)
        self._fastest: _Run = self._order_slice if choice.flow else self._tabu_slice
        self._spender = Spender(self._plan(), ledger)
        self._work: Counter[_Run] = Counter()
        self._runs: Counter[_Run] = Counter()

    @property
    def tries(self) -> Tries:
        searches: dict[Name, _Counted | None] = {
            "queues": self._strategies.sequencer,
            "timing": self._timer,
            "stages": self._stages,
            "orders": self._orders,
            "list": self._list,
            "tabu": self._tabu,
            "dispatch": self._dispatcher,
        }
        own = Counter({name: search.evaluations for name, search in searches.items() if search})
        return own + Counter(self._relaxed.tries if self._relaxed else {})

    def first_schedules(self) -> Iterator[None]:
        if self._list is None:
            assert self._dispatcher
            for timetable in self._dispatcher.first_schedules():
                self.take(timetable)
                yield
            return
        for thrift in thrifts_of(self._units):
            self._list.dispatch(thrift)
            self.take(self._list.timetable)
            yield

    def take(self, timetable: Timetable) -> None:
        if self._stages:
            self._stages.take(timetable)
        else:
            self._offer(timetable)

    def advance(self, work: int, left: float) -> None:
        self._spender.advance(work, left)

    def _offer(self, timetable: Timetable) -> Score:
        self._scorer.take(timetable)
        return self._scorer.offer(self._energy, self._archive)

    def _check(self, timetable: Timetable) -> None:
        """Offer a find of tabu search, which loses the lead if its finds are late."""
        if sooner(member(self._archive, 0).tardiness, self._offer(timetable).tardiness):
            self._fastest = self._fast_run

    def _plan(self) -> Slices:
        trades, failures = self._shop.goal.trades_tardiness, 0
        wanted = float(_FIRST_DESCENT * self._operations)
        if self._dispatcher and self._dispatcher.has_families:
            yield from self._dispatcher.search(
                self._offer, min(wanted / 2, self._spender.left * _MINOR_SHARE)
            )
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
                wanted = min(wanted * _GROWTH, deepest, _LONGEST_RUN)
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

    def _close_gaps(self) -> Slices:
        """Time the last schedule of a run for less idle energy."""
        timetable = self._strategies.sequencer.timetable
        if self._stages:
            self._stages.take(timetable)
            self._ledger.charge("stages")
        elif self._sweeps and self._can_save():
            score = self._offer(timetable)
            if score.makespan < NEVER and not (
                sooner(self._archive.state[0].level, merit_of(self._archive.goal, score).level)
            ):
                self._end_front()
                yield from self._sweeps.tidy(timetable, score)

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
        before = member(self._archive, 0).makespan
        for done in run():
            self._work[run] += done.work
            yield done
        if (
            run in (self._fast_run, self._order_slice, self._tabu_slice)
            and member(self._archive, 0).makespan < before
        ):
            self._fastest = run

    def _can_save(self) -> bool:
        return less(self._units.least_energy, member(self._archive, 0).energy)

    def _shares(self) -> dict[_Run, float]:
        small = (_FEW_OPERATIONS / self._operations) ** 2
        if self._shop.goal.trades_tardiness:
            return {
                **self._saving_shares(max(small, _MINOR_SHARE) if self._stages else 1.0),
                self._trading_run: 1.0,
            }
        # A late shop leaves little time for this, and these runs are quickest to save energy.
        saving = self._saving_shares(1.0)
        if (
            self._is_late()
            and saving
            and self._can_save()
            and sum(self._work[run] for run in saving) < _FIRST_POLISH
        ):
            return saving
        if self._can_save():
            shares = {
                **self._saving_shares(_SAVING_SHARE),
                **self._fast_shares(_FAST_SHARE),
                self._frugal_run: _FRUGAL_SHARE,
            }
        else:
            stages = (
                min(_SMALL_LINE / len(self._shop.jobs), 1.0) if self._strategies.is_line else _MINOR_SHARE
            )
            shares = ({self._stage_slice: stages} if self._stages else {}) | self._fast_shares(1.0)
        if self._relaxed and self._standing() == (False, 0):
            shares[self._relaxed_slice] = max(_RELAXED_SHARE * self._relaxed.trust**8, _LEAST_TRUST)
        return shares

    def _saving_shares(self, share: float) -> dict[_Run, float]:
        """The annealer of stages times one machine at a time, and in a small shop that misses much."""
        timing = min((_FEW_OPERATIONS / self._operations) ** 2, _TIMING_SHARE) if self._stages else 1.0
        shares: dict[_Run, float] = {self._stage_slice: share * (1 - timing)} if self._stages else {}
        if self._sweeps and timing >= _LEAST_TRUST:
            shares[self._timing_run] = share * timing
        return shares

    def _fast_shares(self, share: float) -> dict[_Run, float]:
        """Another search may be better at the fast end than the engine. The last to gain gets the most."""
        rival = self._tabu_slice if self._tabu else self._order_slice
        if not (self._tabu or (self._orders and self._strategies.has_choices)):
            return {self._fast_run: share}
        return {
            run: share * (_LEADER_SHARE if run == self._fastest else 1 - _LEADER_SHARE)
            for run in (rival, self._fast_run)
        }

    def _stage_slice(self) -> Slices:
        assert self._stages
        self._stages.advance(_SLICE)
        yield Slice("stages", _SLICE)

    def _order_slice(self) -> Slices:
        assert self._stages
        assert self._orders
        if (sketch := self._orders.advance(_SLICE)) is not None:
            self._stages.take_sketch(sketch)
        yield Slice("orders", _SLICE)

    def _tabu_slice(self) -> Slices:
        assert self._tabu
        self._tabu.advance(_SLICE)
        yield Slice("tabu", _SLICE)

    def _relaxed_slice(self) -> Slices:
        assert self._relaxed
        self._relaxed.advance(4 * _SLICE)
        yield Slice("stages", 4 * _SLICE)

    def _timing_run(self) -> Slices:
        assert self._sweeps
        self._end_front()
        return self._sweeps.run()

    def _end_front(self) -> None:
        assert self._sweeps
        goal, last = self._shop.goal, int(members_of(self._archive).makespan.max())
        beyond = _BEYOND * (last - self._shop.machines.opens.min()) + _BEYOND_OPERATIONS * self._units.time
        end = min(last + int(beyond), max(goal.max_makespan, last), goal.horizon)
        self._sweeps.end_front_at(min(last + int(self._units.time), end), end)

    def _left_for_sweeps(self) -> float:
        shares = self._shares()
        share = shares.get(self._timing_run, 0) / sum(shares.values())
        return (
            self._spender.left
            * share
            * (_FILLING_SHARE if self._is_late() and not self._shop.goal.trades_tardiness else 1.0)
        )

    def _fast_run(self) -> Slices:
        share = self._shares()[self._fast_run] * (_FILLING_SHARE if self._is_late() else 1.0)
        length = _LINE_RUN if self._strategies.is_line else _FAST_RUN
        work = min(length * self._operations * len(self._shop.jobs), share * _LONGEST_RUN)
        work = min(work * self._runs[self._fast_run], share * self._spender.budget, _LONGEST_RUN)
        yield from self._strategies.fast(self._fitted(work, 0.9))
        yield from self._close_gaps()

    def _frugal_run(self) -> Slices:
        work = min(max(_FRUGAL_RUN * self._operations, self._work.total() / _FRUGAL_RUNS), _LONGEST_RUN)
        yield from self._strategies.frugal(self._fitted(work, 0.5))
        yield from self._close_gaps()

    def _trading_run(self) -> Slices:
        work = _TRADING_RUN * self._operations * self._runs[self._trading_run] ** _TRADING_GROWTH
        yield from self._strategies.trading(self._fitted(min(work, _LONGEST_RUN), 0.5))
        yield from self._close_gaps()
