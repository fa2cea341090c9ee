"""Gives a cell the meaning of its column: an id, a number, a duration or a point in time."""

import json
import re
from collections.abc import Callable, Collection, Iterator
from datetime import timedelta
from functools import lru_cache, partial
from typing import Any

from wattshop.formats.read.errors import UnclearError, refused, shown
from wattshop.formats.read.grids.grid import Cell, Row, Unreadable, text_of
from wattshop.formats.read.headers.context import DATE_FORMAT, WEEK
from wattshop.formats.read.headers.machine_kinds import SHIFTS
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.titles import Title, is_fixed, time_unit_in
from wattshop.formats.read.headers.vocabulary import DURATIONS, IDS, MOMENTS
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.leftovers import doubt_unit
from wattshop.formats.read.shops.moments import Moments
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.values import numbers
from wattshop.formats.read.values.shift_cells import (
    exception_kind,
    hours_of_day,
    share,
    time_of_day,
    yes_or_no,
)
from wattshop.formats.read.values.units import (
    DAY,
    KILOWATT,
    KILOWATT_HOUR,
    SECONDS,
    UNIT_QUESTION,
    TimeUnit,
    Unit,
    amounts,
    scaled,
    time_unit_of,
    unit_named,
)

_AMOUNTS = {
    **dict.fromkeys(("power", "standby_power", "setup_power"), KILOWATT),
    "switch_energy": KILOWATT_HOUR,
}
_COUNTS = ("tardiness_weight", "quantity", "base_quantity", "sequence", "rate", "remaining", "confirmed")
_SPREADSHEET_ERRORS = {
    "#N/A",
    "#REF!",
    "#VALUE!",
    "#NAME?",
    "#DIV/0!",
    "#NUM!",
    "#NULL!",
    "#SPILL!",
    "#NV",
    "#WERT!",
}
_FEW_HOURS = 12
_STOPWATCH = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_STOPWATCH_UNIT = re.compile(r"h+:mm?(?::ss?)?|(mm?|min):s(?:s|ec)?", re.IGNORECASE)
_WORDS: dict[str, Callable[[Cell], Any]] = {
    "pausable": yes_or_no,
    "ticked": yes_or_no,
    "active": yes_or_no,
    "inactive": yes_or_no,
    "break": text_of,
    "break_start": time_of_day,
    "break_end": time_of_day,
    "efficiency": share,
    "kind": exception_kind,
    "hours": hours_of_day,
    "priority": text_of,
    "fixed_time": is_fixed,
}


class Cells:
    """Reads the cells of one file. In an `exact` one, no name or number is taken for a slip."""

    def __init__(
        self, tables: list[Table], options: ReadOptions, separator: str | None, report: Report, exact: bool
    ) -> None:
        self.time_unit, self.exact, self._report = (
            _time_unit(tables, options.time_unit, report),
            exact,
            report,
        )
        self._has_shifts = any(table.kind is SHIFTS for table in tables)
        clockless = [table for table in tables if table.kind is not SHIFTS]
        texts = set(_texts(clockless, (*DURATIONS, *MOMENTS, *_AMOUNTS, *_COUNTS)))
        texts |= {number for text in texts if text[-1:].isalpha() for number, _ in amounts(text)}
        self._numbers = numbers.Numbers(texts, options.decimal, commas_separate=separator == ",")
        dated = _texts(tables, (*MOMENTS, "date", "days"))
        self.moments = Moments(dated, options, self.time_unit, report, exact)

    def reader(self, table: Table, column: str) -> Callable[[Row], Any]:
        """Return what reads a column's cell in a row, or raises ValueError with the cause."""
        index, title = table.columns[column], table.title(column)
        read: Callable[[Cell], Any] = self._number
        if column in IDS:
            read = self.name
        elif column in _WORDS:
            read = _WORDS[column]
        elif column == "customer":
            return lambda row: text_of(row.cells[index])
        elif column.endswith("unit"):
            read = _unit_cell
        elif column == "percent_done":
            read = partial(self._part, any(map(_is_percentage, table.cells(index))))
        elif column in _AMOUNTS:
            read = partial(self._amount, unit_named(title.unit), _AMOUNTS[column])
        elif column in (*MOMENTS, "date", "days"):
            read = self.moments.reader(table, column, partial(self._in_time_unit, title))
        elif column in DURATIONS:
            place = f"{table.prefix}{table.name(index)}"
            read = partial(self._duration, place, title)
            if (name := table.unit_column(column)) and not unit_named(title.unit):
                units = table.columns[name]
                return lambda row: self._duration(
                    place, time_unit_in(row.cells.get(units, "")) or title, _sound(row.cells[index])
                )
        # A column has many rows and few values.
        value_of = lru_cache(2**10)(lambda cell: read(_sound(cell)))
        return lambda row: value_of(row.cells[index])

    def name(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return unquoted(cell) if self.exact else cell
        if not isinstance(cell, float):
            raise ValueError(
                f"is the date or time {cell}, not an id; format the column as text and type it again"
            )
        if not abs(cell) < 1e15:
            raise ValueError(
                "has more digits than a spreadsheet keeps; format the column as text and type it again"
            )
        return f"{cell:.15g}"

    def span(self, value: float, unit: Unit, why: str) -> float:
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
        if (
            isinstance(cell, str)
            and len(found := amounts(cell)) == 1
            and found[0][1].measures == wanted.measures
        ):
            cell, written = found[0]
        return scaled(self._number(cell), (written or wanted).size, wanted.size)

    def _in_time_unit(self, title: Title, cell: Cell) -> float:
        unit = unit_named(title.unit) if title.unit else None
        return self.span(self._number(cell), unit, "has a unit") if unit else self._number(cell)

    def _part(self, in_percent: bool, cell: Cell) -> float:
        """Read 40%, 40 or 0.4."""
        return self._number(cell.rstrip("% ") if isinstance(cell, str) else cell) / (100 if in_percent else 1)

    def _duration(self, place: str, title: Title, cell: Cell) -> float:
        if isinstance(cell, str) and ":" in cell:
            cell = self._stopwatch(place, title, cell)
        if isinstance(cell, timedelta):
            return self.span(cell.total_seconds(), Unit("time", 1), f"is the duration {cell}")
        found: list[tuple[Cell, Unit]] = [*amounts(cell)] if isinstance(cell, str) else []
        why = f"is the duration {shown(cell)}" if found else "has a unit"
        if not found or any(unit.measures != "time" for _, unit in found):
            if (unit := unit_named(title.unit)) is None:
                return self._number(cell)
            found = [(cell, unit)]
        spans = (
            self.span(self._number(n), Unit("time", self._seconds(place, unit)), why) for n, unit in found
        )
        return sum(spans)

    def _seconds(self, place: str, unit: Unit) -> int:
        if unit != DAY or not self._has_shifts:
            return unit.size
        detail = "it has times in days, and there are shifts. A day was read as 24 hours of work."
        choices = {hours: f"a day is {hours} hours of work" for hours in ("24", "16", "8")}
        return 3600 * int(self._report.answer("day_length", "", place, detail, choices))

    def _stopwatch(self, place: str, title: Title, text: str) -> timedelta:
        if not (match := _STOPWATCH.fullmatch(text)):
            raise ValueError(f"{shown(text)} is not a number, nor a duration in the form h:mm or h:mm:ss")
        span = timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3] or 0))
        if match[3]:
            return span
        if said := _STOPWATCH_UNIT.fullmatch(title.unit):
            return span / 60 if said[1] else span
        detail = "A time such as 1:30 was read as hours and minutes."
        # For a whole operation that is the custom, unless the header speaks of minutes.
        if not title.pieces and unit_named(title.unit) in (None, Unit("time", 3600)):
            self._report.note(f"{detail} For minutes and seconds, write (mm:ss) in its header.")
            return span
        choices = {"h:mm": "hours and minutes", "mm:ss": "minutes and seconds"}
        return (
            span if self._report.answer("colon", title.name, place, detail, choices) == "h:mm" else span / 60
        )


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


