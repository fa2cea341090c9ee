"""What the reader of shops is told from outside the file."""

import re
from datetime import datetime, tzinfo
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from wattshop.formats.read.options import Entries, TableOptions
from wattshop.formats.read.rates.headings import RateName
from wattshop.formats.read.rates.options import COLUMN_HELP, UNIT_HELP, RateOptions, RateUnit
from wattshop.formats.read.values.dates import in_zone
from wattshop.formats.read.values.units import TimeUnit
from wattshop.model.fields import Id, Text, refuse

Layout = Literal["job_rows", "stage_rows"]


class ReadOptions(TableOptions):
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
    columns: Entries = Field(default=[], description="HEADER=COLUMN: what a header stands for, or ignore.")
    sheets: Entries = Field(default=[], description="SHEET=KIND: what a sheet holds, or ignore.")
    machine_stages: Entries = Field(default=[], description="MACHINE=STAGE, where the file gives no stage.")
    powers: Entries = Field(
        default=[], description="MACHINE=KW, or KW for all, where the file gives no power."
    )
    setup_machines: Entries = Field(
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
    pausable: Literal["yes", "no"] | None = Field(
        default=None, description="Whether work pauses outside the shifts, where the file does not say."
    )
    switch_off: Literal["overnight", "when_idle", "never"] | None = Field(
        default=None, description="When machines are switched off, where the file gives no switch energy."
    )
    layout: Layout | None = Field(default=None, description="What a row of a research file stands for.")
    price_column: Id | None = Field(default=None, description=COLUMN_HELP.format("prices"))
    price_unit: RateUnit | None = Field(default=None, description=UNIT_HELP.format("EUR/MWh"))
    carbon_column: Id | None = Field(default=None, description=COLUMN_HELP.format("carbon intensities"))
    carbon_unit: RateUnit | None = Field(default=None, description=UNIT_HELP.format("g/kWh"))

    def for_rate(self, rate: RateName) -> RateOptions:
        """Return those that bear on the shop's prices or carbon intensities."""
        price = {"column": self.price_column, "unit": self.price_unit, "fee": self.fee}
        own = price if rate == "price" else {"column": self.carbon_column, "unit": self.carbon_unit}
        shared = self.model_dump(include={"time_zone", "decimal", "date_order", "answers"})
        return RateOptions.model_validate({"rate": rate, **shared, **own})

    @model_validator(mode="after")
    def _start_has_offset(self) -> Self:
        if self.start_time is not None and not self._awaits_more():
            try:
                self.start_time = _with_offset(self.start_time, self.time_zone).isoformat()
            except ValueError as error:
                refuse([(("start_time",), str(error))])
        return self

    def _awaits_more(self) -> bool:
        """Is it yet to be laid over a profile, which may have the zone?"""
        return False

    @property
    def start(self) -> datetime | None:
        return datetime.fromisoformat(self.start_time) if self.start_time else None

    @property
    def zone(self) -> tzinfo | None:
        """That of the file's dates."""
        return ZoneInfo(self.time_zone) if self.time_zone else self.start.tzinfo if self.start else None

    def instance_fields(self) -> dict[str, str]:
        """Return the options that become fields of the instance."""
        fields = {"name", "time_unit", "start_time"} | ({"time_zone"} if self.start_time else set())
        return self.model_dump(include=fields, exclude_none=True)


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
