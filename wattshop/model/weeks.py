"""What repeats every week by the wall clock, as ticks, for only those days that a plan covers."""

from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wattshop.model.parts import UncheckedInstance
from wattshop.model.times import Periods, Span

MOST_DAYS = 3660
"""A plan may reach so many days past `start_time`."""
DAYS_BEFORE = 8
"""The setup of a fixed operation may lie before time 0."""

DAY, WEEK = 1440, 7 * 1440
"""In minutes."""
_FEWEST_DAYS, _DAYS_A_BLOCK = 14, 64


def ticks_of_a_day(instance: UncheckedInstance) -> int:
    """Return 0 for a shop without `time_unit`."""
    unit = instance.time_unit
    return instance.ticks(timedelta(days=1) / timedelta(**{f"{unit}s": 1})) if unit else 0


def origin_of(instance: UncheckedInstance) -> int:
    """Return the time before which no operation of any plan starts."""
    now, ticks = max(instance.ticks(instance.now), 0), instance.ticks
    return min(
        ticks(job.fixed[0].start) if job.fixed else max(now, ticks(job.release)) for job in instance.jobs
    )


class Window:
    """The days for which weeks are expanded. It grows as it is asked, up to `reach` days around `origin`.

    Attributes
    ----------
    day
        In ticks.
    days
        Those that it holds, counted from time 0.
    limit
        The time up to which it can grow.
    """

    def __init__(self, instance: UncheckedInstance, origin: int, reach: int) -> None:
        self.day, self.days = ticks_of_a_day(instance), range(0)
        middle = min(origin // self.day, MOST_DAYS - 1)
        self._floor, self._ceiling = max(middle - reach, 0) - DAYS_BEFORE, min(middle + reach, MOST_DAYS)
        self.limit = self._ceiling * self.day

    @property
    def since(self) -> int:
        return self.days.start * self.day

    @property
    def until(self) -> int:
        return self.days.stop * self.day

    @property
    def is_at_floor(self) -> bool:
        return self.days.start == self._floor

    def widen(self, since: int, until: int) -> bool:
        """Hold these times too, and tell whether that took more days. A side that grows doubles it."""
        first, last = (min(max(each // self.day, self._floor), self._ceiling - 1) for each in (since, until))
        held = self.days
        if not held:
            start, stop = first - DAYS_BEFORE, max(last + 1, first + _FEWEST_DAYS)
        else:
            start = min(first, held.start - len(held)) if first < held.start else held.start
            stop = max(last + 1, held.stop + len(held)) if last >= held.stop else held.stop
        self.days = range(max(start, self._floor), min(stop, self._ceiling))
        return self.days != held


def week_after_week(
    instance: UncheckedInstance, week: Sequence[Span], days: range
) -> tuple[Periods, NDArray[np.intp]]:
    """Return each time that spans of the week come round on some days or near them, and which they are.

    They are in minutes of the wall clock from Monday's midnight.
    """
    assert instance.start_time is not None
    zone = instance.zone or UTC
    midnight = datetime.combine(instance.start_time.astimezone(zone).date(), time(), zone)
    # Shifts that touch may last for up to a week, and a day here begins at the hour of time 0.
    offsets = np.arange(days.start - DAYS_BEFORE, days.stop + 2)
    weekdays, spans = (midnight.weekday() + offsets) % 7, np.array(week)
    rounds, which = np.nonzero(weekdays[:, None] == spans[:, 0] // DAY)
    minutes = ((offsets - weekdays)[rounds] * DAY)[:, None] + spans[which]
    shift = _utc_offsets(zone, midnight.toordinal() * DAY + minutes) - _utc_offset(midnight)
    periods = instance.ticks(midnight) + (minutes * 60 - shift) * (ticks_of_a_day(instance) // (DAY * 60))
    exists = periods[:, 0] < periods[:, 1]
    return periods[exists], which[exists]


def _utc_offsets(zone: tzinfo, minutes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return them in seconds, for times of the wall clock as minutes since the day of ordinal 0."""
    days = minutes // DAY
    blocks = range(days.min() // _DAYS_A_BLOCK, (days.max() + 1) // _DAYS_A_BLOCK + 1)
    midnights = np.concatenate([_offsets_at_midnight(zone, block) for block in blocks])
    days -= blocks.start * _DAYS_A_BLOCK
    found = midnights[days]
    changing = found != midnights[days + 1]
    found[changing] = [_utc_offset(_local(zone, minute)) for minute in minutes[changing].tolist()]
    return found


@lru_cache(1024)
def _offsets_at_midnight(zone: tzinfo, block: int) -> NDArray[np.int64]:
    days = range(block * _DAYS_A_BLOCK, (block + 1) * _DAYS_A_BLOCK)
    return np.array([_utc_offset(_local(zone, day * DAY)) for day in days])


def _local(zone: tzinfo, minute: int) -> datetime:
    # Adding to a local time moves the wall clock, whatever the zone does meanwhile.
    return datetime.min.replace(tzinfo=zone) + timedelta(minutes=minute - DAY)


def _utc_offset(moment: datetime) -> int:
    return int((moment.utcoffset() or timedelta()).total_seconds())
