"""Reads a table of prices or carbon intensities: a series as exchanges publish it, or a weekly tariff."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import filterfalse, pairwise
from math import fsum
from typing import Any, NamedTuple

from wattshop.formats.read.errors import UnclearError, refused, shown
from wattshop.formats.read.grids.grid import Cell, Row, Unreadable, fold
from wattshop.formats.read.rates.columns import Table, header_and_data
from wattshop.formats.read.rates.entries import Times, are_day_numbers
from wattshop.formats.read.rates.headings import RateName
from wattshop.formats.read.rates.layouts import in_rows
from wattshop.formats.read.rates.leftovers import captions, choose_rows, doubt_limits, doubt_other_numbers
from wattshop.formats.read.rates.options import RateOptions
from wattshop.formats.read.rates.tariff import month_by_month, weekly
from wattshop.formats.read.rates.times import Entry, Moment, filled, periods_of
from wattshop.formats.read.rates.units import is_plausible, unit_of
from wattshop.formats.read.report import Report
from wattshop.formats.read.values.dates import months
from wattshop.formats.read.values.numbers import Numbers, is_number, readings
from wattshop.formats.read.values.shift_cells import days_of_week, is_blank
from wattshop.formats.read.words import words
from wattshop.model.faults import MOST_FAULTS
from wattshop.model.fields import LARGEST_NUMBER

_NO_VALUE = set(words("rates.missing"))
_DEFAULT = set(map(fold, words("rates.default")))
_TOTALS = set(map(fold, words("rates.total")))
_TOO_WIDE = "has more cells than the header; put quotes around a value with the separator in it"
_PLACEHOLDERS = {9999, 9999.99, 99999, 999999}


class Found(NamedTuple):
    """A rate as JSON, and the instance's field for it."""

    name: RateName
    rate: dict[str, Any]
    currency: str | None

    @property
    def has_clock_times(self) -> bool:
        starts = (each["start"] for each in self.rate.get("periods", ()))
        return "weekly" in self.rate or any(isinstance(start, str) for start in starts)

    def instance_fields(self) -> dict[str, Any]:
        return {self.name: self.rate} | ({"currency": self.currency} if self.currency else {})


