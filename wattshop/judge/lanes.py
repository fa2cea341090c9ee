"""A feasible plan machine by machine, with the room that each has to move its operations in time."""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise
from math import fsum

from wattshop.judge.idling import early_levels, late_levels
from wattshop.judge.runs import Run, makespan
from wattshop.judge.shop import ShopTables, tidy
from wattshop.model.times import NEVER

# Giving up on a long row of short windows keeps the time linear.
_MOST_DOWNTIMES_PASSED = 16

Starts = list[int]


class Lane:
    """One machine's operations, which are a slice of the plan's starts, and what holds each in place.

    A limit that the given plan oversteps, within the judge's tolerance, is eased by just that much.

    Attributes
    ----------
    offsets
        From the first start to each start, when there are no gaps.
    held
        The operations that stay: fixed ones, and those that pause, whose length would change.
    floors, ceilings
        The limits on each start that no other operation sets.
    before, after
        The place of the job's neighbouring operation and the least time between the two starts, or None.
    """

    def __init__(self, run: Run, first: int) -> None:
        self.station, self._is_ever_down = run.station, run.station.hours.is_ever_down
        self.places = slice(first, first + len(run.jobs))
        self.setups = [start - begin for begin, start in zip(run.begins, run.starts, strict=True)]
        self.times = [end - start for start, end in zip(run.starts, run.ends, strict=True)]
        self.steps = [
            later - start - gap for (start, later), gap in zip(pairwise(run.starts), run.gaps(), strict=True)
        ]
        eased = (step + min(gap, 0) for step, gap in zip(self.steps, run.gaps(), strict=True))
        self.offsets = list(accumulate(eased, initial=0))
        self.held = {
            k for k, option in enumerate(run.options) if option in run.station.fixed
        } | run.pauses.keys()
        self.floors: Starts = []
        self.ceilings: Starts = []
        self.before: list[tuple[int, int] | None] = []
        self.after: list[tuple[int, int] | None] = [None] * len(run.jobs)

    def cost(self, timing: Starts) -> float:
        """Return what a timing has a bearing on: the energy of the gaps."""
        gaps = (
            later - start - step for (start, later), step in zip(pairwise(timing), self.steps, strict=True)
        )
        return tidy(fsum(map(self.station.idle_energy, gaps)))

    def earliest(self, starts: Starts) -> Starts:
        """Return the earliest timing that the other machines' starts allow."""
        wishes = [
            max(floor, starts[link[0]] + link[1]) if link else floor
            for floor, link in zip(self.floors, self.before, strict=True)
        ]
        return self._placed(wishes, starts[self.places])

    def latest(self, starts: Starts) -> Starts:
        timing, level = starts[self.places], NEVER
        for k in reversed(range(len(timing))):
            start = min(self.ceilings[k], level + self.offsets[k])
            if link := self.after[k]:
                start = min(start, starts[link[0]] - link[1])
            timing[k] = self._clear(k, start, timing[k]) if self._is_ever_down else start
            level = timing[k] - self.offsets[k]
        return timing

    def cheapest(self, starts: Starts, *, late: bool) -> Starts:
        """Return the best timing found within the room that the other machines leave."""
        current, latest = starts[self.places], self.latest(starts)
        timings = []
        for lows, highs in self._corridors(self.earliest(starts), current, latest):
            levels = (late_levels if late else early_levels)(self.station, lows, highs)
            wishes = [level + offset for level, offset in zip(levels, self.offsets, strict=True)]
            timings.append(self._placed(wishes, latest) if self._is_ever_down else wishes)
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

    def _placed(self, wishes: Starts, feasible: Starts) -> Starts:
        """Start each operation as soon after its wish as it fits, at the latest as in `feasible`."""
        timing, level = [], -NEVER
        for k, (wish, offset) in enumerate(zip(wishes, self.offsets, strict=True)):
            start = max(wish, level + offset)
            timing.append(self._clear(k, start, feasible[k]) if self._is_ever_down else start)
            level = timing[k] - offset
        return timing

    def _clear(self, k: int, start: int, feasible: int) -> int:
        """Return the first start that avoids downtime, on the way from `start` to a feasible one."""
        forward = start < feasible
        for _ in range(_MOST_DOWNTIMES_PASSED):
            down = self.station.hours.downtime_within(start - self.setups[k], start + self.times[k])
            if down is None:
                return min(start, feasible) if forward else max(start, feasible)
            start = down[1] + self.setups[k] if forward else down[0] - self.times[k]
        return feasible


def lanes_of(shop: ShopTables, runs: list[Run], new_lane: Callable[[Run, int], Lane]) -> list[Lane]:
    horizon = makespan(runs)
    lanes: list[Lane] = []
    placed: dict[int, tuple[Lane, int, int]] = {}
    for run in (run for run in runs if run.jobs):
        lane = new_lane(run, lanes[-1].places.stop if lanes else 0)
        lanes.append(lane)
        for k, (job, option, start) in enumerate(zip(run.jobs, run.options, run.starts, strict=True)):
            fixed = k in lane.held
            floor = max(shop.releases[job], run.station.opens + lane.setups[k])
            lane.floors.append(start if fixed else min(start, floor))
            deadline = min(horizon, shop.dues.get(job, horizon))
            lane.ceilings.append(start if fixed else max(start, deadline - lane.times[k]))
            lane.before.append(None)
            placed[option] = lane, k, start
    for previous, option in pairwise(sorted(placed)):
        if shop.routes.job_of(previous) == shop.routes.job_of(option):
            (other, place, other_start), (lane, k, start) = placed[previous], placed[option]
            lag = min(other.times[place] + shop.routes.waits[previous], start - other_start)
            lane.before[k] = other.places.start + place, lag
            other.after[place] = lane.places.start + k, lag
            if place not in other.held:
                other.ceilings[place] = horizon
    return lanes
