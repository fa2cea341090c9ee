"""The answers that are the service's own."""

from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from app.api.problems import Kind, Problem
from app.store import (
    BaselinePoint,
    Counters,
    Delivery,
    FrontPoint,
    JobSettings,
    SolveJob,
    Status,
    StoredFront,
)
from wattshop.model import Bounds, Notice
from wattshop.model.front import Objectives, StopReason, named_points

_FAILURES = {"worker-died": Kind.WORKER_DIED, "solver-error": Kind.SOLVER_ERROR}


class Links(BaseModel):
    """Paths on this service."""

    self: str
    instance: str
    front: str
    events: str
    stop: str


class JobState(BaseModel):
    """A solve job and how it stands."""

    id: str
    status: Status
    label: str | None
    parent: str | None = Field(description="The id of the job whose plan this one re-plans.")
    parent_schedule: str | None = Field(description="The id of that plan among the parent's schedules.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    settings: JobSettings
    progress: Counters
    attempts: int = Field(description="How often a worker has taken the job.")
    stop_reason: StopReason | None
    error: Problem | None
    warnings: list[Notice]
    webhook: Delivery | None
    links: Links

    @classmethod
    def of(cls, job: SolveJob, root_path: str) -> Self:
        path = f"{root_path}/jobs/{job.id}"
        links = Links(
            self=path,
            instance=f"{path}/instance",
            front=f"{path}/front",
            events=f"{path}/events",
            stop=f"{path}/stop",
        )
        error = _FAILURES[job.failure.cause].problem(job.failure.detail) if job.failure else None
        warnings = job.input_warnings + job.front_warnings
        return cls.model_validate({**vars(job), "error": error, "warnings": warnings, "links": links})


class JobList(BaseModel):
    """Jobs, newest first."""

    jobs: list[JobState]
    next: str | None = Field(description="The path of the next page, if there is one.")


class ParetoFront(BaseModel):
    """The schedules that no other beats in both objectives, rising in the first."""

    final: bool = Field(description="The job has ended, so the front will not change.")
    objectives: Objectives
    points: list[FrontPoint]
    named: dict[str, str] = Field(
        description="The ids of `fastest`, `balanced`, `greenest`; with a price, of `cheapest`; and on a "
        "front of moves, of `steadiest`."
    )
    bounds: Bounds
    baseline: BaselinePoint | None = Field(description="Null for a job stored in format version 1.")

    @classmethod
    def of(cls, front: StoredFront, *, final: bool) -> Self:
        named = {name: point.id for name, point in named_points(front.points, front.objectives).items()}
        return cls.model_validate({**vars(front), "final": final, "named": named})


class Health(BaseModel):
    """The API process is alive."""

    status: Literal["ok"] = "ok"


class Readiness(Health):
    """The job store takes jobs."""

    workers: int = Field(description="Workers that are ready or solving. Jobs wait while there is none.")
