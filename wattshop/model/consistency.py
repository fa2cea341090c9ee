"""Finds what contradicts itself in an instance whose fields are each valid."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from datetime import datetime
from itertools import pairwise

from wattshop.model.fields import LATEST_TIME, TICKS, Place, to_ticks
from wattshop.model.parts import Job, UncheckedInstance

Found = Iterator[tuple[Place, str]]

SLACK = 2
"""Ticks forgiven between given times, each of which was rounded by itself."""


def contradictions(instance: UncheckedInstance) -> Found:
    """Yield the place and cause of each fault. A check runs only if those that it relies on pass."""
    for checks in ((_clock, _names), (_routes, _downtime), (_fixed_routes, _horizon), (_fixed_overlaps,)):
        clean = True
        for check in checks:
            for fault in check(instance):
                clean = False
                yield fault
        if not clean:
            return


def _moments(instance: UncheckedInstance) -> Iterator[tuple[Place, float | datetime]]:
    yield ("now",), instance.now
    for s, stage in enumerate(instance.stages):
        for m, machine in enumerate(stage.machines):
            place = ("stages", s, "machines", m)
            yield (*place, "available_from"), machine.available_from
            for d, down in enumerate(machine.downtime):
                yield (*place, "downtime", d, "start"), down.start
                yield (*place, "downtime", d, "end"), down.end
    for j, job in enumerate(instance.jobs):
        yield ("jobs", j, "release"), job.release
        if job.due is not None:
            yield ("jobs", j, "due"), job.due
        for f, fixed in enumerate(job.fixed):
            yield ("jobs", j, "fixed", f, "start"), fixed.start


def _clock(instance: UncheckedInstance) -> Found:
    if instance.start_time is not None and instance.time_unit is None:
        yield ("start_time",), "needs time_unit"
        return
    if instance.time_zone is not None and instance.start_time is None:
        yield ("time_zone",), "needs start_time"
    for place, moment in _moments(instance):
        if isinstance(moment, datetime):
            if instance.start_time is None:
                yield place, "is a timestamp, which needs the instance's start_time"
            elif abs(instance.ticks(moment)) > LATEST_TIME * TICKS:
                yield place, f"is more than {LATEST_TIME:,.0f} time units from start_time"


def _repeats(keys: Iterable[Hashable]) -> Iterator[int]:
    seen = set()
    for index, key in enumerate(keys):
        if key in seen:
            yield index
        seen.add(key)


def _names(instance: UncheckedInstance) -> Found:
    for s in _repeats(stage.id for stage in instance.stages):
        yield ("stages", s, "id"), "is repeated; stage ids must be unique"
    for j in _repeats(job.id for job in instance.jobs):
        yield ("jobs", j, "id"), "is repeated; job ids must be unique"
    places: list[Place] = []
    for s, stage in enumerate(instance.stages):
        if not stage.machines:
            yield ("stages", s, "machines"), "is empty; a stage needs a machine"
        for m, machine in enumerate(stage.machines):
            places.append(("stages", s, "machines", m))
            for k in _repeats((setup.from_, setup.to) for setup in machine.setups):
                setup = machine.setups[k]
                yield (
                    (*places[-1], "setups", k),
                    f"the setup from {setup.from_!r} to {setup.to!r} is repeated",
                )
    for m in _repeats(machine.id for machine in instance.machines):
        yield (*places[m], "id"), "is repeated; machine ids must be unique over the shop"


def _stage_of(instance: UncheckedInstance) -> dict[str, int]:
    return {machine.id: s for s, stage in enumerate(instance.stages) for machine in stage.machines}


def _routes(instance: UncheckedInstance) -> Found:
    stage_of = _stage_of(instance)
    stage_index = {stage.id: s for s, stage in enumerate(instance.stages)}
    for j, job in enumerate(instance.jobs):
        for place, why in _route(instance, job, stage_of, stage_index):
            yield ("jobs", j, *place), why


def _route(
    instance: UncheckedInstance, job: Job, stage_of: dict[str, int], stage_index: dict[str, int]
) -> Found:
    for k, name in enumerate(job.skip):
        if name not in stage_index:
            yield ("skip", k), f"the shop has no stage {name!r}"
    for k in _repeats(job.skip):
        yield ("skip", k), f"stage {job.skip[k]!r} is repeated"
    skipped = {stage_index[name] for name in job.skip if name in stage_index}
    if len(skipped) == len(instance.stages):
        yield ("skip",), "lists every stage; a job must visit at least one"
        return
    for k in _repeats(option.machine for option in job.options):
        yield ("options", k, "machine"), "is repeated among the job's options"
    covered = set(skipped)
    for k, option in enumerate(job.options):
        stage = stage_of.get(option.machine)
        if stage is None:
            yield ("options", k, "machine"), "the shop has no such machine"
        elif stage in skipped:
            yield ("options", k), f"is an option at stage {instance.stages[stage].id!r}, which the job skips"
        else:
            covered.add(stage)
    if len(covered) < len(instance.stages):
        for name in (name for name, s in stage_index.items() if s not in covered):
            yield ("options",), f"has none for stage {name!r}; add one, or list the stage in skip"


def _downtime(instance: UncheckedInstance) -> Found:
    for s, stage in enumerate(instance.stages):
        for m, machine in enumerate(stage.machines):
            for d, down in enumerate(machine.downtime):
                if instance.ticks(down.end) <= instance.ticks(down.start):
                    yield ("stages", s, "machines", m, "downtime", d, "end"), "must be after the start"


def _fixed_routes(instance: UncheckedInstance) -> Found:
    stage_of = _stage_of(instance)
    for j, job in enumerate(instance.jobs):
        if not job.fixed:
            continue
        times = {option.machine: option.time for option in job.options}
        route = sorted({stage_of[machine] for machine in times})
        ready, cause = max(instance.ticks(job.release), 0), "its release, or time 0"
        for f, fixed in enumerate(job.fixed):
            place = ("jobs", j, "fixed", f)
            if fixed.machine not in times:
                yield (*place, "machine"), "is not eligible: the job has no option for it"
                break
            if f >= len(route) or stage_of[fixed.machine] != route[f]:
                expected = f"stage {instance.stages[route[f]].id!r}" if f < len(route) else "nothing"
                yield (*place, "machine"), f"is out of route order: {expected} comes next"
                break
            start = instance.ticks(fixed.start)
            if start < max(ready - SLACK, 0):
                yield (*place, "start"), f"is before the job is ready at {ready / TICKS:.15g} ({cause})"
            ready = (
                start + to_ticks(times[fixed.machine]) + to_ticks(instance.stages[route[f]].transport_time)
            )
            cause = f"its fixed operation on {fixed.machine!r} and any transport"


def _fixed_overlaps(instance: UncheckedInstance) -> Found:
    queues = defaultdict(list)
    for j, job in enumerate(instance.jobs):
        times = {option.machine: option.time for option in job.options} if job.fixed else {}
        for f, fixed in enumerate(job.fixed):
            start = instance.ticks(fixed.start)
            queues[fixed.machine].append((start, start + to_ticks(times[fixed.machine]), j, f))
    for machine in instance.machines:
        setups = {(setup.from_, setup.to): to_ticks(setup.time) for setup in machine.setups}
        queue = sorted(queues[machine.id])
        for (_, end, i, _), (start, _, j, f) in pairwise(queue):
            before, job = instance.jobs[i], instance.jobs[j]
            setup = setups.get((before.setup_family, job.setup_family), 0)
            if start - setup < end - SLACK:
                fault = "overlaps" if start < end - SLACK else "leaves no time for the setup after"
                yield (
                    ("jobs", j, "fixed", f, "start"),
                    f"{fault} the fixed operation of job {before.id!r}, which ends at {end / TICKS:.15g}",
                )


def horizon(instance: UncheckedInstance) -> float:
    """Return a time by which all work is done, even one operation at a time on the slowest machines."""
    stage_of = _stage_of(instance)
    waits = (moment for place, moment in _moments(instance) if place[-1] != "due")
    total = max(0, *(instance.ticks(moment) for moment in waits)) / TICKS
    overhead = [
        stage.transport_time
        + max(machine.min_off_time for machine in stage.machines)
        + max((setup.time for machine in stage.machines for setup in machine.setups), default=0)
        for stage in instance.stages
    ]
    for job in instance.jobs:
        longest: dict[int, float] = {}
        for option in job.options:
            stage = stage_of[option.machine]
            longest[stage] = max(longest.get(stage, 0), option.time)
        total += sum(time + overhead[stage] for stage, time in longest.items())
    return total


def _horizon(instance: UncheckedInstance) -> Found:
    end = horizon(instance)
    if end > LATEST_TIME:
        yield (
            (),
            f"its times add up to {end:.3g}, past the limit of {LATEST_TIME:,.0f}; use a larger time unit",
        )
        return
    try:
        instance.clock(2 * end)
        instance.clock(-end)  # The setup of a fixed operation may lie before time 0.
    except OverflowError:
        yield ("start_time",), "the work could run outside the years 1 to 9999"
