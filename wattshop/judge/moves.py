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
        places = zip(plan.machines.tolist(), plan.jobs.tolist(), strict=True)
        # Of operations with one start, which have no length, none is ahead of another.
        at_home = sorted(
            (place[0], start, self._starts[place])
            for place, start in zip(places, plan.ticks.tolist(), strict=True)
            if place in self._starts
        )
        rows: dict[int, list[int]] = {}
        for machine, _, was in at_home:
            row = rows.setdefault(machine, [])
            index = bisect_right(row, was)
            row[index : index + 1] = [was]
        return len(self._starts) - sum(map(len, rows.values()))
