"""A shop's operations and their options by number, whichever way its jobs are written."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from graphlib import TopologicalSorter
from itertools import islice, pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wattshop.model.fields import Place
from wattshop.model.front import Plan
from wattshop.model.parts import Job, Option, UncheckedInstance
from wattshop.model.times import to_ticks

Numbers = NDArray[np.int64]
RouteRule = Literal["steps", "after", "mode", "family", "min_wait"]

UNKNOWN = -1
"""In place of the option of an operation that the shop does not have."""

_MOST_NAMED = 5


def stages_of(instance: UncheckedInstance) -> dict[str, int]:
    """Return the index of each machine's stage, by the machine's id."""
    return {machine.id: s for s, stage in enumerate(instance.stages) for machine in stage.machines}


def route_of(job: Job, stages: Mapping[str, int]) -> list[list[Option]]:
    """Return the options of each of a job's steps. `stages` is from `stages_of`."""
    if job.steps:
        return [step.options for step in job.steps]
    by_stage: dict[int, list[Option]] = {}
    for option in job.options:
        by_stage.setdefault(stages[option.machine], []).append(option)
    return [by_stage[stage] for stage in sorted(by_stage)]


def no_such_mode(mode: str | None, options: Iterable[Option]) -> str:
    """Put into words that none of a step's options on a machine has a mode."""
    names = ["none" if each.mode is None else repr(each.mode) for each in islice(options, _MOST_NAMED + 1)]
    modes = " or ".join(names[:_MOST_NAMED] + ["another of its options'"] * len(names[_MOST_NAMED:]))
    return f"has {'no mode' if mode is None else f'the mode {mode!r}'}, but its mode there must be {modes}"


def _listed_options(instance: UncheckedInstance) -> tuple[list[Option], Numbers, Numbers, Numbers]:
    """Return all options as listed, each with its job, a number that rises with its step, and its machine."""
    stages, by_job = stages_of(instance), [job.all_options for job in instance.jobs]
    numbers = {name: number for number, name in enumerate(stages)}
    listed = [option for options in by_job for option in options]
    owners = np.repeat(np.arange(len(by_job)), list(map(len, by_job)))
    machines = np.array([numbers[option.machine] for option in listed], np.int64)
    steps = np.array(list(stages.values()))[machines]
    steps[np.array([bool(job.steps) for job in instance.jobs], bool)[owners]] = [
        k for job in instance.jobs for k, step in enumerate(job.steps) for _ in step.options
    ]
    return listed, owners, steps, machines


