"""How far a plan departs from the lists that the floor is working from."""

from bisect import bisect_right
from collections.abc import Collection, Iterator

from wattshop.model import Plan


class Moves:
    """Counts the fewest operations that must change place to turn a baseline's lists into a plan's.

    Those that stay are, on each machine, the longest row that is still in the baseline's order.
    The operations of `new_jobs` were on no list, and count nothing.
    """

    def __init__(self, baseline: Plan, new_jobs: Collection[int] = ()) -> None:
        new = set(new_jobs)
        starts = zip(_places(baseline), baseline.ticks.tolist(), strict=True)
        self._starts = {place: start for place, start in starts if place[1] not in new}

    def of(self, plan: Plan) -> int:
        return len(self._starts) - len(self._staying(plan))

    def moved(self, plan: Plan) -> set[int]:
        """Return the positions in the plan of as many operations, which would do."""
        listed = {job for _, job, _ in self._starts}
        return {k for k, job in enumerate(plan.jobs.tolist()) if job in listed} - self._staying(plan)

    def _staying(self, plan: Plan) -> set[int]:
        # Of operations with one start, which have no length, none is ahead of another.
        at_home = sorted(
            (place[0], start, self._starts[place], k)
            for k, (place, start) in enumerate(zip(_places(plan), plan.ticks.tolist(), strict=True))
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
        for (machine, _, _, k), length in zip(reversed(at_home), reversed(lengths), strict=True):
            if length == wanted[machine]:
                staying.add(k)
                wanted[machine] -= 1
        return staying


def _places(plan: Plan) -> Iterator[tuple[int, int, int]]:
    """Yield each operation's machine, job and step. Another mode is no other place."""
    steps = [0] * len(plan.jobs) if plan.steps is None else plan.steps.tolist()
    return zip(plan.machines.tolist(), plan.jobs.tolist(), steps, strict=True)
