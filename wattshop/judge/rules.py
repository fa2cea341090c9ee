"""The rules of the shop. Each check yields every breach of its rule, in linear time."""

from collections.abc import Iterator, Sequence

import numpy as np

from wattshop.judge.runs import Run, completions, joined
from wattshop.judge.shop import ShopTables
from wattshop.model import Plan
from wattshop.model.conflicts import past_the_calendar
from wattshop.model.routes import UNKNOWN, Numbers
from wattshop.model.schedule import Violation
from wattshop.model.times import NEVER, SLACK, shown

Found = Iterator[Violation]
# The rule, the option and the fault.
_Breaches = Iterator[tuple[str, int, str]]


def violation(rule: str, job: str, machine: str | None, fault: str, step: int | None = None) -> Violation:
    subject = f"job {job!r}" if machine is None else f"job {job!r} on machine {machine!r}"
    return Violation(rule=rule, job=job, machine=machine, step=step, detail=f"{subject} {fault}")


def violations(shop: ShopTables, plan: Plan, runs: Sequence[Run]) -> Found:
    """`runs` are those of the plan."""
    options = joined(run.options for run in runs)
    yield from _one_operation_a_step(shop, plan, options)
    checks = [_route_order(shop, runs, options), _parts_first(shop, runs)]
    for run in runs:
        checks += [
            check(shop, run) for check in (_fixed_work, _one_at_a_time, _availability, _horizon, _downtime)
        ]
    for check in checks:
        for rule, option, fault in check:
            yield _about(shop, rule, shop.routes.operations[option], shop.station_of[option].id, fault)


def _about(shop: ShopTables, rule: str, operation: int, machine: str | None, fault: str) -> Violation:
    return violation(
        rule, shop.job_ids[shop.routes.jobs[operation]], machine, fault, shop.own_step(operation)
    )


def _where(shop: ShopTables, operation: int) -> str:
    if (step := shop.own_step(operation)) is not None:
        return shop.instance.jobs[shop.routes.jobs[operation]].step_name(step)
    return f"stage {shop.stage_ids[shop.station_of[shop.routes.first_option[operation]].stage]!r}"


def _one_operation_a_step(shop: ShopTables, plan: Plan, options: Numbers) -> Found:
    routes = shop.routes
    if len(options) == len(plan.jobs) == len(routes.jobs):
        jobs, _, steps, _ = routes.columns
        if np.bincount(np.array(routes.first_operation)[jobs[options]] + steps[options]).max() == 1:
            return
    seen = set()
    for k, option in enumerate(routes.options_of(plan).tolist()):
        job, station = int(plan.jobs[k]), shop.stations[plan.machines[k]]
        if option != UNKNOWN:
            operation = routes.operations[option]
        elif shop.instance.jobs[job].steps:
            route, step = routes.route(job), 0 if plan.steps is None else int(plan.steps[k])
            operation = route[step] if 0 <= step < len(route) else route[-1]
        elif (operation := shop.visits(job).get(station.stage, UNKNOWN)) == UNKNOWN:
            fault = f"is at stage {shop.stage_ids[station.stage]!r}, which the job skips"
            yield violation("skipped_stage", shop.job_ids[job], station.id, fault)
            continue
        if option == UNKNOWN:
            holder = "the job" if shop.own_step(operation) is None else _where(shop, operation)
            fault = f"is not eligible: {holder} has no option for it"
            yield _about(shop, "ineligible_machine", operation, station.id, fault)
        if operation in seen:
            fault = f"is one of several operations of the job at {_where(shop, operation)}"
            yield _about(shop, "repeated_operation", operation, station.id, fault)
        seen.add(operation)
    for operation in range(len(routes.jobs)):
        if operation not in seen:
            fault = f"has no operation at {_where(shop, operation)}"
            yield _about(shop, "missing_operation", operation, None, fault)


def _route_order(shop: ShopTables, runs: Sequence[Run], options: Numbers) -> _Breaches:
    """Arrays find the few operations that start early, so that a feasible plan passes quickly."""
    order = options.argsort()
    options = options[order]
    starts, ends = joined(run.starts for run in runs)[order], joined(run.ends for run in runs)[order]
    jobs = shop.routes.columns[0, options]
    follows = np.append(False, jobs[1:] == jobs[:-1])[: len(jobs)]
    ready = np.array(shop.releases)[jobs]
    ready[1:] = np.maximum(ready[1:], (ends + shop.waits[options])[:-1] * follows[1:])
    for k in np.flatnonzero(starts + SLACK < ready).tolist():
        option, before = int(options[k]), (int(options[k - 1]), int(ends[k - 1])) if follows[k] else None
        for rule, fault in _too_soon(shop, option, int(starts[k]), before):
            # History may have beaten its release and its waits.
            if rule == "precedence" or option not in shop.station_of[option].place.history:
                yield rule, option, f"starts at {shown(int(starts[k]))}, before {fault}"


