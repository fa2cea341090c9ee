"""The cells that describe working time: times of day, days of the week, and yes or no."""

import re
from datetime import datetime, timedelta
from typing import get_args

from wattshop.formats.read.errors import shown
from wattshop.formats.read.sheets import Cell, fold
from wattshop.model.fields import WeekdayName, weekday

_DAYS: tuple[str, ...] = get_args(WeekdayName)
_TIME_OF_DAY = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::00)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_YES, _NO = ("yes", "y", "true", "x", "1"), ("no", "n", "false", "0")
_LAST_EPOCH_YEAR = 1904


def time_of_day(cell: Cell) -> str:
    """Return HH:MM, for the model to check."""
    if isinstance(cell, datetime) and cell.year <= _LAST_EPOCH_YEAR:
        # 24:00 is stored as one whole day, which reads as the day after the spreadsheet's epoch.
        cell = timedelta(hours=cell.hour or 24, minutes=cell.minute)
    if isinstance(cell, timedelta) and not cell % timedelta(minutes=1):
        return "{:02}:{:02}".format(*divmod(cell // timedelta(minutes=1), 60))
    if isinstance(cell, str) and (found := _TIME_OF_DAY.fullmatch(cell)):
        hour = int(found[1]) if not found[3] else int(found[1]) % 12 + 12 * (found[3].lower() == "p")
        return f"{hour:02}:{found[2]}"
    raise ValueError(f"{shown(cell)} is not a time of day such as 06:30")


def days_of_week(cell: Cell) -> list[str]:
    """Read a list such as `Mon-Thu, Sat`. A range may run past Sunday."""
    text = (
        re.sub(r"\s*(?:[-\u2013]|\bto\b)\s*", "-", cell.lower().replace(".", ""))
        if isinstance(cell, str)
        else ""
    )
    days: dict[str, None] = {}
    for part in re.split(r"[\s,;/]+", text.strip(" ,;/")):
        ends = [weekday(name) for name in part.split("-")]
        if len(ends) > 2 or not all(each in _DAYS for each in ends):
            raise ValueError(f"{shown(cell)} is not a list of days such as Mon-Fri, or Sat, Sun")
        first, last = _DAYS.index(ends[0]), _DAYS.index(ends[-1])
        days |= dict.fromkeys(_DAYS[(first + k) % 7] for k in range((last - first) % 7 + 1))
    return list(days)


def yes_or_no(cell: Cell) -> bool:
    word = fold(cell) if isinstance(cell, str) else f"{cell:g}" if isinstance(cell, float) else ""
    if word not in (*_YES, *_NO):
        raise ValueError(f"{shown(cell)} is neither yes nor no")
    return word in _YES


def exception_kind(cell: Cell) -> str:
    if not isinstance(cell, str) or fold(cell) not in ("closed", "open"):
        raise ValueError(f"{shown(cell)} is neither closed nor open")
    return fold(cell)
