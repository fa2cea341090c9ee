"""What an ERP system would export of a shop that has followed its plan up to some moment."""

from datetime import timedelta

from wattshop.judge import Judge
from wattshop.model.routes import route_of, stages_of

_MOMENTS = {"available_from", "start", "end", "release", "due"}
_DURATIONS = {"time", "min_off_time", "transport_time", "min_wait"}


def export_at(instance, plan, now, *, zero=None, unit=None):
    """Return the JSON of the work that is left at `now`, with running work by what remains of it.

    A shop with a clock gets time 0 at its old time `zero`, and `unit`. Nothing is fixed, and a job that
    has begun waits for no part.
    """
    judge = Judge(instance)
    ends = {(each.job, each.step): each for each in judge.schedule(plan).operations}
    done = {}
    for row in judge.gantt(plan).rows:
        for each in row.segments:
            if each.kind == "processing" and each.start < now:
                key = each.job, each.step
                done[key] = done.get(key, 0) + min(each.end, now) - each.start
    shop = instance.model_dump(mode="json", exclude_none=True) | {"now": now}
    stages, jobs = stages_of(instance), []
    for job, written in zip(instance.jobs, shop["jobs"], strict=True):
        steps = []
        for k, options in enumerate(route_of(job, stages)):
            planned, left = ends[job.id, k], 1
            if planned.start < now - 1e-5 and planned.end <= now + 1e-5:
                continue
            if work := done.get((job.id, k)):
                [time] = (o.time for o in options if (o.machine, o.mode) == (planned.machine, planned.mode))
                left = 1 - work / time
            rest = [each.model_dump() | {"time": each.time * left} for each in options]
            steps.append((written["steps"][k] if job.steps else {}) | {"options": rest})
        options = [each for step in steps for each in step["options"]]
        visited = {stages[each["machine"]] for each in options}
        skip = [stage.id for s, stage in enumerate(instance.stages) if s not in visited]
        route = {"steps": steps} if job.steps else {"options": options, "skip": skip}
        jobs += [written | route | {"fixed": []}] * bool(steps)
    names = {job["id"] for job in jobs}
    for job in jobs:
        has_begun = ends[job["id"], 0].start < now - 1e-5
        job["after"] = [part for part in job.get("after", []) if part in names and not has_begun]
    shop["jobs"] = jobs
    if instance.start_time is None:
        return shop
    unit = unit or instance.time_unit
    scale = timedelta(**{f"{instance.time_unit}s": 1}) / timedelta(**{f"{unit}s": 1})
    clock = {"time_unit": unit, "start_time": instance.clock(now if zero is None else zero).isoformat()}
    return _by_the_clock(shop, instance, scale) | clock | {"now": instance.clock(now).isoformat()}


def _by_the_clock(value, instance, scale, key=None):
    if isinstance(value, dict):
        return {name: _by_the_clock(each, instance, scale, name) for name, each in value.items()}
    if isinstance(value, list):
        return [_by_the_clock(each, instance, scale) for each in value]
    if key in _MOMENTS and not isinstance(value, str):
        return instance.clock(value).isoformat()
    return value * scale if key in _DURATIONS else value
