"""One machine's cheapest timing under a rate, by dynamic programming over its operations' levels.

A level is as in `idling`. In a cheapest timing, each block of touching operations has a setup, start or end
on a change of rate or of downtime, stands at a wall of its corridor, or keeps the least off time to such a
block. Only those levels are tried, so the work follows the changes and not the fineness of the times.
"""

import numpy as np
from numpy.typing import NDArray

from wattshop.judge.bills import net
from wattshop.judge.lanes import Lane, Starts
from wattshop.judge.runs import Run
from wattshop.model.rates import Floats, Steps
from wattshop.model.times import NEVER, SLACK, TICKS

Integers = NDArray[np.int64]

_MOST_OPERATIONS = 250
"""A longer row is timed in parts."""
_FEWEST_LEVELS, _MOST_LEVELS, _ALL_LEVELS = 100, 2000, 1_000_000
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
        self._energies = np.array([run.setup_energies, [run.station.energies[job] for job in run.jobs]])
        self._energies[:, list(self.held)] = 0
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

    def _gaps(self, since: Integers | np.int64, until: Integers | np.int64) -> Floats:
        station, lengths = self.station, np.maximum(until - since, 0)
        standby = lengths * station.standby_rate * self._rate.mean(since, until)
        return np.where(lengths >= station.off_from, station.switch_energy * self._rate.at(until), standby)

    def cheapest(self, starts: Starts, *, late: bool) -> Starts:
        current = starts[self.places]
        levels = np.array(self.levels(current))
        lows = np.minimum(self.levels(self.earliest(starts)), levels)
        highs = np.maximum(self.levels(self.latest(starts)), levels)
        if (lows == highs).all():
            return current
        if (key := (late, np.array([levels, lows, highs]).tobytes())) not in self._timings:
            self._timings[key] = min(
                [self._cheapest_within(levels, lows, highs, late), current], key=self.cost
            )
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

    def _best(self, first: int, lows: Integers, highs: Integers, current: Integers, late: bool) -> list[int]:
        levels = self._candidates(self._marks[:, first : first + len(lows)], lows, highs, current)
        rows: list[tuple[Integers, Floats]] = []
        for k, (low, high, own) in enumerate(zip(lows, highs, current, strict=True), start=first):
            tried = self._clear_of_downtime(k, levels[(low <= levels) & (levels <= high)], own)
            begins, starts, ends = self._marks[:, k, None] + tried
            bills = self._energies[1, k] * self._rate.mean(starts, ends)
            if self._energies[0, k]:
                bills += self._energies[0, k] * self._rate.mean(begins, starts)
            rows.append((tried, bills + self._ways_in(k, *rows[-1], tried) if rows else bills))
        found: list[int] = []
        for k, (tried, bills) in reversed(list(enumerate(rows, start=first))):
            if found:
                gaps = self._gaps(tried + self._marks[2, k], found[-1] + self._marks[0, k + 1])
                bills = np.where(tried <= found[-1], bills + gaps, np.inf)
            least = np.flatnonzero(bills <= bills.min() + _NOISE * abs(bills.min()))
            found.append(int(tried[least[-1 if late else 0]]))
        return found[::-1]

    def _candidates(self, marks: Integers, lows: Integers, highs: Integers, current: Integers) -> Integers:
        since, until = int(lows[0] + marks[0, 0]), int(highs[-1] + marks[2, -1])
        first, last = self._rate.index([since, until])
        downs = np.array(self.station.hours.periods(since, until), np.int64)
        edges = self._sample(np.union1d(self._rate.edges[first + 1 : last + 1], downs))
        aligned = edges[:, None, None] - marks
        levels = np.unique(np.r_[aligned[(lows <= aligned) & (aligned <= highs)], lows, highs])
        if self.station.off_from < NEVER:
            # Rounded up, since no planner would write the tick at which switching off begins to pay.
            grain = int(np.gcd.reduce(np.r_[levels, marks.ravel(), self.station.min_off_time, TICKS]))
            rest = -(-(self.station.off_from + SLACK) // grain) * grain
            levels = np.unique([levels - rest, levels, levels + rest])
        return np.unique(np.r_[self._sample(levels), lows, highs, current])

    def _sample(self, values: Integers) -> Integers:
        return values[:: len(values) // self._most_levels + 1]

    def _clear_of_downtime(self, k: int, levels: Integers, own: np.int64) -> Integers:
        begins, ends = levels + self._marks[0, k], levels + self._marks[2, k]
        if not (downs := self.station.hours.periods(int(begins[0]), int(ends[-1]))):
            return levels
        starts, stops = np.array([*downs, (NEVER, NEVER)]).T
        return np.extract(
            (starts[stops.searchsorted(begins, side="right")] >= ends) | (levels == own), levels
        )

    def _ways_in(self, k: int, before: Integers, bills: Floats, levels: Integers) -> Floats:
        """Return for each level the least bill of all before operation `k`, with the gap up to it."""
        station, ends, begins = self.station, before + self._marks[2, k - 1], levels + self._marks[0, k]
        rested = ends.searchsorted(begins - station.off_from, side="right")
        off = np.r_[np.inf, np.minimum.accumulate(bills)][rested] + station.switch_energy * self._rate.at(
            begins
        )
        waits = [station.standby_rate * self._rate.area(times) for times in (ends, begins)]
        on = _least_within(bills - waits[0], rested, before.searchsorted(levels, side="right")) + waits[1]
        return np.asarray(np.minimum(off, on), np.float64)


def _least_within(
    values: NDArray[np.longdouble], firsts: Integers, stops: Integers
) -> NDArray[np.longdouble]:
    """Return the least of each slice of `values`, from minima over spans that double in length."""
    found, width = np.full(len(firsts), np.inf, np.longdouble), 1
    while len(fits := np.flatnonzero(stops - firsts >= width)):
        found[fits] = np.minimum(values[firsts[fits]], values[stops[fits] - width])
        values, width = np.minimum(values[:-width], values[width:]), 2 * width
    return found
