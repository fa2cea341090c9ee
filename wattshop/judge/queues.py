"""A plan in the making, machine by machine. What has been placed does not move again."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from wattshop.judge.placing import Floor, Opening, Placed
from wattshop.model import Fault, InputError, Plan
from wattshop.model.conflicts import past_the_calendar
from wattshop.model.times import NEVER, SLACK

_FREE_MISSES, _MISSES_AN_OPERATION = 100, 50
"""A machine's tries in vain before its gaps are narrowed to their idle time, and before they are given up."""


class Queue:
    """A machine's free operations and its pins, in running order."""

    def __init__(self, floor: Floor, machine: int) -> None:
        self._floor, self._first = floor, floor.openings[machine]
        self.station = floor.shop.stations[machine]
        self.operations = list(floor.pins[machine])
        self._rooms = array("q", map(self._room, range(len(self.operations))))
        """The longest processing that is worth a try before each operation."""
        self._misses = 0

    def add(self, operation: Placed) -> None:
        position = self._behind(operation)
        self.operations.insert(position, operation)
        self._rooms.insert(position, self._room(position))
        if position + 1 < len(self.operations):
            self._rooms[position + 1] = self._room(position + 1)

    def first_gap(self, option: int, ready: int, before: int = NEVER) -> Placed:
        """Return an option in the first gap that holds it, or else after all.

        The search ends with the first try that does not end `before` a time, and returns that.
        """
        floor, operations, time = self._floor, self.operations, self.station.times[option]
        first = bisect_left(operations, (ready + time,))
        for position in self._roomy(first, time):
            found = floor.slot(option, self._opening(position), ready)
            if found.end >= before or floor.may_precede(found, operations[position]):
                return found
            self._misses += 1
            if self._misses > _FREE_MISSES:
                self._rooms[position] = min(self._rooms[position], self._idle(position))
            # This keeps the time linear. The first gap may be too short only because the job came late.
            if self._misses > _FREE_MISSES + _MISSES_AN_OPERATION * len(operations) and position > first:
                self._rooms[position] = min(self._rooms[position], time * 7 // 8 - 1)
        return floor.slot(option, self._opening(len(operations)), ready)

    def following(self, last: Placed | None) -> Iterator[tuple[Opening, Placed | None]]:
        """Yield each gap behind an operation: how it opens, and the operation that closes it."""
        for position in range(self._behind(last) if last else 0, len(self.operations)):
            yield self._opening(position), self.operations[position]
        yield self._opening(len(self.operations)), None

    def has_room_for_setups(self) -> bool:
        fixed = self.station.fixed
        return all(
            each.option in fixed or self._floor.may_precede(each, following)
            for each, following in pairwise(self.operations)
            if each[:2] < following[:2]
        )

    def _behind(self, operation: Placed) -> int:
        return bisect_right(self.operations, (operation.start, operation.end, NEVER))

    def _opening(self, position: int) -> Opening:
        return self._floor.after(self.operations[position - 1]) if position else self._first

    def _room(self, position: int) -> int:
        free = self.operations[position - 1].end if position else self._first.free
        return self.operations[position].start - free + SLACK

    def _idle(self, position: int) -> int:
        """Return a gap's working time, less its setup. More fits only if two setups are quicker than one."""
        (free, family, _), (start, _, option) = self._opening(position), self.operations[position]
        down = sum(
            min(until, start) - max(since, free) for since, until in self.station.hours.periods(free, start)
        )
        setup = self.station.setups.between(family, self._floor.routes.families[option]).time
        return start - free - down - setup + SLACK

    def _roomy(self, first: int, time: int) -> Iterable[int]:
        if first == len(self._rooms):
            return ()
        return map(int, (np.frombuffer(self._rooms, np.int64)[first:] >= time).nonzero()[0] + first)


def first_gap(floor: Floor, queues: list[Queue], operation: int, ready: int) -> Placed:
    """Return where an operation ends soonest without moving any other."""
    best = Placed(NEVER, NEVER, 0)
    for option in floor.options[operation]:
        if ready + floor.routes.times[option] < best.end:
            found = queues[floor.routes.machines[option]].first_gap(option, ready, best.end)
            if found.end < best.end:
                best = found
    return best


def plan_of(floor: Floor, queues: Iterable[list[Placed]]) -> Plan:
    """Return the plan in which each machine does its settled work, and then its queue."""
    options, starts = [], []
    for station, queue in zip(floor.shop.stations, queues, strict=True):
        place = station.place
        options += place.fixed_row.options[: place.settled] + [each.option for each in queue]
        starts += place.fixed_row.starts[: place.settled] + [each.start for each in queue]
    return floor.routes.plan(options, starts)


def finished(floor: Floor, queues: list[Queue]) -> Plan:
    """Return their plan, or raise InputError if it runs past the time up to which calendars are followed."""
    for queue in queues:
        place = queue.station.place
        if queue.operations and queue.operations[-1].end > place.limit:
            detail = f"the work on machine {place.machine.id!r} runs {past_the_calendar(place.limit)}"
            raise InputError(
                [Fault(pointer="/instance/calendars" if place.hours.weeks else "/instance", detail=detail)]
            )
    return plan_of(floor, (queue.operations for queue in queues))
