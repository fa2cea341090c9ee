"""The parts of an instance, each valid by itself."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from typing import Literal, get_args
from zoneinfo import ZoneInfo

from pydantic import Field, JsonValue, field_validator

from wattshop.model.fields import (
    Amount,
    Duration,
    Id,
    Input,
    Moment,
    Signed,
    Text,
    TimeOfDay,
    Timestamp,
    TimeZone,
    Weekday,
    WeekdayName,
    Weight,
    optional,
)
from wattshop.model.times import MILLIONTH, TICKS, Span, shown, to_ticks

_SECONDS = {"second": 1, "minute": 60, "hour": 3600}
MOST_CALENDARS, MOST_SHIFTS_A_CALENDAR, MOST_WEEKLY_RATES = 1000, 50, 700
_METADATA = "Your own JSON, given back untouched."


class Downtime(Input):
    """A period. As a machine's downtime, one in which it neither processes nor is set up."""

    start: Moment
    end: Moment


class Shift(Input):
    """Working time that repeats every week, in local time."""

    days: list[Weekday] = Field(
        default_factory=lambda: list(get_args(WeekdayName)),
        min_length=1,
        max_length=7,
        description="On which it starts; all by default.",
    )
    start: TimeOfDay
    end: TimeOfDay = Field(description="On the next day, if it is at or before the start.")

    @field_validator("start")
    @classmethod
    def _within_the_day(cls, start: str) -> str:
        if start == "24:00":
            raise ValueError("must be before 24:00; write 00:00 and the next day")
        return start


class Calendar(Input):
    """When machines work: the shifts, less `closed`, plus `open`. At all other times they are down."""

    id: Id
    shifts: list[Shift] = Field(min_length=1, max_length=MOST_SHIFTS_A_CALENDAR)
    closed: list[Downtime] = Field(default_factory=list, description="Holidays and the like.")
    open: list[Downtime] = Field(default_factory=list, description="Overtime. It outranks `closed`.")


class WeeklyRate(Shift):
    """A rate that applies at the same local time every week."""

    value: Signed


class RatePeriod(Downtime):
    """A rate that applies once."""

    value: Signed


class Rate(Input):
    """Money or kg for each kWh, over time. Two entries of one list may not overlap."""

    default: Signed = Field(description="Where no entry applies.")
    weekly: list[WeeklyRate] = Field(default_factory=list, max_length=MOST_WEEKLY_RATES)
    periods: list[RatePeriod] = Field(default_factory=list, description="They outrank `weekly`.")


class Setup(Input):
    """The changeover between two job families. It ends as its operation starts.

    `*` stands for any other family. The exact pair wins, then `from` with `*`, then `*` with `to`, then both.
    """

    from_: Id = Field(alias="from")
    to: Id
    time: Duration
    power: Amount = 0


class Machine(Input):
    """One of a stage's parallel machines."""

    id: Id = Field(description="Unique over the shop.")
    standby_power: Amount = 0
    switch_energy: Amount | None = Field(
        default=None, description="Cost of one switch off and on again. Without it the machine stays on."
    )
    min_off_time: Duration = Field(default=0, description="A shorter gap is spent on standby.")
    available_from: Moment = Field(default=0, description="No operation or setup starts before this.")
    downtime: list[Downtime] = Field(default_factory=list)
    setups: list[Setup] = Field(default_factory=list, description="A pair not listed needs no setup.")
    initial_family: Id | None = Field(default=None, description="What it is set up for at first.")
    current_family: Id | None = Field(
        default=None, description="What it is set up for once its history is done, whatever that implies."
    )
    calendar: Id | None = Field(default=None, description="Without one it works round the clock.")
    pausable: bool = Field(default=False, description="Work stops while it is down, and goes on afterwards.")
    metadata: JsonValue = Field(default=None, description=_METADATA)


class Stage(Input):
    """A group of machines. Jobs with `options` visit the stages in order, on one machine of each."""

    id: Id
    machines: list[Machine]
    transport_time: Duration = Field(
        default=0, description="Least time from an operation's end here to the job's next start."
    )


class Option(Input):
    """What a job takes on one machine that is eligible for it."""

    machine: Id
    time: Duration
    power: Amount
    mode: Id | None = optional(None, "Tells apart the options of one step on one machine, such as speeds.")
    family: Id | None = optional(None, "Outranks the job's family for this operation.")


class Step(Input):
    """A place in a job's own route, where it takes one of the options."""

    id: Id | None = optional(None, "Your operation number.")
    options: list[Option] = Field(min_length=1)
    min_wait: Duration | None = optional(
        None, "Least time from its end to the next step's start; by default its stage's `transport_time`."
    )


