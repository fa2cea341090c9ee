"""One run of a search: its clock, its stopping rules and its result."""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cache
from typing import Protocol

import numpy as np

from wattshop.bounds import lower_bounds
from wattshop.judge import Judge
from wattshop.model import Front, Instance, Plan, Progress, Settings
from wattshop.model.front import StopReason
from wattshop.solver.best_front import BestFront
from wattshop.solver.flatten import FlatShop
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.placing import Sketch
from wattshop.solver.kernels.shop import less
from wattshop.solver.local_search import LocalSearch
from wattshop.solver.paper_search import PaperSearch
from wattshop.solver.stall import StallWatch


class Search(Protocol):
    """An algorithm that fills an archive, a short stretch at a time."""

    archive: Archive

    @property
    def generations(self) -> int: ...
    @property
    def evaluations(self) -> int: ...
    def start_from(self, sketch: Sketch) -> None: ...
    def advance(self) -> None: ...
    def close(self) -> None: ...


def solve(
    instance: Instance,
    settings: Settings | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
    *,
    resume: Sequence[Plan] = (),
) -> Front:
    """Search for the schedules that best trade makespan against energy.

    Parameters
    ----------
    on_progress, should_stop
        Called on this thread, many times a second.
    resume
        Plans of an earlier run on this very instance. The result matches or beats them.

    Returns
    -------
    Front
        At least one point, however short the run. The judge has passed every one.
    """
    warm_up()
    run = _Run(instance, settings or Settings())
    with closing(run.search):
        run.start_from(resume)
        return run.finish(on_progress, should_stop)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from their cache. Call it before forking."""
    stage = {"id": "stage", "machines": [{"id": "fast"}, {"id": "slow"}]}
    options = [{"machine": "fast", "time": 1, "power": 3}, {"machine": "slow", "time": 2, "power": 1}]
    instance = Instance.model_validate({"stages": [stage], "jobs": [{"id": "job", "options": options}]})
    plan = Plan(np.zeros(1, np.int32), np.zeros(1, np.int32), np.zeros(1, np.int64))
    for algorithm in ("nsga2", "nsga2_ls"):
        run = _Run(instance, Settings(algorithm=algorithm, seed=0, threads=2))
        with closing(run.search):
            run.start_from([plan])
            while run.search.generations < 2:
                run.search.advance()


class _Run:
    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._began = time.monotonic()
        self._settings = settings
        self._seed = secrets.randbelow(2**31) if settings.seed is None else settings.seed
        self._judge = Judge(instance)
        self._bounds = lower_bounds(instance)
        self._flat = FlatShop(instance)
        algorithm = LocalSearch if settings.algorithm == "nsga2_ls" else PaperSearch
        self.search: Search = algorithm(self._flat.shop, settings, self._seed)
        self._front = BestFront(self._flat, self._judge, self.search.archive)
        self._stall_watch, self._improved_at = StallWatch(), 0.0

    def start_from(self, plans: Sequence[Plan]) -> None:
        for plan in plans:
            self._front.keep(plan)
            self.search.start_from(self._flat.sketch(plan))
        for schedule in self._settings.initial_schedules:
            plan, _ = self._judge.plan(schedule.operations)
            self._front.keep(plan)
            self.search.start_from(self._flat.sketch(plan))

    def finish(
        self, on_progress: Callable[[Progress], object] | None, should_stop: Callable[[], bool] | None
    ) -> Front:
        search, revision, reason = self.search, -1, None
        while reason is None:
            search.advance()
            if search.archive.state[0].revision != revision:
                revision = int(search.archive.state[0].revision)
                if self._stall_watch.improved(search.archive):
                    self._improved_at = self._elapsed()
            if on_progress:
                counts = search.generations, search.evaluations, len(self._front), revision
                on_progress(Progress(self._elapsed(), *counts, self._front.points))
            reason = "stopped" if should_stop and should_stop() else self._stop_reason()
        points = self._front.judged()
        return Front(
            points, self._bounds, reason, self._seed, self._elapsed(), search.generations, search.evaluations
        )

    def _elapsed(self) -> float:
        return time.monotonic() - self._began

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
        slot = archive.slots[0]
        return self._flat.is_settled or bool(
            archive.state[0].tardiness <= self._flat.least_tardiness
            and self._flat.time(int(archive.makespan[slot])) <= self._bounds.makespan
            and not less(self._bounds.energy, archive.energy[slot])
        )
