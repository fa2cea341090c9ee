"""One run of a search: its clock, its stopping rules and its result."""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cache
from itertools import chain
from typing import Protocol

import numpy as np

from wattshop.bounds import lower_bounds
from wattshop.judge import Judge
from wattshop.model import Front, Instance, Plan, Progress, Settings
from wattshop.model.front import StopReason
from wattshop.solver.best_front import BestFront
from wattshop.solver.flatten import FlatShop
from wattshop.solver.kernels.archive import Archive, member
from wattshop.solver.kernels.placing import Sketch
from wattshop.solver.kernels.scores import less, sooner
from wattshop.solver.local_search import LocalSearch
from wattshop.solver.paper_search import PaperSearch
from wattshop.solver.stall import StallWatch

_USUAL_GENERATION = 0.02
"""In seconds."""


class Search(Protocol):
    """An algorithm that fills an archive, a short stretch at a time."""

    archive: Archive

    @property
    def generations(self) -> int: ...
    @property
    def evaluations(self) -> int: ...
    def start_from(self, sketch: Sketch) -> None: ...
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
    warm_up()
    run = _Run(instance, settings)
    with closing(run.search):
        run.start_from(resume)
        return run.finish(on_progress, should_stop)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from their cache. Call it before forking."""
    stage = {"id": "stage", "machines": [{"id": "fast"}, {"id": "slow"}]}
    options = [{"machine": "fast", "time": 1, "power": 3}, {"machine": "slow", "time": 2, "power": 1}]
    plan = Plan(np.zeros(1, np.int32), np.zeros(1, np.int32), np.zeros(1, np.int64))
    price = {"default": 2, "periods": [{"start": 1, "end": 3, "value": 1}]}
    for algorithm, due, rate in (("nsga2", None, None), ("nsga2_ls", None, price), ("nsga2_ls", 0, None)):
        job = {"id": "job", "options": options, "due": due}
        instance = Instance.model_validate({"stages": [stage], "jobs": [job], "price": rate})
        run = _Run(instance, Settings(algorithm=algorithm, seed=0, threads=2))
        with closing(run.search):
            run.start_from([plan])
            while run.search.generations < 2:
                run.search.advance(2)


class _Run:
    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._began = time.monotonic()
        self._settings = settings
        self._seed = secrets.randbelow(2**31) if settings.seed is None else settings.seed
        self._judge = Judge(instance)
        self._objectives = settings.objectives_for(instance)
        self._baseline = self._judge.baseline(settings)
        self._bounds = lower_bounds(instance, settings, self._baseline.point)
        self._flat = FlatShop(instance, settings, self._baseline.point.makespan)
        self._least = self._flat.score(self._bounds)
        self.search: Search = (
            LocalSearch(self._flat, settings, self._least, self._seed)
            if settings.algorithm == "nsga2_ls"
            else PaperSearch(self._flat.shop, settings, self._seed, self._flat.tariff)
        )
        self._front = BestFront(self._flat, self._judge, self.search.archive)
        self._stall_watch, self._improved_at = StallWatch(), 0.0

    def start_from(self, plans: Sequence[Plan]) -> None:
        baseline = self._baseline.point
        self._front.keep(baseline)
        if self._baseline.source == "given" or self._flat.has_horizon:
            self.search.start_from(self._flat.sketch(baseline.plan))
        given = (self._judge.plan(each.operations)[0] for each in self._settings.initial_schedules[1:])
        for plan in chain(plans, given):
            verdict = self._judge.assess(plan)
            if not verdict.violations:
                self._front.keep(verdict.point(plan))
            self.search.start_from(self._flat.sketch(plan))

    def finish(
        self, on_progress: Callable[[Progress], object] | None, should_stop: Callable[[], bool] | None
    ) -> Front:
        search, revision, reason = self.search, -1, None
        self._searching_since = self._elapsed()
        while reason is None:
            search.advance(self._generations_left())
            if search.archive.state[0].revision != revision:
                revision = int(search.archive.state[0].revision)
                if self._stall_watch.improved(search.archive):
                    self._improved_at = self._elapsed()
            if on_progress:
                counts = search.generations, search.evaluations, len(self._front), revision
                on_progress(Progress(self._elapsed(), *counts, self._front.points))
            reason = "stopped" if should_stop and should_stop() else self._stop_reason()
        points = self._front.judged()
        effort = self._elapsed(), search.generations, search.evaluations
        return Front(points, self._bounds, reason, self._seed, *effort, self._objectives, self._baseline)

    def _elapsed(self) -> float:
        return time.monotonic() - self._began

    def _generations_left(self) -> float:
        """Estimate it from the pace so far. A run that is to repeat exactly must not look at the clock."""
        done, elapsed = self.search.generations, self._elapsed()
        if self._settings.max_generations:
            return self._settings.max_generations - done
        seconds = self._settings.time_limit - elapsed - (self._front.judging_seconds() if done else 0)
        return max(seconds, 0) * (done + 1) / (elapsed - self._searching_since + _USUAL_GENERATION)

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
        return self._flat.is_settled or not (
            sooner(least.tardiness, found.tardiness)
            or least.makespan < found.makespan
            or less(least.energy, found.energy)
        )
