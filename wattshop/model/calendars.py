"""Turns a calendar into down periods, for the days that are asked about."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from wattshop.model.fields import WeekdayName
from wattshop.model.parts import Calendar, Shift, UncheckedInstance
from wattshop.model.times import NEVER, SLACK, Periods, Span
from wattshop.model.weeks import DAY, DAYS_BEFORE, MOST_DAYS, WEEK, Window, week_after_week

MOST_SHIFTS = 1_000_000
"""A plan may cover so many shifts, summed over the machines."""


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
        for week in (0, WEEK)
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
    return [(start, end) for start, end in outside(list(periods)).tolist()]


def minutes_of_week(shifts: Sequence[Shift]) -> list[Span]:
    """Return when each shift starts and ends, in minutes of the wall clock from Monday's midnight."""
    spans = []
    for shift in shifts:
        start, end = (int(text[:2]) * 60 + int(text[3:]) for text in (shift.start, shift.end))
        for day, name in enumerate(get_args(WeekdayName)):
            if name in shift.days:
                spans.append((day * DAY + start, day * DAY + end + DAY * (end <= start)))
    return spans


def as_periods(spans: ArrayLike) -> Periods:
    return np.asarray(spans, np.int64).reshape(-1, 2)


def merged(*parts: ArrayLike, slack: int = 0) -> Periods:
    """As `joined`, for arrays: years of shifts are too many to take one by one."""
    periods = np.concatenate([as_periods(part) for part in parts])
    if not len(periods):
        return periods
    starts, ends = np.sort(periods, axis=0, kind="stable").T
    apart = starts[1:] > ends[:-1] + slack
    return np.column_stack([starts[np.append(True, apart)], ends[np.append(apart, True)]])


def outside(*parts: ArrayLike) -> Periods:
    """As `between`, for arrays."""
    gaps = as_periods(np.concatenate([[-NEVER], merged(*parts).ravel(), [NEVER]]))
    return gaps[gaps[:, 0] < gaps[:, 1]]


def clipped(periods: Periods, since: int, until: int) -> Periods:
    """Return what lies between two times of periods that are apart and rising."""
    first, stop = periods[:, 1].searchsorted(since, side="right"), periods[:, 0].searchsorted(until)
    return periods[first:stop].clip(since, until)


def days_in_reach(instance: UncheckedInstance) -> int:
    """Return for how many days the calendars of a shop are followed."""
    weekly = {calendar.id: len(joined(minutes_of_week(calendar.shifts))) for calendar in instance.calendars}
    shifts = sum(weekly[machine.calendar] for machine in instance.machines if machine.calendar)
    return min(MOST_DAYS, MOST_SHIFTS * 7 // max(shifts, 1))


class Weeks:
    """One calendar's weeks. All its machines share it. It is followed for so many `days` from `origin`.

    Attributes
    ----------
    limit
        The time up to which it can be expanded.
    longest_shift
        Of those that repeat, with shifts that touch as one; NEVER if they fill the week.
    longest_uptime
        What no stretch of work can exceed, with overtime and clock changes.
    """

    def __init__(self, instance: UncheckedInstance, calendar: Calendar, days: int, origin: int = 0) -> None:
        self._instance, self._window = instance, Window(instance, origin, days)
        self._week = joined(minutes_of_week(calendar.shifts))
        self._closed, self._open = (as_periods(instance.spans(k)) for k in (calendar.closed, calendar.open))
        minute = self._window.day // DAY
        twice = joined((start + week, end + week) for start, end in self._week for week in (0, WEEK))
        longest = max(end - start for start, end in twice)
        self.repeats = longest < WEEK
        self.longest_shift = longest * minute if self.repeats else NEVER
        self.longest_uptime = NEVER if calendar.open else min(self.longest_shift + 120 * minute, NEVER)
        self.limit = self._window.limit if self.repeats else NEVER
        self._down = as_periods([]) if self.repeats else self._with_exceptions([])

    def down(self, time: int) -> tuple[Periods, int, int]:
        """Return the down periods around a time, and from when to when they are all there.

        They are cut off at those two. The first is -NEVER if no earlier period will ever be known.
        """
        window = self._window
        if not self.repeats:
            return self._down, -NEVER, NEVER
        if window.widen(time, time):
            shifts = week_after_week(self._instance, self._week, window.days)[0]
            self._down = clipped(self._with_exceptions(outside(shifts)), window.since, window.until)
        return self._down, -NEVER if window.is_at_floor else window.since, window.until

    def _with_exceptions(self, idle: ArrayLike) -> Periods:
        down = merged(outside(outside(idle, self._closed), self._open), slack=SLACK)
        return clipped(down, -DAYS_BEFORE * self._window.day, NEVER)
