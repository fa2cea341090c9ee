"""Runs solvers on shops, checks every schedule, and keeps the results so that one run serves many tables."""

import json
import multiprocessing
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict, dataclass
from itertools import groupby
from math import inf
from multiprocessing.queues import SimpleQueue
from pathlib import Path

from tqdm import tqdm

from benchmarks import record_book
from benchmarks.checker import Checker, Outside
from benchmarks.data import Figures, Json, Pair, Shop
from benchmarks.measures import non_dominated
from benchmarks.solvers import Snapshot, Solver
from wattshop.model.front import SearchStatistics
from wattshop.solver import warm_up


@dataclass(frozen=True)
class Trial:
    shop: Shop
    solver: Solver
    seconds: float
    seed: int
    threads: int = 1

    @property
    def key(self) -> str:
        return f"{self.shop.key}-{self.solver.name}-{self.seconds:g}s-{self.threads}t-seed{self.seed}"


@dataclass(frozen=True)
class Measured:
    """What a trial gave. `figures` are by the judge, which passed every schedule."""

    figures: list[Figures]
    elapsed: float
    evaluations: int
    history: list[Snapshot]
    searches: list[SearchStatistics]

    @property
    def tardiness(self) -> float:
        """The least of any schedule."""
        return min(self.figures, default=(inf,))[0]

    @property
    def front(self) -> list[Pair]:
        """Of makespan and energy, at that tardiness."""
        least = self.tardiness
        return non_dominated((makespan, energy) for late, makespan, energy in self.figures if late == least)

    @property
    def rate(self) -> float:
        """Evaluations a second."""
        return self.evaluations / self.elapsed

    def front_at(self, seconds: float) -> list[Pair]:
        """Return the last front seen by then."""
        if seconds >= self.elapsed:
            return self.front
        return next((front for elapsed, front in reversed(self.history) if elapsed <= seconds), [])


@dataclass(frozen=True)
class Runner:
    """Runs the trials that have no result in `folder` yet, each on cores of its own."""

    outside: Outside | None
    folder: Path
    processes: int = 1

    def run(self, trials: Iterable[Trial]) -> dict[Trial, Measured]:
        trials = list(trials)
        self.folder.mkdir(parents=True, exist_ok=True)
        missing = [trial for trial in dict.fromkeys(trials) if not self._path(trial).exists()]
        missing.sort(key=lambda trial: (trial.threads, -trial.seconds))
        for threads, group in groupby(missing, key=lambda trial: trial.threads):
            for trial, measured, records in self._run(list(group), threads):
                record_book.enter(trial.shop, records)
                self._path(trial).write_text(json.dumps(asdict(measured)))
        return {trial: self._load(trial) for trial in trials}

    def _run(self, trials: Sequence[Trial], threads: int) -> Iterator[tuple[Trial, Measured, list[Json]]]:
        warm_up()
        context = multiprocessing.get_context("fork")
        shares = _core_shares(threads)[: self.processes]
        queue: SimpleQueue[list[int]] = context.SimpleQueue()
        for share in shares:
            queue.put(share)
        pool = ProcessPoolExecutor(len(shares), context, _take_cores, (queue,))
        try:
            futures = {pool.submit(_measure, self.outside, trial): trial for trial in trials}
            for future in tqdm(as_completed(futures), total=len(futures), leave=False, disable=None):
                if error := future.exception():
                    raise RuntimeError(f"{futures[future].key} failed") from error
                yield futures[future], *future.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _path(self, trial: Trial) -> Path:
        return self.folder / f"{trial.key.replace('/', '_')}.json"

    def _load(self, trial: Trial) -> Measured:
        stored = json.loads(self._path(trial).read_text())
        stored["figures"] = list(map(tuple, stored["figures"]))
        stored["history"] = [(elapsed, list(map(tuple, front))) for elapsed, front in stored["history"]]
        stored["searches"] = [SearchStatistics(**each) for each in stored["searches"]]
        return Measured(**stored)


def _core_shares(threads: int) -> list[list[int]]:
    cores = (
        sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    )
    if len(cores) < threads:
        raise SystemExit(f"{threads} threads need {threads} cores, and there are {len(cores)}")
    return [list(cores[first : first + threads]) for first in range(0, len(cores) - threads + 1, threads)]


def _take_cores(shares: "SimpleQueue[list[int]]") -> None:
    share = shares.get()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, share)


def _measure(outside: Outside | None, trial: Trial) -> tuple[Measured, list[Json]]:
    instance = trial.shop.instance()
    outcome = trial.solver(instance, trial.seconds, trial.seed, trial.threads)
    points, records, spent = [], [], trial.shop.objectives[1]
    check = Checker(instance, outside)
    for schedule in outcome.schedules:
        tardiness, makespan, _ = check(schedule)
        points.append((tardiness, makespan, schedule[spent]))
        if record_book.beats_the_reference(trial.shop, points[-1][1:]):
            records.append(record_book.packed(schedule))
    return Measured(
        points, outcome.elapsed, outcome.evaluations, list(outcome.history), list(outcome.searches)
    ), records
