"""What has happened since a plan was made."""

from collections.abc import Iterator
from datetime import datetime
from typing import Self

from pydantic import Field, model_validator

from wattshop.model.fields import Id, Input, Moment, Place
from wattshop.model.parts import Downtime, Job


class Actual(Input):
    """An operation that did not go as planned."""

    job: Id
    machine: Id = Field(description="The one that it really ran on. It tells the stage.")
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


class News(Input):
    """What has changed since a plan was made."""

    now: Moment = Field(description="What has begun by then is taken to have gone as planned, and is fixed.")
    actuals: list[Actual] = Field(default_factory=list, description="Where reality differed.")
    downtime: list[Outage] = Field(default_factory=list, description="Added to the machines' own.")
    add_jobs: list[Job] = Field(default_factory=list)
    remove_jobs: list[Id] = Field(default_factory=list, description="Of jobs that have not begun.")
    freeze_until: Moment | None = Field(
        default=None, description="Operations planned to start before this stay too, as far as they can."
    )

    def moments(self) -> Iterator[tuple[Place, float | datetime]]:
        """Yield its own points in time, which leaves out those of `add_jobs`."""
        found: list[tuple[Place, float | datetime | None]] = [(("now",), self.now)]
        found.append((("freeze_until",), self.freeze_until))
        for name in ("actuals", "downtime"):
            for k, each in enumerate(getattr(self, name)):
                found += [((name, k, "start"), each.start), ((name, k, "end"), each.end)]
        return ((place, moment) for place, moment in found if moment is not None)
