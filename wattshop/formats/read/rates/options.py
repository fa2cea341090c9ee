"""What the reader of rates is told from outside the file."""

from typing import Annotated

from pydantic import AfterValidator, Field

from wattshop.formats.read.options import TableOptions
from wattshop.formats.read.rates.headings import RateName, heading
from wattshop.model.fields import Id, TimeZone


def _known_unit(unit: str) -> str:
    if heading(unit).unit is None:
        raise ValueError("is not a unit such as EUR/MWh, ct/kWh or g/kWh")
    return unit


RateUnit = Annotated[Id, AfterValidator(_known_unit)]
COLUMN_HELP = "The column of {}, if several fit: its header, a part of that, or its letter."
UNIT_HELP = "Such as {}, if the header names none or a wrong one."


class RateOptions(TableOptions):
    """How to read a file of prices or of carbon intensities."""

    rate: RateName | None = Field(default=None, description="Which to read; by default, what the unit says.")
    column: Id | None = Field(default=None, description=COLUMN_HELP.format("values"))
    unit: RateUnit | None = Field(default=None, description=UNIT_HELP.format("EUR/MWh or g/kWh"))
    sheet: Id | None = Field(default=None, description="The sheet with the series, if several have one.")
    time_zone: TimeZone | None = Field(
        default=None, description="The shop's IANA zone, which is that of the times if the file names none."
    )
