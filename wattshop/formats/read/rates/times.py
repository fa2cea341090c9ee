"""When each row of a series of rates applies. Clock changes are read from the order of the rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta, timezone, tzinfo
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from wattshop.formats.read.errors import refused
from wattshop.formats.read.rates.columns import Table
from wattshop.formats.read.report import Report

_REGULAR_SHARE = 0.75
SECOND, MINUTE, HOUR, DAY = (timedelta(seconds=seconds) for seconds in (1, 60, 3600, 86_400))
_GAPS = {"hold": "a value holds until the next row", "mean": "the mean of all values applies in between"}

Moment = Any
"""A datetime, or a number of time units. One series has only one kind."""


class Entry(NamedTuple):
    """A row: where it is, its times as written, and its value if it has one."""

    place: str
    start: Moment
    end: Moment
    value: float | None
    days: list[str] | None = None
    months: set[int] | None = None


def periods_of(entries: Sequence[Entry], zone: tzinfo | None, marks_end: bool, report: Report) -> list[Entry]:
    """Return the rows in rising order with exact times. With `marks_end`, a row's one time is its end."""
    kind = type(entries[0].start)
    for each in entries:
        if not isinstance(each.start, kind) or not isinstance(each.end, kind | None):
            raise refused(f"{each.place}: dates and plain numbers are mixed; write all times alike")
    if kind is datetime:
        entries = list(_in_zone(entries, zone, marks_end))
    rows = sorted(entries, key=lambda each: each.start)
    steps = [after.start - before.start for before, after in pairwise(rows)]
    if repeated := next((k + 1 for k, step in enumerate(steps) if not step), None):
        raise refused(_overlap(rows[repeated - 1], rows[repeated]))
    if not steps and rows[0].end is None:
        raise refused(f"{rows[0].place}: one row alone does not show how long it lasts; add a column end")
    usual = _usual_step(steps)
    if rows[-1].end is None and not marks_end and _are_months(rows):
        rows[-1] = rows[-1]._replace(end=(rows[-1].start + 31 * DAY).replace(day=1, tzinfo=None))
    elif usual is None and rows[-1].end is None:
        report.note(f"The {'first' if marks_end else 'last'} row was taken to last as long as its neighbour.")
    if marks_end:
        steps.reverse()
        lengths = (_length(steps, k, usual) for k in reversed(range(len(rows))))
        return [row._replace(start=row.start - next(lengths), end=row.start) for row in rows]
    ends = [
        row.start + _length(steps, k, usual) if row.end is None else _end(rows, k, usual, zone, report)
        for k, row in enumerate(rows)
    ]
    # Ends such as 00:59, or 31 January before 1 February, include their last minute or day.
    shorts = {after.start - end for end, after in zip(ends, rows[1:], strict=False)}
    # A day beside a clock change is an hour shorter or longer.
    at_midnight = isinstance(rows[0].end, datetime) and rows[0].end.time() == time()
    is_daily = at_midnight and shorts and shorts <= {DAY - HOUR, DAY, DAY + HOUR}
    if is_daily or shorts in ({SECOND}, {MINUTE}):
        ends = [*(row.start for row in rows[1:]), ends[-1] + (DAY if is_daily else min(shorts))]
    return [Entry(row.place, row.start, end, row.value) for row, end in zip(rows, ends, strict=True)]


def _are_months(rows: list[Entry]) -> bool:
    starts = (each.start for each in rows)
    return all(
        isinstance(a, datetime) and a.day == b.day == 1 and DAY < b - a < 32 * DAY
        for a, b in pairwise(starts)
    )


_fixed_zone = cache(timezone)


def instants(wall: datetime, zone: tzinfo) -> list[datetime]:
    """Return the instants at which a zone's clocks show a time: none or two around a clock change."""
    early, late = zone.utcoffset(wall) or timedelta(), zone.utcoffset(wall.replace(fold=1)) or timedelta()
    offsets = [early] if early == late else [early, late] if early > late else []
    return [wall.replace(tzinfo=_fixed_zone(offset)) for offset in offsets]


