"""Keeps a job waiting after a step that has gone from the export, as while it cools or is away."""

from itertools import takewhile

from wattshop.model import Instance
from wattshop.model.parts import Job
from wattshop.model.times import TICKS, to_ticks
from wattshop.replanning.clocks import Conversion
from wattshop.replanning.followed import Followed, Planned
from wattshop.replanning.matching import Matcher

_WAITS = "waits"
"""The entry of a shop's `metadata` with the releases that are the ends of such waits, by job."""


def is_waiting(shop: Instance, job: Job) -> bool:
    """Tell whether a job's release was set here, so that the next export cannot be expected to have it."""
    waits = shop.metadata.get(_WAITS) if isinstance(shop.metadata, dict) else None
    return isinstance(waits, dict) and waits.get(job.id) == job.release


def await_arrivals(plan: Followed, shop: Instance, present: dict[Planned, int]) -> None:
    """Release each job of an export only once its wait is over. `present` has the operations' new jobs."""
    conversion, matcher = Conversion(plan.instance, shop), Matcher(plan.instance, shop)
    now, waits = max(shop.ticks(shop.now), 0), {}
    for was, route in zip(plan.instance.jobs, plan.by_job, strict=True):
        gone = list(takewhile(lambda each: each not in present, route))
        if len(gone) == len(route) or (job := shop.jobs[present[route[len(gone)]]]).fixed:
            continue
        if gone:
            stage = matcher.stage(plan.places[gone[-1].machine].machine.id)
            transport = 0 if stage is None else to_ticks(shop.stages[stage].transport_time)
            arrives = _arrival(was, gone[-1], conversion, now, transport)
        else:
            arrives = conversion.moment(plan.instance.ticks(was.release)) * is_waiting(plan.instance, was)
        is_to_come = now < conversion.moment(route[len(gone)].start)
        if is_to_come and arrives > max(now, shop.ticks(job.release)):
            job.release = waits[job.id] = arrives / TICKS
    if waits and isinstance(shop.metadata, dict | None):
        shop.metadata = {**(shop.metadata or {}), _WAITS: dict(waits)}


def _arrival(job: Job, gone: Planned, conversion: Conversion, now: int, transport: int) -> int:
    """Return when the wait after an operation that is gone ends, or 0 if that is not known."""
    start, end = conversion.moment(gone.start), conversion.moment(gone.end)
    if (wait := job.steps[gone.step].min_wait if job.steps else None) is None:
        return end + transport if end - conversion.slack <= now else 0
    # If it was still to be running, it may have ended only just now.
    return min(end, now) + conversion.length(to_ticks(wait)) if start <= now else 0
