"""How far a plan departs from the lists that the floor is working from."""

from bisect import bisect_right
from collections.abc import Collection

import numpy as np

from wattshop.model import Plan


class Moves:
    """Counts the fewest operations that must change place to turn a baseline's lists into a plan's.

    Those that stay are, on each machine, the longest row that is still in the baseline's order.
    The operations of `new_jobs` were on no list, and count nothing.
    """

    def __init__(self, baseline: Plan, new_jobs: Collection[int] = ()) -> None:
        listed = ~np.isin(baseline.jobs, list(new_jobs))
        places = zip(baseline.machines[listed].tolist(), baseline.jobs[listed].tolist(), strict=True)
        self._starts = dict(zip(places, baseline.ticks[listed].tolist(), strict=True))

    def of(self, plan: Plan) -> int:
        return len(self._starts) - len(self._staying(plan))

    def moved(self, plan: Plan) -> set[tuple[int, int]]:
        """Return the machine and the job of as many operations, which would do."""
        listed = {job for _, job in self._starts}
        places = zip(plan.machines.tolist(), plan.jobs.tolist(), strict=True)
        return {place for place in places if place[1] in listed} - self._staying(plan)

    def _staying(self, plan: Plan) -> set[tuple[int, int]]:
        places = zip(plan.machines.tolist(), plan.jobs.tolist(), strict=True)
        # Of operations with one start, which have no length, none is ahead of another.
        at_home = sorted(
            (place[0], start, self._starts[place], place)
            for place, start in zip(places, plan.ticks.tolist(), strict=True)
            if place in self._starts
        )
        rows: dict[int, list[int]] = {}
        lengths = []
        for machine, _, was, _ in at_home:
            row = rows.setdefault(machine, [])
            index = bisect_right(row, was)
            row[index : index + 1] = [was]
            lengths.append(index + 1)
        wanted, staying = {machine: len(row) for machine, row in rows.items()}, set()
        for (machine, _, _, place), length in zip(reversed(at_home), reversed(lengths), strict=True):
            if length == wanted[machine]:
                staying.add(place)
                wanted[machine] -= 1
        return staying
