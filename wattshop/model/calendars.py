"""Turns a calendar into down periods, as far ahead as it is asked."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import get_args

from wattshop.model.fields import WeekdayName
from wattshop.model.parts import Calendar, Shift, UncheckedInstance
from wattshop.model.times import NEVER, SLACK, Span

MOST_DAYS = 3660
MOST_SHIFTS = 1_000_000
"""A plan may reach so many days, and so many shifts summed over the machines, past `start_time`."""

_DAY, _WEEK = 1440, 7 * 1440
"""In minutes."""
_DAYS_BEFORE = 8
"""The setup of a fixed operation may lie before time 0."""
_FEWEST_DAYS = 14


def overlap(periods: Sequence[Span]) -> tuple[int, int] | None:
    """Return the indices of two periods that overlap, if any do."""
    order = sorted(range(len(periods)), key=periods.__getitem__)
    return next(((one, other) for one, other in pairwise(order) if periods[other][0] < periods[one][1]), None)


def weekly_overlap(shifts: Sequence[Shift]) -> tuple[int, int] | None:
    """As `overlap`, for times of the week. Sunday's night runs into Monday."""
    spans = [
        (index, (start + week, end + week))
        for index, shift in enumerate(shifts)
        for start, end in set(minutes_of_week([shift]))
        for week in (0, _WEEK)
    ]
    found = overlap([span for _, span in spans])
    return found and (spans[found[0]][0], spans[found[1]][0])


def joined(periods: Iterable[Span], slack: int = 0) -> list[Span]:
    """Return periods in rising order, with those that overlap or are at most `slack` apart as one."""
    found: list[Span] = []
    for start, end in sorted(periods):
        if found and start <= found[-1][1] + slack:
            found[-1] = found[-1][0], max(found[-1][1], end)
        else:
            found.append((start, end))
    return found


def between(periods: Iterable[Span]) -> list[Span]:
    """Return all other time."""
    edges = [-NEVER, *(edge for period in joined(periods) for edge in period), NEVER]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]


def minutes_of_week(shifts: Sequence[Shift]) -> list[Span]:
    """Return when each shift starts and ends, in minutes of the wall clock from Monday's midnight."""
    spans = []
    for shift in shifts:
        start, end = (int(text[:2]) * 60 + int(text[3:]) for text in (shift.start, shift.end))
        for day, name in enumerate(get_args(WeekdayName)):
            if name in shift.days:
                spans.append((day * _DAY + start, day * _DAY + end + _DAY * (end <= start)))
    return spans


def week_after_week(instance: UncheckedInstance, week: Sequence[Span], days: int) -> Iterator[Span]:
    """Yield each time that `minutes_of_week` come round, from a little before time 0 for so many days."""
    assert instance.start_time is not None
    first_day, zone = instance.start_time.astimezone(instance.zone).date(), instance.zone
    for minutes in week:
        weekday = minutes[0] // _DAY
        for offset in range((weekday - first_day.weekday() + _DAYS_BEFORE) % 7 - _DAYS_BEFORE, days + 3, 7):
            midnight = datetime.combine(first_day + timedelta(offset), time(), zone)
            # Adding to a local time moves the wall clock, whatever the zone does meanwhile.
            start, end = (instance.ticks(midnight + timedelta(minutes=m - weekday * _DAY)) for m in minutes)
            if start < end:
                yield start, end


def days_in_reach(instance: UncheckedInstance) -> int:
    """Return for how many days the calendars of a shop are followed."""
    weekly = {calendar.id: len(joined(minutes_of_week(calendar.shifts))) for calendar in instance.calendars}
    shifts = sum(weekly[machine.calendar] for machine in instance.machines if machine.calendar)
    return min(MOST_DAYS, MOST_SHIFTS * 7 // max(shifts, 1))


class Weeks:
    """One calendar's weeks. All its machines share it.

    Attributes
    ----------
    limit
        The time up to which it can be expanded.
    longest_shift
        Of those that repeat, with shifts that touch as one; NEVER if they fill the week.
    longest_uptime
        What no stretch of work can exceed, with overtime and clock changes.
    """

    def __init__(self, instance: UncheckedInstance, calendar: Calendar, days: int) -> None:
        assert instance.start_time is not None
        self._instance, self._most_days = instance, days
        self._week = minutes_of_week(calendar.shifts)
        self._closed, self._open = instance.spans(calendar.closed), instance.spans(calendar.open)
        self._minute = instance.ticks(instance.start_time + timedelta(minutes=1))
        twice = joined((start + week, end + week) for start, end in self._week for week in (0, _WEEK))
        longest = max(end - start for start, end in twice)
        self.repeats = longest < _WEEK
        self.longest_shift = longest * self._minute if self.repeats else NEVER
        self.longest_uptime = NEVER if self._open else min(self.longest_shift + 120 * self._minute, NEVER)
        self.limit = days * _DAY * self._minute if self.repeats else NEVER
        self._days, self._down = 0, self._with_exceptions([])

    def down(self, until: int) -> tuple[list[Span], int]:
        """Return down periods, and the time before which they are all there: `until`, or the limit."""
        if not self.repeats:
            return self._down, NEVER
        wanted = max(min(until, self.limit) // (_DAY * self._minute) + 1, _FEWEST_DAYS)
        if self._days < min(wanted, self._most_days):
            self._days = min(max(wanted, 2 * self._days), self._most_days)
            self._down = self._with_exceptions(
                between(week_after_week(self._instance, self._week, self._days))
            )
        return self._down, self._days * _DAY * self._minute

    def _with_exceptions(self, idle: list[Span]) -> list[Span]:
        down = joined(between([*between([*idle, *self._closed]), *self._open]), SLACK)
        first = -_DAYS_BEFORE * _DAY * self._minute
        return [(max(start, first), end) for start, end in down if end > first]
