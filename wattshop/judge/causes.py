"""Why each late job is late: its longest delay, and what caused that.

A plan may hold work back to save energy, also where that delays nothing, which hides what a job really waits
for. So delays are read from the same machines and orders with all work as early as it can be. What the plan
adds to a job's end beyond that is one more delay.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from wattshop.judge.bills import bills_of
from wattshop.judge.energy import energy_of
from wattshop.judge.runs import Run, completions, delays, pieces
from wattshop.judge.shop import ShopTables
from wattshop.model.calendars import between, joined
from wattshop.model.hours import Hours
from wattshop.model.schedule import Cause, CauseKind
from wattshop.model.times import NEVER, SLACK, TICKS, Span
from wattshop.model.wording import said_duration

_SENTENCES: dict[CauseKind, str] = {
    "busy": "Waits {time} for {machine}, behind {others}",
    "changeover": "Waits {time} for changeovers on {machine}",
    "closed": "Waits {time} for the next shift of {machine}, until {at}",
    "downtime": "Waits {time} while {machine} is down, until {at}",
    "available_from": "Waits {time} until {machine} is available, at {at}",
    "release": "Released at {at}, which is {time} too late",
    "now": "Not begun on {machine} by {at}, which is {time} too late",
    "fixed": "Its start on {machine} is fixed at {at}, which delays it by {time}",
    "slower_machine": "Takes {time} longer on {machine} than on the fastest machine",
    "work": "Its own work takes {time} more than the due date allows",
    "held_back": "The plan holds it back by {time}{saving}",
}


def causes(shop: ShopTables, runs: Sequence[Run]) -> dict[int, Cause]:
    """Return a cause for each late job of a feasible plan."""
    if not (late := delays(shop, runs)):
        return {}
    inquiry = _Inquiry(shop, runs)
    return {job: inquiry.cause(job) for job in late}


class _Delay(NamedTuple):
    """`at` and `others` are the moment and the number of jobs that its sentence names."""

    time: int
    kind: CauseKind
    machine: str | None = None
    at: int = 0
    others: int = 0


class _Spans:
    """Stretches of time, to be measured between any two times."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._spans = joined(span for span in spans if span[0] < span[1])
        self._starts, self._ends = [start for start, _ in self._spans], [end for _, end in self._spans]
        self._lengths = [end - start for start, end in self._spans]
        self._sums = list(accumulate(self._lengths, initial=0))

    def total(self, since: int, until: int) -> int:
        first, stop = bisect_right(self._ends, since), bisect_left(self._starts, until)
        if first >= stop or since >= until:
            return 0
        outside = max(since - self._starts[first], 0) + max(self._ends[stop - 1] - until, 0)
        return self._sums[stop] - self._sums[first] - outside

    def longest(self, since: int, until: int) -> Span:
        """Return the first of the longest, cut to the two times. It is empty if there is none."""
        first, stop = bisect_right(self._ends, since), bisect_left(self._starts, until)
        if first >= stop or since >= until:
            return since, since
        inner = self._lengths[first + 1 : stop - 1]
        places = first, first + 1 + inner.index(max(inner)) if inner else first, stop - 1
        cut = [(max(self._starts[k], since), min(self._ends[k], until)) for k in places]
        return max(cut, key=lambda span: span[1] - span[0])


class _Queue:
    """A machine's operations as early as they can be, and what it does meanwhile.

    Attributes
    ----------
    readies
        By operation, when its job arrives.
    soonest
        By operation, when it would start if it were not fixed.
    stops
        When it is down or closed, with any time before that which is too short for its next operation.
    breakdowns
        The working time that it loses to its own downtime.
    accounted
        All the time that is not spent on processing, or on waiting for the next job of its list.
    """

    def __init__(self, given: Run, readies: list[int]) -> None:
        station, hours = given.station, given.station.hours
        self.readies = readies
        self.soonest: list[int] = []
        starts, unusable_from, free = [], [], 0
        for k, (option, ready, start) in enumerate(zip(given.options, readies, given.starts, strict=True)):
            setup = sum(end - begin for begin, end in _setup_pieces(given, k))
            free = free if option in station.place.history else max(free, station.opens)
            self.soonest.append(min(hours.first_slot(free, ready, setup, station.times[option])[0], start))
            starts.append(start if option in station.fixed else self.soonest[k])
            unusable_from.append(NEVER if option in station.fixed else max(free, ready - setup))
            free = hours.end_of(starts[k], station.times[option])
        self.run = run = Run(station, given.jobs, *station.place.row(given.options, starts))
        since = min(max(min(readies), station.opens), starts[0])
        stops = [*hours.periods(since, free), *zip(unusable_from, run.begins, strict=True)]
        setups = [piece for k in range(len(starts)) for piece in _setup_pieces(run, k)]
        closed = Hours([], hours.weeks, pausable=False).periods(since, free)
        self.breakdowns = _Spans(between([*between(hours.listed), *closed]))
        self.stops, self.changeovers = _Spans(stops), _Spans(setups)
        self.accounted = _Spans([*stops, *setups, (0, station.available_from)])

    def waits(self, place: int, since: int) -> Iterator[_Delay]:
        """Yield what the machine makes an operation wait for, from a time on.

        A queue counts as a whole and each night by itself, or every long queue would be blamed on its nights.
        """
        machine, start = self.run.station.id, self.soonest[place]
        opens = min(self.run.station.available_from, start)
        yield _Delay(opens - since, "available_from", machine, opens)
        pauses = self.run.pauses.get(place, [])
        for stopped, resumed in (self.stops.longest(since, start), *pauses):
            kind: CauseKind = "downtime" if self.breakdowns.total(stopped, resumed) else "closed"
            yield _Delay(resumed - stopped, kind, machine, resumed)
        if others := place - bisect_right(self.run.ends, since, hi=place):
            yield _Delay(start - since - self.accounted.total(since, start), "busy", machine, others=others)
        yield _Delay(self.changeovers.total(since, start), "changeover", machine)


