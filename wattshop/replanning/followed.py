"""The operations of the plan being followed, linked along their machines and their routes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from wattshop.model import Instance, Plan
from wattshop.model.times import SLACK
from wattshop.model.workplaces import Workplace, workplaces_of


@dataclass(eq=False)
class Planned:
    """One operation. `begin` is that of its setup and `setup` the working time of that, as planned.

    Attributes
    ----------
    option
        Its number in the shop's `Routes`.
    ran_through
        Whether it was fixed to start in downtime, and so not to pause.
    previous
        Its job's operation before it.
    parts
        Of a job's first operation: the last one of each job that it waits for.
    actual
        Its index in the news' `actuals`, if it has one.
    kept
        Likewise, in `keep`.
    is_fact
        Whether it has an actual start, or a later operation of its job has.
    is_open
        Whether it is known not to have begun.
    stays
        Whether it is fixed in the new instance.
    """

    job: int
    step: int
    option: int
    machine: int
    begin: int
    start: int
    end: int
    setup: int
    was_fixed: bool
    was_history: bool
    ran_through: bool
    previous: "Planned | None" = None
    parts: "list[Planned]" = field(default_factory=list)
    actual: int | None = None
    kept: int | None = None
    is_fact: bool = False
    is_open: bool = False
    stays: bool = False

    @property
    def before(self) -> "list[Planned]":
        """The operations that it waits for, apart from those on its machine."""
        return [self.previous] if self.previous else self.parts


class Followed:
    """A feasible plan, and the shop that it was made for.

    Attributes
    ----------
    queues
        By machine: its operations in running order, as planned.
    by_job
        By job: its operations along its route.
    operations
        All of them, each after those that it waits for.
    """

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.places = instance, workplaces_of(instance)
        self.routes = self.places[0].routes
        cuts = np.searchsorted(plan.machines, range(len(self.places) + 1))
        options, ticks = self.routes.options_of(plan).tolist(), plan.ticks.tolist()
        self.queues = [
            list(_queue(place, m, options[cuts[m] : cuts[m + 1]], ticks[cuts[m] : cuts[m + 1]]))
            for m, place in enumerate(self.places)
        ]
        self.by_job: list[list[Planned]] = [[] for _ in instance.jobs]
        for each in sorted((each for queue in self.queues for each in queue), key=lambda each: each.option):
            route = self.by_job[each.job]
            each.previous = route[-1] if route else None
            route.append(each)
        self.operations = [each for job in self.routes.parts_first for each in self.by_job[job]]
        for first in (each for each in self.operations if not each.previous):
            # History may have begun without a part, and then does not depend on it.
            ends = (self.by_job[part][-1] for part in self.routes.parts[first.job])
            first.parts = [part for part in ends if part.end <= first.start + SLACK]

    @property
    def first_moment(self) -> int:
        """Time 0, or the begin of a setup before it."""
        return min([0, *(queue[0].begin for queue in self.queues if queue)])

    def name(self, operation: Planned) -> str:
        """Return an operation in words, with its step only where its job has a route of its own."""
        job, machine = self.instance.jobs[operation.job], self.places[operation.machine].machine
        step = f" at {job.step_name(operation.step)}" if job.steps else ""
        return f"job {job.id!r}{step} on machine {machine.id!r}"


def _queue(place: Workplace, machine: int, options: list[int], starts: list[int]) -> Iterator[Planned]:
    row, routes = place.row(options, starts), place.routes
    for k, (option, begin, start, end) in enumerate(zip(options, row.begins, starts, row.ends, strict=True)):
        paused = sum(until - since for since, until in row.pauses.get(k, []) if since < start)
        yield Planned(
            job=routes.job_of(option),
            step=routes.step(routes.operations[option]),
            option=option,
            machine=machine,
            begin=begin,
            start=start,
            end=end,
            setup=start - begin - paused,
            was_fixed=option in place.fixed,
            was_history=option in place.history,
            ran_through=place.hours.pauses and not place.hours.pauses_from(start, place.times[option]),
        )


def with_all_before(operations: Iterable[Planned]) -> set[Planned]:
    """Return some operations with the earlier ones of their jobs, and with their parts' at any depth."""
    found, waiting = set(), list(operations)
    while waiting:
        if (each := waiting.pop()) not in found:
            found.add(each)
            waiting += each.before
    return found
