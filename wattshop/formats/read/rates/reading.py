"""Reads a file that holds just prices or carbon intensities."""

from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo

from wattshop.formats.read.errors import malformed, refused, shown
from wattshop.formats.read.grids.csv_reader import SEPARATORS, all_rows, top_rows
from wattshop.formats.read.grids.encodings import decode_text
from wattshop.formats.read.grids.grid import HEADER_SEARCH, Row
from wattshop.formats.read.grids.workbooks import is_workbook, named_sheet, read_sheets
from wattshop.formats.read.limits import ReadLimits
from wattshop.formats.read.rates.columns import header_and_data, time_kind
from wattshop.formats.read.rates.headings import RateName
from wattshop.formats.read.rates.layouts import in_rows
from wattshop.formats.read.rates.options import RateOptions
from wattshop.formats.read.rates.table import RateTable
from wattshop.formats.read.report import Doubt, Report
from wattshop.formats.read.values.numbers import is_number
from wattshop.model import InputError, Instance, parse
from wattshop.model.parts import Rate

_FIRST_PERIODS = 24


@dataclass(frozen=True)
class RateReading:
    """What such a file held.

    `name` is the instance's field for it. `first_hours` are its first periods on the shop's own clock.
    """

    name: RateName
    rate: Rate
    currency: str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    first_hours: list[dict[str, str | float]] = field(default_factory=list)

    def added_to(self, instance: Instance) -> Instance:
        """Return the instance with this rate in place of any that it had, or raise InputError."""
        has_dates = any(not isinstance(period.start, float) for period in self.rate.periods)
        if instance.start_time is None and (has_dates or self.rate.weekly):
            raise refused(
                "the file has clock times, so the shop needs them too; set start_time and time_unit"
            )
        fields = {name: getattr(instance, name) for name in instance.model_fields_set}
        return parse(
            Instance, fields | {self.name: self.rate, "currency": self.currency or instance.currency}
        )


def read_rate(
    data: bytes,
    options: RateOptions | None = None,
    *,
    limits: ReadLimits | None = None,
    zone: tzinfo | None = None,
    prefix: str = "",
) -> RateReading:
    """Read a CSV file or a workbook of prices or carbon intensities, or raise InputError.

    `zone` is the shop's, if the options name none. Advice puts `prefix` before the options column and unit.
    """
    options, limits = options or RateOptions(), limits or ReadLimits()
    report = Report(options.answers)
    sheet = separator = None
    if is_workbook(data):
        sheets = read_sheets(data, limits)
        sheet = _sheet_of_rates(sheets, options.sheet)
        rows = sheets[sheet]
    else:
        text = decode_text(data, options.encoding, report)
        if not text.strip():
            raise malformed("the file is empty")
        separator = max(SEPARATORS, key=lambda each: _fitness(list(top_rows(text, each))))
        rows = all_rows(text, separator, min(limits.rows, limits.periods + HEADER_SEARCH))
    zone = ZoneInfo(options.time_zone) if options.time_zone else zone
    found = RateTable(sheet, rows, options, zone, report, prefix).read(commas_separate=separator == ",")
    if (count := len(found.rate.get("periods", ()))) > limits.periods:
        raise refused(f"the file has {count:,} periods, past the limit of {limits.periods:,}")
    try:
        rate = parse(Rate, found.rate)
    except InputError as error:
        raise refused(*(fault.detail for fault in error.faults[:1])) from None
    first_hours: list[dict[str, str | float]] = [
        {"start_at": _local(each.start, zone), "end_at": _local(each.end, zone), "value": each.value}
        for each in rate.periods[:_FIRST_PERIODS]
        if isinstance(each.start, datetime) and isinstance(each.end, datetime)
    ]
    return RateReading(found.name, rate, found.currency, report.notes, report.doubts, first_hours)


def _local(moment: datetime, zone: tzinfo | None) -> str:
    return moment.astimezone(zone or moment.tzinfo).isoformat()


def _fitness(rows: list[Row]) -> tuple[bool, int]:
    """Under the right separator there is a header, and the rows fall apart into times and numbers."""
    header, data = header_and_data(in_rows(rows))
    cells = [cell for row in data[:5] for cell in row.cells.values()]
    return bool(header), sum(bool(time_kind(cell)) * len(cells) + is_number(cell) for cell in cells)


def _sheet_of_rates(sheets: dict[str, list[Row]], chosen: str | None) -> str:
    if chosen is not None:
        return named_sheet(list(sheets), chosen)
    fitting = [name for name, rows in sheets.items() if header_and_data(in_rows(rows))[1]]
    if len(fitting) > 1:
        raise refused(
            f"the sheets {', '.join(map(shown, fitting))} each hold a series; set sheet to one of them"
        )
    return fitting[0] if fitting else next(iter(sheets))
