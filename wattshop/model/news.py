"""What has happened since a plan was made."""

from collections.abc import Iterator
from datetime import datetime
from typing import Self

from pydantic import Field, JsonValue, model_validator

from wattshop.model.fields import Id, Input, Moment, Place, Signed, StepNumber, optional, refuse
from wattshop.model.instance import Instance
from wattshop.model.parts import (
    MOST_CALENDARS,
    MOST_WEEKLY_RATES,
    Calendar,
    Downtime,
    Job,
    RatePeriod,
    WeeklyRate,
)
from wattshop.model.rates import RATE_OF


class Kept(Input):
    """An operation of the plan being followed. Its step is needed only where the machine leaves doubt."""

    job: Id
    machine: Id
    step: StepNumber | None = optional(None, "Its place in the job's route, from 0.")
    step_id: Id | None = optional(None, "The `id` of its step.")
    mode: Id | None = optional(None, "That of its option; by default the planned one.")


class Actual(Kept):
    """An operation that did not go as planned. Its step is needed only where the machine leaves doubt."""

    machine: Id = Field(description="The one that it really ran on.")
    start: Moment | None = Field(
        default=None,
        description="Null if it has not begun, nor has the rest of its job. Left out, it is the planned one.",
    )
    end: Moment | None = Field(default=None, description="Real or expected. Without it, it takes its time.")

    @classmethod
    def _keeps_null(cls, name: str) -> bool:
        return name == "start"

    @property
    def has_begun(self) -> bool:
        return self.start is not None or "start" not in self.model_fields_set

    @model_validator(mode="after")
    def _tells_something(self) -> Self:
        if self.start is None and self.end is None and self.has_begun:
            raise ValueError("needs start or end; give start as null if the operation has not begun")
        if self.end is not None and not self.has_begun:
            raise ValueError("has an end, but its start is null, which means that it has not begun")
        return self


class Outage(Downtime):
    """Downtime that the plan did not know of."""

    machine: Id
    resume: bool = optional(False, "An operation that it cuts short keeps the work done.")


class RateNews(Input):
    """A price or a carbon intensity from `now` on. The past keeps its rates."""

    default: Signed | None = Field(default=None, description="Replaces the shop's, if given.")
    weekly: list[WeeklyRate] | None = Field(
        default=None, max_length=MOST_WEEKLY_RATES, description="Likewise."
    )
    periods: list[RatePeriod] = Field(default_factory=list, description="Laid over the shop's.")


class News(Input):
    """What has changed since a plan was made."""

    now: Moment | None = Field(
        default=None,
        description="What has begun by then is taken to have gone as planned, and is fixed. "
        "Required, unless there is an `instance`.",
    )
    actuals: list[Actual] = Field(default_factory=list, description="Where reality differed.")
    downtime: list[Outage] = Field(default_factory=list, description="Added to the machines' own.")
    add_jobs: list[Job] = Field(default_factory=list)
    remove_jobs: list[Id] = Field(default_factory=list, description="What has begun of them stays.")
    freeze_until: Moment | None = Field(
        default=None, description="Operations planned to start before this stay too, as far as they can."
    )
    keep: list[Kept] = optional(
        [], "Operations that stay, with the earlier ones of their jobs, and their parts."
    )
    instance: Instance | None = optional(
        None, "The shop as it is now known, in place of `actuals`, `downtime`, `add_jobs` and `remove_jobs`."
    )
    price: RateNews | None = optional(None, "Of electricity, for each kWh.")
    currency: Id | None = optional(None, "Replaces the shop's label for `price` and `cost`.")
    carbon_intensity: RateNews | None = optional(None, "In kg for each kWh.")
    calendars: list[Calendar] = optional(
        [], "Each replaces that of its id from `now` on.", max_length=MOST_CALENDARS
    )
    metadata: dict[str, JsonValue] = optional({}, "Each entry replaces that of the shop's `metadata`.")

    @model_validator(mode="after")
    def _is_one_account(self) -> Self:
        if self.instance is None and self.now is None:
            refuse([(("now",), "is required")])
        lists = "actuals", "downtime", "add_jobs", "remove_jobs"
        if self.instance is not None and (told := [name for name in lists if getattr(self, name)]):
            refuse(
                ((name,), "cannot go with instance, which is the whole shop; enter it there") for name in told
            )
        return self

    def now_in(self, shop: Instance) -> float | datetime:
        return shop.now if self.now is None else self.now

    def rates(self) -> dict[str, RateNews]:
        """Return those that are given, by their field."""
        return {name: rate for name in RATE_OF.values() if (rate := getattr(self, name))}

    def moments(self) -> Iterator[tuple[Place, float | datetime]]:
        """Yield its own points in time, which leaves out those of the parts of a shop."""
        found: list[tuple[Place, float | datetime | None]] = [(("now",), self.now)]
        found.append((("freeze_until",), self.freeze_until))
        for name in ("actuals", "downtime"):
            for k, each in enumerate(getattr(self, name)):
                found += [((name, k, "start"), each.start), ((name, k, "end"), each.end)]
        return ((place, moment) for place, moment in found if moment is not None)
