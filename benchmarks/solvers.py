"""What a benchmark asks of a solver, and the product as such a solver."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from benchmarks.data import Json, Pair
from wattshop.judge import Judge
from wattshop.model import Instance, Point, Progress, Settings, parse
from wattshop.model.front import SearchStatistics
from wattshop.solver import solve

Snapshot = tuple[float, list[Pair]]
"""Seconds since the start, and the front by then."""


@dataclass(frozen=True)
class Outcome:
    """What a solver hands in. A schedule is the JSON of `makespan`, `energy` and `operations`."""

    schedules: Iterable[Json]
    elapsed: float
    evaluations: int = 0
    history: Sequence[Snapshot] = ()
    searches: Sequence[SearchStatistics] = ()


class Solver(Protocol):
    """It must pickle. Stored results go by its name, so two that differ need different names."""

    @property
    def name(self) -> str: ...
    def __call__(self, instance: Json, seconds: float, seed: int, threads: int) -> Outcome: ...


class History:
    """Snapshots of a front, at growing intervals so that they cost next to nothing."""

    def __init__(self) -> None:
        self.snapshots: list[Snapshot] = []

    def is_due(self, elapsed: float) -> bool:
        return not self.snapshots or elapsed >= max(0.01, 1.2 * self.snapshots[-1][0])

    def on_progress(self, progress: Progress) -> None:
        if progress.revision and self.is_due(progress.elapsed):
            self.snapshots.append((progress.elapsed, [(p.makespan, p.energy) for p in progress.points()]))


@dataclass(frozen=True)
class Wattshop:
    """The product. Without `settings`, `name` is the algorithm."""

    name: str
    settings: Json = field(default_factory=dict, hash=False)

    def __call__(self, instance: Json, seconds: float, seed: int, threads: int) -> Outcome:
        limits = {"time_limit": seconds, "stall_limit": None, "seed": seed, "threads": threads}
        settings = parse(Settings, limits | (self.settings or {"algorithm": self.name}))
        model, history = parse(Instance, instance), History()
        front = solve(model, settings, history.on_progress)
        return Outcome(
            schedules_of(model, front.points),
            front.elapsed,
            front.evaluations,
            history.snapshots,
            front.searches,
        )


def schedules_of(instance: Instance, points: Iterable[Point]) -> Iterable[Json]:
    """Spell out points as users get them, one at a time."""
    judge = Judge(instance)
    return (judge.schedule(point.plan).model_dump(mode="json") for point in points)


NSGA2_LS = Wattshop("nsga2_ls")
NSGA2 = Wattshop("nsga2")
