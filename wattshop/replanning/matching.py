"""Which step of a job's old route is which of its new one."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from wattshop.model import Instance
from wattshop.model.parts import Job, Option
from wattshop.model.routes import route_of, stages_of

_MOST_PAIRS = 250_000
"""Of steps that are compared for one job. Longer routes are matched only as far as they end alike."""


class _Traits(NamedTuple):
    """What tells a step. Its `stages` are those of the new shop."""

    id: str | None
    machines: set[str]
    stages: set[int]


class Matcher:
    """Compares jobs of `old` with jobs of `new`, whichever way each is written."""

    def __init__(self, old: Instance, new: Instance) -> None:
        self._old, self._new = stages_of(old), stages_of(new)
        numbers = {stage.id: s for s, stage in enumerate(new.stages)}
        # A machine that is gone still tells its stage.
        self._stages = {
            name: numbers[old.stages[s].id] for name, s in self._old.items() if old.stages[s].id in numbers
        } | self._new

    def stage(self, machine: str) -> int | None:
        """Return the stage in the new shop of a machine of either."""
        return self._stages.get(machine)

    def steps(self, was: Job, job: Job, first: int = 0) -> dict[int, int]:
        """Return the new place of each old step that is still there. The `first` steps keep theirs."""
        old, new = (route[first:] for route in self._routes(was, job))
        if not (was.steps or job.steps):
            at = {stage: n for n, step in enumerate(new) for stage in step.stages}
            pairs = {at[stage]: k for k, step in enumerate(old) for stage in step.stages & at.keys()}
        elif all(step.id for step in old + new):
            named = {step.id: k for k, step in enumerate(old)}
            pairs = {n: named[step.id] for n, step in enumerate(new) if step.id in named}
        else:
            pairs = _aligned(old, new)
        return {k: k for k in range(first)} | {first + k: first + n for n, k in pairs.items()}

    def begun(self, was: Job, job: Job, count: int) -> dict[int, int]:
        """As `steps`, for the first `count` of the old route. A new route that starts with them has them."""
        old, new = self._routes(was, job)
        if _are_alike(old[:count], new[:count]):
            return {k: k for k in range(count)}
        return {k: n for k, n in self.steps(was, job).items() if k < count}

    def _routes(self, was: Job, job: Job) -> tuple[list[_Traits], list[_Traits]]:
        def traits(of: Job, route: list[list[Option]]) -> list[_Traits]:
            machines = [{option.machine for option in options} for options in route]
            stages = [{self._stages[name] for name in each if name in self._stages} for each in machines]
            return list(map(_Traits, [step.id for step in of.steps] or [None] * len(route), machines, stages))

        return traits(was, route_of(was, self._old)), traits(job, route_of(job, self._new))


def mode_like(options: Sequence[Option], old: Option) -> str | None:
    """Return the mode of an old option if a step still has it, and else its first on that machine."""
    modes = [each.mode for each in options if each.machine == old.machine]
    return modes[0] if modes and old.mode not in modes else old.mode


def _likeness(old: _Traits, new: _Traits) -> int:
    """3 for one id, 2 for a machine in common, 1 for a stage in common, and 0 for different steps."""
    if old.id and new.id:
        return 3 * (old.id == new.id)
    return 2 if old.machines & new.machines else int(bool(old.stages & new.stages))


def _are_alike(old: Sequence[_Traits], new: Sequence[_Traits]) -> bool:
    return len(old) == len(new) and all(_likeness(*pair) > 1 for pair in zip(old, new, strict=True))


def _aligned(old: list[_Traits], new: list[_Traits]) -> dict[int, int]:
    """Return the old step for each new one, in order and as alike as can be.

    Of equal choices it takes the latest old steps, since it is a route's first steps that get finished.
    """
    if len(old) * len(new) > _MOST_PAIRS:
        ends = zip(reversed(range(len(new))), reversed(range(len(old))), strict=False)
        return dict(takewhile(lambda pair: _likeness(old[pair[1]], new[pair[0]]), ends))
    # The sum of likenesses that the first k old steps and the first n new ones can reach.
    best = [[0] * (len(new) + 1)]
    for was in old:
        above, row = best[-1], [0]
        for n, step in enumerate(new):
            row.append(max(row[n], above[n + 1], above[n] + _likeness(was, step)))
        best.append(row)
    pairs, k, n = {}, len(old), len(new)
    while best[k][n]:
        if best[k][n] == best[k][n - 1]:
            n -= 1
        elif best[k][n] == best[k - 1][n - 1] + _likeness(old[k - 1], new[n - 1]):
            k, n = k - 1, n - 1
            pairs[n] = k
        else:
            k -= 1
    return pairs
