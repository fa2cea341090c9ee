"""Turns rows with times of day into a rate's weekly entries."""

from typing import Any

from wattshop.formats.read.errors import refused
from wattshop.formats.read.rates.times import DAY, MINUTE, Entry
from wattshop.formats.read.values.shift_cells import rounded_up, time_of_day
from wattshop.model import InputError, parse
from wattshop.model.calendars import between, minutes_of_week, weekly_overlap
from wattshop.model.parts import MOST_WEEKLY_RATES, WeeklyRate

_WEEK = 7 * DAY // MINUTE
_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def weekly(bands: list[Entry], marks_end: bool, has_default: bool, prefix: str) -> list[dict[str, Any]]:
    """A band with one time lasts until the next row of its days, or since the one before."""
    if len(bands) > MOST_WEEKLY_RATES:
        raise refused(f"{bands[MOST_WEEKLY_RATES].place}: past the limit of {MOST_WEEKLY_RATES} weekly rates")
    rates, starts = [], {band.start for band in bands}
    for band in bands:
        start, end = band.start, band.end
        if end is None:
            alike = sorted(each.start for each in bands if each.days == band.days)
            other = alike[(alike.index(start) + (-1 if marks_end else 1)) % len(alike)]
            start, end = (other % DAY, start) if marks_end else (start, other)
        times = {"start": time_of_day(start), "end": time_of_day(end)}
        times["end"] = times["end"] if end in starts else rounded_up(times["end"])
        try:
            rates.append(
                parse(WeeklyRate, times | {"value": band.value} | ({"days": band.days} if band.days else {}))
            )
        except InputError as error:
            raise refused(*(f"{band.place}: {fault.detail}" for fault in error.faults)) from None
    if pair := weekly_overlap(rates):
        first, second = (_minutes([rates[k]]) for k in sorted(pair))
        both = min((max(a, c), min(b, d)) for a, b in first for c, d in second if max(a, c) < min(b, d))
        raise refused(
            f"{bands[max(pair)].place}: it overlaps {bands[min(pair)].place}; both apply {_shown(*both)}"
        )
    gaps = [
        (max(start, 0), min(end, _WEEK))
        for start, end in between(_minutes(rates))
        if start < _WEEK and end > 0
    ]
    if gaps and not has_default:
        hours = sum(end - start for start, end in gaps) / 60
        raise refused(
            f"{prefix}the rows leave a gap of {hours:g} hours in the week, first {_shown(*gaps[0])}; "
            "fill it, or add a row whose start is the word default"
        )
    return [each.model_dump(exclude_unset=True) for each in rates]


def _minutes(rates: list[WeeklyRate]) -> list[tuple[int, int]]:
    """Sunday's night is also at the week's start."""
    spans = minutes_of_week(rates)
    return spans + [(0, end - _WEEK) for _, end in spans if end > _WEEK]


def _shown(start: int, end: int) -> str:
    day, since = divmod(start * MINUTE, DAY)
    until = min(since + (end - start) * MINUTE, DAY)
    return f"on {_NAMES[day % 7]} {time_of_day(since)} to {time_of_day(until)}"
