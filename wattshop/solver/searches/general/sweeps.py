"""Which annealing run of start times comes next.

Passes of growing length go along the front. At each of their anchors, a member is annealed under fixed
limits; from there the limits sweep down and up, at a low heat, which fills the front in between. In a
small shop, short runs then seek the point just ahead of one member after another.
"""

from collections.abc import Callable, Iterator

import numpy as np

from wattshop.solver.compiling.jit import Floats
from wattshop.solver.kernels.archive import member, members_of, timetable_at
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.searches.general.timer import Course, Limits, Timer
from wattshop.solver.searches.statistics import Slices

_TINY, _MOST_POLISH = 20, 4
"""A shop of so few operations is polished as long as its passes take, or longer."""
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
_END_WARMTH = 3.0
"""The last member has had many runs, so one that is to better it must first undo some of their work."""
_TIDYING_RUN = 3000
"""For each operation."""


class Sweeps:
    """`left` returns the work that these runs can still expect."""

    def __init__(self, timer: Timer, left: Callable[[], float], seed: int) -> None:
        self.timer, self._archive, self._goal, self._left = timer, timer.archive, timer.archive.goal, left
        self._rng = np.random.default_rng([seed, 1])
        self._usual_end = self._end = self._spent = 0
        self._runs = self._plan()

    def end_front_at(self, usual: int, end: int) -> None:
        """Most runs keep within the `usual` end, and no schedule is later than the `end`."""
        if end != self._end:
            self.timer.end_front_at(end)
        self._usual_end, self._end = usual, end

    def run(self) -> Slices:
        for done in next(self._runs):
            self._spent += done.work
            yield done

    def seek_the_end(self, work: float) -> Slices:
        """Anneal the last member, with all the time that the front allows."""
        return self._along(1, 1, _END_WARMTH * self._heat(_HOT), _END_WARMTH * self._heat(_COLD), work)

    def tidy(self, timetable: Timetable, score: Score) -> Slices:
        """Close the gaps of a schedule that starts all work early, without making it later."""
        limits, cold = Limits(score.makespan, score.tardiness * (1 + _NOISE)), self._heat(_COLD)
        return self.timer.run(
            timetable,
            Course(limits, limits, cold, cold, _PRICE),
            min(_TIDYING_RUN * self.timer.operations, self._left() / 2),
        )

    def _plan(self) -> Iterator[Slices]:
        operations = self.timer.operations
        wanted, polish = float(_FIRST_RUN * operations), min((_TINY / operations) ** 2, _MOST_POLISH)
        while True:
            left = self._left() / (_ANCHORS * (1 + polish))
            work = max(left if left < _GROWTH * wanted else wanted, _SHORTEST_RUN)
            for anchor in np.arange(_ANCHORS) + self._rng.random():
                yield self._anchor(anchor / (_ANCHORS - 1), work)
            until = self._spent + polish * _ANCHORS * work
            while self._spent < until:
                yield self._polish(min(_POLISHING_RUN * operations, work * (1 + polish)))
            wanted = min(wanted * _GROWTH, _DEEPEST_RUN + _DEEPER * operations**2, _LONGEST_RUN)

    def _heat(self, heats: tuple[float, float], spread: float = 1.0) -> float:
        return float(max(heats[0], heats[1] / self.timer.operations) * spread ** self._rng.uniform(-1, 1))

    def _anchor(self, at: float, work: float) -> Slices:
        """Search around a share `at` of the way along the front. From 1 on, that is its cheap end."""
        thaw = min(work / (_THAWING_RUN * self.timer.operations), 1.0)
        cold, sweeping, reach = self._heat(_COLD), self._heat(_SWEEPING), _SWEEP_REACH / _ANCHORS
        hot = max(thaw * self._heat(_HOT, _HOT_SPREAD), cold)
        yield from self._along(at, at, hot, cold, work * (1 - _SWEEP_SHARE))
        for until in (min(at, 1) - reach, at + reach):
            yield from self._along(at, until, sweeping, sweeping, work * _SWEEP_SHARE / 2)

    def _along(self, at: float, until: float, hot: float, cold: float, work: float) -> Slices:
        times = members_of(self._archive).time
        first, last = self._times_at(np.clip([at, until], 0, 1), times)
        place = max(int(times.searchsorted(first, side="right")) - 1, 0)
        if min(at, until) >= 1:
            first = last = np.inf
        return self.timer.run(
            timetable_at(self._archive, place),
            Course(self._limits(first), self._limits(last), hot, cold, _PRICE),
            work,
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
        return self.timer.run(timetable_at(self._archive, min(max(start, 0), len(times) - 2)), course, work)

    def _limits(self, time: float) -> Limits:
        """Return those for a time on the front's axis."""
        if self._goal.trades_tardiness:
            return Limits(self._end, min(time * (1 + _NOISE), NEVER))
        return Limits(round(min(time, self._end)), member(self._archive, 0).tardiness * (1 + _NOISE))
