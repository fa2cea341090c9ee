"""Reads the times of each row of a table of rates, and settles what they mean."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from operator import itemgetter
from zoneinfo import ZoneInfo

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import Cell, Row, Unreadable, text_of
from wattshop.formats.read.rates.columns import COUNTED, Table, halves
from wattshop.formats.read.rates.headings import zones_called
from wattshop.formats.read.rates.times import DAY, HOUR, Entry, Moment
from wattshop.formats.read.values.dates import DateOrder, Dates, compact
from wattshop.formats.read.values.numbers import Numbers, is_number
from wattshop.formats.read.values.shift_cells import hours_of_day, is_clock, time_of_day

_MARKS = {"start": "a time starts its period", "end": "a time ends its period"}
_ENDS = dict(reversed(_MARKS.items()))
_NUMBERS = {"units": "the shop's time units from the plan's start", "clock": "hours of the day"}
_OFFSET = re.compile(r"[T ]\d\d:[\d:.]+ ?(Z|[-+]\d\d(:?\d\d)?)$|^1\d{9}")
_YEARS = range(1905, 9000)
_SPREADSHEET_DAYS, _UNIX_SECONDS = (36_526, 73_051), (1e9, 2e9)
"""The years 2000 to 2100, and 2001 to 2033. Ten digits from 2e9 on are a date and its hour."""


class Times:
    """`zone` is that of times without an offset: the header's, a caption's, or the given one."""

    def __init__(self, table: Table, order: DateOrder | None, zone: tzinfo | None, numbers: Numbers) -> None:
        self._table, self._start, self._numbers, rows = table, table.start, numbers, table.rows
        self._captions = [*filter(None, (table.value, table.date)), *table.captions]
        self._indices = [each.index for each in (table.date, table.start, table.end) if each]
        order = "dmy" if self._start.text.upper().startswith("MTU") else order
        texts = (cell for row in rows for cell in self._cells(row) if isinstance(cell, str))
        self._dates = Dates(texts, order, None, of_rates=True)
        self.zone = self._zone(zone)
        self._per_day, self._has_clocks = 0, bool(table.date) or self._start.kind == "clock"
        if self._start.kind == "number":
            self._take_numbers(rows)

    def _cells(self, row: Row) -> list[Cell]:
        return [half for index in self._indices if index in row.cells for half in halves(row.cells[index])]

    def _answer(self, code: str, detail: str, choices: dict[str, str]) -> str:
        return self._table.answer(code, self._start.place, detail, choices)

    def _take_numbers(self, rows: Sequence[Row]) -> None:
        """Tell time units from the hours of a day, and from the numbers of its periods."""
        table, start = self._table, self._start
        numbered = [(int(found[1]), row) for row in rows if (found := COUNTED.fullmatch(start.label(row)))]
        numbered.sort(key=itemgetter(0))
        least, most = (numbered[0][0], numbered[-1][0]) if numbered else (0, 0)
        reaches_24 = any(text_of(cell) in ("23", "24") for row in rows for cell in self._cells(row))
        if table.date or table.days or not start.has("time", "start"):
            self._has_clocks = True
        elif most < 25 and (start.rest or start.has("hour") or reaches_24):
            detail = "its numbers were taken for the shop's time units, counted from the plan's start."
            self._has_clocks = self._answer("plain_times", detail, _NUMBERS) == "clock"
        if not self._has_clocks or table.end or not numbered:
            return
        is_hours = start.has("hour", "time", "start", "end") and most < 25
        self._per_day = next((n for n in (24, 48, 96, 288) if abs(most - n) <= n / 24), 24 * is_hours)
        if not self._per_day:
            fault = f"its numbers reach {most}, which is no whole day"
            raise refused(f"{start.place}: {fault}; write times of day")
        self._first = int(least > 0 or start.marks_end)
        self._last = {table.date.label(row): number for number, row in numbered if table.date}
        labels = {*map(table.quarter.label, rows)} - {""} if table.quarter else {""}
        self._quarters = sorted(labels, key=lambda label: label.zfill(9))
        # Hours 1 to 23 are all of the day on which the clocks go forward.
        is_whole = most >= 24 or ((least, most) == (1, 23) and self._is_short_day(numbered[0][1]))
        if self._first and not start.has("end", "period") and not is_whole:
            detail = f"hour {least} was taken to end at {least:02}:00."
            self._first = self._answer("period_marks", detail, _ENDS) == "end"

    def _is_short_day(self, row: Row) -> bool:
        with suppress(ValueError, OverflowError):
            if self.zone and isinstance(day := self._moment(self._cells(row)[0]), datetime):
                return self.zone.utcoffset(day) != self.zone.utcoffset(day + DAY)
        return False

    def _zone(self, given: tzinfo | None) -> tzinfo | None:
        start = self._start
        if all(_OFFSET.search(text_of(cell)) for cell in start.sample):
            return given
        named = start.zones or (self._table.date or start).zones
        names = [*dict.fromkeys(named or (zone for each in self._captions for zone in each.zones))]
        unknown = [word for each in self._captions if each.has("zone") for word in each.rest]
        unknown += start.rest if start.parts or start.text.isupper() else ()
        # As in the title `All times are London time`.
        unknown += [w for each in self._captions if each.has("time") for w in each.rest if zones_called(w)]
        if not names and unknown:
            names = ["local", *(zone for word in unknown for zone in zones_called(word)), "UTC"]
        name = names[0] if names else "local"
        if len(names) > 1:
            choices = {name: name for name in names} | {"local": "the shop's own time"}
            detail = f"the zone of its times is not clear. They were read as {choices[name]}."
            name = self._answer("unclear_zone", detail, choices)
        if name[0] in "+-":
            return datetime.strptime(name, "%z").tzinfo
        return given if name == "local" else ZoneInfo(name)

    def marks_end(self, entries: Sequence[Entry]) -> bool:
        """Is the one time of each row the end of its period?"""
        if any(each.end is not None or isinstance(each.start, float) for each in entries):
            return False
        if self._start.marks_end:
            return True
        first, last = sorted(_wall(each.start) for each in (entries[0], entries[-1]))
        if last.time() == time() != first.time() and first.time() <= time(1) and len(entries) > 22:
            detail = f"the rows run from {first:%H:%M} to midnight, so each was taken to end its period."
            return self._answer("period_marks", detail, _ENDS) == "end"
        # Capitals such as `IST` name a zone, if anything.
        unknown = [word for word in self._start.rest if not re.fullmatch("[A-Z]{1,3}T|[A-Z]{1,2}", word)]
        # A title such as `Prices by hour ending`, but not `from 1 to 7 March`.
        unknown += [c.text for c in self._captions if c.marks_end and c.has("time", "hour", "period")]
        if self._start.has("start") or not unknown:
            return False
        detail = f"{listed(unknown)} is not understood, and a time was taken to start its period."
        return self._answer("period_marks", detail, _MARKS) == "end"

    def spans(self, row: Row) -> Sequence[tuple[Moment, Moment | None]]:
        """Return a row's starts and ends, or raise ValueError. Those of every day count from midnight."""
        cells = self._cells(row)
        day = self._moment(cells.pop(0)) if self._table.date else None
        if not isinstance(day, datetime | None):
            raise ValueError(f"{shown(day)} is not a date")
        if self._per_day:
            return [self._counted(row, day)]
        if self._has_clocks or is_clock(cells[0]):
            spans = _times_of_day(row.cells[self._start.index], cells)
            return [(day + a, None if b is None else day + _after(b, a)) for a, b in spans] if day else spans
        if isinstance(start := self._moment(cells[0]), datetime) and cells[1:] and is_clock(cells[1]):
            midnight = datetime.combine(start, time())
            return [(start, midnight + _after(_since_midnight(cells[1]), _wall(start) - midnight))]
        return [(start, self._moment(cells[1]) if cells[1:] else None)]

    def _counted(self, row: Row, day: datetime | None) -> tuple[Moment, Moment]:
        date, quarter, length = self._table.date, self._table.quarter, DAY / self._per_day
        if not (found := COUNTED.fullmatch(text := self._start.label(row))):
            raise ValueError(f"{shown(text)} is not the number of an hour or a period")
        since, length = (int(found[1]) - self._first) * length, length / len(self._quarters)
        if quarter and quarter.index not in row.cells:
            raise ValueError(f"column {quarter.name} is empty")
        since += length * self._quarters.index(quarter.label(row) if quarter else "")
        if not (day and date):
            return since, since + length
        # When the clocks change, some markets count on to 23 or 25, while others skip or repeat a number.
        if self.zone and self._last[date.label(row)] + 1 - self._first != self._per_day:
            day = day.replace(tzinfo=timezone(self.zone.utcoffset(day) or timedelta()))
        return day + since, day + since + length

    def _moment(self, cell: Cell) -> Moment:
        if isinstance(cell, Unreadable | timedelta):
            raise ValueError(cell.why if isinstance(cell, Unreadable) else f"the time {cell} has no date")
        if isinstance(cell, str) and (":" in cell or not is_number(cell)):
            cell = self._dates.read(cell)
        if not isinstance(cell, datetime):
            return _date_in(self._numbers.read(cell) if isinstance(cell, str) else cell)
        if cell.year not in _YEARS:
            raise ValueError(f"the year {cell.year} is out of range")
        return cell


