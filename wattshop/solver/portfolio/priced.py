"""Which run comes next under a price or a carbon intensity.

The search that is blind to rates comes first, since it is the best at the fast end and at tardiness. Then
passes of growing length go along the front. At each of their anchors, a member is annealed under fixed
limits; from there the limits sweep down and up, at a low heat, which fills the front in between. In a
small shop, short runs then seek the point just ahead of one member after another.
"""

from collections.abc import Callable

import numpy as np

from wattshop.solver.compiling.jit import Floats
from wattshop.solver.kernels.archive import Archive, drop_later_than, member, members_of
from wattshop.solver.kernels.scores import Score, sooner
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.portfolio.constrained import ConstrainedPortfolio
from wattshop.solver.portfolio.plain import PlainPortfolio
from wattshop.solver.searches.general.pricer import Course, Limits, Pricer
from wattshop.solver.searches.statistics import Ledger, Slices, Tries

_BLIND_SHARE, _LATE_SHARE, _BLIND_LEAD = 0.15, 0.6, 2
"""Of all work, and so while a plan may yet be less late; it is done at so many times the pace of the rest."""
_FEW_OPERATIONS, _TINY, _MOST_POLISH = 50, 20, 4
"""With few, the blind search needs less. A tiny shop is polished as long as its passes take, or longer."""
_MOST_BILLED = 8

_ANCHORS, _SWEEP_REACH, _SWEEP_SHARE = 16, 1.5, 0.55
"""A sweep reaches past the next anchor."""
_SKEW, _TRADING_SKEW = 1.1, 1.65
"""Anchors lie closer together near the front's first point."""
_USUAL_SHARE = 0.7
"""Of the anchors, at least so many lie before the front's usual end, however far it goes on."""
_FIRST_RUN, _THAWING_RUN, _POLISHING_RUN = 4000, 3000, 20_000
"""For each operation. A run that is shorter than thawing takes is cooler too."""
_GROWTH, _SHORTEST_RUN, _LONGEST_RUN = 3, 20_000, 1.25e8
_DEEPEST_RUN, _DEEPER = 500_000, 400
"""Runs stop growing at the first, plus the second for each pair of operations."""

_HOT, _WARM, _SWEEPING, _COLD = (0.05, 2.5), (0.004, 1.0), (0.004, 0.35), (0.003, 0.12)
"""Each is a temperature, and one that the operations share if that is more."""
_HOT_SPREAD, _WARM_SPREAD, _NEARBY = 2.0, 4.0, 6.0
_PRICE, _POLISHING_PRICE = 1.2, 0.2
_NOISE, _AHEAD = 1e-9, 1e-6


def shortest_first(shop: Shop) -> Shop:
    """Return the shop for the blind search, which must find the fastest plan whatever the front trades."""
    return shop._replace(goal=shop.goal._replace(trades_tardiness=False))


