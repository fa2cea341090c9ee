"""Gives a cell the meaning of its column: an id, a number, a duration or a point in time."""

import json
import re
from collections.abc import Callable, Collection
from datetime import timedelta
from functools import lru_cache, partial
from typing import Any

from wattshop.formats.read.errors import UnclearError, shown
from wattshop.formats.read.grids.grid import Cell, Row, Unreadable, text_of
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.titles import Title, is_fixed, time_unit_in
from wattshop.formats.read.headers.vocabulary import DURATIONS, IDS, MOMENTS, SHIFTS, WAITS
from wattshop.formats.read.shops.header_units import AMOUNTS, STOPWATCH_UNIT, shop_time_unit
from wattshop.formats.read.shops.moments import Moments
from wattshop.formats.read.shops.source import Source
from wattshop.formats.read.values import numbers, shift_cells
from wattshop.formats.read.values.units import DAY, SECONDS, UNIT_QUESTION, Unit, amounts, scaled, unit_named
from wattshop.formats.read.words import words

_COUNTS = ("tardiness_weight", "quantity", "base_quantity", "sequence", "rate", "remaining", "confirmed")
_SPREADSHEET_ERRORS = words("cell.errors")
_STOPWATCH = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_WORDS: dict[str, Callable[[Cell], Any]] = {
    **dict.fromkeys(("pausable", "ticked", "active", "inactive", "outside", "inside"), shift_cells.yes_or_no),
    **dict.fromkeys(("break", "priority"), text_of),
    **dict.fromkeys(("break_start", "break_end"), shift_cells.time_of_day),
    "efficiency": shift_cells.share,
    "kind": shift_cells.exception_kind,
    "hours": shift_cells.hours_of_day,
    "fixed_time": is_fixed,
}


