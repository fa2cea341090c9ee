"""What a reader is told from outside the file."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, field_validator, model_validator

from wattshop.formats.read.dates import DateOrder, in_zone
from wattshop.formats.read.grid import clean
from wattshop.formats.read.numbers import DecimalMark
from wattshop.formats.read.rate_units import RateName, unit_in
from wattshop.formats.read.units import TimeUnit
from wattshop.model.fields import Id, Input, Signed, Text, TimeZone, refuse

Layout = Literal["job_rows", "stage_rows"]

# Python codecs that are no character set: they are slow, or make text that cannot be stored.
_NO_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}


class _TableOptions(Input):
    """What settles an ambiguity in any table."""

    time_zone: TimeZone | None = Field(
        default=None, description="IANA zone of the file's dates; else they take the offset of start_time."
    )
    encoding: Id | None = Field(default=None, description="Such as gbk or windows-1252, if it is not clear.")
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark, if it is not clear.")
    date_order: DateOrder | None = Field(default=None, description="Day or month first, if it is not clear.")
    fee: Signed | None = Field(
        default=None, description="Added to every price: grid fees and taxes for one kWh."
    )

    @field_validator("*", mode="before")
    @classmethod
    def _blank_is_absent(cls, value: Any) -> Any:
        return (value.strip() or None) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_charset(cls, encoding: str | None) -> str | None:
        if encoding is None:
            return None
        try:
            name = codecs.lookup(encoding).name
            if name in _NO_CHARSETS:
                raise LookupError(name)
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError("is not a known encoding such as utf-8, gbk or windows-1252") from None
        return "gb18030" if name in ("gb2312", "gbk") else name


def _known_unit(unit: str) -> str:
    if unit_in(unit) is None:
        raise ValueError("is not a unit such as EUR/MWh, ct/kWh or g/kWh")
    return unit


_Unit = Annotated[Id, AfterValidator(_known_unit)]
_MOST = 2000
_COLUMN = "The column of {}, if several fit: its header, a part of that, or its letter."
_UNIT = "Such as {}, if the header names none."


class RateOptions(_TableOptions):
    """How to read a file of prices or of carbon intensities."""

    rate: RateName | None = Field(default=None, description="Which to read; by default, what the unit says.")
    column: Id | None = Field(default=None, description=_COLUMN.format("values"))
    unit: _Unit | None = Field(default=None, description=_UNIT.format("EUR/MWh or g/kWh"))
    sheet: Id | None = Field(default=None, description="The sheet with the series, if several have one.")
    time_zone: TimeZone | None = Field(
        default=None, description="IANA zone of the times, if the file names none."
    )


class ReadOptions(_TableOptions):
    """What a table cannot hold, and what settles an ambiguity in it."""

    name: Text | None = Field(default=None, description="The instance's name.")
    time_unit: TimeUnit | None = Field(
        default=None, description="The unit of all times. With it, powers are in kW and energies in kWh."
    )
    start_time: str | None = Field(
        default=None, description="The clock time of 0, in ISO 8601. It needs an offset, or time_zone."
    )
    sheet: Id | None = Field(default=None, description="The sheet with the jobs, if several look like it.")
    stages: str | None = Field(
        default=None, description="The stages in order, separated by commas, if the rows do not show it."
    )
    columns: list[Text] = Field(default=[], description="HEADER=COLUMN: what a header stands for, or ignore.")
    sheets: list[Text] = Field(default=[], description="SHEET=KIND: what a sheet holds, or ignore.")
    machine_stages: list[Text] = Field(
        default=[], description="MACHINE=STAGE, where the file gives no stage."
    )
    powers: list[Text] = Field(
        default=[], description="MACHINE=KW, or KW for all, where the file gives no power."
    )
    setup_machines: list[Text] = Field(
        default=[],
        description="SHEET=MACHINES, or MACHINES for all sheets, whose changeovers name none; * is all.",
    )
    zero: Literal["cannot", "instant"] | None = Field(default=None, description="What a time of 0 means.")
    time_per: Literal["piece", "order"] | None = Field(
        default=None, description="What a time beside a quantity is for, if its header does not say."
    )
    priority: Literal["low_first", "high_first", "ignore"] | None = Field(
        default=None, description="Which numbers in a column of priorities are the urgent ones."
    )
    due_dates: Literal["start_of_day", "end_of_day"] | None = Field(
        default=None, description="What a due date without a time means."
    )
    layout: Layout | None = Field(default=None, description="What a row of a research file stands for.")
    price_column: Id | None = Field(default=None, description=_COLUMN.format("prices"))
    price_unit: _Unit | None = Field(default=None, description=_UNIT.format("EUR/MWh"))
    carbon_column: Id | None = Field(default=None, description=_COLUMN.format("carbon intensities"))
    carbon_unit: _Unit | None = Field(default=None, description=_UNIT.format("g/kWh"))

    @field_validator("columns", "sheets", "machine_stages", "powers", "setup_machines", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        entries = [value] if isinstance(value, str) else value
        if not isinstance(entries, list | tuple):
            return value or []
        # Not in the schema, which would promise more entries than a URL can carry.
        if len(entries) > _MOST:
            raise ValueError(f"has more than {_MOST:,} entries")
        return [each for each in entries if each != ""]

    def for_rate(self, rate: RateName) -> RateOptions:
        """Return those that bear on the shop's prices or carbon intensities."""
        price = {"column": self.price_column, "unit": self.price_unit, "fee": self.fee}
        own = price if rate == "price" else {"column": self.carbon_column, "unit": self.carbon_unit}
        shared = self.model_dump(include={"time_zone", "decimal", "date_order"})
        return RateOptions.model_validate({"rate": rate, **shared, **own})

    @model_validator(mode="after")
    def _start_has_offset(self) -> Self:
        if self.start_time is not None:
            try:
                self.start_time = _with_offset(self.start_time, self.time_zone).isoformat()
            except ValueError as error:
                refuse([(("start_time",), str(error))])
        return self

    def instance_fields(self) -> dict[str, str]:
        """Return the options that become fields of the instance."""
        fields = {"name", "time_unit", "start_time"} | ({"time_zone"} if self.start_time else set())
        return self.model_dump(include=fields, exclude_none=True)


def assignments(entries: Iterable[str]) -> dict[str, str]:
    """Read an option's entries of the form NAME=VALUE. One without a name is kept under ''."""
    return {clean(name): clean(value) for name, _, value in (each.rpartition("=") for each in entries)}


def _with_offset(text: str, zone: str | None) -> datetime:
    # A plus sign that was not escaped in a URL arrives as a space.
    text = re.sub(r"(:\d\d(?:\.\d{1,9})?) (\d\d(?::?\d\d)?)$", r"\1+\2", text)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("is not an ISO 8601 timestamp such as 2027-03-01T06:00:00+01:00") from None
    if moment.tzinfo is not None:
        return moment
    if zone is None:
        raise ValueError("has no offset; add one, such as +01:00 or Z, or set time_zone")
    return in_zone(moment, ZoneInfo(zone))


@dataclass(frozen=True)
class ReadLimits:
    """Sizes at which a reader gives up, since a small file can stand for a huge shop.

    Attributes
    ----------
    operations
        Jobs times stages.
    options
        Pairs of a job and a machine that is eligible for it.
    rows
        Filled rows of one sheet.
    unpacked_bytes
        All parts of a workbook together.
    periods
        Of one price or carbon intensity.
    """

    operations: int = 1_000_000
    options: int = 2_000_000
    rows: int = 1_048_576
    unpacked_bytes: int = 128 * 2**20
    periods: int = 1_000_000