def _too_soon(
    shop: ShopTables, option: int, start: int, before: tuple[int, int] | None
) -> Iterator[tuple[str, str]]:
    """`before` is the option and the end of the job's previous operation."""
    routes, job = shop.routes, shop.routes.job_of(option)
    if start + SLACK < shop.releases[job] and (before is None or not shop.instance.jobs[job].fixed):
        yield "release", f"its release at {shown(shop.releases[job])}"
    if before is None or (previous := routes.operations[before[0]]) == routes.operations[option]:
        return
    machine, end, ready = shop.station_of[before[0]].id, before[1], before[1] + routes.waits[before[0]]
    if start + SLACK < end:
        yield "precedence", f"its operation on {machine!r} ends at {shown(end)}"
    elif start + SLACK < ready:
        steps = shop.instance.jobs[job].steps
        if steps and steps[routes.step(previous)].min_wait is not None:
            yield "min_wait", f"its wait after {_where(shop, previous)} is over at {shown(ready)}"
        else:
            yield "transport", f"it arrives from {machine!r} at {shown(ready)}"


def _parts_first(shop: ShopTables, runs: Sequence[Run]) -> _Breaches:
    routes = shop.routes
    if not any(routes.parts):
        return
    ends = completions(runs)
    for run in runs:
        for job, option, start in zip(run.jobs, run.options, run.starts, strict=True):
            is_first = routes.operations[option] == routes.first_operation[job]
            for part in routes.parts[job] if is_first and option not in run.station.place.history else ():
                if start + SLACK < ends.get(part, -NEVER):
                    fault = f"before its part {shop.job_ids[part]!r} ends at {shown(ends[part])}"
                    yield "after", option, f"starts at {shown(start)}, {fault}"


def _fixed_work(shop: ShopTables, run: Run) -> _Breaches:
    fixed = run.station.fixed
    if not fixed:
        return
    planned = dict(zip(run.options, run.starts, strict=True))
    for option, start in fixed.items():
        if option not in planned:
            mode = shop.routes.given[option].mode
            fault = f"is fixed at {shown(start)}, but is not planned there"
            yield "fixed_moved", option, fault if mode is None else f"{fault} in the mode {mode!r}"
        elif abs(planned[option] - start) > SLACK:
            yield "fixed_moved", option, f"is fixed at {shown(start)}, but starts at {shown(planned[option])}"


def _one_at_a_time(shop: ShopTables, run: Run) -> _Breaches:
    holder, free = 0, -NEVER
    for option, begin, start, end in zip(run.options, run.begins, run.starts, run.ends, strict=True):
        if begin + SLACK < free:
            busy = f"job {shop.job_ids[shop.routes.job_of(holder)]!r} runs there until {shown(free)}"
            if start + SLACK < free:
                yield "overlap", option, f"starts at {shown(start)}, but {busy}"
            else:
                yield "setup", option, f"needs its setup from {shown(begin)}, but {busy}"
            if end < free:
                continue
        holder, free = option, end


def _availability(shop: ShopTables, run: Run) -> _Breaches:
    station = run.station
    if min(run.begins, default=NEVER) + SLACK >= station.opens:
        return
    now = max(0, shop.instance.ticks(shop.instance.now))
    for option, begin, start in zip(run.options, run.begins, run.starts, strict=True):
        if option in station.fixed or begin + SLACK >= station.opens:
            continue
        begins = f"starts at {shown(start)}" if begin == start else f"needs its setup from {shown(begin)}"
        if begin + SLACK < now:
            yield "now", option, f"{begins}, before now, which is {shown(now)}"
        if begin + SLACK < station.available_from and station.available_from > 0:
            fault = f"{begins}, before the machine is available at {shown(station.available_from)}"
            yield "available_from", option, fault


def _horizon(shop: ShopTables, run: Run) -> _Breaches:
    limit = run.station.place.limit
    if max(run.ends, default=0) > limit:
        fault = f"ends {past_the_calendar(limit)}"
        yield from (
            ("horizon", option, fault)
            for option, end in zip(run.options, run.ends, strict=True)
            if end > limit
        )


def _downtime(shop: ShopTables, run: Run) -> _Breaches:
    station, hours = run.station, run.station.hours
    if not hours.is_ever_down:
        return
    after_free_work = False
    for option, begin, start, end in zip(run.options, run.begins, run.starts, run.ends, strict=True):
        # Of fixed work only a setup is checked, and only where free work has caused it.
        is_fixed = option in station.fixed
        checked = not is_fixed or (after_free_work and begin < start)
        after_free_work = not is_fixed
        if not checked or hours.pauses_from(start, station.times[option]):
            continue
        if down := hours.downtime_within(begin + SLACK, (start if is_fixed else end) - SLACK):
            needs = (
                f"needs its setup from {shown(begin)}"
                if is_fixed
                else f"holds the machine from {shown(begin)}"
            )
            holds = f"{needs} to {shown(start if is_fixed else end)}"
            yield "downtime", option, f"{holds}, but it is down from {shown(down[0])} to {shown(down[1])}"
