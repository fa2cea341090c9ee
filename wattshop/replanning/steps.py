"""The operations of the plan being followed, with the facts entered."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from wattshop.model import Instance, Plan
from wattshop.model.fields import Place
from wattshop.model.news import News
from wattshop.model.times import SLACK, Span
from wattshop.model.workplaces import Workplace, workplaces_of


@dataclass(eq=False)
class Step:
    """One operation. `begin` is that of its setup, as planned.

    Attributes
    ----------
    before
        Its job's operation at the stage before.
    ran_through
        Whether it was fixed to start in downtime, and so not to pause.
    actual
        Its index in the news' `actuals`, if it has one.
    is_fact
        Whether it has an actual start, or a later operation of its job has.
    is_open
        Whether it is known not to have begun.
    stays
        Whether it is fixed in the new instance.
    """

    job: int
    machine: int
    begin: int
    start: int
    end: int
    was_fixed: bool
    was_history: bool
    ran_through: bool
    before: "Step | None"
    actual: int | None = None
    is_fact: bool = False
    is_open: bool = False
    stays: bool = False


@dataclass
class Steps:
    """A plan's operations by machine as planned, and by job and stage; and the machines that it was for."""

    places: list[Workplace]
    queues: list[list[Step]] = field(default_factory=list)
    by_job: dict[tuple[int, int], Step] = field(default_factory=dict)


def steps_of(instance: Instance, plan: Plan) -> Steps:
    steps = Steps(workplaces_of(instance))
    latest: dict[int, Step] = {}
    cuts, ticks = np.searchsorted(plan.machines, range(len(steps.places) + 1)), plan.ticks
    for machine, place in enumerate(steps.places):
        own, queue = slice(cuts[machine], cuts[machine + 1]), []
        row = place.row(plan.jobs[own].tolist(), ticks[own].tolist())
        for job, begin, start, end in zip(row.jobs, row.begins, row.starts, row.ends, strict=True):
            marks = (
                job in place.fixed,
                job in place.history,
                place.hours.pauses and not place.hours.pauses_from(start, place.times[job]),
            )
            step = Step(job, machine, begin, start, end, *marks, latest.get(job))
            steps.by_job[job, place.stage] = latest[job] = step
            queue.append(step)
        steps.queues.append(queue)
    return steps


def enter_actuals(instance: Instance, steps: Steps, news: News) -> Iterator[tuple[Place, str]]:
    """Give the steps their real machines, starts and any real ends, and yield what is wrong with those."""
    jobs = {job.id: j for j, job in enumerate(instance.jobs)}
    machines = {place.machine.id: m for m, place in enumerate(steps.places)}
    for k, actual in enumerate(news.actuals):
        machine = machines[actual.machine]
        step = steps.by_job[jobs[actual.job], steps.places[machine].stage]
        step.actual, step.is_fact, step.is_open = k, actual.has_begun, not actual.has_begun
        if actual.has_begun:
            step.machine = machine
            step.begin = step.start = step.start if actual.start is None else instance.ticks(actual.start)
            if actual.end is not None:
                step.end = instance.ticks(actual.end)
                if step.end < step.start:
                    yield ("actuals", k, "end"), f"is before the start, which is {instance.said(step.start)}"
    for step in steps.by_job.values():
        if step.before and step.before.is_open:
            if step.is_fact and step.actual is not None:
                yield ("actuals", step.actual), "has begun, but an earlier operation of its job has not"
            step.is_open = True
    for step in reversed(steps.by_job.values()):
        if step.is_fact and step.before:
            step.before.is_fact = True


def overlaps(span: Span, periods: list[Span]) -> bool:
    return any(start + SLACK < span[1] and span[0] + SLACK < end for start, end in periods)


def stages_by_machine(instance: Instance) -> dict[str, int]:
    return {machine.id: s for s, stage in enumerate(instance.stages) for machine in stage.machines}