class Cells:
    """Reads the cells of one file."""

    def __init__(self, tables: list[Table], separator: str | None, source: Source) -> None:
        clockless = [table for table in tables if table.kind is not SHIFTS]
        self._exact, self._report = source.exact, source.report
        self._has_shifts = len(clockless) < len(tables)
        self.time_unit = shop_time_unit(clockless, source.options.time_unit, source.report)
        texts = _texts(clockless, (*DURATIONS, *MOMENTS, *AMOUNTS, *_COUNTS))
        texts |= {number for text in texts if text[-1:].isalpha() for number, _ in amounts(text)}
        self._numbers = numbers.Numbers(texts, source.options.decimal, commas_separate=separator == ",")
        self.moments = Moments(_texts(tables, (*MOMENTS, "date", "days")), self.time_unit, source)

    def reader(self, table: Table, column: str, is_wait: bool) -> Callable[[Row], Any]:
        """Return what reads a column's cell in a row, or raises ValueError with the cause."""
        index, title = table.columns[column], table.title(column)
        read: Callable[[Cell], Any] = self._number
        if column in IDS:
            read = self._name
        elif column in _WORDS:
            read = _WORDS[column]
        elif column == "customer":
            return lambda row: text_of(row.cells[index])
        elif column.endswith("unit"):
            read = _unit_cell
        elif column == "percent_done":
            read = partial(self._part, any(map(_is_percentage, table.cells(index))))
        elif column in AMOUNTS:
            read = partial(self._amount, unit_named(title.unit), AMOUNTS[column])
        elif column in (*MOMENTS, "date", "days"):
            read = self.moments.reader(table, column, partial(self._in_time_unit, title))
        elif column in DURATIONS:
            duration = partial(self._duration, table.place(index), is_wait or column in WAITS)
            read = partial(duration, title)
            if (name := table.unit_column(column)) and not unit_named(title.unit):
                units = table.columns[name]
                return lambda row: duration(
                    time_unit_in(row.cells.get(units, "")) or title, _sound(row.cells[index])
                )
        # A column has many rows and few values.
        cached = lru_cache(2**10)(lambda cell: read(_sound(cell)))
        return lambda row: cached(row.cells[index])

    def _name(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return unquoted(cell) if self._exact else cell
        advice = "format the column as text and type it again"
        if not isinstance(cell, float):
            raise ValueError(f"is the date or time {cell}, not an id; {advice}")
        if not abs(cell) < 1e15:
            raise ValueError(f"has more digits than a spreadsheet keeps; {advice}")
        return f"{cell:.15g}"

    def _span(self, value: float, unit: Unit, why: str) -> float:
        """Return so many of a unit of time in the shop's."""
        if self.time_unit is None:
            raise UnclearError(f"{why}, which needs time_unit", "time_unit", UNIT_QUESTION, value)
        return scaled(value, unit.size, SECONDS[self.time_unit])

    def _number(self, cell: Cell) -> float:
        if isinstance(cell, str):
            return self._numbers.read(cell)
        if isinstance(cell, float):
            return cell
        raise ValueError(f"is the date or time {cell}, not a number; check the cell's format")

    def _amount(self, written: Unit | None, wanted: Unit, cell: Cell) -> float:
        found = amounts(cell) if isinstance(cell, str) else []
        if len(found) == 1 and found[0][1].measures == wanted.measures:
            cell, written = found[0]
        return scaled(self._number(cell), (written or wanted).size, wanted.size)

    def _in_time_unit(self, title: Title, cell: Cell) -> float:
        unit = unit_named(title.unit)
        return self._span(self._number(cell), unit, "has a unit") if unit else self._number(cell)

    def _part(self, in_percent: bool, cell: Cell) -> float:
        """Read 40%, 40 or 0.4."""
        return self._number(cell.rstrip("% ") if isinstance(cell, str) else cell) / (100 if in_percent else 1)

    def _duration(self, place: str, is_wait: bool, title: Title, cell: Cell) -> float:
        if isinstance(cell, str) and ":" in cell:
            cell = self._stopwatch(place, title, cell)
        if isinstance(cell, timedelta):
            return self._span(cell.total_seconds(), Unit("time", 1), f"is the duration {cell}")
        found: list[tuple[Cell, Unit]] = [*amounts(cell)] if isinstance(cell, str) else []
        why = f"is the duration {shown(cell)}" if found else "has a unit"
        if not found or any(unit.measures != "time" for _, unit in found):
            if (unit := unit_named(title.unit)) is None:
                return self._number(cell)
            found = [(cell, unit)]
        found = found if is_wait else [(n, self._worked(place, unit)) for n, unit in found]
        return sum(self._span(self._number(n), unit, why) for n, unit in found)

    def _worked(self, place: str, unit: Unit) -> Unit:
        if unit != DAY or not self._has_shifts:
            return unit
        detail = "it has times in days, and there are shifts. A day was read as 24 hours of work."
        choices = {hours: f"a day is {hours} hours of work" for hours in ("24", "16", "8")}
        return Unit("time", 3600 * int(self._report.answer("day_length", "", place, detail, choices)))

    def _stopwatch(self, place: str, title: Title, text: str) -> timedelta:
        if not (match := _STOPWATCH.fullmatch(text)):
            raise ValueError(f"{shown(text)} is not a number, nor a duration in the form h:mm or h:mm:ss")
        span = timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3] or 0))
        if match[3]:
            return span
        if said := STOPWATCH_UNIT.fullmatch(title.unit):
            return span / 60 if said[1] else span
        detail = "A time such as 1:30 was read as hours and minutes."
        # For a whole operation that is the custom, unless the header speaks of minutes.
        if not title.pieces and unit_named(title.unit) in (None, Unit("time", 3600)):
            self._report.note(f"{detail} For minutes and seconds, write (mm:ss) in its header.")
            return span
        choices = {"h:mm": "hours and minutes", "mm:ss": "minutes and seconds"}
        form = self._report.answer("colon", title.name, place, detail, choices)
        return span if form == "h:mm" else span / 60


def _is_percentage(cell: Cell) -> bool:
    return "%" in text_of(cell) or max(numbers.readings(text_of(cell)).values(), default=0) > 1


def unquoted(text: str) -> str:
    """In an exact file, a text that a cell would spoil is written as a JSON string."""
    try:
        return str(json.loads(text)) if text.startswith('"') else text
    except ValueError:
        return text


def _sound(cell: Cell) -> Cell:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.why)
    if cell in _SPREADSHEET_ERRORS:
        raise ValueError(f"holds the spreadsheet error {shown(cell)}")
    return cell


def _unit_cell(cell: Cell) -> Title:
    if (title := time_unit_in(cell)) is None:
        raise ValueError(f"{shown(text_of(cell))} is not a unit of time; use s, min, h or d")
    return title


def _texts(tables: list[Table], columns: Collection[str]) -> set[str]:
    return {text for table in tables for text in table.texts(columns)}