def _setup_pieces(run: Run, place: int) -> list[Span]:
    span = run.begins[place], run.starts[place]
    if place not in run.pauses:
        return [span]
    return [(start, end) for start, end, share in pieces(span, run.pauses[place]) if share is not None]


class _Inquiry:
    def __init__(self, shop: ShopTables, runs: Sequence[Run]) -> None:
        self._shop, self._runs, self._ends = shop, runs, completions(runs)
        self._now = max(shop.instance.ticks(shop.instance.now), 0)
        self._queues: list[_Queue] = []
        self._routes: dict[int, list[tuple[_Queue, int]]] = defaultdict(list)
        routes = shop.routes
        self._least_times = [min(routes.times[a:b]) for a, b in pairwise(routes.first_option)]
        leaves = {
            routes.operations[option]: end + routes.waits[option]
            for run in runs
            for option, end in zip(run.options, run.ends, strict=True)
        }
        for run in (run for run in runs if run.jobs):
            operations = [routes.operations[option] for option in run.options]
            readies = [
                leaves[operation - 1] if routes.step(operation) else shop.releases[job]
                for job, operation in zip(run.jobs, operations, strict=True)
            ]
            self._queues.append(queue := _Queue(run, readies))
            for place, (job, end) in enumerate(zip(run.jobs, queue.run.ends, strict=True)):
                self._routes[job].append((queue, place))
                leaves[operations[place]] = end + routes.waits[run.options[place]]
        for route in self._routes.values():
            route.sort(key=lambda each: each[0].run.options[each[1]])

    def cause(self, job: int) -> Cause:
        queue, place = self._routes[job][-1]
        could_end = queue.run.ends[place]
        found = list(self._delays(job)) if could_end > self._shop.dues[job] else []
        found.append(_Delay(self._ends[job] - could_end, "held_back"))
        delay, instance = max(found, key=lambda each: each.time // SLACK), self._shop.instance
        detail = _SENTENCES[delay.kind].format(
            time=said_duration(instance, delay.time / TICKS),
            machine=delay.machine,
            at=instance.said(delay.at),
            others=f"{delay.others:,} other order" + "s" * (delay.others > 1),
            saving=self._saving if delay.kind == "held_back" else "",
        )
        return Cause(kind=delay.kind, machine=delay.machine, time=delay.time / TICKS, detail=detail)

    def _delays(self, job: int) -> Iterator[_Delay]:
        """Time before `now` or a release counts only as far as the job's own work needed it."""
        shop, route = self._shop, self._routes[job]
        options = [queue.run.options[place] for queue, place in route]
        least = [self._least_times[operation] for operation in shop.routes.route(job)]
        steps = [time + shop.routes.waits[option] for time, option in zip(least, options, strict=True)]
        latest = shop.dues[job] - sum(steps)
        for k, (queue, place) in enumerate(route):
            station, ready, start = queue.run.station, queue.readies[place], queue.run.starts[place]
            since = min(max(ready, self._now), start)
            yield from queue.waits(place, since)
            if since > ready:
                stopped, resumed = queue.breakdowns.longest(ready, start)
                if resumed > latest:
                    yield _Delay(resumed - stopped, "downtime", station.id, resumed)
            overdue = since - (max(ready, latest) if k else latest)
            if k == 0 and ready >= since > 0:
                yield _Delay(overdue, "release", at=ready)
            elif k == 0 and since == 0 < shop.dues[job]:
                yield _Delay(overdue, "work")
            else:
                yield _Delay(overdue, "fixed" if start < self._now else "now", station.id, since)
            yield _Delay(start - max(queue.soonest[place], since), "fixed", station.id, start)
            slower = station.times[options[k]] - least[k]
            yield _Delay(slower, "slower_machine", station.id)
            latest += steps[k]

    @cached_property
    def _saving(self) -> str:
        """What the plan gains by not doing all its work as early as it can."""
        given, early = (
            {"energy": energy_of(runs).total(), **bills_of(self._shop, runs)}
            for runs in (self._runs, [queue.run for queue in self._queues])
        )
        for figure, word in (("cost", "money"), ("carbon", "carbon"), ("energy", "energy")):
            if figure in given and given[figure] < early[figure]:
                return f", to save {word}"
        return ", though it could start sooner"
