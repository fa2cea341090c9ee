"""The operations of the plan being followed, with the facts entered."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from wattshop.model import Instance, Plan
from wattshop.model.fields import Place
from wattshop.model.news import News
from wattshop.model.workplaces import Workplace, workplaces_of


@dataclass(eq=False)
class Step:
    """One operation. `begin` is that of its setup and `setup` the working time of that, as planned.

    Attributes
    ----------
    before
        Its job's operation at the stage before.
    ran_through
        Whether it was fixed to start in downtime, and so not to pause.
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
    option: int
    machine: int
    begin: int
    start: int
    end: int
    setup: int
    was_fixed: bool
    was_history: bool
    ran_through: bool
    before: "Step | None"
    actual: int | None = None
    kept: int | None = None
    is_fact: bool = False
    is_open: bool = False
    stays: bool = False

    def route(self) -> Iterator["Step"]:
        """Yield it and its job's earlier operations."""
        step: Step | None = self
        while step:
            yield step
            step = step.before


@dataclass
class Steps:
    """A plan's operations by machine as planned, and by job and stage; and the machines that it was for."""

    places: list[Workplace]
    queues: list[list[Step]] = field(default_factory=list)
    by_job: dict[tuple[int, int], Step] = field(default_factory=dict)

    @property
    def first_moment(self) -> int:
        """Time 0, or the begin of a setup before it."""
        return min([0, *(queue[0].begin for queue in self.queues if queue)])


def steps_of(instance: Instance, plan: Plan) -> Steps:
    steps = Steps(workplaces_of(instance))
    latest: dict[int, Step] = {}
    cuts, ticks = np.searchsorted(plan.machines, range(len(steps.places) + 1)), plan.ticks
    options = steps.places[0].routes.options_of(plan)
    for machine, place in enumerate(steps.places):
        own, queue = slice(cuts[machine], cuts[machine + 1]), []
        row = place.row(options[own].tolist(), ticks[own].tolist())
        for k, (option, begin, start, end) in enumerate(
            zip(row.options, row.begins, row.starts, row.ends, strict=True)
        ):
            setup = (
                start - begin - sum(until - since for since, until in row.pauses.get(k, []) if since < start)
            )
            marks = (
                option in place.fixed,
                option in place.history,
                place.hours.pauses and not place.hours.pauses_from(start, place.times[option]),
            )
            job = place.routes.job_of(option)
            step = Step(job, option, machine, begin, start, end, setup, *marks, latest.get(job))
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
            routes = steps.places[machine].routes
            step.machine, step.option = (
                machine,
                routes.option(routes.operations[step.option], actual.machine, None),
            )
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


def enter_kept(instance: Instance, steps: Steps, news: News) -> list[tuple[Place, str]]:
    """Mark the steps that are to be kept, and return a fault for each entry that names none."""
    named = {
        (instance.jobs[step.job].id, place.machine.id): step
        for place, queue in zip(steps.places, steps.queues, strict=True)
        for step in queue
    }
    faults: list[tuple[Place, str]] = []
    for k, each in enumerate(news.keep):
        if step := named.get((each.job, each.machine)):
            step.kept = k
        else:
            faults.append((("keep", k), f"the plan has no operation of job {each.job!r} on {each.machine!r}"))
    return faults


def stages_by_machine(instance: Instance) -> dict[str, int]:
    return {machine.id: s for s, stage in enumerate(instance.stages) for machine in stage.machines}


def copy_of(instance: Instance) -> Instance:
    """Return a copy whose fields may be set, down to those of its machines and jobs."""
    stages = [
        stage.model_copy(update={"machines": [machine.model_copy() for machine in stage.machines]})
        for stage in instance.stages
    ]
    return instance.model_copy(update={"stages": stages, "jobs": [job.model_copy() for job in instance.jobs]})
