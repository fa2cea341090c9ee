"""One run of a search: its clock, its stopping rules and its result."""

import logging
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import Protocol

from wattshop.bounds import bounds_on
from wattshop.judge import Judge
from wattshop.judge.moves import Moves
from wattshop.model import Baseline, Bounds, Front, Instance, Plan, Point, Progress, Settings
from wattshop.model.front import SearchStatistics, StopReason
from wattshop.model.times import to_ticks
from wattshop.solver.compiling.processes import is_compiled
from wattshop.solver.kernels.archive import Archive, member
from wattshop.solver.kernels.scores import less, sooner
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.problem.rules import ROUTES
from wattshop.solver.run.best_front import BestFront
from wattshop.solver.run.caller import Caller
from wattshop.solver.run.first_front import first_front, suits_first_front
from wattshop.solver.run.loading import load
from wattshop.solver.run.local_search import LocalSearch
from wattshop.solver.run.pace import Pace
from wattshop.solver.run.stall import StallWatch
from wattshop.solver.run.warm_ups import parts_for
from wattshop.solver.searches.general.scorer import Scorer
from wattshop.solver.searches.paper.paper_search import PaperSearch

log = logging.getLogger(__name__)


class Search(Protocol):
    """An algorithm that fills an archive, a short stretch at a time."""

    archive: Archive

    @property
    def generations(self) -> int: ...
    @property
    def evaluations(self) -> int: ...
    def statistics(self) -> tuple[SearchStatistics, ...]: ...
    def start_from(self, timetable: Timetable) -> None: ...
    def advance(self, generations_left: float) -> None: ...
    def close(self) -> None: ...


def solve(
    instance: Instance,
    settings: Settings | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
    *,
    resume: Sequence[Plan] = (),
) -> Front:
    """Search for the schedules that best trade makespan, or tardiness, against energy, cost or carbon.

    Parameters
    ----------
    on_progress, should_stop
        Called on this thread, many times a second.
    resume
        Plans of an earlier run on this very instance. The result matches or beats them.

    Returns
    -------
    Front
        At least one point, however short the run. The judge has passed every one, and together they
        match or beat the baseline.
    """
    settings = settings or Settings()
    settings.check_against(instance)
    caller = Caller(on_progress, should_stop)
    seed = secrets.randbelow(2**31) if settings.seed is None else settings.seed
    objectives = settings.objectives_for(instance)
    judge, baseline = caller.during(
        lambda: _judge_and_baseline(instance, settings), lambda made: [made[1].point]
    )
    bounds = caller.during(lambda: bounds_on(judge.floor, settings, baseline.point))
    if objectives[1] == "moves" and _needs_no_move(instance, settings, baseline.point, bounds):
        return Front([baseline.point], bounds, "optimal", seed, caller.elapsed(), 0, 0, objectives, baseline)
    flat, early = _prepared(instance, settings, judge, baseline, bool(resume), caller)
    if flat is None:
        return Front(
            early or [baseline.point], bounds, "stopped", seed, caller.elapsed(), 0, 0, objectives, baseline
        )
    run = caller.during(lambda: _Run(flat, judge, settings, bounds, baseline, seed, caller))
    with closing(run.search):
        caller.during(lambda: run.start_from([*resume, *(point.plan for point in early)]))
        points, reason = run.finish()
    effort = caller.elapsed(), run.search.generations, run.search.evaluations
    searches = run.search.statistics()
    for each in searches:
        pace = each.tries / (each.seconds or 1)
        log.debug(
            "search %s: %.2f s, %.0f tries a second, %d gains", each.name, each.seconds, pace, each.gains
        )
    return Front(points, bounds, reason, seed, *effort, objectives, baseline, run.disagreements, searches)


def _needs_no_move(instance: Instance, settings: Settings, point: Point, bounds: Bounds) -> bool:
    cap, first = settings.max_makespan, settings.objectives_for(instance)[0]
    if cap is not None and to_ticks(point.makespan) > instance.ticks(cap):
        return False
    return point.tardiness <= bounds.tardiness and getattr(point, first) <= getattr(bounds, first)


class _MoveCounter:
    """Gives points their `moves`, if the baseline is given. A plan is counted just once."""

    def __init__(self, baseline: Baseline) -> None:
        self._moves = Moves(baseline.point.plan, baseline.new_jobs) if baseline.source == "given" else None
        self._known: dict[Plan, int] = {}

    def __call__(self, points: list[Point]) -> list[Point]:
        if self._moves is None:
            return points
        known, plans = self._known, (point.plan for point in points)
        self._known = {plan: known[plan] if plan in known else self._moves.of(plan) for plan in plans}
        return [replace(point, moves=self._known[point.plan]) for point in points]


