"""The rules of the shop. Each check yields every breach of its rule, in linear time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from wattshop.judge.runs import Run
from wattshop.judge.shop import ShopTables, Station
from wattshop.model.conflicts import past_the_calendar
from wattshop.model.schedule import Violation
from wattshop.model.times import NEVER, SLACK, shown

Found = Iterator[Violation]


def violation(rule: str, job: str, machine: str | None, fault: str) -> Violation:
    subject = f"job {job!r}" if machine is None else f"job {job!r} on machine {machine!r}"
    return Violation(rule=rule, job=job, machine=machine, detail=f"{subject} {fault}")


def violations(shop: ShopTables, runs: Sequence[Run]) -> Found:
    for stage, group in groupby(runs, key=lambda run: run.station.stage):
        yield from _one_visit_each(shop, stage, list(group))
    yield from _route_order(shop, runs)
    for run in runs:
        for check in (_eligibility, _fixed_work, _one_at_a_time, _availability, _horizon, _downtime):
            for rule, job, fault in check(shop, run):
                yield violation(rule, shop.job_ids[job], run.station.id, fault)


def _one_visit_each(shop: ShopTables, stage: int, runs: Sequence[Run]) -> Found:
    name = shop.stage_ids[stage]
    present = set().union(*(run.jobs for run in runs))
    for job in sorted(shop.visitors[stage] - present):
        yield violation("missing_operation", shop.job_ids[job], None, f"has no operation at stage {name!r}")
    if len(present) == sum(len(run.jobs) for run in runs):
        return
    visits: Counter[int] = Counter()
    for run in runs:
        for job in run.jobs:
            visits[job] += 1
            if visits[job] > 1:
                fault = f"is one of several operations of the job at stage {name!r}"
                yield violation("repeated_operation", shop.job_ids[job], run.station.id, fault)


def _route_order(shop: ShopTables, runs: Sequence[Run]) -> Found:
    ready = list(shop.releases)
    came_from: list[Station | None] = [None] * len(ready)
    for run in runs:
        station, transport = run.station, shop.transports[run.station.stage]
        for job, start, end in zip(run.jobs, run.starts, run.ends, strict=True):
            if start + SLACK < ready[job] or start + SLACK < shop.releases[job]:
                found = _too_soon(shop, job, station, start, came_from[job], ready[job])
                # History may have beaten its release and its transport times.
                yield from (
                    each for each in found if job not in station.place.history or each.rule == "precedence"
                )
            ready[job] = end + transport
            came_from[job] = station


def _too_soon(
    shop: ShopTables, job: int, station: Station, start: int, before: Station | None, ready: int
) -> Found:
    name, starts = shop.job_ids[job], f"starts at {shown(start)}"
    if start + SLACK < shop.releases[job] and (before is None or not shop.instance.jobs[job].fixed):
        fault = f"{starts}, before its release at {shown(shop.releases[job])}"
        yield violation("release", name, station.id, fault)
    if before is None or before.stage == station.stage or start + SLACK >= ready:
        return
    end = ready - shop.transports[before.stage]
    if start + SLACK < end:
        fault = f"{starts}, before its operation on {before.id!r} ends at {shown(end)}"
        yield violation("precedence", name, station.id, fault)
    else:
        fault = f"{starts}, before it arrives from {before.id!r} at {shown(ready)}"
        yield violation("transport", name, station.id, fault)


# The checks of one machine yield the rule, the job and the fault.
_Breaches = Iterator[tuple[str, int, str]]


def _eligibility(shop: ShopTables, run: Run) -> _Breaches:
    stage = run.station.stage
    for job in sorted(set(run.jobs).difference(run.station.times)):
        if job in shop.visitors[stage]:
            yield "ineligible_machine", job, "is not eligible: the job has no option for it"
        else:
            yield "skipped_stage", job, f"is at stage {shop.stage_ids[stage]!r}, which the job skips"


def _fixed_work(shop: ShopTables, run: Run) -> _Breaches:
    fixed = run.station.fixed
    if not fixed:
        return
    planned = dict(zip(run.jobs, run.starts, strict=True))
    for job, start in fixed.items():
        if job not in planned:
            yield "fixed_moved", job, f"is fixed at {shown(start)}, but is not planned there"
        elif abs(planned[job] - start) > SLACK:
            yield "fixed_moved", job, f"is fixed at {shown(start)}, but starts at {shown(planned[job])}"


def _one_at_a_time(shop: ShopTables, run: Run) -> _Breaches:
    holder, free = 0, -NEVER
    for job, begin, start, end in zip(run.jobs, run.begins, run.starts, run.ends, strict=True):
        if begin + SLACK < free:
            busy = f"job {shop.job_ids[holder]!r} runs there until {shown(free)}"
            if start + SLACK < free:
                yield "overlap", job, f"starts at {shown(start)}, but {busy}"
            else:
                yield "setup", job, f"needs its setup from {shown(begin)}, but {busy}"
            if end < free:
                continue
        holder, free = job, end


def _availability(shop: ShopTables, run: Run) -> _Breaches:
    station = run.station
    if min(run.begins, default=NEVER) + SLACK >= station.opens:
        return
    now = max(0, shop.instance.ticks(shop.instance.now))
    for job, begin, start in zip(run.jobs, run.begins, run.starts, strict=True):
        if job in station.fixed or begin + SLACK >= station.opens:
            continue
        begins = f"starts at {shown(start)}" if begin == start else f"needs its setup from {shown(begin)}"
        if begin + SLACK < now:
            yield "now", job, f"{begins}, before now, which is {shown(now)}"
        if begin + SLACK < station.available_from and station.available_from > 0:
            fault = f"{begins}, before the machine is available at {shown(station.available_from)}"
            yield "available_from", job, fault


def _horizon(shop: ShopTables, run: Run) -> _Breaches:
    limit = run.station.place.limit
    if max(run.ends, default=0) > limit:
        fault = f"ends {past_the_calendar(limit)}"
        yield from (
            ("horizon", job, fault) for job, end in zip(run.jobs, run.ends, strict=True) if end > limit
        )


def _downtime(shop: ShopTables, run: Run) -> _Breaches:
    station, hours = run.station, run.station.hours
    if not hours.is_ever_down:
        return
    after_free_work = False
    for job, begin, start, end in zip(run.jobs, run.begins, run.starts, run.ends, strict=True):
        # Of fixed work only a setup is checked, and only where free work has caused it.
        is_fixed = job in station.fixed
        checked = not is_fixed or (after_free_work and begin < start)
        after_free_work = not is_fixed
        if not checked or hours.pauses_from(start, station.times.get(job, 0)):
            continue
        if down := hours.downtime_within(begin + SLACK, (start if is_fixed else end) - SLACK):
            needs = (
                f"needs its setup from {shown(begin)}"
                if is_fixed
                else f"holds the machine from {shown(begin)}"
            )
            holds = f"{needs} to {shown(start if is_fixed else end)}"
            yield "downtime", job, f"{holds}, but it is down from {shown(down[0])} to {shown(down[1])}"
