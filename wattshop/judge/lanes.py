"""A feasible plan machine by machine, with the room that each has to move its operations in time."""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, pairwise
from math import fsum

from wattshop.judge.idling import early_levels, late_levels
from wattshop.judge.precedence import Precedence
from wattshop.judge.runs import Run, makespan
from wattshop.judge.shop import ShopTables, tidy

# Giving up on a long row of short windows keeps the time linear.
_MOST_DOWNTIMES_PASSED = 16

Starts = list[int]


class Lane:
    """One machine's operations, which are a slice of the plan's starts, and what holds each in place.

    A limit that the given plan oversteps, within the judge's tolerance, is eased by just that much.

    Attributes
    ----------
    strides
        From each start to the next, when there is no gap.
    offsets
        From the first start to each start, when there are no gaps.
    held
        The operations that stay: fixed ones, and those that pause, whose length would change.
    floors, ceilings
        The limits on each start that no other operation sets.
    before, after
        By operation: the place of each neighbour on its machine and route, and the least time between the
        two starts.
    has_returns
        Whether one of its operations waits for another of them, for longer than the machine makes it.
    """

    def __init__(self, run: Run, first: int) -> None:
        self.station, self._is_ever_down = run.station, run.station.hours.is_ever_down
        self.places = slice(first, first + len(run.jobs))
        self.setups = [start - begin for begin, start in zip(run.begins, run.starts, strict=True)]
        self.times = [end - start for start, end in zip(run.starts, run.ends, strict=True)]
        self.strides = [
            later - start - gap for (start, later), gap in zip(pairwise(run.starts), run.gaps(), strict=True)
        ]
        eased = (stride + min(gap, 0) for stride, gap in zip(self.strides, run.gaps(), strict=True))
        self.offsets = list(accumulate(eased, initial=0))
        fixed = run.station.fixed
        self.held = {k for k, option in enumerate(run.options) if option in fixed} | run.pauses.keys()
        self.floors: Starts = []
        self.ceilings: Starts = []
        self.before: list[list[tuple[int, int]]] = [[] for _ in run.jobs]
        self.after: list[list[tuple[int, int]]] = [[] for _ in run.jobs]
        self.has_returns = False
        for k, (offset, later) in enumerate(pairwise(self.offsets)):
            self.after[k].append((first + k + 1, later - offset))
            self.before[k + 1].append((first + k, later - offset))

    def cost(self, timing: Starts) -> float:
        """Return what a timing has a bearing on: the energy of the gaps."""
        gaps = (
            later - start - stride
            for (start, later), stride in zip(pairwise(timing), self.strides, strict=True)
        )
        return tidy(fsum(map(self.station.idle_energy, gaps)))

    def earliest(self, starts: Starts) -> Starts:
        """Return the earliest timing that the other machines' starts allow."""
        return self.placed(starts, self.floors, starts[self.places])

    def latest(self, starts: Starts) -> Starts:
        current = starts[self.places]
        self.put_off(starts, reversed(range(len(current))))
        timing, starts[self.places] = starts[self.places], current
        return timing

    def placed(self, starts: Starts, wishes: Starts, feasible: Starts) -> Starts:
        """Return each start as soon after its wish as it fits, and no later than in `feasible`."""
        current = starts[self.places]
        self.place(starts, zip(range(len(current)), wishes, feasible, strict=True))
        timing, starts[self.places] = starts[self.places], current
        return timing

    def place(self, starts: Starts, wishes: Iterable[tuple[int, int, int]]) -> None:
        """Move operations in `starts`. Each comes as its position, its wish and a feasible start."""
        first = self.places.start
        for k, start, feasible in wishes:
            for place, lag in self.before[k]:
                start = max(start, starts[place] + lag)
            starts[first + k] = self._clear(k, start, feasible) if self._is_ever_down else start

    def put_off(self, starts: Starts, positions: Iterable[int]) -> None:
        """Move operations in `starts`, each as late as it can be."""
        first = self.places.start
        for k in positions:
            start = self.ceilings[k]
            for place, lag in self.after[k]:
                start = min(start, starts[place] - lag)
            starts[first + k] = self._clear(k, start, starts[first + k]) if self._is_ever_down else start

    def cheapest(self, starts: Starts, *, late: bool) -> Starts:
        """Return the best timing found within the room that the other machines leave."""
        current, latest = starts[self.places], self.latest(starts)
        timings = []
        for lows, highs in self._corridors(self.earliest(starts), current, latest):
            levels = (late_levels if late else early_levels)(self.station, lows, highs)
            wishes = [level + offset for level, offset in zip(levels, self.offsets, strict=True)]
            # A corridor knows neither downtime nor the waits between the machine's own operations.
            may_clash = self._is_ever_down or self.has_returns
            timings.append(self.placed(starts, wishes, latest) if may_clash else wishes)
        return min([*timings, current], key=self.cost)

    def _corridors(
        self, earliest: Starts, current: Starts, latest: Starts
    ) -> Iterator[tuple[Starts, Starts]]:
        """Yield the lowest and highest levels: of all the room, and of that between the same downtimes."""
        yield self.levels(earliest), self.levels(latest)
        if not self._is_ever_down:
            return
        lows, highs = [], []
        for k, start in enumerate(current):
            since, until = self.station.hours.uptime_around(start - self.setups[k], start + self.times[k])
            lows.append(max(earliest[k], min(since + self.setups[k], start)))
            highs.append(min(latest[k], max(until - self.times[k], start)))
        yield (
            list(accumulate(self.levels(lows), max)),
            list(accumulate(self.levels(highs)[::-1], min))[::-1],
        )

    def levels(self, timing: Starts) -> list[int]:
        return [start - offset for start, offset in zip(timing, self.offsets, strict=True)]

    def _clear(self, k: int, start: int, feasible: int) -> int:
        """Return the first start that avoids downtime, on the way from `start` to a feasible one."""
        forward = start < feasible
        for _ in range(_MOST_DOWNTIMES_PASSED):
            down = self.station.hours.downtime_within(start - self.setups[k], start + self.times[k])
            if down is None:
                return min(start, feasible) if forward else max(start, feasible)
            start = down[1] + self.setups[k] if forward else down[0] - self.times[k]
        return feasible


def lanes_of(
    shop: ShopTables, runs: list[Run], precedence: Precedence, new_lane: Callable[[Run, int], Lane]
) -> dict[int, Lane]:
    """Return a lane for each machine in use."""
    horizon, firsts = makespan(runs), accumulate((len(run.jobs) for run in runs), initial=0)
    lanes = {
        m: new_lane(run, first) for m, (run, first) in enumerate(zip(runs, firsts, strict=False)) if run.jobs
    }
    deadlines = {precedence.places[shop.routes.route(job)[-1]]: due for job, due in shop.dues.items()}
    for place, (machine, k) in enumerate(precedence.spots):
        lane, run = lanes[machine], runs[machine]
        start, is_held = run.starts[k], k in lane.held
        floor = max(shop.releases[run.jobs[k]], run.station.opens + lane.setups[k])
        ceiling = min(horizon, deadlines.get(place, horizon)) - lane.times[k]
        lane.floors.append(start if is_held else min(start, floor))
        lane.ceilings.append(start if is_held else max(start, ceiling))
        for earlier, wait in precedence.before[place]:
            other, j = precedence.spots[earlier]
            lag = min(lanes[other].times[j] + wait, start - runs[other].starts[j])
            if other != machine or j > k or lag > lane.offsets[k] - lane.offsets[j]:
                lane.before[k].append((earlier, lag))
                lanes[other].after[j].append((place, lag))
                lane.has_returns |= other == machine
    return lanes
