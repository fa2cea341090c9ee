"""The cells that describe working time: times of day, days of the week, and yes or no."""

import re
import unicodedata
from datetime import datetime, timedelta
from itertools import cycle
from typing import get_args

from wattshop.formats.read.errors import shown
from wattshop.formats.read.grids.grid import Cell, fold, text_of
from wattshop.formats.read.values.numbers import readings
from wattshop.formats.read.words import words
from wattshop.model.fields import WeekdayName, weekday

DAYS: tuple[str, ...] = get_args(WeekdayName)
_DAY_NAMES = dict(zip(map(fold, words("cell.days")), cycle(DAYS)))
_SPANS = {
    fold(word): days
    for name, days in {"daily": DAYS, "weekdays": DAYS[:5], "weekend": DAYS[5:]}.items()
    for word in words(f"cell.{name}")
}
_TIME_OF_DAY = re.compile(
    r"([0-9]{1,2})(?:[:.h]([0-9]{2})(?::00)?)?\s*(?:([ap])\.?m\.?|uhr|h)?", re.IGNORECASE
)
_UNTIL = r"\s*(?:[-\u2013\u2014~至到]|\bto\b|\bbis\b)\s*(?:次日)?"
_YES, _NO = set(map(fold, words("cell.yes"))), set(map(fold, words("cell.no", "cell.unused")))
_TICKS = ("✓", "✔", "√")
_KINDS = dict.fromkeys(_YES, "open") | dict.fromkeys(_NO, "closed")
_KINDS |= {fold(word): kind for kind in ("open", "closed", "unused") for word in words(f"cell.{kind}")}
_LAST_EPOCH_YEAR = 1904


def time_of_day(cell: Cell) -> str:
    """Return HH:MM, for the model to check."""
    if isinstance(cell, datetime) and cell.year <= _LAST_EPOCH_YEAR:
        # 24:00 is stored as one whole day, which reads as the day after the spreadsheet's epoch.
        cell = timedelta(hours=cell.hour or 24, minutes=cell.minute)
    # 16.5 is half past four, while 16.3 might be that too, or 16:18.
    if isinstance(cell, float) and (cell == 0 or cell * 4 in range(4, 97)):
        cell = timedelta(hours=cell)
    if isinstance(cell, timedelta) and not cell % timedelta(minutes=1):
        return "{:02}:{:02}".format(*divmod(cell // timedelta(minutes=1), 60))
    if isinstance(cell, str) and (found := _TIME_OF_DAY.fullmatch(unicodedata.normalize("NFKC", cell[:20]))):
        hour = int(found[1]) if not found[3] else int(found[1]) % 12 + 12 * (found[3].lower() == "p")
        if (text := f"{hour:02}:{found[2] or '00'}") <= "24:00" and text[3] < "6":
            return text
    raise ValueError(f"{shown(cell)} is not a time of day such as 06:30")


def rounded_up(end: str) -> str:
    """An end such as 13:59 or 23:59 includes its minute."""
    minutes = int(end[:2]) * 60 + int(end[3:])
    return time_of_day(timedelta(minutes=minutes + (minutes % 15 == 14)))


def is_clock(cell: Cell) -> bool:
    """Is it a time of day, and not a date or a plain number?"""
    if isinstance(cell, datetime):
        return cell.year <= _LAST_EPOCH_YEAR
    if isinstance(cell, str):
        return bool(_TIME_OF_DAY.fullmatch(cell) and re.search("[^0-9.]", cell))
    return isinstance(cell, timedelta)


def hours_of_day(cell: Cell) -> list[tuple[str, str]]:
    """Read a list such as `06:00-14:00, 22-6`."""
    if is_blank(cell) or is_no(cell):
        return []
    try:
        text = unicodedata.normalize("NFKC", cell[:500]) if isinstance(cell, str) else ""
        spans = [re.split(_UNTIL, part.strip()) for part in re.split("[,;/&+\n、]", text)]
        return [(time_of_day(start), time_of_day(end)) for start, end in spans]
    except ValueError:
        raise ValueError(f"{shown(cell)} is not a span of the day such as 06:00-14:00") from None


def days_of_week(cell: Cell) -> list[str]:
    """Read a list such as `Mon-Thu, Sat`. A range may run past Sunday."""
    text = unicodedata.normalize("NFKC", cell[:500]).lower().replace(".", "") if isinstance(cell, str) else ""
    if fold(text) in _SPANS:
        return list(_SPANS[fold(text)])
    days: dict[str, None] = {}
    for part in re.split(r"[\s,;/、&+]+", re.sub(_UNTIL, "-", text).strip(" ,;/")):
        ends = [_DAY_NAMES.get(name) or weekday(name) for name in part.split("-")]
        if len(ends) > 2 or not all(each in DAYS for each in ends):
            raise ValueError(f"{shown(cell)} is not a list of days such as Mon-Fri, or Sat, Sun")
        first, last = DAYS.index(ends[0]), DAYS.index(ends[-1])
        days |= dict.fromkeys(DAYS[(first + k) % 7] for k in range((last - first) % 7 + 1))
    return list(days)


def _word(cell: Cell) -> str:
    return fold(cell[:50]) if isinstance(cell, str) else f"{cell:g}" if isinstance(cell, float) else ""


def is_blank(cell: Cell | None) -> bool:
    """Is it empty, or a dash that stands for nothing?"""
    return cell is None or (
        isinstance(cell, str) and cell.lower() in ("-", "--", "\u2013", "\u2014", "/", "n/a")
    )


def is_no(cell: Cell) -> bool:
    return _word(cell) in _NO


def yes_or_no(cell: Cell) -> bool:
    if not is_flag(cell):
        raise ValueError(f"{shown(cell)} is neither yes nor no")
    return not is_no(cell)


def share(cell: Cell) -> float:
    """Read 80, 80% or 0.8."""
    text = text_of(cell)
    value = min(readings(text.removesuffix("%").strip()).values(), default=0)
    if not 0.01 <= (value := value / (100 if value > 2 or "%" in text else 1)) <= 10:
        raise ValueError(f"{shown(text)} is not a share such as 80% or 0.8")
    return value


def is_kind(cell: Cell) -> bool:
    return _word(cell) in _KINDS


def exception_kind(cell: Cell) -> str:
    if not is_kind(cell):
        raise ValueError(f"{shown(cell)} is neither closed nor open")
    return _KINDS[_word(cell)]


def is_flag(cell: Cell) -> bool:
    return cell in _TICKS or _word(cell) in (*_YES, *_NO)
