"""Finds which operation of its job each of the caller's entries means."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from wattshop.judge.shop import ShopTables
from wattshop.model.routes import UNKNOWN, Routes
from wattshop.model.schedule import GivenOperation


@dataclass(slots=True)
class Entry:
    """A given operation, and what has been made of it. Without an `operation` it is left out of the plan."""

    given: GivenOperation
    breaches: list[tuple[str, str]] = field(default_factory=list)
    machine: int = UNKNOWN
    start: int = 0
    operation: int = UNKNOWN


def match(shop: ShopTables, job: int, entries: list[Entry]) -> None:
    """Set the `operation` of a job's entries, and note where they name a wrong step or leave it in doubt."""
    (_find_steps if shop.instance.jobs[job].steps else _find_stages)(shop, job, entries)


def _find_stages(shop: ShopTables, job: int, entries: list[Entry]) -> None:
    """Find the operations of a job with `options`, for which the machine leaves no doubt."""
    visits, first = shop.visits(job), shop.routes.first_operation[job]
    for entry in entries:
        stage = shop.stations[entry.machine].stage
        entry.operation = visits.get(stage, first)
        if stage in visits and entry.given.step not in (None, entry.operation - first):
            entry.breaches.append(_wrong_step(entry.given, entry.operation - first))


def _find_steps(shop: ShopTables, job: int, entries: list[Entry]) -> None:
    """Find the operations of a job with `steps`: as they are named, and else by machine and by start."""
    route, left = shop.routes.route(job), _Unclaimed(shop.routes, job)
    ids = {step.id: each for step, each in zip(shop.instance.jobs[job].steps, route, strict=True) if step.id}
    for entry in entries:
        given = entry.given
        if given.step_id and given.step_id not in ids:
            entry.breaches.append(("wrong_step", f"has the step_id {given.step_id!r}, which its job lacks"))
        elif given.step_id:
            entry.operation = left.claim(ids[given.step_id])
        elif given.step is not None and left.can_do(entry.machine, route.start + given.step):
            entry.operation = left.claim(route.start + given.step)
    # A step whose id is gone has been finished or dropped, and must not be taken for another.
    entries = [entry for entry in entries if not (ids and entry.breaches)]
    is_whole, last = len(entries) == len(route), UNKNOWN
    for entry in sorted(
        entries, key=lambda each: (each.start, shop.instance.ticks(each.given.end or each.given.end_at or 0))
    ):
        step = entry.given.step
        if entry.operation == UNKNOWN:
            if step is None and not is_whole and len(left.by_machine[entry.machine]) > 1:
                entry.breaches.append(("ambiguous_step", "could be several steps; give its step or step_id"))
            named = route[step : step + 1] if step is not None else ()
            guess = left.likeliest(entry.machine, named, UNKNOWN if is_whole else last, is_whole=is_whole)
            entry.operation = left.claim(guess)
        if step not in (None, entry.operation - route.start):
            entry.breaches.append(_wrong_step(entry.given, entry.operation - route.start))
        last = entry.operation


class _Unclaimed:
    """Those operations of a job that no entry has been taken for yet, rising: `all`, and `by_machine`."""

    def __init__(self, routes: Routes, job: int) -> None:
        self._routes, self._route = routes, routes.route(job)
        self.all = list(self._route)
        self.by_machine: dict[int, list[int]] = defaultdict(list)
        for operation in self.all:
            for machine in self._machines(operation):
                self.by_machine[machine].append(operation)
        self._firsts = {machine: operations[0] for machine, operations in self.by_machine.items()}

    def _machines(self, operation: int) -> set[int]:
        first, stop = self._routes.first_option[operation : operation + 2]
        return set(self._routes.machines[first:stop])

    def can_do(self, machine: int, operation: int) -> bool:
        return operation in self._route and machine in self._machines(operation)

    def claim(self, operation: int) -> int:
        for own in (self.all, *(self.by_machine[machine] for machine in self._machines(operation))):
            del own[bisect_left(own, operation) : bisect_right(own, operation)]
        return operation

    def likeliest(self, machine: int, named: Sequence[int], last: int, *, is_whole: bool) -> int:
        """Return the machine's next operation after `last`.

        If it has none left, the entry is on the wrong machine, or is one too many.
        """
        if own := self.by_machine[machine]:
            return own[bisect_right(own, last) % len(own)]
        return [*named, *self.all[:is_whole], self._firsts.get(machine, self._route.start)][0]


def _wrong_step(given: GivenOperation, step: int) -> tuple[str, str]:
    return "wrong_step", f"is listed as step {given.step}, but is step {step} of its route, counted from 0"