def _prepared(
    instance: Instance,
    settings: Settings,
    judge: Judge,
    baseline: Baseline,
    resumes: bool,
    caller: Caller,
) -> tuple[FlatShop | None, list[Point]]:
    """Flatten the shop and load its kernels, unless a stop comes first. Also return any first front."""
    # With other plans to match, even a stopped run needs the kernels' measure of them.
    is_needed = resumes or len(settings.initial_schedules) > 1
    early: list[Point] = []
    if caller.has_stopped and not is_needed:
        return None, early
    starts = baseline.point.plan.ticks if settings.objectives_for(instance)[1] == "moves" else ()
    flat = caller.during(lambda: FlatShop(instance, settings, baseline.point.makespan, starts))
    with caller.off_the_clock() as keep_waiting:

        def meanwhile() -> bool:
            if not (early or is_needed) and suits_first_front(flat, settings) and is_compiled("common"):
                early.extend(_MoveCounter(baseline)(first_front(flat, judge, baseline.point)))
                caller.show(early)
            return keep_waiting() or is_needed

        load(parts_for(flat, settings), meanwhile)
    return None if caller.has_stopped and not is_needed else flat, early


def _judge_and_baseline(instance: Instance, settings: Settings) -> tuple[Judge, Baseline]:
    judge = Judge(instance)
    return judge, judge.baseline(settings)


class _Run:
    def __init__(
        self,
        flat: FlatShop,
        judge: Judge,
        settings: Settings,
        bounds: Bounds,
        baseline: Baseline,
        seed: int,
        caller: Caller,
    ) -> None:
        self._counted, self._baseline = _MoveCounter(baseline), baseline
        self._flat, self._judge, self._settings, self._caller = flat, judge, settings, caller
        self._least, self._elapsed = flat.score(bounds), caller.elapsed
        self.search: Search = (
            LocalSearch(flat, settings, self._least, baseline, seed)
            if settings.algorithm == "nsga2_ls"
            else PaperSearch(flat.flow_shop, settings, seed, flat.tariff)
        )
        self._front = BestFront(flat, judge, self.search.archive)
        self._scorer = Scorer(flat.shop)
        self._stall_watch, self._improved_at = StallWatch(), 0.0

    @property
    def disagreements(self) -> int:
        return self._front.disagreements

    def _points(self) -> list[Point]:
        return self._counted(self._front.points())

    def start_from(self, plans: Sequence[Plan]) -> None:
        baseline = self._baseline
        self._front.keep(baseline.point)
        if baseline.source == "given" or self._flat.has_horizon or self._flat.rules & ROUTES:
            self._hand_over(baseline.point.plan)
        given = (self._judge.plan(each.operations)[0] for each in self._settings.initial_schedules[1:])
        for plan in chain(plans, given):
            verdict = self._judge.assess(plan)
            if not verdict.violations:
                self._front.keep(*self._counted([verdict.point(plan)]))
            self._hand_over(self._judge.feasible(plan) if verdict.violations else plan)
        self._front.time_the_judge(baseline.point)

    def _hand_over(self, plan: Plan) -> None:
        self.search.start_from(self._scorer.take(self._flat.timetable(plan), mends=True))

    def finish(self) -> tuple[list[Point], StopReason]:
        search, caller, revision, reason = self.search, self._caller, -1, None
        pace = Pace(self._settings.max_generations, self._elapsed(), time.thread_time())
        while reason is None:
            search.advance(self._generations_left(pace))
            if search.archive.state[0].revision != revision:
                revision = int(search.archive.state[0].revision)
                if self._stall_watch.improved(search.archive):
                    self._improved_at = self._elapsed()
            caller.tell(search.generations, search.evaluations, len(self._front), revision, self._points)
            reason = "stopped" if caller.has_stopped else self._stop_reason()
        points = caller.during(self._points, list)
        points = caller.during(lambda: self._counted(self._front.judged(points)))
        # The plan that met the bounds may be one that the judge has dropped.
        return points, "stall_limit" if reason == "optimal" and self.disagreements else reason

    def _generations_left(self, pace: Pace) -> float:
        seconds = self._settings.time_limit - self._elapsed() - self._front.judging_seconds()
        return pace.generations_left(self.search.generations, seconds, self._elapsed(), time.thread_time())

    def _stop_reason(self) -> StopReason | None:
        settings, elapsed = self._settings, self._elapsed()
        if self._is_optimal():
            return "optimal"
        if settings.max_generations and self.search.generations >= settings.max_generations:
            return "max_generations"
        # Judging a large front takes seconds, which the limit must cover too.
        if elapsed + min(self._front.judging_seconds(), settings.time_limit / 2) >= settings.time_limit:
            return "time_limit"
        if settings.stall_limit and elapsed - self._improved_at >= settings.stall_limit:
            return "stall_limit"
        return None

    def _is_optimal(self) -> bool:
        archive = self.search.archive
        if archive.state[0].members != 1:
            return False
        found, least = member(archive, 0), self._least
        if self._flat.figure == "moves" and self._flat.shop.goal.trades_tardiness:
            least = least._replace(makespan=self._flat.shop.goal.max_makespan)
        return self._flat.is_settled or not (
            sooner(least.tardiness, found.tardiness)
            or least.makespan < found.makespan
            or less(least.energy, found.energy)
        )
