"""The cells that describe working time: times of day, days of the week, and yes or no."""

import re
import unicodedata
from datetime import datetime, timedelta
from typing import get_args

from wattshop.formats.read.errors import shown
from wattshop.formats.read.grids.grid import Cell, fold, folded
from wattshop.model.fields import WeekdayName, weekday

DAYS: tuple[str, ...] = get_args(WeekdayName)
_DAY_NAMES = {
    name: day
    for names in (
        "Montag, Dienstag, Mittwoch, Donnerstag, Freitag, Samstag, Sonntag",
        "Mo, Di, Mi, Do, Fr, Sa, So",
        "Mo, Tu, We, Th, Fr, Sa, Su",
        *(
            ",".join(week + day for day in f"一二三四五六{last}")
            for week in ("周", "星期")
            for last in "日天"
        ),
    )
    for name, day in zip(folded(names), DAYS, strict=True)
}
_SPANS = dict.fromkeys(folded("daily, every day, all, täglich, 每天, 每日"), DAYS)
_SPANS |= dict.fromkeys(folded("weekdays, 工作日"), DAYS[:5]) | dict.fromkeys(
    folded("weekend, weekends, Wochenende, 周末"), DAYS[5:]
)
_TIME_OF_DAY = re.compile(
    r"([0-9]{1,2})(?:[:.]([0-9]{2})(?::00)?)?\s*(?:([ap])\.?m\.?|uhr|h)?", re.IGNORECASE
)
_UNTIL = r"\s*(?:[-\u2013\u2014~至到]|\bto\b|\bbis\b)\s*"
_YES = folded("yes, y, true, x, 1, ja, j, wahr, 是")
_NO = folded("no, n, false, 0, nein, falsch, 否, off, closed, free, frei, geschlossen, 休, 休息")
_CLOSED = (*_NO, *folded("holiday, maintenance, down, downtime, unavailable, Feiertag, Wartung, 停机, 维护"))
_OPEN = (*_YES, *folded("open, shift, work, working, available, overtime, offen, Schicht, 工作, 加班"))
_LAST_EPOCH_YEAR = 1904


def time_of_day(cell: Cell) -> str:
    """Return HH:MM, for the model to check."""
    if isinstance(cell, datetime) and cell.year <= _LAST_EPOCH_YEAR:
        # 24:00 is stored as one whole day, which reads as the day after the spreadsheet's epoch.
        cell = timedelta(hours=cell.hour or 24, minutes=cell.minute)
    if isinstance(cell, float) and cell in range(25):
        cell = timedelta(hours=cell)
    if isinstance(cell, timedelta) and not cell % timedelta(minutes=1):
        return "{:02}:{:02}".format(*divmod(cell // timedelta(minutes=1), 60))
    if isinstance(cell, str) and (found := _TIME_OF_DAY.fullmatch(unicodedata.normalize("NFKC", cell[:20]))):
        hour = int(found[1]) if not found[3] else int(found[1]) % 12 + 12 * (found[3].lower() == "p")
        if (text := f"{hour:02}:{found[2] or '00'}") <= "24:00" and text[3] < "6":
            return text
    raise ValueError(f"{shown(cell)} is not a time of day such as 06:30")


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
    if cell not in ("✓", "✔", "√") and _word(cell) not in (*_YES, *_NO):
        raise ValueError(f"{shown(cell)} is neither yes nor no")
    return not is_no(cell)


def is_kind(cell: Cell) -> bool:
    return _word(cell) in (*_CLOSED, *_OPEN)


def exception_kind(cell: Cell) -> str:
    if not is_kind(cell):
        raise ValueError(f"{shown(cell)} is neither closed nor open")
    return "closed" if _word(cell) in _CLOSED else "open"
