"""Which run comes next in a shop with due dates, setups, downtime or skips.

While tardiness can fall, it gets most of the work, in descents that grow longer. The rest fills the front.
Early runs are short, so that there is a good front soon, and none is planned past the end of the search.
"""

from collections import Counter
from collections.abc import Callable
from itertools import count

import numpy as np

from wattshop.solver.compiling.jit import call_size
from wattshop.solver.kernels.archive import member
from wattshop.solver.kernels.placing import Sketch
from wattshop.solver.kernels.scores import less, sooner
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.searches.flow_shop.kernels.memetic import improve, offer_timings
from wattshop.solver.searches.flow_shop.kernels.runs import Annealer
from wattshop.solver.searches.flow_shop.kernels.solution import Solution
from wattshop.solver.searches.flow_shop.order_search import OrderSearch
from wattshop.solver.searches.general.strategies import Strategies
from wattshop.solver.searches.statistics import Ledger, Slice, Slices, Tries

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
_ANNEALER_SHARE, _FAST_SHARE, _FRUGAL_SHARE, _MINOR_SHARE = 0.56, 0.2, 0.24, 0.1
_LEADER_SHARE = 0.85
_FEW_OPERATIONS = 16
"""With about so many, timing decides a front of tardiness as much as order does, and the annealer sets it."""
_SMALL_LINE = 30
"""Up to so many jobs, the annealer shortens a line as well as the fast runs do."""

_Run = Callable[[], Slices]


