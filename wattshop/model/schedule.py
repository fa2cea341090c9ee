"""Schedules as users send and get them."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, JsonValue, model_validator

from wattshop.model.fields import Id, Input, Moment, StepNumber, Timestamp, optional

_ECHO = "Accepted so that a fetched schedule can be sent back; it is worked out anew."


def _absent(value: object) -> bool:
    return value is None


Cost = Annotated[float | None, Field(exclude_if=_absent, description="If the instance has a `price`.")]
Carbon = Annotated[
    float | None, Field(exclude_if=_absent, description="In kg, if it has a `carbon_intensity`.")
]
MoveCount = Annotated[
    int | None,
    Field(
        exclude_if=_absent,
        description="If the baseline is given: the fewest operations that must change place on its lists.",
    ),
]
StepPlace = Annotated[
    int | None, Field(exclude_if=_absent, description="Its place in the job's route, from 0.")
]
StepId = Annotated[str | None, Field(exclude_if=_absent, description="That step's `id`, if it has one.")]
Mode = Annotated[
    str | None, Field(exclude_if=_absent, description="That of the option taken, if it has one.")
]


class GivenOperation(Input):
    """An operation of the caller's own plan. It needs `start` or `start_at`."""

    job: Id
    machine: Id
    stage: Id | None = None
    step: StepNumber | None = optional(None, "Its place in the job's route, from 0, if that is in doubt.")
    step_id: Id | None = optional(None, "That step's `id`. It outranks `step`.")
    mode: Id | None = optional(None, "That of the option taken, if it has one.")
    start: Moment | None = None
    end: Moment | None = None
    start_at: Timestamp | None = None
    end_at: Timestamp | None = None
    moved: JsonValue = Field(default=None, description=_ECHO, exclude=True)

    @model_validator(mode="after")
    def _has_start(self) -> Self:
        if self.start is None and self.start_at is None:
            raise ValueError("needs start or start_at")
        return self


class GivenSchedule(Input):
    """A plan to start the search from."""

    operations: list[GivenOperation]
    id: JsonValue = Field(default=None, description=_ECHO, exclude=True)
    makespan: JsonValue = Field(default=None, description=_ECHO, exclude=True)
    energy: JsonValue = Field(default=None, description=_ECHO, exclude=True)
    tardiness: JsonValue = Field(default=None, description=_ECHO, exclude=True)
    cost: JsonValue = Field(default=None, description=_ECHO, exclude=True)
    carbon: JsonValue = Field(default=None, description=_ECHO, exclude=True)
    moves: JsonValue = Field(default=None, description=_ECHO, exclude=True)
    energy_breakdown: JsonValue = Field(default=None, description=_ECHO, exclude=True)
    jobs: JsonValue = Field(default=None, description=_ECHO, exclude=True)
    changes: JsonValue = Field(default=None, description=_ECHO, exclude=True)


class Operation(BaseModel):
    """A job's visit to a machine. Clock times are there if the instance has `start_time`."""

    job: str
    stage: str
    machine: str
    step: StepPlace = None
    step_id: StepId = None
    mode: Mode = None
    start: float
    end: float
    start_at: datetime | None = Field(default=None, exclude_if=_absent)
    end_at: datetime | None = Field(default=None, exclude_if=_absent)
    moved: bool | None = Field(
        default=None, exclude_if=_absent, description="True on those that make up the schedule's `moves`."
    )


class EnergyBreakdown(BaseModel):
    """Where the energy goes. The parts add up to the schedule's energy."""

    processing: float
    setup: float
    standby: float
    switching: float


CauseKind = Literal[
    "busy",
    "changeover",
    "closed",
    "downtime",
    "available_from",
    "release",
    "now",
    "fixed",
    "slower_machine",
    "work",
    "held_back",
    "parts",
    "wait",
]


