"""Reads the times of each row of a table of rates, and settles what they mean."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import Cell, Row, Unreadable, text_of
from wattshop.formats.read.rates.columns import COUNTED, Columns, halves
from wattshop.formats.read.rates.headings import Heading, zone_names
from wattshop.formats.read.rates.times import DAY, HOUR, Entry, Moment, without_mark
from wattshop.formats.read.report import Report
from wattshop.formats.read.values import dates
from wattshop.formats.read.values.numbers import Numbers, is_number
from wattshop.formats.read.values.shift_cells import hours_of_day, is_clock, time_of_day

_MARKS = {"start": "a time starts its period", "end": "a time ends its period"}
_NUMBERS = {"units": "the shop's time units from the plan's start", "clock": "hours of the day"}
_WHEN = {"time", "hour", "period"}
_OFFSET = re.compile(r"[T ]\d\d:[\d:.]+ ?(Z|[-+]\d\d(:?\d\d)?)$|^1\d{9}")
_YEARS = range(1905, 9000)
_SPREADSHEET_DAYS, _UNIX_SECONDS = (36_526, 73_051), (1e9, 2e9)
"""The years 2000 to 2100, and 2001 to 2033. Ten digits from 2e9 on are a date and its hour."""


class Times:
    def __init__(
        self,
        columns: Columns,
        rows: Sequence[Row],
        captions: list[Heading],
        order: dates.DateOrder | None,
        numbers: Numbers,
        report: Report,
    ) -> None:
        self._columns, self._captions, self._numbers, self._report = columns, captions, numbers, report
        self._title, self._place = columns.headings[columns.start], columns.place(columns.start)
        self._indices = [index for index in (columns.date, columns.start, columns.end) if index is not None]
        order = "dmy" if self._title.text.upper().startswith("MTU") else order
        texts = (without_mark(cell)[0] for row in rows for cell in self._cells(row) if isinstance(cell, str))
        self._dates = dates.Dates(map(_before_24, texts), order, None)
        self._counts: dict[Cell | None, set[int]] = {}
        self._has_clocks = columns.date is not None or columns.kinds[columns.start] == "clock"
        if columns.kinds[columns.start] == "number":
            self._take_numbers(rows)

    def _cells(self, row: Row) -> list[Cell]:
        return [half for index in self._indices if index in row.cells for half in halves(row.cells[index])]

    def _answer(self, code: str, detail: str, choices: dict[str, str]) -> str:
        return self._report.answer(code, self._columns.subject, self._place, detail, choices)

    def _take_numbers(self, rows: Sequence[Row]) -> None:
        """Tell time units from the hours of a day, and from the numbers of its periods."""
        columns, title = self._columns, self._title
        counts: dict[Cell | None, set[int]] = {}
        for row in rows:
            if found := COUNTED.fullmatch(text_of(row.cells.get(columns.start, ""))):
                counts.setdefault(row.cells.get(-1 if columns.date is None else columns.date), set()).add(
                    int(found[1])
                )
        every = set().union(*counts.values())
        if columns.date is not None or columns.days is not None or not title.parts & {"time", "start"}:
            self._has_clocks = True
        elif title.rest or "hour" in title.parts or (max(every, default=0) < 25 and self._reaches_24(rows)):
            detail = "its numbers were taken for the shop's time units, counted from the plan's start."
            self._has_clocks = self._answer("plain_times", detail, _NUMBERS) == "clock"
        if not self._has_clocks or columns.end is not None or not every:
            return
        is_hours = bool(title.parts & {"hour", "time", "start", "end"}) and max(every) < 25
        self._per_day = next((n for n in (24, 48, 96, 288) if abs(max(every) - n) <= n / 24), 24 * is_hours)
        if not self._per_day:
            raise refused(
                f"{self._place}: its numbers reach {max(every)}, which is no whole day; write times of day"
            )
        self._counts, self._first = counts, int(0 not in every or columns.marks_end(columns.start))
        if self._first and not title.parts & {"end", "period"} and max(every) < self._per_day == 24:
            detail = f"hour {min(every)} was taken to end at {min(every):02}:00."
            self._first = self._answer("period_marks", detail, dict(reversed(_MARKS.items()))) == "end"

    def _reaches_24(self, rows: Sequence[Row]) -> bool:
        return any(text_of(cell) in ("23", "24") for row in rows for cell in self._cells(row))

    def zone(self, given: tzinfo | None) -> tzinfo | None:
        """Return the zone of times without an offset: the header's, a caption's, or the given one."""
        columns, title = self._columns, self._title
        if all(_OFFSET.search(text_of(cell)) for cell in columns.cells(columns.start)):
            return given
        named = title.zones or columns.headings[columns.start if columns.date is None else columns.date].zones
        names = [*dict.fromkeys(named or (zone for each in self._captions for zone in each.zones))]
        unknown = [word for each in self._captions if "zone" in each.parts for word in each.rest]
        unknown += title.rest if title.parts or title.text.isupper() else ()
        if not names and unknown:
            cities = (name for name in sorted(zone_names()) if name.rpartition("/")[2] in unknown)
            names = ["local", *cities, "UTC"]
        if len(names) > 1:
            choices = {name: name for name in names} | {"local": "the shop's own time"}
            detail = f"the zone of its times is not clear. They were read as {choices[names[0]]}."
            return _zone(self._answer("unclear_zone", detail, choices), given)
        return _zone(names[0], given) if names else given

    def marks_end(self, entries: Sequence[Entry]) -> bool:
        """Is the one time of each row the end of its period?"""
        if any(each.end is not None or isinstance(each.start, float) for each in entries):
            return False
        if self._columns.marks_end(self._columns.start):
            return True
        first, last = sorted(_wall(each.start) for each in (entries[0], entries[-1]))
        if last.time() == time() != first.time() and first.time() <= time(1) and len(entries) > 22:
            detail = f"the rows run from {first:%H:%M} to midnight, so each was taken to end its period."
            return self._answer("period_marks", detail, dict(reversed(_MARKS.items()))) == "end"
        # Capitals such as `IST` name a zone, if anything.
        unknown = [word for word in self._title.rest if not re.fullmatch("[A-Z]{1,3}T|[A-Z]{2}", word)]
        # A title such as `Prices by hour ending`, but not `from 1 to 7 March`.
        unknown += [
            each.text
            for each in self._captions
            if each.parts & {"start", "end"} == {"end"} and each.parts & _WHEN
        ]
        if "start" in self._title.parts or not unknown:
            return False
        detail = f"{listed(unknown)} is not understood, and a time was taken to start its period."
        return self._answer("period_marks", detail, _MARKS) == "end"

    def spans(self, row: Row, zone: tzinfo | None) -> Iterator[tuple[Moment, Moment | None]]:
        """Yield a row's starts and ends, or raise ValueError. Those of every day are times since midnight."""
        columns, cells = self._columns, self._cells(row)
        day = None if columns.date is None else self._moment(cells.pop(0))
        if not isinstance(day, datetime | None):
            raise ValueError(f"{shown(day)} is not a date")
        if self._counts:
            yield self._counted(row, day, zone)
        elif self._has_clocks or is_clock(cells[0]):
            for start, end in _times_of_day(row.cells[columns.start], cells):
                yield (
                    (start, end)
                    if day is None
                    else (day + start, None if end is None else day + _after(end, start))
                )
        elif isinstance(start := self._moment(cells[0]), datetime) and cells[1:] and is_clock(cells[1]):
            midnight, end = datetime.combine(start, time()), _since_midnight(cells[1])
            yield start, midnight + _after(end, _wall(start) - midnight)
        else:
            yield start, self._moment(cells[1]) if cells[1:] else None

    def _counted(self, row: Row, day: datetime | None, zone: tzinfo | None) -> tuple[Moment, Moment]:
        columns, length = self._columns, DAY / self._per_day
        if not (found := COUNTED.fullmatch(text := text_of(row.cells[columns.start]))):
            raise ValueError(f"{shown(text)} is not the number of an hour or a period")
        since = (int(found[1]) - self._first) * length
        if day is None or columns.date is None:
            return since, since + length
        # When the clocks change, some markets count on to 23 or 25, while others skip or repeat a number.
        if zone and max(self._counts[row.cells[columns.date]]) + 1 - self._first != self._per_day:
            day = day.replace(tzinfo=timezone(zone.utcoffset(day) or timedelta()))
        return day + since, day + since + length

    def _moment(self, cell: Cell) -> Moment:
        if isinstance(cell, Unreadable | timedelta):
            raise ValueError(cell.why if isinstance(cell, Unreadable) else f"the time {cell} has no date")
        if isinstance(cell, str) and (":" in cell or not is_number(cell)):
            text, offset = without_mark(cell)
            cell = self._dates.read(plain := _before_24(text))
            cell = cell if plain == text else cell + DAY
            cell = cell.replace(tzinfo=offset) if offset else cell
        if not isinstance(cell, datetime):
            return _date_in(self._numbers.read(cell) if isinstance(cell, str) else cell)
        if cell.year not in _YEARS:
            raise ValueError(f"the year {cell.year} is out of range")
        return cell


def _zone(name: str, local: tzinfo | None) -> tzinfo | None:
    if name[0] in "+-":
        return datetime.strptime(name, "%z").tzinfo
    return local if name == "local" else ZoneInfo(name)


def _date_in(number: float) -> Moment:
    """Read Unix time, in seconds or milliseconds, and dates without separators."""
    for seconds in (number, number / 1000):
        if _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]:
            return datetime.fromtimestamp(seconds, UTC)
    return dates.compact(f"{number:.15g}") or dates.compact(f"{number:.15g}00") or number


def are_day_numbers(starts: Sequence[Moment]) -> bool:
    """Do they look like dates that lost their format: in this century, and at most a day apart?"""
    first, last = _SPREADSHEET_DAYS
    days = [start for start in starts if isinstance(start, float) and first < start < last]
    return len(days) == len(starts) > 1 and max(days) - min(days) < len(days)


def _before_24(text: str) -> str:
    return text.replace(" 24:00", " 00:00").replace("T24:00", "T00:00")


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