class PricedPortfolio:
    """`found` is the archive of the `blind` search. `front_end` is as `FlatShop` has it."""

    def __init__(
        self,
        pricer: Pricer,
        blind: ConstrainedPortfolio | PlainPortfolio,
        found: Archive,
        front_end: Callable[[int], tuple[int, int]],
        least_tardiness: float,
        ledger: Ledger,
        seed: int,
    ) -> None:
        self._pricer, self._blind, self._found, self._front_end = pricer, blind, found, front_end
        self._archive, self._goal, self._least_tardiness = (
            pricer.archive,
            pricer.archive.goal,
            least_tardiness,
        )
        self._ledger = ledger
        self._rng = np.random.default_rng([seed, 1])
        self._billed = self._blind_work = self._priced_work = self._owed = self._usual_end = self._end = 0
        self._slices, self._budget = self._plan(), 0.0

    @property
    def tries(self) -> Tries:
        return {**self._blind.tries, "priced": self._pricer.evaluations}

    def dispatch(self, thrift: float) -> None:
        self._blind.dispatch(thrift)
        self.catch_up()

    def advance(self, work: int, left: float) -> None:
        """Search for about `work`, of the `left` that the whole search is expected to have."""
        past_the_cap, tardiness, _ = self._standing(member(self._found, 0))
        share = _LATE_SHARE if past_the_cap or sooner(self._least_tardiness, tardiness) else _BLIND_SHARE
        share *= min(self._pricer.operations / _FEW_OPERATIONS, 1)
        blind_left = max(share * (self._blind_work + self._priced_work + left) - self._blind_work, 0)
        if not self._pricer.operations or (
            blind_left and self._blind_work <= _BLIND_LEAD * self._priced_work
        ):
            self._blind.advance(work, blind_left)
            self._blind_work += work
        else:
            self._budget, self._owed = self._priced_work + left - blind_left, self._owed + work
            while self._owed > 0:
                search, done = next(self._slices)
                self._ledger.charge(search)
                self._owed -= done
                self._priced_work += done
        self.catch_up()

    def _standing(self, score: Score) -> tuple[bool, float, int]:
        return score.makespan > self._goal.max_makespan, score.tardiness, int(score.makespan)

    def catch_up(self) -> None:
        """End the front where the fastest schedule says, and bill what the blind search has found."""
        found, archive = self._found, self._archive
        self._usual_end, end = self._front_end(self._fastest())
        if end != self._end:
            self._end, self._billed = end, 0
            self._pricer.end_front_at(end)
        drop_later_than(archive, end)
        slots = found.slots[: found.state[0].members]
        is_new = found.figures.added[slots] > (self._billed if archive.state[0].members else 0)
        slots = slots[is_new & (found.figures.makespan[slots] <= end)]
        for slot in slots[:: len(slots) // _MOST_BILLED + 1]:
            self._pricer.bill(found, int(slot))
        self._billed = int(found.state[0].revision)

    def _fastest(self) -> int:
        firsts, own = [member(self._found, 0)], member(self._archive, 0)
        # The first point of a front of tardiness waits for cheap hours, so it only shows that a cap is met.
        is_telling = not self._goal.trades_tardiness or own.makespan <= self._goal.max_makespan < NEVER
        if self._archive.state[0].members and is_telling:
            firsts.append(own)
        return min(map(self._standing, firsts))[2]

    def _plan(self) -> Slices:
        operations = self._pricer.operations
        wanted, polish = float(_FIRST_RUN * operations), min((_TINY / operations) ** 2, _MOST_POLISH)
        while True:
            left = max(self._budget - self._priced_work, 0) / (_ANCHORS * (1 + polish))
            work = max(left if left < _GROWTH * wanted else wanted, _SHORTEST_RUN)
            for anchor in np.arange(_ANCHORS) + self._rng.random():
                yield from self._anchor(anchor / (_ANCHORS - 1), work)
            until = self._priced_work + polish * _ANCHORS * work
            while self._priced_work < until:
                yield from self._polish(min(_POLISHING_RUN * operations, work * (1 + polish)))
            wanted = min(wanted * _GROWTH, _DEEPEST_RUN + _DEEPER * operations**2, _LONGEST_RUN)

    def _heat(self, heats: tuple[float, float], spread: float = 1.0) -> float:
        return float(max(heats[0], heats[1] / self._pricer.operations) * spread ** self._rng.uniform(-1, 1))

    def _anchor(self, at: float, work: float) -> Slices:
        """Search around a share `at` of the way along the front. From 1 on, that is its cheap end."""
        thaw = min(work / (_THAWING_RUN * self._pricer.operations), 1.0)
        cold, sweeping, reach = self._heat(_COLD), self._heat(_SWEEPING), _SWEEP_REACH / _ANCHORS
        hot = max(thaw * self._heat(_HOT, _HOT_SPREAD), cold)
        yield from self._along(at, at, hot, cold, work * (1 - _SWEEP_SHARE))
        for until in (min(at, 1) - reach, at + reach):
            yield from self._along(at, until, sweeping, sweeping, work * _SWEEP_SHARE / 2)

    def _along(self, at: float, until: float, hot: float, cold: float, work: float) -> Slices:
        times = members_of(self._archive).time
        first, last = self._times_at(np.clip([at, until], 0, 1), times)
        place = int(times.searchsorted(first, side="right")) - 1
        if min(at, until) >= 1:
            first = last = np.inf
        return self._pricer.run(
            place, Course(self._limits(first), self._limits(last), hot, cold, _PRICE), work
        )

    def _times_at(self, shares: Floats, times: Floats) -> Floats:
        """Return where shares of the way along the front lie on its axis, given the members' `times`."""
        first, usual, end = float(times[0]), self._usual_end, self._end
        if self._goal.trades_tardiness:
            return first + shares**_TRADING_SKEW * float(times[-1] - first)
        if usual < end and 0 < usual - first < _USUAL_SHARE * (end - first):
            return np.interp(shares**_SKEW, [0, _USUAL_SHARE, 1], [first, usual, end])
        return first + shares**_SKEW * (end - first)

    def _polish(self, work: float) -> Slices:
        """Seek the point just ahead of a member, or one past the last, from some member nearby."""
        times = np.r_[members_of(self._archive).time, np.inf]
        place = int(self._rng.integers(len(times)))
        ahead = times[place] * (1 - _AHEAD) if self._goal.trades_tardiness else times[place] - 1
        limits, cold = self._limits(max(ahead, times[0])), self._heat(_COLD)
        course = Course(limits, limits, max(self._heat(_WARM, _WARM_SPREAD), cold), cold, _POLISHING_PRICE)
        start = round(self._rng.normal(place - 0.5, _NEARBY))
        return self._pricer.run(min(max(start, 0), len(times) - 2), course, work)

    def _limits(self, time: float) -> Limits:
        """Return those for a time on the front's axis."""
        if self._goal.trades_tardiness:
            return Limits(self._end, min(time * (1 + _NOISE), NEVER))
        return Limits(round(min(time, self._end)), member(self._archive, 0).tardiness * (1 + _NOISE))