class Cause(BaseModel):
    """A late job's longest delay. `kind` is stable; `detail` is for people."""

    kind: CauseKind
    machine: str | None = Field(default=None, exclude_if=_absent, description="Where, if at a machine.")
    job: str | None = Field(
        default=None, exclude_if=_absent, description="For `parts`: the job that it waited for."
    )
    time: float = Field(description="The length of the delay.")
    detail: str


class JobEnd(BaseModel):
    """When a job ends and, if it has a due date, how that compares. Clock times are as for operations."""

    job: str
    end: float
    due: float | None = Field(default=None, exclude_if=_absent)
    lateness: float | None = Field(default=None, exclude_if=_absent, description="0 if it is on time.")
    earliest_end: float | None = Field(
        default=None, exclude_if=_absent, description="When it would end with the shop to itself."
    )
    end_at: datetime | None = Field(default=None, exclude_if=_absent)
    due_at: datetime | None = Field(default=None, exclude_if=_absent)
    earliest_end_at: datetime | None = Field(default=None, exclude_if=_absent)
    cause: Cause | None = Field(default=None, exclude_if=_absent, description="If it is late.")


class Changes(BaseModel):
    """How many operations differ from the baseline's: in their machine, and in their start."""

    machine: int
    start: int


class Schedule(BaseModel):
    """A feasible schedule. Operations are listed machine by machine, in running order."""

    id: str
    makespan: float
    energy: float
    tardiness: float
    cost: Cost = None
    carbon: Carbon = None
    moves: MoveCount = None
    energy_breakdown: EnergyBreakdown
    operations: list[Operation]
    jobs: list[JobEnd] = Field(default_factory=list, description="In the instance's order.")
    changes: Changes | None = Field(default=None, exclude_if=_absent, description="If the baseline is given.")


class Period(BaseModel):
    """A stretch of time."""

    start: float
    end: float
    start_at: datetime | None = Field(default=None, exclude_if=_absent)
    end_at: datetime | None = Field(default=None, exclude_if=_absent)


class Segment(Period):
    """What a machine does for a stretch of time, and what that costs."""

    kind: Literal["processing", "setup", "standby", "off"]
    energy: float
    cost: Cost = None
    carbon: Carbon = None
    job: str | None = Field(default=None, exclude_if=_absent)
    step: StepPlace = None
    step_id: StepId = None
    mode: Mode = None
    fixed: bool | None = Field(default=None, exclude_if=_absent, description="True on a fixed operation.")
    pause: bool | None = Field(
        default=None, exclude_if=_absent, description="True on a gap within a setup or an operation."
    )
    tardiness: float | None = Field(
        default=None, exclude_if=_absent, description="On the last segment of a late job."
    )


class GanttRow(BaseModel):
    """One machine, from its first setup or operation to its last."""

    stage: str
    machine: str
    segments: list[Segment]
    downtime: list[Period]


class RateStep(Period):
    """A stretch of time with one price or carbon intensity."""

    value: float


class Gantt(BaseModel):
    """A schedule machine by machine. The segments' energy, cost and carbon add up to the schedule's."""

    start: float = Field(
        default=0, description="Where the chart begins: 0, unless the plan begins long after."
    )
    makespan: float
    rows: list[GanttRow]
    price: list[RateStep] | None = Field(
        default=None, exclude_if=_absent, description="From `start` to the makespan."
    )
    carbon_intensity: list[RateStep] | None = Field(default=None, exclude_if=_absent, description="Likewise.")


class Violation(BaseModel):
    """A rule that a plan breaks. `rule` is stable; `detail` is for people."""

    rule: str
    job: str | None
    machine: str | None
    step: int | None = Field(default=None, exclude_if=_absent, description="In a job with `steps`, from 0.")
    detail: str


class Evaluation(BaseModel):
    """The verdict on the caller's own plan."""

    feasible: bool
    violations: list[Violation]
    makespan: float | None
    energy: float | None
    tardiness: float | None
    cost: Cost = None
    carbon: Carbon = None
    energy_breakdown: EnergyBreakdown | None
    retimed: Schedule | None = Field(description="A feasible plan, timed to save on the second objective.")
