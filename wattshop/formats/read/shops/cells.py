"""Gives a cell the meaning of its column: an id, a number, a duration or a point in time."""

import json
import re
from collections.abc import Callable, Collection, Iterator
from datetime import timedelta
from functools import lru_cache, partial
from typing import Any

from wattshop.formats.read.errors import UnclearError, refused, shown
from wattshop.formats.read.grids.grid import Cell, Row, Unreadable, text_of
from wattshop.formats.read.headers.headers import DATE_FORMAT
from wattshop.formats.read.headers.machine_kinds import SHIFTS
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.titles import Title, title_of
from wattshop.formats.read.headers.vocabulary import IDS
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.moments import MOMENTS, Moments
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

DURATIONS = ("time", "setup_time", "min_off_time", "transport_time")
_AMOUNTS = {
    **dict.fromkeys(("power", "standby_power", "setup_power"), KILOWATT),
    "switch_energy": KILOWATT_HOUR,
}
_COUNTS = ("tardiness_weight", "quantity", "base_quantity", "sequence", "rate")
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
_STOPWATCH = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_STOPWATCH_UNIT = re.compile(r"h+:mm?(?::ss?)?|(mm?|min):s(?:s|ec)?", re.IGNORECASE)
_WORDS: dict[str, Callable[[Cell], Any]] = {
    "pausable": yes_or_no,
    "ticked": yes_or_no,
    "active": yes_or_no,
    "break": text_of,
    "break_start": time_of_day,
    "break_end": time_of_day,
    "efficiency": share,
    "kind": exception_kind,
    "hours": hours_of_day,
    "priority": text_of,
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
        elif column == "unit":
            read = _unit_cell
        elif column in _AMOUNTS:
            read = partial(self._amount, unit_named(title.unit), _AMOUNTS[column])
        elif column in (*MOMENTS, "date", "days"):
            read = self.moments.reader(table, column, partial(self._in_time_unit, title))
        elif column in ("time", "setup_time") and table.has("unit") and not unit_named(title.unit):
            units = table.columns["unit"]
            return lambda row: self._duration(title_of(row.cells.get(units, "")), _sound(row.cells[index]))
        elif column in DURATIONS:
            read = partial(self._duration, title)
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

    def _duration(self, title: Title, cell: Cell) -> float:
        if isinstance(cell, str) and ":" in cell:
            cell = self._stopwatch(title, cell)
        if isinstance(cell, timedelta):
            return self.span(cell.total_seconds(), Unit("time", 1), f"is the duration {cell}")
        if (
            isinstance(cell, str)
            and (found := amounts(cell))
            and all(unit.measures == "time" for _, unit in found)
        ):
            seconds = sum(scaled(self._number(number), unit.size, 1) for number, unit in found)
            return self.span(seconds, Unit("time", 1), f"is the duration {shown(cell)}")
        return self._in_time_unit(title, cell)

    def _stopwatch(self, title: Title, text: str) -> timedelta:
        if not (match := _STOPWATCH.fullmatch(text)):
            raise ValueError(f"{shown(text)} is not a number, nor a duration in the form h:mm or h:mm:ss")
        span = timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3] or 0))
        said = _STOPWATCH_UNIT.fullmatch(title.unit)
        if not match[3] and not said:
            self._report.note(
                "A time such as 1:30 was read as hours and minutes. For minutes and seconds, write "
                "(mm:ss) in its header."
            )
        return span / 60 if said and said[1] and not match[3] else span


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
    title = title_of(cell)
    if title.name or (unit := unit_named(title.unit)) is None or unit.measures != "time":
        raise ValueError(f"{shown(text_of(cell))} is not a unit of time; use s, min or h")
    return title


def _texts(tables: list[Table], columns: Collection[str]) -> Iterator[str]:
    return (text for table in tables for text in table.texts(columns))


def _written_unit(table: Table, column: str) -> Unit | None:
    """Return the unit in a column's header, or raise InputError if it does not suit the column."""
    written = table.title(column).unit
    unit, wanted = unit_named(written), _AMOUNTS[column].measures if column in _AMOUNTS else "time"
    is_format = (DATE_FORMAT if column in MOMENTS else _STOPWATCH_UNIT).fullmatch(written)
    if (unit and unit.measures == wanted) or not written or (is_format and wanted == "time"):
        return unit
    known = {"time": "s, min or h", "power": "W, kW or MW", "energy": "Wh, kWh or MWh"}[wanted]
    raise refused(
        f"{table.where(table.header, column)}: the unit {shown(written)} is not supported; use {known}, or "
        "leave it out"
    )


def _time_unit(tables: list[Table], given: TimeUnit | None, report: Report) -> TimeUnit | None:
    """Return the shop's unit of time: the given one, or else the first that a header names."""
    named: list[TimeUnit] = []
    bare: list[str] = []
    for table in (table for table in tables if table.kind is not SHIFTS):
        for column in filter(table.columns.__contains__, (*DURATIONS, "rate", *MOMENTS, *_AMOUNTS)):
            unit = _written_unit(table, column)
            if unit and unit.measures == "time":
                named.append(time_unit_of(unit))
            elif column in ("time", "setup_time") and (table.has("unit") or table.title(column).unit):
                named.append(given or "minute")
            elif column in DURATIONS:
                bare.append(f"{table.prefix}{table.name(table.columns[column])}")
    found = given or next(iter(named), None)
    if found != given:
        report.note(f"The header sets time_unit to {found}, so powers are in kW and energies in kWh.")
    if bare and set(named) - {found}:
        report.note(
            f"{bare[0]} names no unit of time, while others differ. Any such column was read in {found}s."
        )
    return found
