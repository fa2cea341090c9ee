"""Reads points in time: numbers of time units, dates, and numbers that are dates in disguise."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from functools import partial
from typing import Any

from openpyxl.utils.datetime import WINDOWS_EPOCH

from wattshop.formats.read.errors import UnclearError, shown
from wattshop.formats.read.grids.grid import Cell, text_of
from wattshop.formats.read.headers.context import WEEK
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.vocabulary import SHIFTS
from wattshop.formats.read.shops.source import Source
from wattshop.formats.read.values import dates, numbers
from wattshop.formats.read.values.numbers import is_number
from wattshop.formats.read.values.shift_cells import days_of_week, is_blank, is_clock, time_of_day
from wattshop.formats.read.values.units import UNIT_QUESTION, TimeUnit, unit_named

_WEEK_OF_YEAR = re.compile(r"(?:(20\d\d)\D{0,3})?(\d\d?)(?:\D(20\d\d|\d\d))?")
_NO_DATE = re.compile(
    r"(?<!\d)(?:9999|0000|1753|1900)[-./]\d|\d[-./](?:9999|0000|1753|1900)(?!\d)|^99991231$|^0{8}$"
)
"""What databases write for no date."""
_COMPACT = re.compile(r"\d{8}(\d{4}|\d{6})?")
_PERIODS = {"week": "a week of the year", "month": "a month", "time": "a time from the plan's start"}
_DAY_AND_MONTH = re.compile(r"(\d\d?)\.(\d\d)")
_DAYS_BEFORE, _DAYS_AFTER = 60, 366
"""A number that would be a date this near to the plan's start may well be one."""
_HOURS_A_DAY = 24


