"""Which run comes next in a shop with due dates, setups, downtime or skips.

While tardiness can fall, it gets most of the work, in descents that grow longer. The rest fills the front.
Early runs are short, so that there is a good front soon, and none is planned past the end of the search.
"""

from collections import Counter
from collections.abc import Callable
from itertools import count

from wattshop.solver.kernels.archive import member
from wattshop.solver.kernels.local.memetic import improve, offer_stretched
from wattshop.solver.kernels.local.runs import Island
from wattshop.solver.kernels.local.walker import Walker
from wattshop.solver.kernels.scores import less, sooner
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.pursuits import Pursuits
from wattshop.solver.sequencer import Steps

_LONGEST_RUN = 2e9
"""About ten seconds, well within the default `stall_limit`."""
_FIRST_DESCENT, _GROWTH, _DEEPEST_DESCENT = 12_000, 2.5, 40_000
"""For each operation; the deepest also for each job."""
_GENTLE, _WARMTHS = 0.05, (1.0, 1.0, 0.5, 1.0, 1.6, 0.5)
"""Of the descents in turn. The cooler ones keep the outline of the best schedule."""
_FILLING_SHARE, _TRADING_SHARE = 0.1, 5.0
"""Of the descent before it. The first grows with every descent that gains nothing."""
_FIRST_FAST_RUN, _FAST_RUN = 3e8, 10_000
_FRUGAL_RUN, _FRUGAL_RUNS = 7500, 24
_TRADING_RUN, _TRADING_GROWTH = 4000, 0.3
_ISLAND_STEP = 1_000_000
_ISLAND_SHARE, _FAST_SHARE, _FRUGAL_SHARE, _MINOR_SHARE = 0.6, 0.15, 0.25, 0.1

_Run = Callable[[], Steps]


class Campaign:
    def __init__(self, shop: Shop, island: Island, guest: Walker, least_tardiness: float, seed: int) -> None:
        self._shop, self._island, self._guest, self._least_tardiness = shop, island, guest, least_tardiness
        self._archive = island.archive
        self._pursuits = Pursuits(shop, guest.units, guest.table, island.archive, seed)
        self._operations = max(self._pursuits.sequencer.operations, 1)
        self._steps, self._spent, self._budget, self._owed = self._plan(), 0, 0.0, 0
        self._work: Counter[_Run] = Counter()
        self._runs: Counter[_Run] = Counter()

    @property
    def evaluations(self) -> int:
        return self._pursuits.sequencer.evaluations

    def dispatch(self, thrift: float) -> None:
        self._pursuits.sequencer.dispatch(thrift)
        self._stretch()

    def advance(self, work: int, left: float) -> None:
        """Search for about `work`, of the `left` that the whole search is expected to have."""
        self._budget, self._owed = self._spent + left, self._owed + work
        while self._owed > 0:
            done = next(self._steps)
            self._owed -= done
            self._spent += done

    def _plan(self) -> Steps:
        trades, failures = self._shop.goal.trades_tardiness, 0
        wanted = float(_FIRST_DESCENT * self._operations)
        if self._is_late():
            # Where few jobs are late, this is enough, and a hot run would only undo the rest.
            yield from self._descend(self._fitted(wanted / 10, 0.1), _GENTLE)
        for descent in count():
            before, work = self._standing(), self._fitted(wanted, 0.3 if trades else 1 - _FILLING_SHARE)
            if self._is_late() and (descent == 0 or work > wanted / 8):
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

    def _stretch(self) -> None:
        offer_stretched(self._shop, self._guest, self._archive)

    def _descend(self, work: int, warmth: float) -> Steps:
        for done in self._pursuits.punctual(work, warmth):
            yield done
            if not self._is_late():
                break
        self._stretch()

    def _fill(self) -> Steps:
        """Make the kind of run that is furthest behind its share."""
        shares = self._shares()
        run = min(shares, key=lambda each: self._work[each] / shares[each])
        self._runs[run] += 1
        for done in run():
            self._work[run] += done
            yield done

    def _shares(self) -> dict[_Run, float]:
        if self._shop.goal.trades_tardiness:
            return {self._island_step: _MINOR_SHARE, self._trading_run: 1.0}
        # Only the island keeps every job as punctual as it is, which is what counts in a late shop.
        if self._is_late() and self._work[self._island_step] < 50 * _ISLAND_STEP:
            return {self._island_step: 1.0}
        if not less(self._guest.units.least_energy, member(self._archive, 0).energy):
            return {self._island_step: _MINOR_SHARE, self._fast_run: 1.0}
        return {
            self._island_step: _ISLAND_SHARE,
            self._fast_run: _FAST_SHARE,
            self._frugal_run: _FRUGAL_SHARE,
        }

    def _island_step(self) -> Steps:
        improve(self._shop, self._island, _ISLAND_STEP)
        yield _ISLAND_STEP

    def _fast_run(self) -> Steps:
        first = min(_FAST_RUN * self._operations * len(self._shop.jobs), _FIRST_FAST_RUN)
        work = min(first * self._runs[self._fast_run], _LONGEST_RUN)
        share = self._shares()[self._fast_run]
        if self._is_late():
            share *= _FILLING_SHARE
        yield from self._pursuits.fast(self._fitted(min(work, share * self._budget), 0.9))
        self._stretch()

    def _frugal_run(self) -> Steps:
        work = min(max(_FRUGAL_RUN * self._operations, self._work.total() / _FRUGAL_RUNS), _LONGEST_RUN)
        yield from self._pursuits.frugal(self._fitted(work, 0.5))
        self._stretch()

    def _trading_run(self) -> Steps:
        work = _TRADING_RUN * self._operations * self._runs[self._trading_run] ** _TRADING_GROWTH
        yield from self._pursuits.trading(self._fitted(min(work, _LONGEST_RUN), 0.5))
        self._stretch()