class ConstrainedPortfolio:
    """`guest` holds the schedules that are not the annealer's, and `take` brings one in from a sketch."""

    def __init__(
        self,
        shop: Shop,
        annealer: Annealer,
        guest: Solution,
        take: Callable[[Sketch], None],
        least_tardiness: float,
        ledger: Ledger,
        seed: int,
    ) -> None:
        self._shop, self._annealer, self._guest, self._take = shop, annealer, guest, take
        self._archive, self._least_tardiness = annealer.archive, least_tardiness
        self._ledger = ledger
        self._strategies = Strategies(shop, guest.units, guest.table, annealer.archive, seed)
        self._orders = OrderSearch(shop, guest.units, seed)
        self._fastest: _Run = self._order_slice
        self._operations = max(self._strategies.sequencer.operations, 1)
        self._slices, self._spent, self._budget, self._owed = self._plan(), 0, 0.0, 0
        self._work: Counter[_Run] = Counter()
        self._runs: Counter[_Run] = Counter()

    @property
    def tries(self) -> Tries:
        return {**self._strategies.sequencer.tries, "orders": self._orders.evaluations}

    def dispatch(self, thrift: float) -> None:
        self._strategies.sequencer.dispatch(thrift)
        offer_timings(self._shop, self._guest, self._archive)

    def advance(self, work: int, left: float) -> None:
        """Search for about `work`, of the `left` that the whole search is expected to have."""
        self._budget, self._owed = self._spent + left, self._owed + work
        while self._owed > 0:
            search, done = next(self._slices)
            self._ledger.charge(search)
            self._owed -= done
            self._spent += done

    def _plan(self) -> Slices:
        trades, failures = self._shop.goal.trades_tardiness, 0
        wanted = float(_FIRST_DESCENT * self._operations)
        if self._is_late():
            # Where few jobs are late, this is enough, and a hot run would only undo the rest.
            yield from self._descend(self._fitted(wanted / 10, 0.1), _GENTLE)
        for descent in count():
            before, work = self._standing(), self._fitted(wanted, 0.3 if trades else 1 - _FILLING_SHARE)
            if self._is_late() and (descent == 0 or work > wanted / 8):
                if failures and descent % 2 and self._strategies.sequencer.is_one_queue and not trades:
                    yield from self._burst(work)
                else:
                    yield from self._descend(work, _WARMTHS[descent % len(_WARMTHS)])
                deepest = _DEEPEST_DESCENT * self._operations * len(self._shop.jobs)
                wanted = min(wanted * _GROWTH, deepest, _LONGEST_RUN)
            failures = 0 if self._standing() < before else failures + 1
            until = self._spent + work * (_TRADING_SHARE if trades else _FILLING_SHARE * (1 + failures / 2))
            while self._spent <= until:
                yield from self._fill()

    def _standing(self) -> tuple[bool, float]:
        first = member(self._archive, 0)
        return first.makespan > self._shop.goal.max_makespan, first.tardiness

    def _is_late(self) -> bool:
        past_the_cap, tardiness = self._standing()
        return past_the_cap or sooner(self._least_tardiness, tardiness)

    def _fitted(self, work: float, share: float) -> int:
        """Return a run's length: `work`, or its `share` of what is left if no second run would fit that."""
        left = max(self._budget - self._spent, 0) * share
        return int(left if left < 1.7 * work else work)

    def _offer_timings(self) -> None:
        offer_timings(self._shop, self._guest, self._archive)
        self._ledger.charge("stages")

    def _descend(self, work: int, warmth: float) -> Slices:
        for done in self._strategies.punctual(work, warmth):
            yield done
            if not self._is_late():
                break
        self._offer_timings()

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
        if run in (self._fast_run, self._order_slice) and member(self._archive, 0).makespan < before:
            self._fastest = run

    def _shares(self) -> dict[_Run, float]:
        if self._shop.goal.trades_tardiness:
            annealer = max((_FEW_OPERATIONS / self._operations) ** 2, _MINOR_SHARE)
            return {self._annealer_slice: annealer, self._trading_run: 1.0}
        # A late shop leaves little time for this, and the annealer is quickest to save energy.
        if self._is_late() and self._work[self._annealer_slice] < _FIRST_POLISH:
            return {self._annealer_slice: 1.0}
        if not less(self._guest.units.least_energy, member(self._archive, 0).energy):
            annealer = (
                min(_SMALL_LINE / len(self._shop.jobs), 1.0) if self._strategies.is_line else _MINOR_SHARE
            )
            return {self._annealer_slice: annealer, **self._fast_shares(1.0)}
        return {
            self._annealer_slice: _ANNEALER_SHARE,
            **self._fast_shares(_FAST_SHARE),
            self._frugal_run: _FRUGAL_SHARE,
        }

    def _fast_shares(self, share: float) -> dict[_Run, float]:
        """Where machines are alike, dispatching an order beats the list. The last to gain gets the most."""
        if not self._strategies.sequencer.has_choices:
            return {self._fast_run: share}
        return {
            run: share * (_LEADER_SHARE if run == self._fastest else 1 - _LEADER_SHARE)
            for run in (self._order_slice, self._fast_run)
        }

    def _annealer_slice(self) -> Slices:
        improve(self._shop, self._annealer, _SLICE)
        yield Slice("stages", _SLICE)

    def _order_slice(self) -> Slices:
        if (sketch := self._orders.advance(_SLICE)) is not None:
            self._take(sketch)
        yield Slice("orders", _SLICE)

    def _fast_run(self) -> Slices:
        share = self._shares()[self._fast_run] * (_FILLING_SHARE if self._is_late() else 1.0)
        length = _LINE_RUN if self._strategies.is_line else _FAST_RUN
        work = min(length * self._operations * len(self._shop.jobs), share * _LONGEST_RUN)
        work = min(work * self._runs[self._fast_run], share * self._budget, _LONGEST_RUN)
        yield from self._strategies.fast(self._fitted(work, 0.9))
        self._offer_timings()

    def _frugal_run(self) -> Slices:
        work = min(max(_FRUGAL_RUN * self._operations, self._work.total() / _FRUGAL_RUNS), _LONGEST_RUN)
        yield from self._strategies.frugal(self._fitted(work, 0.5))
        self._offer_timings()

    def _trading_run(self) -> Slices:
        work = _TRADING_RUN * self._operations * self._runs[self._trading_run] ** _TRADING_GROWTH
        yield from self._strategies.trading(self._fitted(min(work, _LONGEST_RUN), 0.5))
        self._offer_timings()
