"""One machine's cheapest timing under a rate, by dynamic programming over its operations' levels.

A level is as in `idling`. In a cheapest timing, each block of touching operations has a setup, start or end
on a change of rate or of downtime, stands at a wall of its corridor, or keeps the least off time to such a
block. Only those levels are tried, so the work follows the changes and not the fineness of the times.
"""

from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from wattshop.judge.bills import Integers, net
from wattshop.judge.lanes import Lane, Starts
from wattshop.judge.runs import Run
from wattshop.model.rates import Floats, Steps
from wattshop.model.times import NEVER, SLACK, TICKS

_MOST_OPERATIONS = 250
"""A longer row is timed in parts."""
_FEWEST_LEVELS, _MOST_LEVELS, _ALL_LEVELS = 200, 2000, 250_000
"""Of more, an even sample is tried. A plan's operations share the last."""
_NOISE = 1e-12


class PricedLane(Lane):
    def __init__(self, run: Run, first: int, steps: Steps, operations: int) -> None:
        super().__init__(run, first)
        self._rate = steps
        self._most_levels = min(max(_ALL_LEVELS // operations, _FEWEST_LEVELS), _MOST_LEVELS)
        offsets = np.array(self.offsets)
        self._marks: Integers = np.array([offsets - self.setups, offsets, offsets + self.times])
        """By operation, from its level to its begin, its start and its end."""
        self._energies = np.array([run.setup_energies, [run.station.energies[each] for each in run.options]])
        self._energies[:, list(self.held)] = 0
        lengths = np.diff(self._marks, axis=0)
        self._powers = self._energies / np.where(lengths, lengths, np.inf)
        # Later sweeps find most machines as they left them.
        self._costs: dict[tuple[int, ...], float] = {}
        self._timings: dict[tuple[bool, bytes], Starts] = {}

    def cost(self, timing: Starts) -> float:
        """Return the bill for the gaps and for the work that can move."""
        if (key := tuple(timing)) not in self._costs:
            marks = self._marks + np.array(self.levels(timing), np.int64)
            work = self._energies * self._rate.mean(marks[:-1], marks[1:])
            self._costs[key] = net(
                [*work.ravel().tolist(), *self._gaps(marks[2, :-1], marks[0, 1:]).tolist()]
            )
        return self._costs[key]

    def _gaps(self, since: Integers, until: Integers) -> Floats:
        station, lengths = self.station, np.maximum(until - since, 0)
        standby = lengths * station.standby_rate * self._rate.mean(since, until)
        return np.where(lengths >= station.off_from, station.switch_energy * self._rate.at(until), standby)

    def cheapest(self, starts: Starts, *, late: bool) -> Starts:
        current, latest = starts[self.places], self.latest(starts)
        levels = np.array(self.levels(current))
        lows = np.minimum(self.levels(self.earliest(starts)), levels)
        highs = np.maximum(self.levels(latest), levels)
        if (lows == highs).all():
            return current
        if (key := (late, np.array([levels, lows, highs]).tobytes())) not in self._timings:
            found = self._cheapest_within(levels, lows, highs, late)
            found = self.placed(starts, found, latest) if self.has_returns else found
            self._timings[key] = min([found, current], key=self.cost)
        return self._timings[key]

    def _cheapest_within(self, levels: Integers, lows: Integers, highs: Integers, late: bool) -> Starts:
        parts = np.array_split(np.arange(len(levels)), len(levels) // _MOST_OPERATIONS + 1)
        for part in parts[::-1] if late else parts:
            # Its neighbours take part, held where they are, for the gaps to them.
            first, stop = max(part[0] - 1, 0), min(part[-1] + 2, len(levels))
            walls = np.array([levels, levels])
            walls[:, part] = lows[part], highs[part]
            low, high = walls[:, first:stop]
            levels[first:stop] = self._best(first, low, high, levels[first:stop], late)
        return list((levels + self.offsets).tolist())

    def _best(self, first: int, lows: Integers, highs: Integers, current: Integers, late: bool) -> Integers:
        """Return the cheapest levels of the operations from `first` on."""
        station, part = self.station, slice(first, first + len(lows))
        marks, powers = self._marks[:, part], self._powers[:, part]
        since, until = int(lows[0] + marks[0, 0]), int(highs[-1] + marks[2, -1])
        downs = np.append(station.hours.edges(since, until), [(NEVER, NEVER)], axis=0)
        edges, areas = self._areas(since, until)
        levels = self._candidates(_distinct(edges[1:-1], downs[:-1]), marks, lows, highs, current)
        places, rungs = _ranges(levels.searchsorted(lows), levels.searchsorted(highs, side="right"))
        if len(downs) > 1:
            tried = levels[rungs]
            next_down = downs[:, 0][downs[:, 1].searchsorted(tried + marks[0][places], side="right")]
            fits = np.flatnonzero((next_down >= tried + marks[2][places]) | (tried == current[places]))
            places, rungs = places[fits], rungs[fits]
        tried = levels[rungs]
        begun, started, ended = (
            np.interp(tried + (mark - since)[places], edges - since, areas) for mark in marks
        )
        # For each try, where those of the operation before end that leave a gap of at least so much.
        counts = np.zeros((len(lows) + 1, len(levels) + 1), np.int32)
        counts[places + 1, rungs + 1] = 1
        counts = counts.cumsum(dtype=np.int32)
        rested, ahead = (
            counts[places * (len(levels) + 1) + levels.searchsorted(levels - gap, side="right")[rungs]]
            for gap in (station.off_from, 0)
        )
        can_rest = station.off_from < NEVER
        tries = _Tries(
            places=places,
            rested=rested,
            ahead=ahead,
            work=powers[0][places] * (started - begun) + powers[1][places] * (ended - started),
            switch=station.switch_energy * self._rate.at(tried + marks[0][places]) if can_rest else 0 * begun,
            standby_to_begin=station.standby_rate * begun,
            standby_to_end=station.standby_rate * ended,
        )
        return tried[tries.cheapest(late)]

    def _areas(self, since: int, until: int) -> tuple[Integers, Floats]:
        """Return two times with the changes of rate between them, and rate x ticks summed up to each."""
        first, last = self._rate.index([since, until])
        edges = np.concatenate([[since], self._rate.edges[first + 1 : last + 1], [until + 1]])
        return edges, np.append(0, np.cumsum(np.diff(edges) * self._rate.values[first : last + 1]))

    def _candidates(
        self, edges: Integers, marks: Integers, lows: Integers, highs: Integers, current: Integers
    ) -> Integers:
        edges = self._sample(edges)
        owners, found = _ranges(
            edges.searchsorted(lows + marks).ravel(), edges.searchsorted(highs + marks, side="right").ravel()
        )
        levels = _distinct(edges[found] - marks.ravel()[owners], lows, highs)
        if self.station.off_from < NEVER:
            # Rounded up, since no planner would write the tick at which switching off begins to pay.
            grain = int(np.gcd.reduce(np.r_[levels, marks.ravel(), self.station.min_off_time, TICKS]))
            rest = -(-(self.station.off_from + SLACK) // grain) * grain
            levels = _distinct(levels - rest, levels, levels + rest)
        return _distinct(self._sample(levels), lows, highs, current)

    def _sample(self, values: Integers) -> Integers:
        return values[:: len(values) // self._most_levels + 1]


class _Tries(NamedTuple):
    """Each operation at each of its levels, in one row, so that all but the recurrence is worked out at once.

    Attributes
    ----------
    places
        The operation of each try, rising. Its levels rise too.
    rested, ahead
        Where those tries of the operation before end that leave time to switch off, and that fit before it.
    work, switch
        The bills for its work, and for switching on for it.
    standby_to_begin, standby_to_end
        The bills for standby from one fixed time up to its setup, and up to its end.
    """

    places: Integers
    rested: Integers
    ahead: Integers
    work: Floats
    switch: Floats
    standby_to_begin: Floats
    standby_to_end: Floats

    def cheapest(self, late: bool) -> list[int]:
        """Return a try of each operation. Of equals, take the last if `late` and else the first."""
        places, rested, ahead, work, switch, to_begin, to_end = self
        cuts = places.searchsorted(np.arange(places[-1] + 2))
        rows = list(starmap(slice, pairwise(cuts.tolist())))
        after_off = np.where(rested > cuts[places - 1], work + switch, np.inf)
        after_standby = np.where(ahead > rested, work + to_begin, np.inf)
        windows = np.column_stack([rested, ahead]).astype(np.intp)
        bills, least, leaving = work.copy(), np.zeros(len(work) + 1), np.zeros(len(work))
        for before, row in pairwise(rows):
            np.minimum.accumulate(bills[before], out=least[1:][before])
            leaving[before] = bills[before] - to_end[before]
            waiting = np.minimum.reduceat(leaving[: row.start + 1], windows[row].ravel())[::2]
            np.minimum(least[rested[row]] + after_off[row], waiting + after_standby[row], out=bills[row])
        found = [rows[-1].start + _least_of(bills[rows[-1]], late)]
        for row in reversed(rows[:-1]):
            at = found[-1]
            ways = bills[row.start : rested[at]] + switch[at], leaving[rested[at] : ahead[at]] + to_begin[at]
            found.append(row.start + _least_of(np.concatenate(ways), late))
        return found[::-1]


def _least_of(bills: Floats, last: bool) -> int:
    least = bills[bills.argmin()]
    return int((bills <= least + _NOISE * abs(least)).nonzero()[0][-1 if last else 0])


def _ranges(firsts: Integers, stops: Integers) -> tuple[Integers, Integers]:
    """Return all the numbers of some ranges, after the index of the range that each belongs to."""
    owners = np.arange(len(firsts)).repeat(counts := stops - firsts)
    return owners, np.arange(len(owners)) + (stops - counts.cumsum())[owners]


def _distinct(*arrays: Integers) -> Integers:
    """As `np.unique` of them all, which takes several times as long."""
    values = np.sort(np.concatenate(arrays, axis=None))
    return values[np.diff(values, prepend=-NEVER) > 0]
