"""What is stored of a solve job, in format version 5. Every later release must read it, and 1 to 4.

Each version only adds fields. A job of an earlier one stays readable by that release while it is changed,
since workers are upgraded before the API.
"""

import secrets
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from wattshop.model import Baseline, Bounds, Notice, Point, Settings
from wattshop.model.front import DEFAULT_OBJECTIVES, BaselineSource, Objectives, StopReason
from wattshop.model.schedule import Carbon, Cost, GivenSchedule, MoveCount

Status = Literal["queued", "running", "finished", "failed", "cancelled"]


def now() -> datetime:
    return datetime.now(UTC)


def new_job_id() -> str:
    """Return an id that cannot be guessed and that sorts by age."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


def job_of(ticket: str) -> str:
    return ticket.partition("-")[0]


def unused_additions(settings: Settings) -> set[str]:
    """Return the settings that are not set, and that format version 1 does not know."""
    return {
        name for name in ("objectives", "max_makespan", "machine_genes") if getattr(settings, name) is None
    }


class JobSettings(Settings):
    """The settings in effect. `initial_schedules` is left out, so that a poll stays small."""

    initial_schedules: list[GivenSchedule] = Field(default_factory=list, exclude=True)


class Counters(BaseModel):
    """How far the search has come, over all attempts."""

    elapsed: float = Field(default=0, description="Seconds of solving.")
    generations: int = 0
    evaluations: int = 0
    front_size: int = 0
    compiling: bool = Field(
        default=False,
        exclude_if=lambda compiling: not compiling,
        description="True while the job waits for its worker to compile the solver, as on a first start.",
    )


class Delivery(BaseModel):
    """A webhook and how its delivery stands."""

    url: str
    status: Literal["pending", "delivered", "failed"] = "pending"
    attempts: int = 0
    next_attempt_at: datetime | None = None
    last_error: str | None = None


class Failure(BaseModel):
    cause: Literal["worker-died", "solver-error"]
    detail: str


class SolveJob(BaseModel):
    """The small record behind `/jobs/{id}`.

    Attributes
    ----------
    ticket
        The id of the job's queue entry, and then of the attempt that took it. It is new each time that
        the job is queued, and only its holder may write progress or a result.
    crashes
        Attempts that ended without a word.
    input_warnings, front_warnings
        The first are known from the start; the others go with the front.
    """

    format: Literal[1, 2, 3, 4, 5] = 5
    id: str
    owner: str
    status: Status = "queued"
    label: str | None = None
    parent: str | None = None
    parent_schedule: str | None = None
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    settings: JobSettings
    progress: Counters = Field(default_factory=Counters)
    stop_requested: bool = False
    stop_reason: StopReason | None = None
    failure: Failure | None = None
    webhook: Delivery | None = None
    ticket: str = ""
    worker: str | None = None
    attempts: int = 0
    crashes: int = 0
    idempotency_key: str | None = None
    fingerprint: str
    input_warnings: list[Notice] = Field(default_factory=list)
    front_warnings: list[Notice] = Field(default_factory=list)

    def stored(self) -> str:
        return self.model_dump_json(exclude={"settings": unused_additions(self.settings)})

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")

    def enqueue(self) -> None:
        self.status, self.worker = "queued", None
        self.ticket = f"{self.id}-{secrets.token_hex(4)}"

    def end(self, status: Status) -> None:
        self.status, self.finished_at = status, now()
        self.ticket, self.worker = "", None
        if self.webhook:
            self.webhook.next_attempt_at = self.finished_at


class FrontPoint(BaseModel):
    """A schedule's objectives. Its id never comes to mean another schedule."""

    id: str
    makespan: float
    energy: float
    tardiness: float
    cost: Cost = None
    carbon: Carbon = None
    moves: MoveCount = None


class BaselinePoint(FrontPoint):
    """The plan to compare the front with. It is the schedule `baseline`, and need not be on the front."""

    source: BaselineSource

    @classmethod
    def of(cls, baseline: Baseline) -> Self:
        return cls(source=baseline.source, **dict(_figures(baseline.point)))


def _figures(point: Point) -> FrontPoint:
    return FrontPoint.model_validate(point, from_attributes=True)


class StoredFront(BaseModel):
    points: list[FrontPoint]
    bounds: Bounds
    objectives: Objectives = DEFAULT_OBJECTIVES
    baseline: BaselinePoint | None = None
    warnings: list[Notice] = Field(default_factory=list, exclude=True, description="Kept with the job.")

    def with_points(self, points: Iterable[Point], warnings: list[Notice]) -> Self:
        return self.model_copy(update={"points": list(map(_figures, points)), "warnings": warnings})


@dataclass(frozen=True)
class Submission:
    """A checked request, packed for the store. `fingerprint` is the same for the same request."""

    packed_instance: bytes
    packed_settings: bytes
    packed_baseline: bytes
    settings: JobSettings
    front: StoredFront
    warnings: list[Notice]
    label: str | None
    webhook: str | None
    fingerprint: str
    parent: str | None = None
    parent_schedule: str | None = None