class RateTable:
    """`zone` is that of times whose file names none. The caller's options begin with `option_prefix`."""

    def __init__(
        self,
        sheet: str | None,
        rows: Sequence[Row],
        options: RateOptions,
        zone: tzinfo | None,
        report: Report,
        option_prefix: str = "",
    ) -> None:
        prefix = "" if sheet is None else f"sheet {shown(sheet)}, "
        self._options, self._option_prefix, self._zone = options, option_prefix, zone
        header, data = header_and_data(rows := in_rows(rows))
        if not data:
            raise refused(f"{prefix}no row near the top holds a time and a value")
        self._width = max((each.width for each in header), default=0)
        self._table = table = Table(header, data, prefix, report)
        table.choose(options.rate, options.column, f"{option_prefix}column")
        if options.column is None:
            doubt_other_numbers(table, f"{option_prefix}column")
        if texts := [*filter(_is_text, data)]:
            report.note(f"Rows of text or totals were left out: {len(texts):,}, from row {texts[0].number}.")
        table.rows = [*filterfalse(_is_text, data)]
        if date := table.date:
            # A date may stand only in the first row of its day.
            for above, row in pairwise(table.rows):
                if date.index in above.cells and {table.start.index, table.value.index} <= row.cells.keys():
                    row.cells.setdefault(date.index, above.cells[date.index])
        choose_rows(table, [*filter(_is_default, data[:2000])], zone is not None)
        table.captions = captions(table, [*rows[: len(rows) - len(data) - len(header)], *texts[:9]])

    def read(self, commas_separate: bool = False) -> Found:
        options, table, report, value = self._options, self._table, self._table.report, self._table.value
        numeric = [value, *(each for each in (table.start, table.end) if each and each.kind == "number")]
        texts = (cell for each in numeric for cell in map(each.bare, table.rows) if isinstance(cell, str))
        self._numbers = Numbers(texts, options.decimal, commas_separate)
        times = Times(table, options.date_order, self._zone, self._numbers)
        dated, bands, defaults = self._entries(times)
        if not (values := [each.value for each in (*dated, *bands, *defaults) if each.value is not None]):
            raise refused(f"{value.place} has no value")
        unit = unit_of(table, values, options, f"{self._option_prefix}unit")
        fee, what = options.fee or 0, "prices" if unit.rate == "price" else "carbon intensities"
        if unit.rate != "price" and (fee or min(values) < 0):
            raise refused(f"{table.prefix}a carbon intensity can neither be negative nor have a fee")

        def converted(value: float | None) -> float:
            return float(f"{float(f'{(value or 0) * unit.factor:.12g}') + fee:.12g}")

        if bands:
            doubt_limits(table, None if times.zone is self._zone else times.zone)
        periods = periods_of(dated, times.zone, times.marks_end(dated), report) if dated else []
        periods = filled(periods, bool(defaults or bands), table)
        rate: dict[str, Any] = {}
        marks_end = bool(bands) and times.marks_end(bands)
        if bands and table.months and self._zone:
            by_month = ([each for each in bands if k in (each.months or {k})] for k in range(1, 13))
            weeks = [weekly(each, marks_end, bool(defaults), table.prefix) for each in by_month]
            periods += month_by_month(weeks, self._zone)
        elif bands:
            week = weekly(bands, marks_end, bool(defaults), table.prefix)
            rate["weekly"] = [e.model_dump(exclude_unset=True) | {"value": converted(e.value)} for e in week]
        is_mean = not (defaults or rate)
        default = converted(_mean(periods) if is_mean else (defaults or bands)[0].value)
        if periods:
            rate["periods"] = [
                {"start": _json(each.start), "end": _json(each.end), "value": converted(each.value)}
                for each in periods
            ]
            span = f"from {_json(periods[0].start)} to {_json(periods[-1].end)}."
            others = f" At other times their mean, {default:.4g}, applies." if is_mean else ""
            report.note(f"{what} from column {value.name}: {len(periods):,} periods, {span}{others}")
        if times.zone is self._zone and any(getattr(each.start, "tzinfo", UTC) is None for each in dated):
            report.note(f"The times of the {what} name no zone, and were read as {times.zone}.")
        return Found(unit.rate, {"default": default, **rate}, unit.currency)

    def _entries(self, times: Times) -> tuple[list[Entry], list[Entry], list[Entry]]:
        """Return the rows with dates, those with times of day, and the one that gives the default."""
        entries: list[Entry] = []
        faults: list[str] = []
        for row in self._table.rows:
            place = f"{self._table.prefix}row {row.number}"
            try:
                if 0 < self._width <= max(row.cells):
                    raise ValueError(_TOO_WIDE)
                entries += self._of_row(row, place, times)
            except (ValueError, OverflowError) as error:
                faults.append(f"{place}: {error}")
                if len(faults) == MOST_FAULTS or isinstance(error, UnclearError):
                    break
        dated = [each for each in entries if isinstance(each.start, datetime | float)]
        defaults = [each for each in entries if each.start is None]
        faults += [f"{each.place}: the default is repeated" for each in defaults[1:2]]
        if are_day_numbers([each.start for each in dated]):
            faults.append(
                f"{dated[0].place}: {dated[0].start:.15g} is ambiguous: it could be a time, or a "
                "spreadsheet's number for a date; write it as a date, such as 2027-03-01 06:00"
            )
        if faults:
            raise refused(*faults)
        return dated, [each for each in entries if isinstance(each.start, timedelta)], defaults

    def _of_row(self, row: Row, place: str, times: Times) -> list[Entry]:
        table, value = self._table, self._number(self._table.value.bare(row))
        if value and abs(value) in _PLACEHOLDERS:
            detail = f"{value:g} may stand for a missing value, but was read as it is."
            table.answer("placeholder", place, detail, {"keep": "it is a real value"})
        if _is_default(row):
            return [] if value is None else [Entry(place, None, None, value)]
        if table.start.index not in row.cells or (table.date and table.date.index not in row.cells):
            if value is not None:
                raise ValueError("has a value but no time; remove any row of totals")
            return []
        spans, days, season = times.spans(row), None, None
        if spans and isinstance(spans[0][0], timedelta):
            if value is None:
                raise ValueError("has no value")
            days = days_of_week(text) if table.days and (text := table.days.label(row)) else None
            season = months(table.months.label(row)) if table.months else None
        return [Entry(place, start, end, value, days, season) for start, end in spans]

    def _number(self, cell: Cell | None) -> float | None:
        if cell is None or is_blank(cell) or (isinstance(cell, str) and cell.casefold() in _NO_VALUE):
            return None
        try:
            if not isinstance(cell, str | float):
                raise ValueError(cell.why if isinstance(cell, Unreadable) else "is a time, not a number")
            value = self._numbers.read(cell) if isinstance(cell, str) else cell
            if not abs(value) <= LARGEST_NUMBER / 1e6:
                raise ValueError(f"{shown(cell)} is too large")
        except ValueError as error:
            if isinstance(error, UnclearError) and (unit := self._table.value.unit):
                # No kWh costs 5,125 cents, though a MWh may.
                small, large = sorted(readings(str(cell)).values(), key=abs)
                if unit.factor >= 0.01 and not is_plausible(unit, [abs(large)]):
                    return small
            error.args = (f"column {self._table.value.letter}: {error}",)
            raise
        return value


def _is_default(row: Row) -> bool:
    cells = list(row.cells.values())[:3]
    return any(isinstance(cell, str) and not cell[0].isdigit() and fold(cell) in _DEFAULT for cell in cells)


def _is_text(row: Row) -> bool:
    """Is it a remark, or a row of totals?"""
    cell = next(iter(row.cells.values()))
    is_word = isinstance(cell, str) and not cell[0].isdigit() and not is_number(cell)
    return is_word and (len(row.cells) == 1 or fold(str(cell)) in _TOTALS)


def _json(moment: Moment) -> str | float:
    return moment.isoformat() if isinstance(moment, datetime) else float(moment)


def _mean(periods: Sequence[Entry]) -> float:
    lengths = [each.end - each.start for each in periods]
    whole = sum(lengths[1:], lengths[0])
    mean = fsum(length / whole * each.value for length, each in zip(lengths, periods, strict=True))
    return float(f"{mean:.6g}")