class Moments:
    """`texts` are all of the file's that may be dates."""

    def __init__(self, texts: set[str], time_unit: TimeUnit | None, source: Source) -> None:
        options = self._options = source.options
        self._time_unit, self._report, self._exact = time_unit, source.report, source.exact
        self.start, self.zone = options.start, options.zone or UTC
        self.has_clock = self.start is not None and time_unit is not None
        self._dated = {text for text in texts if not numbers.readings(text)}
        self._dates = dates.Dates(self._dated, options.date_order, self.start.year if self.start else None)

    def reader(self, table: Table, column: str, number: Callable[[Cell], float]) -> Callable[[Cell], Any]:
        """A time of day is read as HH:MM, and days of the week as a list."""
        read = partial(self._moment, column, number=number)
        if column in ("date", "days"):
            return self._day
        if column in ("start", "end") and self._are_times_of_day(table):
            self.need_clock(f"{table.top(column)}: holds times of day")
            return lambda cell: read(cell) if self._is_dated(cell) else time_of_day(cell)
        if self._exact:
            return read
        index = table.columns[column]
        cells = [*dict.fromkeys(table.cells(index))]
        meant = self._swapped(table, index, cells)
        if column in ("due", "release"):
            meant |= self._weeks(table, index, cells, column == "due")
            meant |= {cell: None for cell in cells if is_blank(cell) or _NO_DATE.search(text_of(cell))}
        plain = {_digits(cell) for cell in cells if cell not in meant and is_number(cell)} - {"0"}
        if unit_named(table.title(column).unit):
            plain = set()
        is_compact = any(map(dates.compact, plain)) and all(map(_COMPACT.fullmatch, plain))
        if plain and not is_compact:
            self._check_disguise(table, column, plain)

        def read_meant(cell: Cell) -> float | datetime | None:
            day = meant[cell] if cell in meant else self._compact(cell) if is_compact else cell
            return None if day is None else read(day)

        return read_meant

    def _swapped(self, table: Table, index: int, cells: list[Cell]) -> dict[Cell, Cell | None]:
        """A spreadsheet that expects the month first turns 04/03 into 3 April, and leaves 15/03 as text."""
        days = [cell for cell in cells if isinstance(cell, datetime)]
        texts = [cell for cell in cells if isinstance(cell, str) and len(dates.readings(cell, None)) == 1]
        if not texts or any(day.day > 12 for day in days) or all(day.day == day.month for day in days):
            return {}
        day = min(day for day in days if day.day != day.month)
        detail = (
            f"{day.day} {day:%B} is a date cell, but {shown(min(texts))} is text. A spreadsheet has probably "
            "swapped the day and month of the date cells. They were read as they stand."
        )
        choices = {
            "keep": f"it is {day.day} {day:%B}",
            "swap": f"it is {day.month} {day.replace(month=day.day):%B}",
        }
        said = self._report.answer("swapped_dates", table.heading(index), table.place(index), detail, choices)
        return {day: day.replace(month=day.day, day=day.month) for day in days if said == "swap"}

    def _weeks(self, table: Table, index: int, cells: list[Cell], is_due: bool) -> dict[Cell, datetime]:
        """Return the end of each cell's week if it is a due date, and else its start."""
        found, heading = dict[Cell, datetime](), table.heading(index)
        for cell in (cell for cell in cells if isinstance(cell, str | float)):
            text, is_named = WEEK.subn("", re.sub(r"(?<=\d)(?=[Ww]\d)", " ", text_of(cell)[:30]))
            if not (match := _WEEK_OF_YEAR.fullmatch(text.strip(" .-第"))) or (match[1] and match[3]):
                continue
            number, period = int(match[2]), "week"
            year = 2000 + int(match[1] or match[3]) % 100 if match[1] or match[3] else None
            if not is_named and not WEEK.search(heading):
                is_near = self.start is None or -2 < (year or 0) - self.start.year < 3
                is_dated = len(match[3] or "") == 4 or (match[1] and len(match[2]) == 2 and self.start)
                if not is_dated or not is_near or not 0 < number < 54:
                    continue
                detail = f"{shown(text)} and its like were read as weeks of the year."
                period = self._report.answer("week", heading, table.place(index), detail, _PERIODS)
            with suppress(ValueError):
                if period == "month":
                    first = datetime(year or 1, number, 1)
                    found[cell] = (first + timedelta(days=31)).replace(day=1) if is_due else first
                elif period == "week":
                    found[cell] = self._monday(year, number) + timedelta(days=7 * is_due)
        return {cell: day.replace(tzinfo=self.zone) for cell, day in found.items()}

    def _monday(self, year: int | None, week: int) -> datetime:
        """A week without a year is the one that is nearest to three months after the plan's start."""
        if year is None:
            year, now, _ = (self.start or datetime.now()).isocalendar()
            year += (week < now - 13) - (week > now + 39)
        return datetime.fromisocalendar(year, week, 1)

    def _check_disguise(self, table: Table, column: str, plain: set[str]) -> None:
        index = table.columns[column]
        if self.start and (disguise := _disguise(plain, self.start.replace(tzinfo=None))):
            row = next(row for row in table.rows if _digits(row.cells.get(index, "")) in plain)
            self._report.fault(
                f"{table.where(row, column)}: {text_of(row.cells[index])} is ambiguous: it could be a time, "
                f"or {disguise}; write it as a date, such as 2027-03-01 06:00, or name a unit in the header"
            )
        elif all(map(_is_day_and_month, plain)):
            detail = f"numbers such as {min(plain)} count as time from the plan's start."
            detail += " If they are a day and a month, add the year."
            choices = {"time": "they are times"}
            self._report.answer("day_and_month", column, table.top(column), detail, choices)

    def need_clock(self, what: str) -> None:
        """Ask once for what a date lacks."""
        self.has_clock = True
        if self.start is None:
            detail = f"{what}, which needs start_time and time_unit to be set"
            self._report.ask("start_time", "The file has dates or shifts. When does the plan start?", detail)
        if self._time_unit is None:
            detail = f"{what}, which needs time_unit: second, minute or hour"
            self._report.ask("time_unit", UNIT_QUESTION, detail)

    def at(self, day: datetime, clock: str) -> datetime:
        """Return a time of day on a date. A clock change that repeats it means the first."""
        midnight = datetime.combine(day.date(), time(), self.zone)
        return midnight + timedelta(hours=int(clock[:2]), minutes=int(clock[3:]))

    def _is_dated(self, cell: Cell) -> bool:
        if isinstance(cell, str):
            return bool(dates.readings(cell, None))
        return isinstance(cell, datetime) and not is_clock(cell)

    def _are_times_of_day(self, table: Table) -> bool:
        cells = [cell for side in ("start", "end") for cell in table.sample(side)]
        if table.has("date") or (table.kind is SHIFTS and (table.has("days") or any(map(is_clock, cells)))):
            return True
        values = [value for cell in cells for value in numbers.readings(text_of(cell)).values()]
        return table.kind is SHIFTS and bool(self.start and values) and max(values) <= _HOURS_A_DAY

    def _day(self, cell: Cell) -> datetime | list[str]:
        if found := dates.compact(text_of(cell)):
            cell = found
        if not self._is_dated(cell):
            return days_of_week(cell)
        day = self._dates.read(cell) if isinstance(cell, str) else cell
        assert isinstance(day, datetime)
        return day

    def _compact(self, cell: Cell) -> Cell:
        if not isinstance(cell, str | float) or cell in self._dated or _digits(cell) == "0":
            return cell
        if found := dates.compact(_digits(cell)):
            return found
        text = shown(text_of(cell))
        raise ValueError(f"{text} is not a date such as 20270301, as others in its column are")

    def _moment(self, column: str, cell: Cell, number: Callable[[Cell], float]) -> float | datetime:
        if isinstance(cell, timedelta):
            raise ValueError(f"the time {cell} has no date; write both, or a number of time units")
        if isinstance(cell, str) and cell in self._dated:
            try:
                cell = dates.compact(cell) or self._dates.read(cell)
            except UnclearError as error:
                error.guess = error.guess.replace(tzinfo=self.zone)
                raise
        if not isinstance(cell, datetime):
            return number(cell)
        if cell.tzinfo is not None:
            return cell
        if cell.time() == time():
            cell = self._midnight(column, cell)
        if not self._options.time_zone and self.start is not None:
            self._report.note(f"Dates were read as {self.zone}. Across a clock change, set time_zone.")
        return dates.in_zone(cell, self.zone)

    def _midnight(self, column: str, day: datetime) -> datetime:
        note = f"In the column {column}, a date without a time means 00:00, the start of that day."
        if column == "due" and self._options.due_dates is None:
            self._report.ask(
                "due_dates",
                "When is an order due whose date has no time?",
                f"{note} To allow all of that day, set due_dates to end_of_day.",
                {"end_of_day": "at the end of that day", "start_of_day": "at its start"},
                required=False,
                place="the due dates",
            )
        elif column == "due" and self._options.due_dates == "end_of_day" and day.year < 9998:
            return day + timedelta(days=1)
        return day