def _texts(tables: list[Table], columns: Collection[str]) -> Iterator[str]:
    return (text for table in tables for text in table.texts(columns))


def _is_plain_number(cell: Cell) -> bool:
    return any(numbers.readings(text_of(cell)).values())


def _written_unit(table: Table, column: str) -> Unit | None:
    """Return the unit in a column's header, or raise InputError if it does not suit the column."""
    written = table.title(column).unit
    unit, wanted = unit_named(written), _AMOUNTS[column].measures if column in _AMOUNTS else "time"
    is_format = (DATE_FORMAT if column in MOMENTS else _STOPWATCH_UNIT).fullmatch(written)
    # Beside a column of units, brackets hold the field's technical name.
    if (column in MOMENTS and WEEK.fullmatch(written)) or (
        not unit and written.isupper() and table.unit_column(column)
    ):
        return None
    if (unit and unit.measures == wanted) or not written or (is_format and wanted == "time"):
        return unit
    known = {"time": "s, min, h or d", "power": "W, kW or MW", "energy": "Wh, kWh or MWh"}[wanted]
    raise refused(
        f"{table.where(table.header, column)}: the unit {shown(written)} is not supported; use {known}, or "
        "leave it out"
    )


def _time_unit(tables: list[Table], given: TimeUnit | None, report: Report) -> TimeUnit | None:
    """Return the shop's unit of time: the given one, or else the first that a header names."""
    named: list[TimeUnit] = []
    bare: list[tuple[Table, str]] = []
    for table in (table for table in tables if table.kind is not SHIFTS):
        for column in filter(table.columns.__contains__, (*DURATIONS, "rate", *MOMENTS, *_AMOUNTS)):
            unit = _written_unit(table, column)
            if unit and unit.measures == "time":
                named.append(time_unit_of(unit))
            elif column in DURATIONS and (table.unit_column(column) or table.title(column).unit):
                named.append(given or "minute")
            elif column in DURATIONS and any(map(_is_plain_number, table.cells(table.columns[column]))):
                bare.append((table, column))
    found = given or next(iter(named), None)
    if found != given:
        report.note(f"The header sets time_unit to {found}, so powers are in kW and energies in kWh.")
    for table, column in bare:
        values = [
            min(numbers.readings(text_of(cell)).values(), default=0)
            for cell in table.sample(table.columns[column])
        ]
        is_whole = column == "time" and table.title(column).pieces is None and not table.has("quantity")
        if set(named) - {found}:
            why = "while others differ"
        # Nobody plans whole orders of a minute and a quarter. A column's own name vouches for `time_unit`.
        elif (
            found in ("second", "minute")
            and is_whole
            and table.ranks.get(column)
            and max(values) <= _FEW_HOURS
            and any(each % 1 for each in values)
        ):
            why = "and its times look like hours"
        else:
            continue
        doubt_unit(table, column, f"it names no unit of time, {why}. It was read in {found}s.", found, report)
    if found is None and any(table.ranks.get(column) for table, column in bare):
        detail = (
            "No header names a unit of time, so energies are not in kWh. If they should be, set time_unit."
        )
        report.ask("time_unit", UNIT_QUESTION, detail, required=False)
    return found
