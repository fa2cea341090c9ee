"""Dates as people write them: ISO 8601, 31.01.2027 06:00, 1/31/27 6:00 AM and 31 Jan 2027."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from itertools import cycle
from typing import Literal

from wattshop.formats.read.errors import UnclearError, shown
from wattshop.formats.read.words import words

DateOrder = Literal["dmy", "mdy"]

_NUMBERS = dict(zip(words("date.months"), cycle(range(1, 13))))
_MARKS = {mark[:-3].lower(): mark[-3:] for mark in words("date.marks")}
_YEAR, _NAME = r"(?P<year>\d{4}|\d\d)", rf"(?P<month>{'|'.join(_NUMBERS)})[a-z]*\.?"
_CLOCK = (
    r"(?:(?:t|,? ?)(?<!\d)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:(?:utc|gmt)(?=[-+]))?(?P<offset>z|[-+]\d\d(?::?\d\d)?)?)?"
    rf"(?: ?\(?(?P<mark>{'|'.join(_MARKS)})\)?)?"
)
_SPELLINGS: list[tuple[tuple[DateOrder, ...], str]] = [
    (("dmy", "mdy"), r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?"),
    (("dmy", "mdy"), rf"(?P<day>\d\d?)\.?[- ]{_NAME}[- ]{_YEAR}"),
    (("dmy", "mdy"), rf"{_NAME} (?P<day>\d\d?),? {_YEAR}"),
    (("dmy",), rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}"),
    (("mdy",), rf"(?P<month>\d\d?)[-/](?P<day>\d\d?)[-/]{_YEAR}"),
]
_PATTERNS = [(orders, re.compile(day + _CLOCK)) for orders, day in _SPELLINGS]
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?(?:Z|[-+]\d\d:?\d\d)?")
"""The usual spelling in long series, for which there is a quick way."""
_COMPACT = re.compile(r"20\d{6}(?: ?\d{4}(?:\d\d)?)?")


def readings(text: str, near_year: int | None, of_rates: bool = False) -> dict[DateOrder, datetime]:
    """Return the date that a text stands for in each order of day and month that fits it.

    Only rates may have a mark such as `CET`, or 24:00: a due date at midnight would pass for a whole day.
    """
    if _ISO.fullmatch(text):
        with suppress(ValueError):
            return dict.fromkeys(("dmy", "mdy"), datetime.fromisoformat(text))
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split()) if len(text) <= 64 else ""
    fits: dict[DateOrder, datetime] = {}
    for orders, pattern in _PATTERNS:
        match = pattern.fullmatch(text) if len(fits) < 2 else None
        if match and (of_rates or not (match["mark"] or match["hour"] == "24")):
            with suppress(ValueError, OverflowError):
                fits |= dict.fromkeys(orders, _date(match.groupdict(default=""), near_year))
    return fits


def compact(text: str) -> datetime | None:
    """Read a date of this century that is written as 20270301, or with its time as 202703010600."""
    if not _COMPACT.fullmatch(text):
        return None
    try:
        return datetime.fromisoformat(f"{text[:8]}T{text[8:].strip() or '00'}")
    except ValueError:
        return None


def months(text: str) -> set[int]:
    """Read a list such as `Oct-Mar, May` or `1-6月`. Any other text has none."""
    found: set[int] = set()
    text = re.sub(r"\s*(?:[-\u2013~至]|\bto\b|\bbis\b)\s*", "-", text[:200].casefold())
    for part in re.split(r"[\s,;/、&+]+", re.sub("[.月]", "", text)):
        ends = [int(name) if name.isdecimal() else _NUMBERS.get(name[:3], 0) for name in part.split("-")]
        if len(ends) > 2 or not all(1 <= end <= 12 for end in ends):
            return set()
        found |= {(ends[0] + k - 1) % 12 + 1 for k in range((ends[-1] - ends[0]) % 12 + 1)}
    return found


def _date(parts: dict[str, str], near_year: int | None) -> datetime:
    year, hour = int(parts["year"]), int(parts["hour"] or 0)
    if len(parts["year"]) == 2:
        year += 2000
        # Far from the plan's start, the last two digits are more likely a day, as in 27/03/01.
        if near_year is not None and abs(year - near_year) > 1:
            raise ValueError("not a year")
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    month = _NUMBERS.get(parts["month"]) or int(parts["month"])
    offset = parts["offset"].upper() or _MARKS.get(parts["mark"], "")
    days = int(hour == 24 and parts["minute"] == "00")
    clock = f"{hour - 24 * days:02}:{parts['minute'] or '00'}:{parts['second'] or '00'}{offset}"
    return datetime.fromisoformat(f"{year:04}-{month:02}-{int(parts['day']):02}T{clock}") + timedelta(days)


def in_zone(wall_clock: datetime, zone: tzinfo) -> datetime:
    """Give a wall-clock time its zone, or raise ValueError if a clock change skips or repeats it."""
    first, second = (wall_clock.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() != second.utcoffset():
        raise ValueError(
            f"{wall_clock:%Y-%m-%d %H:%M} is ambiguous, since a clock change in {zone} skips or repeats it; "
            f"write it with an offset, such as {first.isoformat()}"
        )
    return first


class Dates:
    """Reads the dates of one file. Those that are clear show how to read the rest."""

    def __init__(
        self, texts: Iterable[str], given: DateOrder | None, near_year: int | None, of_rates: bool = False
    ) -> None:
        self._given = given
        self._readings = {text: readings(text, near_year, of_rates) for text in set(texts)}
        self._orders = {order for fits in self._readings.values() if len(fits) == 1 for order in fits}

    def read(self, text: str) -> datetime:
        """Return the date that one of the file's texts stands for, or raise ValueError with the cause."""
        fits = self._readings[text]
        if not fits:
            raise ValueError(f"{shown(text)} is neither a number nor a date such as 2027-03-01 06:00")
        if self._given is not None:
            if self._given not in fits:
                raise ValueError(f"{shown(text)} is not a date in the order {self._given}")
            return fits[self._given]
        if len(set(fits.values())) == 1:
            return next(iter(fits.values()))
        if len(self._orders) == 1:
            return fits[next(iter(self._orders))]
        raise UnclearError(
            f"the date {shown(text)} is ambiguous: it could be {fits['dmy']:%Y-%m-%d} or "
            f"{fits['mdy']:%Y-%m-%d}; set date_order to dmy or mdy",
            "date_order",
            f"Which day is {text}?",
            fits["dmy"],
            {order: f"{day.day} {day:%B %Y}" for order, day in fits.items()},
        )
