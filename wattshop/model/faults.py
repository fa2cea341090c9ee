"""Turns validation failures into errors that name the place and the cause."""

from collections.abc import Iterable
from typing import Any, TypeVar

from pydantic import BaseModel, Field, ValidationError

from wattshop.model.fields import Place

MOST_FAULTS = 50

Model = TypeVar("Model", bound=BaseModel)

# For each list in a document: what an entry is called, and the key that holds its id.
_NAMED_BY = {
    "jobs": [("job", "id")],
    "add_jobs": [("job", "id")],
    "calendars": [("calendar", "id")],
    "actuals": [("job", "job"), ("machine", "machine")],
    "downtime": [("machine", "machine")],
    "stages": [("stage", "id")],
    "machines": [("machine", "id")],
    "steps": [("step", "id")],
    "options": [("machine", "machine")],
    "fixed": [("fixed on machine", "machine")],
    "operations": [("job", "job"), ("machine", "machine")],
}


class Fault(BaseModel):
    """One thing wrong with an input."""

    pointer: str
    detail: str


class Notice(BaseModel):
    """A warning: input that is legal but probably not meant, or a result that needs a second look."""

    code: str = Field(description="Stable; `detail` is for people.")
    pointer: str | None = Field(default=None, description="Into the request's body.")
    detail: str


class InputError(ValueError):
    """An input was refused; `faults` says where and why."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)[:MOST_FAULTS]
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(f"{f.pointer}: {f.detail}" if f.pointer else f.detail for f in self.faults)


def pointer(place: Place) -> str:
    """Return a place as a JSON pointer (RFC 6901)."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in place)


def parse(model: type[Model], data: Any) -> Model:
    """Validate decoded JSON as `model`, or raise InputError."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        errors = error.errors(include_url=False, include_input=False, include_context=False)
        found = [each for each in errors if each["type"] != "default_factory_not_called"]
        raise InputError(fault_at(data, each["loc"], each["msg"]) for each in found[:MOST_FAULTS]) from None


def fault_at(data: Any, place: Place, message: str) -> Fault:
    """Return a fault whose words name the jobs and machines on the way to its place in `data`."""
    if "metadata" in place:
        place = place[: place.index("metadata") + 1]
    cause = message.removeprefix("Value error, ").removeprefix("Input ")
    if cause == "Field required":
        cause = "is required"
    elif cause.startswith("should be a valid dictionary"):
        cause = "should be a JSON object"
    subject = names_along(data, place)
    if place and isinstance(place[-1], str):
        subject.append(place[-1])
    return Fault(pointer=pointer(place), detail=f"{', '.join(subject)}: {cause}" if subject else cause)


def names_along(data: Any, place: Place) -> list[str]:
    """Return the jobs, stages and machines on the way to a place, such as "job 'A'"."""
    names = []
    for parent, step in zip(("", *place), place, strict=False):
        try:
            data = data[step]
        except (LookupError, TypeError):
            break
        if isinstance(step, int) and isinstance(data, dict):
            if parent == "steps" and type(data.get("id")) not in (str, int):
                names.append(f"step {step}")
            for noun, key in _NAMED_BY.get(str(parent), []):
                if type(data.get(key)) in (str, int):
                    names.append(f"{noun} {str(data[key])[:256]!r}")
    return names