def _in_zone(entries: Sequence[Entry], zone: tzinfo | None, marks_end: bool) -> Iterator[Entry]:
    """Give each time its offset. One that the clocks repeat means summer time when it first comes."""
    taken: set[datetime] = set()
    falls = entries[0].start.replace(tzinfo=None) > entries[-1].start.replace(tzinfo=None)
    for entry in reversed(entries) if falls else entries:
        place, wall, end, value, *_ = entry
        if wall.tzinfo is not None:
            yield entry
            continue
        if zone is None:
            raise refused(f"{place}: {_shown(wall)} has no offset; set time_zone to the file's zone")
        found = instants(wall, zone)
        if marks_end:
            # An end may be written by the clock on which its period starts.
            found = sorted({*found, *(each + SECOND for each in instants(wall - SECOND, zone))})
        if found:
            start = next((each for each in found if each not in taken), found[-1])
            taken.add(start)
            yield Entry(place, start, end, value)
        elif value is not None:
            raise refused(
                f"{place}: {_shown(wall)} does not exist in {zone}, whose clocks skip it; "
                "set time_zone to the file's zone, such as UTC"
            )


def _usual_step(steps: list[Any]) -> Any:
    """Return the step of a regular series. The times at which a tariff changes have none."""
    step, count = max(Counter(steps).items(), key=lambda each: (each[1], -each[0]), default=(None, 0))
    is_fine = isinstance(step, timedelta) and step <= HOUR
    return step if count >= (min(2, len(steps) / 2) if is_fine else _REGULAR_SHARE * len(steps)) else None


def _length(steps: list[Any], k: int, usual: Any) -> Any:
    """A row lasts until the next, unless that would paper over a hole in a regular series."""
    k = min(k, len(steps) - 1)
    if usual is None or steps[k] < 1.5 * usual:
        return steps[k]
    near = steps[max(k - 2, 0) : k + 3]
    # Three equal steps are a change of resolution.
    return usual if steps[k] > min(near) and near.count(steps[k]) < 3 else steps[k]


def _end(rows: Sequence[Entry], k: int, usual: Any, zone: tzinfo | None, report: Report) -> Moment:
    row, following = rows[k], rows[k + 1].start if k + 1 < len(rows) else None
    ends: list[Moment] = [row.end]
    if isinstance(row.end, datetime) and row.end.tzinfo is None:
        # Beside a clock change, an end may be written by the clock on which its row starts.
        ends = [row.end.replace(tzinfo=row.start.tzinfo)]
        ends += instants(row.end, zone) if zone and following != ends[0] else []
    if following in ends:
        return following
    if ends := [end for end in ends if end > row.start]:
        return ends[0] if following is None and ends[0] - row.start == usual else ends[min(1, len(ends) - 1)]
    if isinstance(following, datetime) and following.utcoffset() != row.start.utcoffset():
        report.note(f"The end in {row.place}, at the clock change, was taken from the next row's start.")
        return following
    raise refused(f"{row.place}: the end is not after the start")


def filled(rows: list[Entry], may_gap: bool, table: Table) -> list[Entry]:
    """Return the periods that have a value, and ask what holds between them."""
    kept: list[Entry] = []
    hourly, report = _hourly(rows), table.report
    if hourly:
        report.note("A value in the first row of an hour, with none in its other rows, lasts the hour.")
    if unfilled := sum(row.value is None for row in rows) - sum(last - k for k, last in hourly.items()):
        report.note(f"Rows without a value were left out: {unfilled:,}.")
    for k, row in enumerate(rows):
        if row.value is None:
            continue
        if kept and kept[-1].end > row.start:
            raise refused(_overlap(kept[-1], row))
        if kept and kept[-1].end < row.start and not may_gap:
            span = f"from {_shown(kept[-1].end)} to {_shown(row.start)}"
            gap = f"there is a gap before it, with no value {span}"
            if rows[k - 1].value is None and rows[k - 1].end > kept[-1].end:
                raise refused(f"{row.place}: {gap}; fill it, or add a row whose time is the word default")
            detail = f"{gap}. The value before it was kept."
            if table.answer("left_out_rows", row.place, detail, _GAPS) == "hold":
                kept[-1] = kept[-1]._replace(end=row.start)
        kept.append(row._replace(end=rows[hourly[k]].end) if k in hourly else row)
    return kept


def _hourly(rows: list[Entry]) -> dict[int, int]:
    """Return the first and last row of each hour whose value is only in the first, if that is a pattern."""
    valued = [k for k, row in enumerate(rows) if row.value is not None]
    found = {
        k: after - 1
        for k, after in pairwise([*valued, len(rows)])
        if after > k + 1 and rows[after - 1].end - rows[k].start == HOUR and not rows[k].start.minute
    }
    return found if len(found) >= min(2, len(valued)) else {}


def _overlap(before: Entry, after: Entry) -> str:
    return f"{after.place}: it overlaps {before.place}; both apply at {_shown(after.start)}"


def _shown(moment: Moment) -> str:
    return moment.isoformat(" ", "minutes") if isinstance(moment, datetime) else f"{moment:.15g}"
