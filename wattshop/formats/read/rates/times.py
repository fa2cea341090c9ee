"""When each row of a series of rates applies. Clock changes are read from the order of the rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from wattshop.formats.read.errors import refused

_OFFSETS = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONES = {"CET/CEST": "Europe/Brussels", "EET/EEST": "Europe/Helsinki", "WET/WEST": "Europe/Lisbon"}
_MARK = re.compile(rf" ?\(?\b({'|'.join(_OFFSETS)})\)?$")
_HEADER_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?([-+]\d\d?)(?::(\d\d))?)?(?![a-z])", re.IGNORECASE)
_REGULAR_SHARE = 0.75

Moment = Any
"""A datetime, or a number of time units. One series has only one kind."""


class Entry(NamedTuple):
    """A row: where it is, its times as written, and its value if it has one."""

    place: str
    start: Moment
    end: Moment | None
    value: float | None


def zone_in(title: str) -> tzinfo | None:
    """Return the zone that the header of a column of times names."""
    if name := next((zone for mark, zone in _ZONES.items() if mark in title), None):
        return ZoneInfo(name)
    if found := _HEADER_OFFSET.search(title):
        hours, minutes = int(found[1] or 0), int(found[2] or 0)
        if abs(hours) < 24:
            return timezone(timedelta(hours=hours, minutes=minutes if hours >= 0 else -minutes))
    return None


def without_mark(text: str) -> tuple[str, tzinfo | None]:
    """Split a mark such as `(CEST)` off a time."""
    found = _MARK.search(text)
    return (text[: found.start()], timezone(timedelta(hours=_OFFSETS[found[1]]))) if found else (text, None)


def periods_of(entries: Sequence[Entry], zone: tzinfo | None, may_gap: bool, notes: list[str]) -> list[Entry]:
    """Return the rows that have a value, rising and with exact times, or raise InputError."""
    if mixed := next((each for each in entries if not _is_like(each, entries[0].start)), None):
        raise refused(f"{mixed.place}: dates and plain numbers are mixed; write all times alike")
    if isinstance(entries[0].start, datetime):
        entries = list(_in_zone(entries, zone))
    rows = sorted(entries, key=lambda each: each.start)
    if repeated := next((pair for pair in pairwise(rows) if pair[0].start == pair[1].start), None):
        raise refused(_overlap(*repeated))
    usual = _usual_step(rows)
    rows = [row._replace(end=_end(rows, k, usual, zone, notes)) for k, row in enumerate(rows)]
    filled = [k for k, row in enumerate(rows) if row.value is not None]
    if unfilled := len(rows) - len(filled):
        notes.append(f"Rows without a value were left out: {unfilled:,}.")
    rows = [rows[k] for k in filled]
    if faults := list(_faults(rows, may_gap)):
        raise refused(*faults)
    return rows


def _is_like(entry: Entry, first: Moment) -> bool:
    return isinstance(entry.start, type(first)) and isinstance(entry.end, type(first) | None)


def _readings(wall: datetime, zone: tzinfo) -> list[datetime]:
    """Return the instants at which a zone's clocks show a time: none or two around a clock change."""
    found = (wall.replace(tzinfo=zone, fold=fold).astimezone(UTC).astimezone(zone) for fold in (0, 1))
    return sorted({_fixed(each) for each in found if each.replace(tzinfo=None) == wall})


def _fixed(moment: datetime) -> datetime:
    return moment.replace(tzinfo=timezone(moment.utcoffset() or timedelta()))


def _in_zone(entries: Sequence[Entry], zone: tzinfo | None) -> Iterator[Entry]:
    """Give each start its offset. A time that the clocks repeat means summer time when it first comes."""
    seen: Counter[datetime] = Counter()
    falls = entries[0].start.replace(tzinfo=None) > entries[-1].start.replace(tzinfo=None)
    for entry in reversed(entries) if falls else entries:
        if entry.start.tzinfo is not None:
            yield entry
        elif zone is None:
            raise refused(
                f"{entry.place}: {_shown(entry.start)} has no offset; set time_zone to the file's zone"
            )
        elif found := _readings(entry.start, zone):
            yield entry._replace(start=found[min(seen[entry.start], len(found) - 1)])
            seen[entry.start] += 1
        elif entry.value is not None:
            raise refused(
                f"{entry.place}: {_shown(entry.start)} does not exist in {zone}, whose clocks skip it; "
                "set time_zone to the file's zone, such as UTC"
            )


def _usual_step(rows: Sequence[Entry]) -> Any:
    """Return the step of a regular series. The times at which a tariff changes have none."""
    steps = Counter(after.start - before.start for before, after in pairwise(rows))
    if not steps:
        return None
    step, count = max(steps.items(), key=lambda each: (each[1], -each[0]))
    is_fine = isinstance(step, timedelta) and step <= timedelta(hours=1)
    return step if count >= (0.5 if is_fine else _REGULAR_SHARE) * steps.total() else None


def _end(rows: Sequence[Entry], k: int, usual: Any, zone: tzinfo | None, notes: list[str]) -> Moment:
    row, following = rows[k], rows[k + 1].start if k + 1 < len(rows) else None
    if row.end is None:
        return _implied_end(rows, k, usual, notes)
    ends = [row.end]
    if isinstance(row.end, datetime) and row.end.tzinfo is None:
        # Beside a clock change, an end may be written by the clock on which its row starts.
        ends = [row.end.replace(tzinfo=row.start.tzinfo), *(_readings(row.end, zone) if zone else [])]
    if following in ends:
        return following
    if ends := [end for end in ends if end > row.start]:
        return ends[0] if following is None and ends[0] - row.start == usual else ends[min(1, len(ends) - 1)]
    if isinstance(following, datetime) and following.utcoffset() != row.start.utcoffset():
        notes.append(f"The end in {row.place}, at the clock change, was taken from the next row's start.")
        return following
    raise refused(f"{row.place}: the end is not after the start")


def _implied_end(rows: Sequence[Entry], k: int, usual: Any, notes: list[str]) -> Moment:
    """A row lasts until the next, unless that would paper over a hole in a regular series."""
    if len(rows) == 1:
        raise refused(f"{rows[0].place}: one row alone does not show how long it lasts; add a column end")
    near = [after.start - before.start for before, after in pairwise(rows[max(k - 2, 0) : k + 4])]
    if k + 1 == len(rows):
        if usual is None:
            notes.append("The last row was taken to last as long as the one before it.")
        return rows[k].start + near[-1]
    step = rows[k + 1].start - rows[k].start
    # Three equal steps are a change of resolution.
    is_hole = usual is not None and step > min(near) and near.count(step) < 3 and step > usual
    return rows[k].start + usual if is_hole else rows[k + 1].start


def _faults(rows: Sequence[Entry], may_gap: bool) -> Iterator[str]:
    for before, after in pairwise(rows):
        if before.end > after.start:
            yield _overlap(before, after)
        elif before.end < after.start and not may_gap:
            yield (
                f"{after.place}: there is a gap before it, with no value from {_shown(before.end)} to "
                f"{_shown(after.start)}; fill it, or add a row whose time is the word default"
            )


def _overlap(before: Entry, after: Entry) -> str:
    return f"{after.place}: it overlaps {before.place}; both apply at {_shown(after.start)}"


def _shown(moment: Moment) -> str:
    return moment.isoformat(" ", "minutes") if isinstance(moment, datetime) else f"{moment:.15g}"
