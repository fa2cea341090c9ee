"""What is stored of a solve job, in format version 1. Every later release must still read it."""

import secrets
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from wattshop.model import Bounds, Point, Settings
from wattshop.model.front import StopReason
from wattshop.model.schedule import GivenSchedule

Status = Literal["queued", "running", "finished", "failed", "cancelled"]


def now() -> datetime:
    return datetime.now(UTC)


def new_job_id() -> str:
    """Return an id that cannot be guessed and that sorts by age."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


def job_of(ticket: str) -> str:
    return ticket.partition("-")[0]


class JobSettings(Settings):
    """The settings in effect. `initial_schedules` is left out, so that a poll stays small."""

    initial_schedules: list[GivenSchedule] = Field(default_factory=list, exclude=True)


class Counters(BaseModel):
    """How far the search has come, over all attempts."""

    elapsed: float = Field(default=0, description="Seconds of solving.")
    generations: int = 0
    evaluations: int = 0
    front_size: int = 0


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
    """

    format: Literal[1] = 1
    id: str
    owner: str
    status: Status = "queued"
    label: str | None = None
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


class StoredFront(BaseModel):
    points: list[FrontPoint]
    bounds: Bounds

    @classmethod
    def of(cls, points: Iterable[Point], bounds: Bounds) -> Self:
        return cls(points=[FrontPoint.model_validate(p, from_attributes=True) for p in points], bounds=bounds)


@dataclass(frozen=True)
class Submission:
    """A checked request, packed for the store. `fingerprint` is the same for the same request."""

    packed_instance: bytes
    packed_settings: bytes
    settings: JobSettings
    bounds: Bounds
    label: str | None
    webhook: str | None
    fingerprint: str
