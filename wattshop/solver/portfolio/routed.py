"""The engine, with the searches that suit any routes."""

from collections.abc import Iterator

from wattshop.solver.kernels.archive import member
from wattshop.solver.kernels.scores import Score, merit_of, sooner
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.portfolio.general import (
    FAST_SHARE,
    LONGEST_RUN,
    MINOR_SHARE,
    SLICE,
    GeneralPortfolio,
    Shares,
)
from wattshop.solver.portfolio.task import Task
from wattshop.solver.searches.general.dispatching import JobDispatcher
from wattshop.solver.searches.general.scorer import Scorer
from wattshop.solver.searches.job_shop.tabu_search import TabuSearch
from wattshop.solver.searches.statistics import Slice, Slices, Tries

_DISPATCHING = 6000
"""For each operation."""
_GREEN_SHARE, _GREEN_RUN = 0.6, 100_000
"""Against the sweeps; and for each operation, times the square of the number of such runs."""
_GREEN_STRETCH = 4.0
"""The last setups and gaps go only with much room: so many times the length of the fastest schedule."""
_TABU_SHARE = 2.0
"""Against the other runs, while its finds are on time and a shorter schedule may exist."""


class RoutedPortfolio(GeneralPortfolio):
    def __init__(self, task: Task) -> None:
        super().__init__(task, None)
        self._energy, self._scorer = task.flat.energy, Scorer(self._shop)
        self._dispatcher = JobDispatcher(self._shop, task.units, task.seed)
        self._tabu = (
            TabuSearch(self._shop, task.archive, self._check, task.seed) if task.choice.tabu else None
        )
        self._tabu_is_on_time = True

    @property
    def tries(self) -> Tries:
        tabu = self._tabu.evaluations if self._tabu else 0
        return {**super().tries, "dispatch": self._dispatcher.evaluations, "tabu": tabu}

    def first_schedules(self) -> Iterator[None]:
        for timetable in self._dispatcher.first_schedules():
            self.take(timetable)
            yield

    def take(self, timetable: Timetable) -> None:
        self._offer(timetable)

    def _offer(self, timetable: Timetable) -> Score:
        self._scorer.take(timetable)
        return self._scorer.offer(self._energy, self._archive)

    def _check(self, timetable: Timetable) -> None:
        tardiness = self._offer(timetable).tardiness
        self._tabu_is_on_time = not sooner(member(self._archive, 0).tardiness, tardiness)

    def _plan(self) -> Slices:
        if self._dispatcher.has_families:
            work = min(_DISPATCHING * self._operations, self._spender.left * MINOR_SHARE)
            yield from self._dispatcher.search(self._offer, work)
        yield from super()._plan()

    def _close_gaps(self) -> Slices:
        if self._sweeps and self._can_save():
            timetable = self._strategies.timetable
            score = self._offer(timetable)
            is_level = not sooner(self._archive.state[0].level, merit_of(self._shop.goal, score).level)
            if is_level and score.makespan <= self._shop.goal.horizon:
                self._end_front()
                yield from self._sweeps.tidy(timetable, score)

    def _saving_shares(self, share: float) -> Shares:
        return {self._timing_run: share, self._green_run: share * _GREEN_SHARE} if self._sweeps else {}

    def _frugal_shares(self) -> Shares:
        """Without a list for the outline, the engine saves more energy if it chooses start times."""
        return {} if self._sweeps else super()._frugal_shares()

    def _fast_shares(self, can_save: bool) -> Shares:
        share = FAST_SHARE if can_save else 1.0
        if not self._tabu:
            return {self._fast_run: share}
        if self._tabu_is_on_time and member(self._archive, 0).makespan > self._bounds.makespan:
            return {self._tabu_slice: _TABU_SHARE}
        return {self._tabu_slice: share * MINOR_SHARE, self._fast_run: share}

    def _green_run(self) -> Slices:
        assert self._sweeps
        self._end_front(_GREEN_STRETCH)
        work = min(
            _GREEN_RUN * self._operations * self._runs[self._green_run] ** 2, self._work.total() + SLICE
        )
        return self._sweeps.seek_the_end(self._fitted(min(work, LONGEST_RUN), FAST_SHARE))

    def _tabu_slice(self) -> Slices:
        assert self._tabu
        self._tabu.advance(SLICE)
        yield Slice("tabu", SLICE)
