"""What each machine makes its operations wait for, with all work of a plan as early as it can be."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from wattshop.judge.precedence import Precedence
from wattshop.judge.runs import Run, pieces
from wattshop.judge.shop import ShopTables
from wattshop.model.calendars import between, joined
from wattshop.model.hours import Hours
from wattshop.model.schedule import CauseKind
from wattshop.model.times import NEVER, Span


class Delay(NamedTuple):
    """Its sentence may name a moment `at`, the work `ahead` on the machine's list, a part, or a mode."""

    time: int
    kind: CauseKind
    machine: int | None = None
    at: int = 0
    ahead: slice | None = None
    job: int | None = None
    mode: str | None = None


class _Early(NamedTuple):
    """An operation as early as it can be. From `wanted` on, only downtime keeps it from being set up."""

    ready: int
    soonest: int
    start: int
    wanted: int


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


class Waiting:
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

    def __init__(self, machine: int, given: Run, earlies: list[_Early]) -> None:
        self._machine, station, hours = machine, given.station, given.station.hours
        self.readies, self.soonest, starts, wanted = map(list, zip(*earlies, strict=True))
        self.run = run = Run(station, given.jobs, *station.place.row(given.options, starts))
        since, free = min(max(min(self.readies), station.opens), starts[0]), run.ends[-1]
        stops = [*hours.periods(since, free), *zip(wanted, run.begins, strict=True)]
        setups = [piece for k in range(len(starts)) for piece in _setup_pieces(run, k)]
        closed = Hours([], hours.weeks, pausable=False).periods(since, free)
        self.breakdowns = _Spans(between([*between(hours.listed), *closed]))
        self.stops, self.changeovers = _Spans(stops), _Spans(setups)
        self.accounted = _Spans([*stops, *setups, (0, station.available_from)])

    def waits(self, place: int, since: int) -> Iterator[Delay]:
        """Yield what the machine makes an operation wait for, from a time on.

        A queue counts as a whole and each night by itself, or every long queue would be blamed on its nights.
        """
        machine, start = self._machine, self.soonest[place]
        opens = min(self.run.station.available_from, start)
        yield Delay(opens - since, "available_from", machine, opens)
        pauses = self.run.pauses.get(place, [])
        for stopped, resumed in (self.stops.longest(since, start), *pauses):
            kind: CauseKind = "downtime" if self.breakdowns.total(stopped, resumed) else "closed"
            yield Delay(resumed - stopped, kind, machine, resumed)
        if (first := bisect_right(self.run.ends, since, hi=place)) < place:
            busy = start - since - self.accounted.total(since, start)
            yield Delay(busy, "busy", machine, ahead=slice(first, place))
        yield Delay(self.changeovers.total(since, start), "changeover", machine)


def _setup_pieces(run: Run, place: int) -> list[Span]:
    span = run.begins[place], run.starts[place]
    if place not in run.pauses:
        return [span]
    return [(start, end) for start, end, share in pieces(span, run.pauses[place]) if share is not None]


def waiting_by_machine(shop: ShopTables, runs: Sequence[Run], precedence: Precedence) -> dict[int, Waiting]:
    """Return it for each machine in use."""
    ends, found = [end for run in runs for end in run.ends], {}
    for place in precedence.order:
        machine, k = precedence.spots[place]
        run, free = runs[machine], ends[place - 1] if k else 0
        station, option = run.station, run.options[k]
        arrivals = [ends[other] + wait for other, wait in precedence.before[place]]
        if not shop.routes.step(shop.routes.operations[option]):
            arrivals.append(shop.releases[run.jobs[k]])
        found[machine, k] = early = _as_early_as_possible(run, k, free, max(arrivals))
        ends[place] = station.hours.end_of(early.start, station.times[option])
    return {
        machine: Waiting(machine, run, [found[machine, k] for k in range(len(run.jobs))])
        for machine, run in enumerate(runs)
        if run.jobs
    }


def _as_early_as_possible(run: Run, k: int, free: int, ready: int) -> _Early:
    station, option, start = run.station, run.options[k], run.starts[k]
    setup = sum(end - begin for begin, end in _setup_pieces(run, k))
    free = free if option in station.place.history else max(free, station.opens)
    soonest = min(station.hours.first_slot(free, ready, setup, station.times[option])[0], start)
    if option in station.fixed:
        return _Early(ready, soonest, start, NEVER)
    return _Early(ready, soonest, soonest, max(free, ready - setup))
