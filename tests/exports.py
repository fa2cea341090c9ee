"""What an ERP system would export of a shop that has followed its plan up to some moment."""

from datetime import timedelta

from wattshop.judge import Judge

_MOMENTS = {"available_from", "start", "end", "release", "due"}
_DURATIONS = {"time", "min_off_time", "transport_time"}


def export_at(instance, plan, now, *, zero=None, unit=None):
    """Return the JSON of the work that is left at `now`, with running work by what remains of it.

    A shop with a clock gets time 0 at its old time `zero`, and `unit`. Nothing is fixed.
    """
    judge = Judge(instance)
    ends = {(each.job, each.stage): each for each in judge.schedule(plan).operations}
    done = {}
    for row in judge.gantt(plan).rows:
        for each in row.segments:
            if each.kind == "processing" and each.start < now:
                key = each.job, row.stage
                done[key] = done.get(key, 0) + min(each.end, now) - each.start
    shop = instance.model_dump(mode="json", exclude_none=True) | {"now": now}
    stage_of = {machine.id: stage.id for stage in instance.stages for machine in stage.machines}
    for job in shop["jobs"]:
        options, job["fixed"] = {each["machine"]: each for each in job["options"]}, []
        for stage in dict.fromkeys(map(stage_of.get, options)):
            planned, here = ends[job["id"], stage], [name for name in options if stage_of[name] == stage]
            if planned.start < now - 1e-5 and planned.end <= now + 1e-5:
                job["skip"].append(stage)
                job["options"] = [each for each in job["options"] if each["machine"] not in here]
            elif work := done.get((job["id"], stage)):
                left = 1 - work / options[planned.machine]["time"]
                for name in here:
                    options[name]["time"] *= left
    shop["jobs"] = [job for job in shop["jobs"] if job["options"]]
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
