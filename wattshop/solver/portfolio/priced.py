"""Shares the time under a price or a carbon intensity.

The searches that are blind to rates come first, since they are the best at the fast end and at tardiness.
What they find is billed, and the engine's sweeps then choose start times.
"""

from collections import Counter
from collections.abc import Iterator

from wattshop.solver.kernels.archive import Archive, drop_later_than, member
from wattshop.solver.kernels.scores import Score, sooner
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.kernels.timetable import Timetable, stored
from wattshop.solver.portfolio.portfolio import Portfolio, Spender
from wattshop.solver.portfolio.task import Task
from wattshop.solver.searches.general.scorer import Scorer
from wattshop.solver.searches.general.sweeps import Sweeps
from wattshop.solver.searches.general.timer import Timer
from wattshop.solver.searches.statistics import Slices, Tries

_BLIND_SHARE, _LATE_SHARE, _BLIND_LEAD = 0.15, 0.6, 2
"""Of all work, and so while a plan may yet be less late; it is done at so many times the pace of the rest."""
_FEW_OPERATIONS = 50
"""With fewer, the blind searches need less."""
_MOST_BILLED = 8


class PricedPortfolio:
    """`found` is the archive of energy that the `blind` searches fill. The task's is of bills."""

    def __init__(self, task: Task, blind: Portfolio, found: Archive) -> None:
        flat = task.flat
        assert flat.tariff is not None
        self._blind, self._found, self._front_end, self._tariff = blind, found, flat.front_end, flat.tariff
        self._archive, self._goal, self._least_tardiness = (
            task.archive,
            task.archive.goal,
            task.bounds.tardiness,
        )
        self._timer = Timer(flat.shop, flat.tariff, task.units, task.archive, task.seed)
        self._scorer, self._spender = Scorer(flat.shop), Spender(self._plan(), task.ledger)
        self._sweeps = Sweeps(self._timer, lambda: self._spender.left, task.seed)
        self._billed = self._blind_work = self._end = 0

    @property
    def tries(self) -> Tries:
        return Counter(self._blind.tries) + Counter({"timing": self._timer.evaluations})

    def first_schedules(self) -> Iterator[None]:
        for _ in self._blind.first_schedules():
            self._catch_up()
            yield

    def take(self, timetable: Timetable) -> None:
        self._bill(timetable)
        self._blind.take(timetable)

    def advance(self, work: int, left: float) -> None:
        self._catch_up()
        past_the_cap, tardiness, _ = self._standing(member(self._found, 0))
        share = _LATE_SHARE if past_the_cap or sooner(self._least_tardiness, tardiness) else _BLIND_SHARE
        share *= min(self._timer.operations / _FEW_OPERATIONS, 1)
        priced_work = self._spender.spent
        blind_left = max(share * (self._blind_work + priced_work + left) - self._blind_work, 0)
        if not self._timer.operations or (blind_left and self._blind_work <= _BLIND_LEAD * priced_work):
            self._blind.advance(work, blind_left)
            self._blind_work += work
        else:
            self._spender.advance(work, left - blind_left)
        self._catch_up()

    def _plan(self) -> Slices:
        while True:
            yield from self._sweeps.run()

    def _bill(self, timetable: Timetable) -> None:
        self._scorer.take(timetable)
        self._scorer.offer(self._tariff, self._archive)

    def _standing(self, score: Score) -> tuple[bool, float, int]:
        return score.makespan > self._goal.max_makespan, score.tardiness, int(score.makespan)

    def _catch_up(self) -> None:
        """End the front where the fastest schedule says, and bill what the blind search has found."""
        found, archive = self._found, self._archive
        usual, end = self._front_end(self._fastest())
        self._sweeps.end_front_at(usual, end)
        if end != self._end:
            self._end, self._billed = end, 0
        drop_later_than(archive, end)
        slots = found.slots[: found.state[0].members]
        is_new = found.figures.added[slots] > (self._billed if archive.state[0].members else 0)
        slots = slots[is_new & (found.figures.makespan[slots] <= end)]
        for slot in slots[:: len(slots) // _MOST_BILLED + 1]:
            self._bill(stored(found.storage, slot))
        self._billed = int(found.state[0].revision)

    def _fastest(self) -> int:
        firsts, own = [member(self._found, 0)], member(self._archive, 0)
        # The first point of a front of tardiness waits for cheap hours, so it only shows that a cap is met.
        is_telling = not self._goal.trades_tardiness or own.makespan <= self._goal.max_makespan < NEVER
        if self._archive.state[0].members and is_telling:
            firsts.append(own)
        return min(map(self._standing, firsts))[2]
