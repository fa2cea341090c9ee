"""When a machine is down, by its calendar and its own downtime, and how work fits around that."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

import numpy as np

from wattshop.model.calendars import Weeks, joined
from wattshop.model.times import NEVER, SLACK, Span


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
        self._expand(0)

    def _expand(self, until: int) -> None:
        periods, known = self.weeks.down(until) if self.weeks else ([], NEVER)
        periods = joined([*periods, *self.listed], SLACK)
        self._known = known if known < self.limit else NEVER
        # Past what is known, the last period would last for ever.
        self._periods = [(start, min(end, known)) for start, end in periods if start < known]
        self._starts = [start for start, _ in self._periods]
        self._ends = [end for _, end in self._periods]
        self._uptimes = np.array(
            [after[0] - before[1] for before, after in pairwise(self._periods)] + [NEVER]
        )

    def _next(self, time: int) -> int:
        """Return the index of the first period that ends after `time`, once that is known whole."""
        while (index := bisect_right(self._ends, time)) >= len(self._ends) - 1 and self._known < NEVER:
            self._expand(max(time, self._known))
        return index

    def periods(self, since: int, until: int) -> list[Span]:
        """Return the periods that lie at least partly between two times."""
        self._next(until)
        return self._periods[self._next(since) : bisect_left(self._starts, until)]

    def _period_after(self, time: int) -> Span:
        index = self._next(time)
        return self._periods[index] if index < len(self._periods) else (NEVER, NEVER)

    def downtime_within(self, begin: int, end: int) -> Span | None:
        """Return a downtime that work from `begin` to `end` would run into."""
        period = self._period_after(begin)
        return period if period[0] < end else None

    def uptime_around(self, begin: int, end: int) -> Span:
        """Return how far work from `begin` to `end` can stretch either way before it meets downtime."""
        self._next(end)
        begun = bisect_left(self._starts, end)
        since = min(self._ends[begun - 1], begin) if begun else -NEVER
        return since, self._starts[begun] if begun < len(self._starts) else NEVER

    def fit(self, begin: int, length: int) -> int:
        """Return the first time from `begin` on at which the machine is up for `length`."""
        while (index := self._next(begin)) < len(self._starts) and self._starts[index] < begin + length:
            if self._uptimes[index] < length:
                index += int(np.argmax(self._uptimes[index:] >= length))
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
        return end if self.downtime_within(end, end + work) else end + work

    def before(self, time: int, work: int) -> int:
        """Return the first moment of so much working time that leads up to `time`."""
        if work == 0 or self._period_after(time - work)[0] >= time:
            return time - work
        self._next(time)
        begin, index = time, bisect_left(self._starts, time) - 1
        while work > SLACK:
            stopped, resumed = self._periods[index] if index >= 0 else (-NEVER, -NEVER)
            if resumed < time - SLACK:
                begin = time - min(work, time - resumed)
                work -= time - begin
            time, index = stopped, index - 1
        return begin if self.downtime_within(begin - work, begin) else begin - work

    def end_of(self, start: int, time: int) -> int:
        return self.after(start, time) if self.pauses_from(start, time) else start + time

    def begin_of(self, start: int, setup: int, time: int) -> int:
        return self.before(start, setup) if self.pauses_from(start, time) else start - setup

    def pauses_within(self, begin: int, end: int) -> list[Span]:
        return [
            period for period in self.periods(begin, end) if begin <= period[0] and period[1] <= end + SLACK
        ]

    def first_slot(self, free: int, ready: int, setup: int, time: int) -> Span:
        """Return the soonest start and end of an operation, from `ready` on, whose setup begins at `free`."""
        if not self.pauses:
            start = self.fit(max(free, ready - setup), setup + time) + setup
            return start, start + time
        start = max(self.after(free, setup), ready)
        while down := self.downtime_within(start, start + 4 * SLACK * (time > 0)):
            start = down[1]
        return start, self.after(start, time)
