"""Finds what is wrong with the jobs' routes, in an instance whose ids are unique."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from wattshop.model.fields import Place, repeats
from wattshop.model.parts import Fixed, Job, Option, UncheckedInstance
from wattshop.model.routes import no_such_mode, route_of, stages_of

Found = Iterator[tuple[Place, str]]

_MOST_NAMED = 10
"""Of the jobs in a cycle."""


def route_faults(instance: UncheckedInstance) -> Found:
    stage_of, names = stages_of(instance), {job.id for job in instance.jobs}
    stage_index = {stage.id: s for s, stage in enumerate(instance.stages)}
    for j, job in enumerate(instance.jobs):
        route = _own_route(job, stage_of) if job.steps else _stage_route(instance, job, stage_of, stage_index)
        for faults in (route, _parts(job, names)):
            yield from ((("jobs", j, *place), why) for place, why in faults)
    yield from _cycle(instance)


def _own_route(job: Job, stage_of: Mapping[str, int]) -> Found:
    if job.options:
        yield ("steps",), "cannot stand beside options; give the job one or the other"
    if job.skip:
        yield ("skip",), "is only for a job with options; its steps say where this one goes"
    for k in repeats(step.id or k for k, step in enumerate(job.steps)):
        yield ("steps", k, "id"), "is repeated; a job's step ids must be unique"
    for k, step in enumerate(job.steps):
        yield from ((("steps", k, *place), why) for place, why in _options(step.options, "step", stage_of))


def _options(options: list[Option], holder: str, stage_of: Mapping[str, int]) -> Found:
    for k in repeats((option.machine, option.mode) for option in options):
        if options[k].mode is None:
            yield (
                ("options", k, "machine"),
                f"is repeated among the {holder}'s options, with no mode to tell them apart",
            )
        else:
            yield ("options", k, "mode"), f"is repeated among the {holder}'s options on this machine"
    for k, option in enumerate(options):
        if option.machine not in stage_of:
            yield ("options", k, "machine"), "the shop has no such machine"


def _stage_route(
    instance: UncheckedInstance, job: Job, stage_of: Mapping[str, int], stage_index: Mapping[str, int]
) -> Found:
    for k, name in enumerate(job.skip):
        if name not in stage_index:
            yield ("skip", k), f"the shop has no stage {name!r}"
    for k in repeats(job.skip):
        yield ("skip", k), f"stage {job.skip[k]!r} is repeated"
    skipped = {stage_index[name] for name in job.skip if name in stage_index}
    if len(skipped) == len(instance.stages):
        yield ("skip",), "lists every stage; a job must visit at least one"
        return
    if not job.options and "options" not in job.model_fields_set:
        is_empty = "steps" in job.model_fields_set
        yield (("steps",), "is empty; a route needs a step") if is_empty else (("options",), "is required")
        return
    yield from _options(job.options, "job", stage_of)
    visited = [stage_of.get(option.machine) for option in job.options]
    for k, stage in enumerate(visited if skipped else ()):
        if stage in skipped:
            yield ("options", k), f"is an option at stage {instance.stages[stage].id!r}, which the job skips"
    for stage in sorted(set(range(len(instance.stages))).difference(skipped, visited)):
        yield (
            ("options",),
            f"has none for stage {instance.stages[stage].id!r}; add one, or list the stage in skip",
        )


def _parts(job: Job, names: set[str]) -> Found:
    for k, name in enumerate(job.after):
        if name == job.id:
            yield ("after", k), "a job cannot come after itself"
        elif name not in names:
            yield (
                ("after", k),
                f"comes after {name!r}, but the shop has no such job; leave out one that is finished",
            )
    for k in repeats(job.after):
        yield ("after", k), f"job {job.after[k]!r} is repeated in after"


def _cycle(instance: UncheckedInstance) -> Found:
    parts = {job.id: [name for name in job.after if name != job.id] for job in instance.jobs if job.after}
    try:
        TopologicalSorter(parts).prepare()
    except CycleError as error:
        cycle: list[str] = error.args[1][::-1]
        j = next(j for j, job in enumerate(instance.jobs) if job.id == cycle[0])
        names = list(map(repr, cycle))
        if (more := len(cycle) - 1 - _MOST_NAMED) > 1:
            names[_MOST_NAMED:-1] = [f"{more:,} more jobs"]
        yield (
            ("jobs", j, "after", instance.jobs[j].after.index(cycle[1])),
            f"after forms a cycle, in which no job can start: {' after '.join(names)}",
        )


def fixed_faults(instance: UncheckedInstance) -> Found:
    """Hold each job's `fixed` to be a prefix of its route, which must be sound."""
    stage_of = stages_of(instance)
    for j, job in enumerate(instance.jobs):
        route = route_of(job, stage_of) if job.fixed else []
        for f, fixed in enumerate(job.fixed):
            options = route[f] if f < len(route) else []
            if not (here := [option for option in options if option.machine == fixed.machine]):
                stage = instance.stages[stage_of[options[0].machine]].id if options else None
                yield ("jobs", j, "fixed", f, "machine"), _off_its_route(job, fixed, f, stage)
                break
            if all(option.mode != fixed.mode for option in here):
                yield ("jobs", j, "fixed", f, "mode"), f"the operation {no_such_mode(fixed.mode, here)}"
            if instance.ticks(fixed.start) < 0:
                yield ("jobs", j, "fixed", f, "start"), "is before time 0"


def _off_its_route(job: Job, fixed: Fixed, step: int, stage: str | None) -> str:
    """`stage` is that of the step which the operation should be, if the route is that long."""
    if all(option.machine != fixed.machine for option in job.all_options):
        return "is not eligible: the job has no option for it"
    expected = "nothing" if stage is None else job.step_name(step) if job.steps else f"stage {stage!r}"
    return f"is out of route order: {expected} comes next"
