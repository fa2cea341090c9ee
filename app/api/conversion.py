"""From a file's bytes to what it holds, as JSON. These functions run in the API's process pool."""

from typing import Any

from pydantic import BaseModel, Field

from app.api.limits import check_instance, check_magnitudes
from app.config import Limits
from wattshop.formats import (
    RateOptions,
    Reading,
    ReadLimits,
    ReadOptions,
    read_file,
    read_rate,
    write_instance,
)
from wattshop.formats.read.preview import preview_file
from wattshop.formats.read.report import Question, SheetReading
from wattshop.judge import Judge
from wattshop.model import Fault, Instance, Settings
from wattshop.model.parts import Rate

UNPACKED_BODIES = 4
"""A workbook may unpack to this many times the limit on a body."""

_NOTES = "For people: what was ignored or inferred."


class Conversion(BaseModel):
    """The instance in a file. Fields that the file leaves at their defaults are left out."""

    instance: Instance
    settings: Settings | None = Field(default=None, description="If the file is a whole job body.")
    label: str | None = Field(default=None, description="If the file is a whole job body.")
    notes: list[str] | None = Field(default=None, description=_NOTES)


class FilePreview(BaseModel):
    """What was understood of a file. It has an `instance` if it has no errors, and no required question."""

    instance: Instance | None = None
    settings: Settings | None = Field(default=None, description="If the file is a whole job body.")
    label: str | None = Field(default=None, description="If the file is a whole job body.")
    notes: list[str] | None = Field(default=None, description=_NOTES)
    errors: list[Fault] | None = None
    questions: list[Question] | None = None
    sheets: list[SheetReading] | None = None
    late_by_due_date: int | None = Field(
        default=None, description="How many jobs end late if they are simply taken in order of due date."
    )


class RateConversion(BaseModel):
    """The price or the carbon intensity in a file. All but `notes` are fields of an instance."""

    price: Rate | None = None
    currency: str | None = None
    carbon_intensity: Rate | None = None
    notes: list[str] | None = Field(default=None, description=_NOTES)


def _read_limits(limits: Limits) -> ReadLimits:
    return ReadLimits(
        operations=limits.max_operations,
        options=limits.max_options,
        rows=max(limits.max_options, limits.max_setups, limits.max_downtimes, limits.max_rate_periods) + 100,
        unpacked_bytes=UNPACKED_BODIES * limits.max_body_bytes,
        periods=limits.max_rate_periods,
    )


def _json(model: type[BaseModel], fields: dict[str, object]) -> bytes:
    given: dict[str, Any] = {name: value for name, value in fields.items() if value}
    return model.model_construct(**given).model_dump_json(exclude_unset=True).encode()


def _read(body: bytes, options: ReadOptions, limits: Limits) -> Reading:
    reading = read_file(
        body, options, limits=_read_limits(limits), screen=lambda shop: check_instance(shop, limits)
    )
    check_magnitudes(reading.instance, limits)
    return reading


def convert(body: bytes, options: ReadOptions, limits: Limits) -> bytes:
    return _json(Conversion, vars(_read(body, options, limits)))


def convert_to_workbook(body: bytes, options: ReadOptions, limits: Limits) -> bytes:
    return write_instance(_read(body, options, limits).instance)


def preview(body: bytes, options: ReadOptions, limits: Limits) -> bytes:
    found = preview_file(body, options, _read_limits(limits), lambda shop: check_instance(shop, limits))
    fields: dict[str, object] = {"errors": found.faults, "questions": found.questions, "sheets": found.sheets}
    if found.reading:
        check_magnitudes(found.reading.instance, limits)
        fields |= vars(found.reading) | {"late_by_due_date": _late_by_due_date(found.reading.instance)}
    return _json(FilePreview, fields | {"notes": found.notes})


def _late_by_due_date(instance: Instance) -> int:
    if all(job.due is None for job in instance.jobs):
        return 0
    judge = Judge(instance)
    point = judge.baseline(Settings()).point
    return sum(bool(each.lateness) for each in judge.schedule(point.plan).jobs) if point.tardiness else 0


def convert_rate(body: bytes, options: RateOptions, limits: Limits) -> bytes:
    reading = read_rate(body, options, limits=_read_limits(limits))
    return _json(
        RateConversion, {reading.name: reading.rate, "currency": reading.currency, "notes": reading.notes}
    )
