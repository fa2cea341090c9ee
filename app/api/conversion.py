"""From a file's bytes to what it holds, as JSON. These functions run in the API's process pool."""

from functools import partial
from typing import Any

from pydantic import BaseModel, Field

from app.api.limits import check_instance, check_magnitudes
from app.config import Limits
from app.store import unpack_instance
from wattshop.formats import (
    Doubt,
    RateOptions,
    Reading,
    ReadLimits,
    ReadOptions,
    read_file,
    read_rate,
    write_instance,
)
from wattshop.formats.read.errors import refused
from wattshop.formats.read.options import TableOptions, over_profile, read_profile
from wattshop.formats.read.preview import preview_file
from wattshop.formats.read.report import Question, SheetReading, Working
from wattshop.formats.read.shops.known import next_options
from wattshop.judge import Judge
from wattshop.model import Fault, InputError, Instance, Settings, parse
from wattshop.model.parts import Rate
from wattshop.replanning import OrderChanges, order_changes

UNPACKED_BODIES = 4
"""A workbook may unpack to this many times the limit on a body."""

_PROFILE = "The options and answers, to send with tomorrow's file."


class _Query(TableOptions):
    strict: bool = Field(default=False, description="Refuse a file that leaves a doubt.")
    profile: str | None = Field(
        default=None, description="The `profile` of an earlier answer, as JSON. Other options outrank it."
    )

    def given(self) -> dict[str, Any]:
        """Return the options of the reader."""
        try:
            profile = read_profile(self.profile.encode()) if self.profile else {}
        except InputError as error:
            raise refused(f"profile: {error}") from None
        return over_profile(self.model_dump(exclude={"strict", "profile", "job", "preview"}), profile)

    def insist(self, doubts: list[Doubt]) -> None:
        if self.strict and doubts:
            raise refused(*map(str, doubts))


class ShopQuery(ReadOptions, _Query):
    job: str | None = Field(
        default=None,
        description="A solve job, of whose shop this is the next export. It gives what the file lacks.",
    )

    def _awaits_more(self) -> bool:
        return bool(self.job or self.profile)


class RateQuery(RateOptions, _Query):
    # Only on request, since callers merge all but the notes into an instance.
    preview: bool = Field(default=False, description="Also answer with `first_hours` and `profile`.")


class _Answer(BaseModel):
    notes: list[str] | None = Field(default=None, description="For people: what was ignored or inferred.")
    doubts: list[Doubt] | None = None


class _Shop(_Answer):
    settings: Settings | None = Field(default=None, description="If the file is a whole job body.")
    label: str | None = Field(default=None, description="If the file is a whole job body.")
    orders: OrderChanges | None = Field(default=None, description="Against the shop of `job`.")


class Conversion(_Shop):
    """The instance in a file. Fields that the file leaves at their defaults are left out."""

    instance: Instance


class FilePreview(_Shop):
    """What was understood of a file. It has an `instance` if it has no errors, and no required question."""

    instance: Instance | None = None
    errors: list[Fault] | None = None
    questions: list[Question] | None = None
    sheets: list[SheetReading] | None = None
    workings: list[Working] | None = Field(default=None, description="For the first operations.")
    profile: dict[str, Any] | None = Field(default=None, description=_PROFILE)
    late_by_due_date: int | None = Field(
        default=None, description="How many jobs end late if they are simply taken in order of due date."
    )


class Hour(BaseModel):
    """A period of a rate, in the shop's own time."""

    start_at: str
    end_at: str
    value: float


class RateConversion(_Answer):
    """The price or the carbon intensity in a file, as fields of an instance."""

    price: Rate | None = None
    currency: str | None = None
    carbon_intensity: Rate | None = None
    first_hours: list[Hour] | None = None
    profile: dict[str, Any] | None = Field(default=None, description=_PROFILE)


def _read_limits(limits: Limits) -> ReadLimits:
    return ReadLimits(
        operations=limits.max_operations,
        options=limits.max_options,
        rows=max(limits.max_options, limits.max_setups, limits.max_downtimes, limits.max_rate_periods) + 100,
        unpacked_bytes=UNPACKED_BODIES * limits.max_body_bytes,
        periods=limits.max_rate_periods,
    )


def _json(model: type[BaseModel], fields: dict[str, object]) -> bytes:
    given: dict[str, Any] = {name: value for name in model.model_fields if (value := fields.get(name))}
    return model.model_construct(**given).model_dump_json(exclude_unset=True).encode()


def _fields(reading: Reading, known: Instance | None, limits: Limits) -> dict[str, object]:
    check_magnitudes(reading.instance, limits)
    return vars(reading) | {"orders": known and order_changes(known, reading.instance)}


def _read(body: bytes, query: ShopQuery, limits: Limits, packed: bytes | None) -> dict[str, Any]:
    known = unpack_instance(packed) if packed else None
    options, screen = next_options(query.given(), known), partial(check_instance, limits=limits)
    reading = read_file(body, options, limits=_read_limits(limits), screen=screen, known=known)
    query.insist(reading.doubts)
    return _fields(reading, known, limits)


def convert(body: bytes, query: ShopQuery, limits: Limits, packed: bytes | None) -> bytes:
    return _json(Conversion, _read(body, query, limits, packed))


def convert_to_workbook(body: bytes, query: ShopQuery, limits: Limits, packed: bytes | None) -> bytes:
    return write_instance(_read(body, query, limits, packed)["instance"])


def preview(body: bytes, query: ShopQuery, limits: Limits, packed: bytes | None) -> bytes:
    known = unpack_instance(packed) if packed else None
    options, screen = next_options(query.given(), known), partial(check_instance, limits=limits)
    found = preview_file(body, options, _read_limits(limits), screen, known)
    query.insist(found.doubts)
    fields = _fields(found.reading, known, limits) if found.reading else {}
    if found.reading:
        fields["late_by_due_date"] = _late_by_due_date(found.reading.instance)
    return _json(FilePreview, fields | vars(found) | {"profile": options.as_profile()})


def _late_by_due_date(instance: Instance) -> int:
    if all(job.due is None for job in instance.jobs):
        return 0
    judge = Judge(instance)
    point = judge.baseline(Settings()).point
    return sum(bool(each.lateness) for each in judge.schedule(point.plan).jobs) if point.tardiness else 0


def convert_rate(body: bytes, query: RateQuery, limits: Limits) -> bytes:
    options = parse(RateOptions, query.given())
    reading = read_rate(body, options, limits=_read_limits(limits))
    query.insist(reading.doubts)
    hours = [Hour.model_validate(each) for each in reading.first_hours]
    shown = (
        {"first_hours": hours, "profile": options.as_profile()} if query.preview else {"first_hours": None}
    )
    return _json(RateConversion, vars(reading) | {reading.name: reading.rate} | shown)
