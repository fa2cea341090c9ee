"""Cuts breaks out of shifts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from wattshop.formats.read.errors import shown
from wattshop.formats.read.headers.vocabulary import BREAKS
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.records import Entry
from wattshop.formats.read.values.numbers import readings
from wattshop.formats.read.values.shift_cells import DAYS, hours_of_day, time_of_day
from wattshop.formats.read.values.units import amounts, unit_named

_DAY, _MINUTE = 1440, timedelta(minutes=1)
_PLACES = {
    "ignore": "the machines work through it",
    "end": "they stop that much earlier",
    "middle": "they stop in the middle of the shift",
}

Period = dict[str, Any]


def own_breaks(shift: Entry, report: Report) -> list[Period]:
    """Return the breaks that a shift's row gives, or raise ValueError. A mere length has to be placed."""
    record, (start, length) = shift.record, _span(shift)
    said, begin, end = (record.values.get(column) for column in BREAKS)
    if begin and end:
        return [{"start": begin, "end": end}]
    with suppress(ValueError):
        if not (begin or end):
            return [{"start": begin, "end": end} for begin, end in hours_of_day(said or "-")]
    if not said or end:
        raise ValueError("a break needs a start and an end, or a length")
    minutes = _length(said, record.table.title("break").unit)
    if minutes >= length:
        raise ValueError(f"a break of {minutes} minutes leaves nothing of its shift")
    if begin or not minutes:
        start = _minute(begin or "00:00")
    else:
        detail = f"a break of {minutes} minutes has no time of day, so it was not planned."
        place = report.answer("break_without_time", "", record.where("break"), detail, _PLACES)
        if place == "ignore":
            return []
        start += (length - minutes) // (2 if place == "middle" else 1)
    return [{"start": _clock(start), "end": _clock(start + minutes)}] * bool(minutes)


def _length(text: str, written: str) -> int:
    """Return minutes. Without a unit, 0.5 are hours and 30 are minutes."""
    if ":" in text:
        return _minute(time_of_day(text))
    number, unit = next(iter(amounts(text)), (text, unit_named(written)))
    if len(amounts(text)) > 1 or not 0 <= (value := min(readings(number).values(), default=-1)) < 1e6:
        raise ValueError(f"{shown(text)} is neither a length such as 30 min, nor a span such as 12:00-12:30")
    return round(value * (unit.size / 60 if unit else 60 if value < 3 else 1))


def without(shift: Entry, breaks: Sequence[Period]) -> Iterator[Entry]:
    """Yield the pieces of a shift, be it weekly or dated."""
    first, (start, length) = shift["start"], _span(shift)
    if not breaks or not length:
        yield shift
    elif isinstance(first, datetime):
        for begin, end in _pieces(first.weekday(), start, length, breaks):
            yield Entry(shift.record, "start", start=first + begin * _MINUTE, end=first + end * _MINUTE)
    else:
        days = defaultdict(list)
        for day in map(DAYS.index, shift.get("days", DAYS)):
            for begin, end in _pieces(day, start, length, breaks):
                weekday = DAYS[(day + (start + begin) // _DAY) % 7]
                days[_clock(start + begin), _clock(start + end)].append(weekday)
        yield from (Entry(shift.record, "start", days=each, start=a, end=b) for (a, b), each in days.items())


def _pieces(day: int, start: int, length: int, breaks: Sequence[Period]) -> Iterator[tuple[int, int]]:
    """Yield what the breaks leave of a shift, in minutes from its start."""
    cuts = sorted(
        (later * _DAY + begin - start, later * _DAY + begin - start + minutes)
        for each in breaks
        for begin, minutes in [_span(each)]
        for later in range(-1, min(length // _DAY, 366) + 2)
        if DAYS[(day + later) % 7] in each.get("days", DAYS)
    )
    free = 0
    for begin, end in (*cuts, (length, length)):
        if free < min(begin, length):
            yield free, min(begin, length)
        free = max(free, end)


def _span(period: Period) -> tuple[int, int]:
    """Return the minute of the day at which it starts, and its length. One in time units has none."""
    start, end = period["start"], period["end"]
    if isinstance(start, str):
        return _minute(start), (_minute(end) - _minute(start)) % _DAY or _DAY
    if isinstance(start, datetime) and isinstance(end, datetime):
        return start.hour * 60 + start.minute, max((end - start) // _MINUTE, 0)
    return 0, 0


def _minute(clock: str) -> int:
    return int(clock[:2]) * 60 + int(clock[3:])


def _clock(minute: int) -> str:
    return time_of_day(minute % _DAY * _MINUTE)
