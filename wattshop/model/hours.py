"""When a machine is down, by its calendar and its own downtime, and how work fits around that."""

from bisect import bisect_left, bisect_right

import numpy as np

from wattshop.model.calendars import Weeks, as_periods, clipped, merged
from wattshop.model.times import NEVER, SLACK, Periods, Span

_UPTIMES_AT_ONCE = 512


class Hours:
    """A machine's down periods, of which those that touch are one. A calendar is expanded as it is asked.

    Attributes
    ----------
    listed
        Its own downtime as given, rising.
    pauses
        Whether work stops while it is down, and goes on afterwards.
    limit
        From here on the calendar is not known, and the machine counts as up.
    """

    def __init__(self, listed: list[Span], weeks: Weeks | None, pausable: bool) -> None:
        self.listed, self.weeks = sorted(listed), weeks
        self.is_ever_down = bool(listed or weeks)
        self.pauses = pausable and self.is_ever_down
        self.limit = weeks.limit if weeks else NEVER
        self._own = merged(listed, slack=SLACK)
        self._hold(*((as_periods([]), NEVER, NEVER) if weeks else (self._own, -NEVER, NEVER)))

    def _hold(self, periods: Periods, since: int, until: int) -> None:
        """Take the periods of a stretch of time. The first and last may be cut off, so they are not used."""
        self._periods, self._since, self._until = periods, since, until
        self._first, self._last = int(since > -NEVER), len(periods) - 2 * (until < self.limit)
        self._starts: list[int] = periods[:, 0].tolist()
        self._ends: list[int] = periods[:, 1].tolist()
        self._uptimes = np.append(periods[1:, 0] - periods[:-1, 1], NEVER)
        self._worked = np.append(0, self._uptimes[:-1].cumsum()).data

    def _next(self, time: int) -> int:
        """Return the index of the first period that ends after `time`. Any call may shift all indices."""
        while not self._first <= (index := bisect_right(self._ends, time)) <= self._last:
            assert self.weeks is not None
            wanted = min(time, self._since - 1) if index < self._first else max(time, self._until)
            periods, since, until = self.weeks.down(wanted)
            if self.listed:
                periods = clipped(merged(periods, self._own, slack=SLACK), since, until)
            self._hold(periods, since, until)
        return index

    def _slice(self, since: int, until: int) -> slice:
        self._next(since)
        self._next(until)
        return slice(bisect_right(self._ends, since), bisect_left(self._starts, until))

    def periods(self, since: int, until: int) -> list[Span]:
        """Return the periods that lie at least partly between two times."""
        found = self._slice(since, until)
        return list(zip(self._starts[found], self._ends[found], strict=True))

    def edges(self, since: int, until: int) -> Periods:
        """As `periods`, for numpy."""
        found = self._slice(since, until)
        return self._periods[found]

    def _period_after(self, time: int) -> Span:
        index = self._next(time)
        return (self._starts[index], self._ends[index]) if index < len(self._ends) else (NEVER, NEVER)

    def downtime_within(self, begin: int, end: int) -> Span | None:
        """Return a downtime that work from `begin` to `end` would run into."""
        period = self._period_after(begin)
        return period if period[0] < end else None

    def uptime_around(self, begin: int, end: int) -> Span:
        """Return how far work from `begin` to `end` can stretch either way before it meets downtime."""
        self._next(end - 1)
        begun = bisect_left(self._starts, end)
        since = min(self._ends[begun - 1], begin) if begun else -NEVER
        return since, self._starts[begun] if begun < len(self._starts) else NEVER

    def fit(self, begin: int, length: int) -> int:
        """Return the first time from `begin` on at which the machine is up for `length`."""
        while (index := self._next(begin)) < len(self._starts) and self._starts[index] < begin + length:
            if self._uptimes[index] < length:
                fits = self._uptimes[index : index + _UPTIMES_AT_ONCE] >= length
                index += int(fits.argmax()) or len(fits) - 1
            begin = self._ends[index]
        return begin

    def pauses_from(self, start: int, time: int) -> bool:
        """Tell whether an operation and its setup pause. One that starts in downtime runs straight on."""
        return self.pauses and not self.downtime_within(start + SLACK, start + (3 if time else -1) * SLACK)

    def after(self, time: int, work: int) -> int:
        """Return the last moment of so much working time. What is left within the slack is no work."""
        end = time
        if self._period_after(time)[0] >= time + work:
            return time + work
        while work > SLACK:
            stops, resumes = self._period_after(time)
            if stops > time + SLACK:
                end = time + min(work, stops - time)
                work -= end - time
            time = resumes
            if work > SLACK:
                last, work = self._pass_uptimes(self._next(time) - 1, work, 1)
                time = self._ends[last]
        return end if self.downtime_within(end, end + work) else end + work

    def before(self, time: int, work: int) -> int:
        """Return the first moment of so much working time that leads up to `time`."""
        if work == 0 or self._period_after(time - work)[0] >= time:
            return time - work
        begin = time
        while work > SLACK:
            self._next(time - 1)
            index = bisect_left(self._starts, time) - 1
            resumed = self._ends[index] if index >= 0 else -NEVER
            if resumed < time - SLACK:
                begin = time - min(work, time - resumed)
                work -= time - begin
            if work > SLACK:
                first, work = self._pass_uptimes(index, work, -1)
                time = self._starts[first]
        return begin if self.downtime_within(begin - work, begin) else begin - work

    def _pass_uptimes(self, index: int, work: int, direction: int) -> tuple[int, int]:
        """From a period, pass all whole uptimes that leave some work. Return the period and the rest."""
        worked = self._worked
        goal = worked[index] + direction * (work - SLACK)
        index, began = (bisect_left(worked, goal) - 1 if direction > 0 else bisect_right(worked, goal)), index
        return index, work - abs(worked[index] - worked[began])

    def end_of(self, start: int, time: int) -> int:
        return self.after(start, time) if self.pauses_from(start, time) else start + time

    def begin_of(self, start: int, setup: int, time: int) -> int:
        return self.before(start, setup) if self.pauses_from(start, time) else start - setup

    def pauses_within(self, begin: int, end: int) -> list[Span]:
        pauses = self.periods(begin, end)
        if pauses and pauses[-1][1] > end + SLACK:
            pauses.pop()
        return pauses[1:] if pauses and pauses[0][0] < begin else pauses

    def first_slot(self, free: int, ready: int, setup: int, time: int) -> Span:
        """Return the soonest start and end of an operation, from `ready` on, whose setup begins at `free`."""
        if not self.pauses:
            start = self.fit(max(free, ready - setup), setup + time) + setup
            return start, start + time
        start = max(self.after(free, setup), ready)
        while down := self.downtime_within(start, start + 4 * SLACK * (time > 0)):
            start = down[1]
        return start, self.after(start, time)

    def last_start(self, end: int, setup: int, time: int) -> int:
        """Return the latest start of an operation that is done by `end`."""
        if self.pauses:
            return self.before(end, time)
        while down := self.downtime_within(end - time - setup, end):
            end = down[0]
        return end - time