class Fixed(Input):
    """An operation that is done, running or promised, and does not move."""

    machine: Id
    start: Moment
    mode: Id | None = optional(None, "That of its option, if it has one.")


class Job(Input):
    """A workpiece. With `options` it visits the stages in order; with `steps` it has a route of its own."""

    id: Id
    options: list[Option] = optional([], "The machines that it may take, at every stage that it visits.")
    steps: list[Step] = optional([], "Its own route, in place of `options` and `skip`.")
    after: list[Id] = optional([], "Jobs that must have ended before it starts.")
    family: Id | None = Field(default=None, description="Its setup family; its own id by default.")
    release: Moment = Field(default=0, description="Its earliest start.")
    due: Moment | None = Field(default=None, description="When its last operation should end.")
    tardiness_weight: Weight = Field(default=1, description="What a unit of its lateness adds to tardiness.")
    skip: list[Id] = Field(default_factory=list, description="Stages that it does not visit.")
    fixed: list[Fixed] = Field(default_factory=list, description="A prefix of its route.")
    metadata: JsonValue = Field(default=None, description=_METADATA)

    @property
    def setup_family(self) -> str:
        return self.id if self.family is None else self.family

    @property
    def all_options(self) -> list[Option]:
        """Those of all its steps, whichever way it is written."""
        return self.options or [option for step in self.steps for option in step.options]

    def step_name(self, step: int) -> str:
        """Return one of its `steps` as a message shows it."""
        name = self.steps[step].id
        return f"step {step}" if name is None else f"step {name!r}"


class UncheckedInstance(Input):
    """A shop and its jobs, whose fields may yet contradict each other."""

    name: Text | None = None
    time_unit: Literal["second", "minute", "hour"] | None = Field(
        default=None, description="With it, powers are in kW and energies in kWh."
    )
    start_time: Timestamp | None = Field(
        default=None, description="The clock time of 0. Any point in time may then be a timestamp."
    )
    time_zone: TimeZone | None = Field(
        default=None,
        description="IANA zone of shifts and of the clock times that come back; else start_time's offset.",
    )
    now: Moment = Field(default=0, description="Only fixed operations start before this.")
    calendars: list[Calendar] = Field(default_factory=list, max_length=MOST_CALENDARS)
    price: Rate | None = Field(default=None, description="Of electricity, for each kWh. It may be negative.")
    currency: Id | None = Field(default=None, description="A label for `price` and `cost`, such as EUR.")
    carbon_intensity: Rate | None = Field(default=None, description="In kg for each kWh.")
    stages: list[Stage] = Field(min_length=1)
    jobs: list[Job] = Field(min_length=1)
    metadata: JsonValue = Field(default=None, description=_METADATA)

    @property
    def machines(self) -> list[Machine]:
        """All machines, stage by stage. A `Plan` names a machine by its index here."""
        return [machine for stage in self.stages for machine in stage.machines]

    @property
    def energy_scale(self) -> float:
        """What turns time x power into the unit of energy."""
        return _SECONDS[self.time_unit] / 3600 if self.time_unit else 1.0

    def ticks(self, moment: float | datetime) -> int:
        """Return a point in time as ticks from 0; negative for a timestamp before `start_time`."""
        if not isinstance(moment, datetime):
            return to_ticks(moment)
        if self.start_time is None or self.time_unit is None:
            raise ValueError("a timestamp needs the instance's start_time and time_unit")
        return to_ticks((moment - self.start_time).total_seconds() / _SECONDS[self.time_unit])

    def spans(self, periods: Iterable[Downtime]) -> list[Span]:
        return [(self.ticks(period.start), self.ticks(period.end)) for period in periods]

    @property
    def zone(self) -> tzinfo | None:
        """Of local times; None in a shop without `start_time`."""
        if self.time_zone:
            return ZoneInfo(self.time_zone)
        return self.start_time.tzinfo if self.start_time else None

    def said(self, ticks: int) -> str:
        """Return a point in time as a message shows it: by the clock, if the shop has one."""
        with suppress(OverflowError):
            if clock := self.clock(ticks / TICKS):
                return f"{clock:%a} {clock.day} {clock:%b %H:%M:%S}".removesuffix(":00")
        return shown(ticks)

    def clock(self, time: float) -> datetime | None:
        """Return the clock time of a point in time, or None in a shop without `start_time`."""
        if self.start_time is None or self.time_unit is None:
            return None
        unit = _SECONDS[self.time_unit]
        exact = time * unit
        # The fewest digits that still mean this time: 0.333333 minutes is 20 seconds.
        roundings = (round(exact, digits) for digits in (0, 3))
        seconds = next((each for each in roundings if abs(each - exact) < unit * MILLIONTH / TICKS), exact)
        moment = self.start_time + timedelta(seconds=seconds)
        return moment.astimezone(self.zone)
