"""Turns rows with times of day into a rate's weekly entries, or into periods if they hold in some months."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from itertools import count, groupby

from wattshop.formats.read.errors import refused
from wattshop.formats.read.rates.times import DAY, MINUTE, Entry, instants
from wattshop.formats.read.values.shift_cells import rounded_up, time_of_day
from wattshop.model import InputError, parse
from wattshop.model.calendars import minutes_of_week
from wattshop.model.parts import MOST_WEEKLY_RATES, WeeklyRate

_DAY = DAY // MINUTE
_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def weekly(bands: list[Entry], marks_end: bool, has_default: bool, prefix: str) -> list[WeeklyRate]:
    """A band with one time lasts until the next row of its days, or since the one before."""
    if len(bands) > MOST_WEEKLY_RATES:
        raise refused(f"{bands[MOST_WEEKLY_RATES].place}: past the limit of {MOST_WEEKLY_RATES} weekly rates")
    rates, starts = [], {band.start for band in bands}
    week: list[str | None] = [None] * (7 * _DAY)
    for place, start, end, value, days, _ in bands:
        if end is None:
            alike = sorted(each.start for each in bands if each.days == days)
            other = alike[(alike.index(start) + (-1 if marks_end else 1)) % len(alike)]
            start, end = (other % DAY, start) if marks_end else (start, other)
        until = time_of_day(end) if end in starts else rounded_up(time_of_day(end))
        fields = {"start": time_of_day(start), "end": until, "value": value} | (
            {"days": days} if days else {}
        )
        try:
            rates.append(parse(WeeklyRate, fields))
        except InputError as error:
            raise refused(*(f"{place}: {fault.detail}" for fault in error.faults)) from None
        minutes = sorted(_minutes(rates[-1]))
        if taken := [minute for minute in minutes if week[minute]]:
            both = _shown([minute for minute in taken if week[minute] == week[taken[0]]])
            raise refused(f"{place}: it overlaps {week[taken[0]]}; both apply {both}")
        for minute in minutes:
            week[minute] = place
    if not has_default and (gaps := [minute for minute, place in enumerate(week) if not place]):
        raise refused(
            f"{prefix}the rows leave a gap of {len(gaps) / 60:g} hours in the week, first {_shown(gaps)}; "
            "fill it, or add a row whose start is the word default"
        )
    return rates


def month_by_month(weeks: list[list[WeeklyRate]], zone: tzinfo) -> Iterator[Entry]:
    """Yield the periods of this year and the next, given the weekly entries of each month."""
    values = [{minute: each.value for each in week for minute in _minutes(each)} for week in weeks]
    day = datetime(year := datetime.now(zone).year, 1, 1)
    while day.year < year + 2:
        week, since = values[day.month - 1], day
        for value, run in groupby(map(week.get, range(day.weekday() * _DAY, (day.weekday() + 1) * _DAY))):
            until = since + len([*run]) * MINUTE
            # A time that the clocks skip is the next one that they show.
            start, end = (
                next(t for k in count() for t in instants(at + k * MINUTE, zone)) for at in (since, until)
            )
            if value is not None and start < end:
                yield Entry(f"{day:%B}", start, end, value)
            since = until
        day += DAY


def _minutes(rate: WeeklyRate) -> Iterator[int]:
    """Sunday's night is at the week's start."""
    return (minute % (7 * _DAY) for span in minutes_of_week([rate]) for minute in range(*span))


def _shown(minutes: list[int]) -> str:
    """Name the first stretch of some minutes of the week."""
    day, since = divmod(minutes[0], _DAY)
    until = min(since + sum(minute == minutes[0] + k for k, minute in enumerate(minutes)), _DAY)
    return f"on {_NAMES[day]} {time_of_day(since * MINUTE)} to {time_of_day(until * MINUTE)}"
