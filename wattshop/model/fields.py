"""The value types and the base class of everything that users send."""

import math
import re
from collections.abc import Hashable, Iterable, Iterator
from datetime import datetime
from functools import cache
from typing import Annotated, Any, Literal, NoReturn
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from wattshop.model.hints import nearest
from wattshop.model.times import LATEST_TIME

LARGEST_NUMBER = 1e15

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

Place = tuple[str | int, ...]


def refuse(faults: Iterable[tuple[Place, str]]) -> NoReturn:
    """Fail validation at places below the model that is being validated."""
    errors = [
        InitErrorDetails(type=PydanticCustomError("refused", "{why}", {"why": why}), loc=place, input=None)
        for place, why in faults
    ]
    raise ValidationError.from_exception_data("input", errors)


def repeats(keys: Iterable[Hashable]) -> Iterator[int]:
    """Yield the index of each key that has come before."""
    seen = set()
    for index, key in enumerate(keys):
        if key in seen:
            yield index
        seen.add(key)


def optional(default: object, description: str, **limits: Any) -> Any:
    """Return a field that is written only if it is used, so that a retry's fingerprint spans an upgrade."""
    return Field(default=default, description=description, exclude_if=lambda it: it == default, **limits)


def _not_boolean(value: Any) -> Any:
    if value is True or value is False:
        raise ValueError("must be a number, not true or false")
    return value


def _text(value: Any) -> Any:
    if type(value) is int:
        return str(value)
    if isinstance(value, str) and not value.isascii():
        try:
            value.encode()
        except UnicodeEncodeError:
            raise ValueError("holds a lone surrogate, which is not a character") from None
    return value


def _timestamp(value: Any) -> datetime:
    if not isinstance(value, datetime):
        try:
            value = datetime.fromisoformat(value.strip())
        except (AttributeError, TypeError, ValueError):
            raise ValueError("is not an ISO 8601 timestamp such as 2027-03-01T06:00:00+01:00") from None
    if value.utcoffset() is None:
        raise ValueError("is a timestamp without an offset; add one, such as +01:00 or Z")
    if not 1 < value.year < 9999:
        raise ValueError("must lie in the years 2 to 9998")
    # A fixed offset, since Python subtracts two times of one named zone by the wall clock.
    return datetime.fromisoformat(value.isoformat())


def _moment(value: Any) -> float | datetime:
    try:
        number = float(_not_boolean(value))
    except OverflowError:
        number = math.inf
    except (TypeError, ValueError):
        if isinstance(value, str | datetime):
            return _timestamp(value)
        raise ValueError("must be a number or an ISO 8601 timestamp") from None
    if not 0 <= number <= LATEST_TIME:
        raise ValueError(f"must be a finite number from 0 to {LATEST_TIME:,.0f}")
    return number


def _known_zone(zone: str) -> str:
    try:
        return ZoneInfo(zone).key
    except (KeyError, OSError, TypeError, ValueError):
        raise ValueError("is not an IANA time zone such as Europe/Berlin") from None


def _time_of_day(value: Any) -> str:
    found = re.fullmatch(r"\s*([0-9]{1,2}):([0-5][0-9])(:00)?\s*", value) if isinstance(value, str) else None
    if not found or (text := f"{found[1]:0>2}:{found[2]}") > "24:00":
        raise ValueError("is not a time of day from 00:00 to 24:00, such as 06:30")
    return text


def weekday(value: Any) -> Any:
    """Take Monday, or MON, for mon."""
    name = value.strip().lower() if isinstance(value, str) else ""
    return next((day[:3] for day in _WEEKDAYS if len(name) >= 3 and day.startswith(name)), value)


def _iso(value: float | datetime) -> float | str:
    return value.isoformat() if isinstance(value, datetime) else value


_TIMESTAMP_SCHEMA = {"type": "string", "format": "date-time"}
_TIME_SCHEMA = {"type": "number", "minimum": 0, "maximum": LATEST_TIME}

numeric = BeforeValidator(_not_boolean)

Id = Annotated[str, Field(min_length=1, max_length=256), BeforeValidator(_text)]
TimeZone = Annotated[Id, AfterValidator(_known_zone)]
Text = Annotated[str, Field(max_length=1000), BeforeValidator(_text)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER, allow_inf_nan=False), numeric]
Signed = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER, allow_inf_nan=False), numeric]
Weight = Annotated[float, Field(gt=0, le=LARGEST_NUMBER, allow_inf_nan=False), numeric]
Duration = Annotated[float, Field(ge=0, le=LATEST_TIME, allow_inf_nan=False), numeric]
StepNumber = Annotated[int, Field(ge=0, le=2**31 - 1), numeric]
WeekdayName = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Weekday = Annotated[WeekdayName, BeforeValidator(weekday)]
TimeOfDay = Annotated[
    str,
    BeforeValidator(_time_of_day),
    WithJsonSchema({"type": "string", "pattern": "^[0-2][0-9]:[0-5][0-9]$"}),
]
Timestamp = Annotated[
    datetime,
    PlainValidator(_timestamp),
    PlainSerializer(_iso, return_type=Any, when_used="json"),
    WithJsonSchema(_TIMESTAMP_SCHEMA),
]
Moment = Annotated[
    float | datetime,
    PlainValidator(_moment),
    PlainSerializer(_iso, return_type=Any, when_used="json"),
    WithJsonSchema({"anyOf": [_TIME_SCHEMA, _TIMESTAMP_SCHEMA]}),
]


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(field.alias or name for name, field in model.model_fields.items())


def _printable(name: object) -> str:
    return str(name)[:64].encode(errors="backslashreplace").decode()


class Input(BaseModel):
    """Refuses unknown fields by name, and takes `null` as a field left out."""

    model_config = ConfigDict(extra="forbid", serialize_by_alias=True)

    @classmethod
    def _keeps_null(cls, name: str) -> bool:
        return False

    @model_validator(mode="before")
    @classmethod
    def _screen(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = _field_names(cls)
        if not data.keys() <= known:
            unknown = [_printable(name) for name in data if name not in known][:20]
            refuse(((name,), f"unknown field; did you mean {nearest(name, known)!r}?") for name in unknown)
        if None in data.values():
            return {name: value for name, value in data.items() if value is not None or cls._keeps_null(name)}
        return data