class Routes:
    """Operations are numbered job by job along the route, and options operation by operation.

    The instance's names and routes must be sound.

    Attributes
    ----------
    first_operation, first_option
        By job and by operation, each with one more entry to close the last.
    jobs
        By operation.
    given
        By option: as the instance has it.
    operations, machines, families
        By option.
    times, waits
        By option, in ticks: its processing, and the least time from its end to the start of the job's next
        operation, which is 0 if there is none.
    parts
        By job: the jobs that it comes `after`.
    """

    def __init__(self, instance: UncheckedInstance) -> None:
        self._instance, jobs, ticks = instance, instance.jobs, cache(to_ticks)
        listed, owners, steps, machines = _listed_options(instance)
        order = np.lexsort((steps, owners))
        owners, steps, machines = owners[order], steps[order], machines[order]
        is_first = (np.diff(owners, prepend=-1) != 0) | (np.diff(steps, prepend=-1) != 0)
        self.first_operation: list[int] = owners[is_first].searchsorted(range(len(jobs) + 1)).tolist()
        self.first_option: list[int] = [*np.flatnonzero(is_first).tolist(), len(listed)]
        self.jobs: list[int] = owners[is_first].tolist()
        self.given = [listed[k] for k in order.tolist()]
        operations = is_first.cumsum() - 1
        self.operations: list[int] = operations.tolist()
        self.machines: list[int] = machines.tolist()
        self.times = [ticks(option.time) for option in self.given]
        families = [job.setup_family for job in jobs]
        self.families = [
            each.family or families[j] for each, j in zip(self.given, owners.tolist(), strict=True)
        ]
        transports = [ticks(stage.transport_time) for stage in instance.stages for _ in stage.machines]
        goes_on = np.append(np.diff(owners[is_first]) == 0, False)[operations]
        self.waits: list[int] = (np.array(transports)[machines] * goes_on).tolist()
        for first, job in zip(self.first_operation, jobs, strict=False):
            for operation, step in enumerate(job.steps[:-1], start=first):
                if step.min_wait is not None:
                    for option in self.options(operation):
                        self.waits[option] = ticks(step.min_wait)
        numbers = {job.id: j for j, job in enumerate(jobs)}
        self.parts = [[numbers[name] for name in job.after] for job in jobs]

    def route(self, job: int) -> range:
        """Return a job's operations."""
        return range(self.first_operation[job], self.first_operation[job + 1])

    def options(self, operation: int) -> range:
        return range(self.first_option[operation], self.first_option[operation + 1])

    def job_of(self, option: int) -> int:
        return self.jobs[self.operations[option]]

    def step(self, operation: int) -> int:
        """Return an operation's place in its job's route."""
        return operation - self.first_operation[self.jobs[operation]]

    def option(self, operation: int, machine: str, mode: str | None) -> int:
        """Return the number of an operation's option, or UNKNOWN."""
        for option in self.options(operation):
            if self.given[option].machine == machine and self.given[option].mode == mode:
                return option
        return UNKNOWN

    def place(self, option: int) -> Place:
        """Return where the instance has an option."""
        operation, j = self.operations[option], self.job_of(option)
        if (job := self._instance.jobs[j]).steps:
            return "jobs", j, "steps", self.step(operation), "options", option - self.first_option[operation]
        return "jobs", j, "options", job.options.index(self.given[option])

    @cached_property
    def parts_first(self) -> list[int]:
        """The jobs in an order in which each follows all that it comes `after`."""
        if not any(self.parts):
            return list(range(len(self.parts)))
        return list(TopologicalSorter(dict(enumerate(self.parts))).static_order())

    @cached_property
    def columns(self) -> Numbers:
        """By option: its job, machine, step and mode, as a `Plan` has them."""
        operations, machines = np.array(self.operations), np.array(self.machines)
        jobs = np.array(self.jobs)[operations]
        keys = operations * (machines.max() + 1) + machines
        order, modes = np.argsort(keys, kind="stable"), np.empty_like(keys)
        modes[order] = np.arange(len(keys)) - keys[order].searchsorted(keys[order])
        return np.array([jobs, machines, operations - np.array(self.first_operation)[jobs], modes])

    @cached_property
    def _has_steps(self) -> bool:
        return any(job.steps for job in self._instance.jobs)

    def plan(self, options: ArrayLike, ticks: ArrayLike) -> Plan:
        """Return the plan that takes these options at these starts, machine by machine in running order."""
        jobs, machines, steps, modes = self.columns[:, np.asarray(options, np.int64)]
        return Plan.from_ticks(jobs, machines, ticks, steps if self._has_steps else None, modes)

    def options_of(self, plan: Plan) -> Numbers:
        """Return the option that each operation of a plan takes, or UNKNOWN.

        In a plan without `steps`, an operation is its job's first that its machine can do.
        """
        none = np.zeros(len(plan.jobs), np.int64)
        wanted = [plan.jobs, plan.machines, *(none if c is None else c for c in (plan.steps, plan.modes))]
        sizes, keys, order = self._look_up(plan.steps is not None)
        exists = np.all([(row >= 0) & (row < size) for row, size in zip(wanted, sizes, strict=True)], axis=0)
        sought = np.ravel_multi_index(wanted, sizes, mode="clip")
        places = np.minimum(keys.searchsorted(sought), len(keys) - 1)
        return np.where(exists & (keys[places] == sought), order[places], UNKNOWN)

    @cached_property
    def _look_ups(self) -> dict[bool, tuple[list[int], Numbers, Numbers]]:
        return {}

    def _look_up(self, by_step: bool) -> tuple[list[int], Numbers, Numbers]:
        """Return the sizes of a key's parts, the options' keys in rising order, and those options."""
        if by_step not in self._look_ups:
            columns = self.columns * np.array([[1], [1], [by_step], [1]])
            sizes = (columns.max(axis=1) + 1).tolist()
            keys = np.ravel_multi_index(list(columns), sizes)
            order = np.argsort(keys, kind="stable")
            self._look_ups[by_step] = sizes, keys[order], order
        return self._look_ups[by_step]


def beyond_a_flow_shop(instance: UncheckedInstance) -> dict[RouteRule, Place]:
    """Return the rules without which the shop could not be written, each with a place that needs it."""
    stages = stages_of(instance)
    found: dict[RouteRule, Place] = {}
    for j, job in enumerate(instance.jobs):
        for rule, place in _rules_of(instance, job, stages):
            found.setdefault(rule, ("jobs", j, *place))
    return found


def is_flow_shop(instance: UncheckedInstance) -> bool:
    stages = stages_of(instance)
    return not any(any(_rules_of(instance, job, stages)) for job in instance.jobs)


def _rules_of(
    instance: UncheckedInstance, job: Job, stages: Mapping[str, int]
) -> Iterator[tuple[RouteRule, Place]]:
    if job.after:
        yield "after", ("after",)
    field = "steps" if job.steps else "options"
    family = job.setup_family
    if len({option.family or family for option in job.all_options}) > 1:
        yield "family", (field,)
    for options in [step.options for step in job.steps] or [job.options]:
        if len({option.machine for option in options}) < len(options):
            yield "mode", (field,)
    visited = [{stages[option.machine] for option in step.options} for step in job.steps]
    if any(len(each) > 1 for each in visited) or any(min(a) >= min(b) for a, b in pairwise(visited)):
        yield "steps", ("steps",)
    for k, (step, own) in enumerate(zip(job.steps[:-1], visited, strict=False)):
        if any(step.min_wait not in (None, instance.stages[stage].transport_time) for stage in own):
            yield "min_wait", ("steps", k, "min_wait")
