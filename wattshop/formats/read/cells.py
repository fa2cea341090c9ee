"""Gives a cell the meaning of its column: an id, a number, a duration or a point in time."""

import re
from collections.abc import Callable, Collection, Iterator
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from openpyxl.utils.datetime import WINDOWS_EPOCH

from wattshop.formats.read import numbers
from wattshop.formats.read.dates import Dates, in_zone
from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.options import ReadOptions, TimeUnit
from wattshop.formats.read.sheets import SHIFTS, Cell, Kind, Table, Unreadable, fold
from wattshop.formats.read.shift_cells import days_of_week, exception_kind, time_of_day, yes_or_no
from wattshop.model.times import TICKS, to_ticks

IDS = ("job", "stage", "machine", "family", "initial_family", "current_family", "calendar", "from", "to")
DURATIONS = ("time", "min_off_time", "transport_time")
MOMENTS = ("release", "due", "available_from", "start", "end")
_AMOUNT_UNITS = {"power": "kW", "standby_power": "kW", "switch_energy": "kWh"}

_TIME_UNITS: dict[TimeUnit, tuple[str, ...]] = {
    "second": ("s", "sec", "secs", "second", "seconds"),
    "minute": ("min", "mins", "minute", "minutes"),
    "hour": ("h", "hr", "hrs", "hour", "hours"),
}
_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
_STOPWATCH = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d)")

_WORDS: dict[str, Callable[[Cell], "Value"]] = {
    "pausable": yes_or_no,
    "days": days_of_week,
    "kind": exception_kind,
}

Value = str | float | datetime | list[str]


class Cells:
    """Reads the cells of one file."""

    def __init__(
        self, tables: list[Table], options: ReadOptions, separator: str | None, notes: list[str]
    ) -> None:
        self.time_unit = _time_unit(tables, options.time_unit, notes)
        self._notes = notes
        tables = [table for table in tables if table.kind is not SHIFTS]
        self._start = datetime.fromisoformat(options.start_time) if options.start_time else None
        self._zone = ZoneInfo(options.time_zone) if options.time_zone else None
        numeric = _texts(tables, (*DURATIONS, *MOMENTS, *_AMOUNT_UNITS, "tardiness_weight"))
        self._numbers = numbers.Numbers(numeric, options.decimal, commas_separate=separator == ",")
        self._dated = {text for text in set(_texts(tables, MOMENTS)) if not numbers.readings(text)}
        self._dates = Dates(self._dated, options.date_order, self._start.year if self._start else None)

    def read(self, kind: Kind, column: str, cell: Cell) -> Value:
        """Return a cell's value, or raise ValueError with the cause."""
        if isinstance(cell, Unreadable):
            raise ValueError(cell.why)
        if cell in _SPREADSHEET_ERRORS:
            raise ValueError(f"holds the spreadsheet error {shown(cell)}")
        if column in IDS:
            return _id(cell)
        if column in _WORDS:
            return _WORDS[column](cell)
        if column in MOMENTS:
            return time_of_day(cell) if kind is SHIFTS else self._moment(column, cell)
        if column in DURATIONS:
            return self._duration(cell)
        return self._number(cell)

    def are_day_numbers(self, values: Collection[Value]) -> bool:
        """Do these points in time all look like dates that lost their format, such as 46447.25?"""
        if self._start is None or not values:
            return False
        today = (self._start.replace(tzinfo=None) - WINDOWS_EPOCH).days
        return all(isinstance(value, float) and -60 < value - today < 366 for value in values)

    def _number(self, cell: Cell) -> float:
        if isinstance(cell, str):
            return self._numbers.read(cell)
        if isinstance(cell, float):
            return cell
        raise ValueError(f"is the date or time {cell}, not a number; check the cell's format")

    def _duration(self, cell: Cell) -> float:
        if isinstance(cell, str) and ":" in cell:
            if not (match := _STOPWATCH.fullmatch(cell)):
                raise ValueError(f"{shown(cell)} is not a number, nor a duration in the form h:mm:ss")
            cell = timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3]))
        if not isinstance(cell, timedelta):
            return self._number(cell)
        if self.time_unit is None:
            raise ValueError(f"is the duration {cell}, which needs time_unit")
        return to_ticks(cell / timedelta(**{f"{self.time_unit}s": 1})) / TICKS

    def _moment(self, column: str, cell: Cell) -> float | datetime:
        if isinstance(cell, timedelta):
            raise ValueError(f"the time {cell} has no date; write both, or a number of time units")
        if isinstance(cell, str) and cell in self._dated:
            cell = self._dates.read(cell)
        if not isinstance(cell, datetime):
            return self._number(cell)
        if self._start is None or self._start.tzinfo is None or self.time_unit is None:
            raise ValueError("is a date, which needs start_time and time_unit to be set")
        if cell.tzinfo is not None:
            return cell
        if column in ("due", "end") and cell.time() == datetime.min.time():
            self._note(f"In the column {column}, a date without a time means 00:00, the start of that day.")
        if self._zone is None:
            self._note(f"Dates were read as {self._start.tzinfo}. Across a clock change, set time_zone.")
        return in_zone(cell, self._zone or self._start.tzinfo)

    def _note(self, note: str) -> None:
        if note not in self._notes:
            self._notes.append(note)


def _id(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if not isinstance(cell, float):
        raise ValueError(
            f"is the date or time {cell}, not an id; format the column as text and type it again"
        )
    if not abs(cell) < 1e15:
        raise ValueError(
            "has more digits than a spreadsheet keeps; format the column as text and type it again"
        )
    return f"{cell:.15g}"


def _texts(tables: list[Table], columns: Collection[str]) -> Iterator[str]:
    return (text for table in tables for text in table.texts(columns))


def _time_unit(tables: list[Table], given: TimeUnit | None, notes: list[str]) -> TimeUnit | None:
    """Return the time unit, checked against headers such as `time (min)` and `power (kW)`."""
    unit = given
    for table in tables:
        for column, written in table.units.items():
            if not written or column in (*IDS, *_WORDS, "tardiness_weight") or table.kind is SHIFTS:
                continue
            place = f"{table.where(table.header, column)}: the unit {shown(written)}"
            meant = next(
                (name for name, spellings in _TIME_UNITS.items() if fold(written) in spellings), None
            )
            if column in _AMOUNT_UNITS:
                if written.casefold() != _AMOUNT_UNITS[column].casefold():
                    raise refused(f"{place} is not supported; convert the column to {_AMOUNT_UNITS[column]}")
            elif meant is None:
                raise refused(f"{place} is not supported; use s, min or h, or leave it out")
            elif unit not in (None, meant):
                raise refused(f"{place} disagrees with the time unit {unit}; all times share one unit")
            else:
                unit = meant
    if unit != given:
        notes.append(f"The header sets time_unit to {unit}, so powers are in kW and energies in kWh.")
    return unit
