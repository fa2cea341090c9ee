"""What a search yields: compact plans, and the front that they form."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Literal, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel

from wattshop.model.schedule import Carbon, Cost
from wattshop.model.times import MILLIONTH

StopReason = Literal["time_limit", "stall_limit", "max_generations", "stopped", "optimal"]
Objectives = tuple[Literal["makespan", "tardiness"], Literal["energy", "cost", "carbon", "moves"]]
BaselineSource = Literal["given", "due_date_order"]
DEFAULT_OBJECTIVES: Objectives = ("makespan", "energy")


class Bounds(BaseModel):
    """Proven lower bounds: no schedule does better in any one of them."""

    makespan: float
    energy: float
    tardiness: float = 0
    cost: Cost = None
    carbon: Carbon = None


@dataclass(frozen=True, eq=False)
class Plan:
    """A schedule in compact form: one entry an operation, machine by machine in running order.

    Attributes
    ----------
    jobs
        Indices into `Instance.jobs`.
    machines
        Indices into `Instance.machines`, never falling.
    starts
        In millionths of the time unit.
    remainders
        What that rounding leaves, in ninths of a millionth, if anything: a second of an hour is no decimal.
    steps
        Each operation's place in its job's route, from 0. None in a shop where no job has `steps`, since the
        machine tells it there.
    modes
        Which of its step's options on that machine each operation takes, from 0. None if all take the first.
    """

    jobs: NDArray[np.int32]
    machines: NDArray[np.int32]
    starts: NDArray[np.int64]
    remainders: NDArray[np.int8] | None = None
    steps: NDArray[np.int32] | None = None
    modes: NDArray[np.int32] | None = None

    @classmethod
    def from_ticks(
        cls,
        jobs: ArrayLike,
        machines: ArrayLike,
        ticks: ArrayLike,
        steps: ArrayLike | None = None,
        modes: ArrayLike = (),
    ) -> Self:
        starts, rests = np.divmod(np.asarray(ticks, np.int64) + MILLIONTH // 2, MILLIONTH)
        remainders = (rests - MILLIONTH // 2).astype(np.int8)
        columns = np.asarray(jobs, np.int32), np.asarray(machines, np.int32), starts
        return cls(
            *columns,
            remainders if remainders.any() else None,
            None if steps is None else np.asarray(steps, np.int32),
            np.asarray(modes, np.int32) if np.any(modes) else None,
        )

    @property
    def ticks(self) -> NDArray[np.int64]:
        """The exact starts, in ninths of a millionth."""
        return self.starts * MILLIONTH + (0 if self.remainders is None else self.remainders)

    @cached_property
    def id(self) -> str:
        """A digest of the plan, so that an id never comes to mean another schedule."""
        digest = hashlib.blake2b(digest_size=8)
        for column, layout in ((self.jobs, "<i4"), (self.machines, "<i4"), (self.starts, "<i8")):
            digest.update(column.astype(layout).tobytes())
        if self.remainders is not None:
            digest.update(self.remainders.tobytes())
        for mark, numbers in ((b"steps", self.steps), (b"modes", self.modes)):
            if numbers is not None:
                digest.update(mark + numbers.astype("<i4").tobytes())
        return digest.hexdigest()


@dataclass(frozen=True)
class Point:
    """A plan and its objectives.

    It has `cost` and `carbon` if the instance has their rates, and `moves` if the baseline is given.
    """

    makespan: float
    energy: float
    tardiness: float
    plan: Plan
    cost: float | None = None
    carbon: float | None = None
    moves: int | None = None

    @property
    def id(self) -> str:
        return self.plan.id


@dataclass(frozen=True)
class Baseline:
    """The plan to compare a front with: the caller's own, or else the jobs by due date.

    `new_jobs` are the indices of the jobs that the caller's plan lacks.
    """

    source: BaselineSource
    point: Point
    new_jobs: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Progress:
    """The state of a running search.

    Attributes
    ----------
    revision
        Grows whenever the front changes. It is 0 for as long as the front is just the baseline.
    points
        Returns the best front so far. It copies every plan, so call it only when needed, and only
        inside the progress callback.
    compiling
        Whether the search waits for its kernels to be compiled. That time is not `elapsed`.
    """

    elapsed: float
    generations: int
    evaluations: int
    front_size: int
    revision: int
    points: Callable[[], list[Point]]
    compiling: bool = False


@dataclass(frozen=True)
class SearchStatistics:
    """What one search took in CPU seconds, how many changes it tried, and how often it improved a front.

    The names of the searches are for diagnosis, and may change with any release.
    """

    name: str
    seconds: float
    tries: int
    gains: int


def summed(statistics: Iterable[SearchStatistics]) -> tuple[SearchStatistics, ...]:
    """Add up those of one name, as of several threads or runs. The most costly search comes first."""
    totals: dict[str, SearchStatistics] = {}
    for each in statistics:
        old = totals.get(each.name, SearchStatistics(each.name, 0, 0, 0))
        totals[each.name] = SearchStatistics(
            each.name, old.seconds + each.seconds, old.tries + each.tries, old.gains + each.gains
        )
    return tuple(sorted(totals.values(), key=lambda each: -each.seconds))


@dataclass(frozen=True)
class Front:
    """The result of a search: at most 200 judged points, rising in the first objective.

    `disagreements` counts the schedules about which the search and the judge differed. Any is a bug.
    """

    points: list[Point]
    bounds: Bounds
    stop_reason: StopReason
    seed: int
    elapsed: float
    generations: int
    evaluations: int
    objectives: Objectives = DEFAULT_OBJECTIVES
    baseline: Baseline | None = None
    disagreements: int = 0
    searches: tuple[SearchStatistics, ...] = ()


class _Figures(Protocol):
    @property
    def makespan(self) -> float: ...
    @property
    def energy(self) -> float: ...


AnyPoint = TypeVar("AnyPoint", bound=_Figures)


def named_points(
    points: Sequence[AnyPoint], objectives: Objectives = DEFAULT_OBJECTIVES
) -> dict[str, AnyPoint]:
    """Return `fastest`, `balanced`, `greenest` and, with a price, `cheapest` of a rising front.

    The last point of a front of moves is `steadiest`.

    `balanced` is the knee: the point farthest below the line between the ends, both objectives scaled
    to their range. With none below it, that is the fastest.
    """
    if not points:
        return {}
    fastest, last, (time, spent) = points[0], points[-1], map(attrgetter, objectives)
    time_range, spent_range = time(last) - time(fastest), spent(fastest) - spent(last)

    def height(point: AnyPoint) -> float:
        return float((time(point) - time(fastest)) * spent_range + (spent(point) - spent(last)) * time_range)

    green = "carbon" if objectives[1] == "carbon" else "energy"
    named = {
        "fastest": fastest,
        "balanced": min(points, key=height),
        "greenest": min(points, key=attrgetter(green)),
    }
    if getattr(fastest, "cost", None) is not None:
        named["cheapest"] = min(points, key=attrgetter("cost"))
    if objectives[1] == "moves":
        named["steadiest"] = last
    return named