def _disguise(plain: set[str], start: datetime) -> str | None:
    """Say what kind of date all the numbers of a column look like, if any."""

    def spells(text: str, *forms: str, after: int = _DAYS_AFTER) -> bool:
        for form in forms:
            with suppress(ValueError):
                if -_DAYS_BEFORE < (datetime.strptime(text, form) - start).days < after:
                    return True
        return False

    def is_serial(text: str) -> bool:
        today = (start - WINDOWS_EPOCH).days
        return any(-_DAYS_BEFORE < value - today < _DAYS_AFTER for value in numbers.readings(text).values())

    def is_unparted(text: str) -> bool:
        is_date = spells(text.zfill(6), "%y%m%d", "%d%m%y") or spells(text.zfill(8), "%d%m%Y", "%m%d%Y")
        return text.isdigit() and 5 <= len(text) <= 8 and is_date

    def is_yearless(text: str) -> bool:
        dated = [f"{text}.{start.year + k}" for k in (-1, 0, 1) if _is_day_and_month(text)]
        return any(spells(each, "%d.%m.%Y", "%m.%d.%Y", after=2 * _DAYS_BEFORE) for each in dated)

    if all(map(is_serial, plain)):
        return "a spreadsheet's number for a date"
    if all(map(is_unparted, plain)):
        return "a date without separators"
    return "a day and a month" if all(map(is_yearless, plain)) else None


def _is_day_and_month(text: str) -> bool:
    found = _DAY_AND_MONTH.fullmatch(text)
    return bool(found and 1 <= min(map(int, found.groups())) <= 12 and max(map(int, found.groups())) <= 31)


def _digits(cell: Cell) -> str:
    """Write a whole number plainly, as 20270301 for 20,270,301.0, and anything else as it is."""
    text = text_of(cell)
    values = set() if text.isdigit() else set(numbers.readings(text).values())
    return f"{min(values):.0f}" if len(values) == 1 and min(values).is_integer() else text
