"""Reads a table of prices or carbon intensities: a series as exchanges publish it, or a weekly tariff."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from math import fsum
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import UnclearError, refused, shown
from wattshop.formats.read.grids.grid import Cell, Row, Unreadable, fold
from wattshop.formats.read.rates.columns import Columns, header_and_data
from wattshop.formats.read.rates.entries import Times, are_day_numbers
from wattshop.formats.read.rates.headings import RateName
from wattshop.formats.read.rates.layouts import in_rows
from wattshop.formats.read.rates.leftovers import captions, chosen_rows, doubt_limits, doubt_other_numbers
from wattshop.formats.read.rates.options import RateOptions
from wattshop.formats.read.rates.tariff import weekly
from wattshop.formats.read.rates.times import Entry, Moment, filled, periods_of
from wattshop.formats.read.rates.units import is_plausible, unit_of
from wattshop.formats.read.report import Report
from wattshop.formats.read.values.numbers import Numbers, is_number, readings
from wattshop.formats.read.values.shift_cells import days_of_week, is_blank
from wattshop.formats.read.words import words
from wattshop.model.faults import MOST_FAULTS
from wattshop.model.fields import LARGEST_NUMBER

_NO_VALUE = {"n/e", "nan", "null"}
_DEFAULT = set(map(fold, words("rates.default")))
_TOTALS = set(map(fold, words("rates.total")))
_SMARD = re.compile(r"auflösungen|(calculated|original) resolutions", re.IGNORECASE)


class Found(NamedTuple):
    """A rate as JSON, and the instance's field for it."""

    name: RateName
    rate: dict[str, Any]
    currency: str | None

    @property
    def has_clock_times(self) -> bool:
        return "weekly" in self.rate or any(
            isinstance(each["start"], str) for each in self.rate.get("periods", ())
        )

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
        self._prefix = "" if sheet is None else f"sheet {shown(sheet)}, "
        self._options, self._report, self._option_prefix, self._zone = options, report, option_prefix, zone
        self._header, data = header_and_data(rows := in_rows(rows))
        if not data:
            raise refused(f"{self._prefix}no row near the top holds a time and a value")
        self._columns = columns = Columns(self._header, data, self._prefix)
        columns.choose(options.rate, options.column, f"{option_prefix}column")
        if options.column is None:
            doubt_other_numbers(columns, f"{option_prefix}column", report)
        if remarks := [*filter(_is_text, data)]:
            report.note(
                f"Rows of text or totals were left out: {len(remarks):,}, from row {remarks[0].number}."
            )
        filled_rows = [row for row in data if not _is_text(row)]
        self._rows = chosen_rows(columns, filled_rows, any(map(_is_default, data[:200])), report)
        around = [*rows[: len(rows) - len(data) - len(self._header)], *remarks[:9]]
        self._captions = captions(columns, around, self._rows)

    def read(self, commas_separate: bool = False) -> Found:
        options, columns, report = self._options, self._columns, self._report
        numeric = [columns.value, *(index for index, kind in columns.kinds.items() if kind == "number")]
        texts = (cell for row in self._rows for k in numeric if isinstance(cell := columns.bare(row, k), str))
        self._numbers = Numbers(texts, options.decimal, commas_separate)
        times = Times(columns, self._rows, self._captions, options.date_order, self._numbers, report)
        is_smard = _SMARD.search(columns.headings[columns.value].text)
        zone = times.zone(ZoneInfo("Europe/Berlin") if is_smard else self._zone)
        entries, bands, defaults = self._entries(times, zone)
        values = [each.value for each in (*entries, *bands, *defaults) if each.value is not None]
        if not values:
            raise refused(f"{columns.place(columns.value)} has no value")
        unit = unit_of(columns, self._captions, values, options, f"{self._option_prefix}unit", report)
        fee = options.fee or 0
        if unit.rate != "price" and (fee or min(values) < 0):
            raise refused(f"{self._prefix}a carbon intensity can neither be negative nor have a fee")

        def converted(value: float | None) -> float:
            return float(f"{float(f'{(value or 0) * unit.factor:.12g}') + fee:.12g}")

        rate: dict[str, Any] = {}
        if bands:
            doubt_limits(columns, None if zone is self._zone else zone, report)
            found = weekly(bands, times.marks_end(bands), bool(defaults), self._prefix)
            rate["weekly"] = [each | {"value": converted(each["value"])} for each in found]
        periods = periods_of(entries, zone, times.marks_end(entries), report) if entries else []
        periods = filled(periods, bool(defaults or bands), columns.subject, report)
        default = converted((defaults or bands)[0].value if defaults or bands else _mean(periods))
        if periods:
            rate["periods"] = [
                {"start": _json(each.start), "end": _json(each.end), "value": converted(each.value)}
                for each in periods
            ]
            what = "prices" if unit.rate == "price" else "carbon intensities"
            report.note(
                f"{what} from column {columns.name(columns.value)}: {len(periods):,} periods, from "
                f"{_json(periods[0].start)} to {_json(periods[-1].end)}."
                + ("" if defaults or bands else f" At other times their mean, {default:.4g}, applies.")
            )
            if zone is self._zone and any(
                isinstance(e.start, datetime) and not e.start.tzinfo for e in entries
            ):
                report.note(f"The times of the {what} name no zone, and were read as {zone}.")
        return Found(unit.rate, {"default": default, **rate}, unit.currency)

    def _entries(self, times: Times, zone: tzinfo | None) -> tuple[list[Entry], list[Entry], list[Entry]]:
        """Return the rows with dates, those with times of day, and the one that gives the default."""
        dated: list[Entry] = []
        bands: list[Entry] = []
        defaults: list[Entry] = []
        faults: list[str] = []
        columns, width = self._columns, max((each.width for each in self._header), default=0)
        for row in self._rows:
            place = f"{self._prefix}row {row.number}"
            try:
                value = self._number(columns.bare(row, columns.value))
                if 0 < width <= max(row.cells):
                    raise ValueError(
                        "has more cells than the header; put quotes around a value with the separator in it"
                    )
                if _is_default(row):
                    defaults += [Entry(place, None, None, value)] * (value is not None)
                elif columns.start in row.cells and columns.date in (None, *row.cells):
                    for start, end in times.spans(row, zone):
                        if not isinstance(start, timedelta):
                            dated.append(Entry(place, start, end, value))
                        elif value is None:
                            raise ValueError("has no value")
                        else:
                            days = row.cells.get(-1 if columns.days is None else columns.days)
                            bands.append(
                                Entry(place, start, end, value, None if days is None else days_of_week(days))
                            )
                elif value is not None:
                    raise ValueError("has a value but no time; remove any row of totals")
            except (ValueError, OverflowError) as error:
                faults.append(f"{place}: {error}")
                if len(faults) == MOST_FAULTS or isinstance(error, UnclearError):
                    break
        faults += [f"{each.place}: the default is repeated" for each in defaults[1:2]]
        if are_day_numbers([each.start for each in dated]):
            faults.append(
                f"{dated[0].place}: {dated[0].start:.15g} is ambiguous: it could be a time, or a "
                "spreadsheet's number for a date; write it as a date, such as 2027-03-01 06:00"
            )
        if faults:
            raise refused(*faults)
        return dated, bands, defaults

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
            if isinstance(error, UnclearError) and (unit := self._columns.headings[self._columns.value].unit):
                # No kWh costs 5,125 cents, though a MWh may.
                small, large = sorted(readings(str(cell)).values(), key=abs)
                if unit.factor >= 0.01 and not is_plausible(unit, [abs(large)]):
                    return small
            error.args = (f"column {get_column_letter(self._columns.value + 1)}: {error}",)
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
    return float(
        f"{fsum(length / whole * each.value for length, each in zip(lengths, periods, strict=True)):.6g}"
    )