def _date_in(number: float) -> Moment:
    """Read Unix time, in seconds or milliseconds, and dates without separators."""
    for seconds in (number, number / 1000):
        if _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]:
            return datetime.fromtimestamp(seconds, UTC)
    return compact(f"{number:.15g}") or compact(f"{number:.15g}00") or number


def are_day_numbers(starts: Sequence[Moment]) -> bool:
    """Do they look like dates that lost their format: in this century, and at most a day apart?"""
    first, last = _SPREADSHEET_DAYS
    days = [start for start in starts if isinstance(start, float) and first < start < last]
    return len(days) == len(starts) > 1 and max(days) - min(days) < len(days)


def _wall(moment: datetime | timedelta) -> datetime:
    return datetime.min + moment if isinstance(moment, timedelta) else moment.replace(tzinfo=None)


def _times_of_day(cell: Cell, cells: list[Cell]) -> Sequence[tuple[timedelta, timedelta | None]]:
    if isinstance(cell, str) and not is_clock(cell) and not is_number(cell):
        return [(_since_midnight(start), _since_midnight(end)) for start, end in hours_of_day(cell)]
    return [(_since_midnight(cells[0]), _since_midnight(cells[1]) if cells[1:] else None)]


def _since_midnight(cell: Cell) -> timedelta:
    hours, minutes = map(int, time_of_day(cell).split(":"))
    return timedelta(hours=hours, minutes=minutes)


def _after(end: timedelta, start: timedelta) -> timedelta:
    """An earlier end is on the next day, unless the clocks may have gone back."""
    return end + DAY * (not end or start - end > HOUR)
