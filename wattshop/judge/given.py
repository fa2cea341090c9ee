"""Reads the caller's own operations, which may name or claim anything."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np

from wattshop.judge.rules import violation
from wattshop.judge.shop import ShopTables, Station
from wattshop.model import Instance, Plan
from wattshop.model.routes import UNKNOWN, no_such_mode
from wattshop.model.schedule import GivenOperation, Violation
from wattshop.model.times import LATEST_TIME, SLACK, shown, to_ticks

_LAST_DAY = datetime(9999, 12, 30, tzinfo=UTC)

# The rule and the fault.
_Breaches = Iterator[tuple[str, str]]


@dataclass(slots=True)
class _Entry:
    """A given operation, and what has been made of it. Without an `operation` it is left out of the plan."""

    given: GivenOperation
    breaches: list[tuple[str, str]] = field(default_factory=list)
    machine: int = UNKNOWN
    start: int = 0
    operation: int = UNKNOWN


def read_plan(shop: ShopTables, operations: Sequence[GivenOperation]) -> tuple[Plan, list[Violation]]:
    """Return the operations that can be placed, and what is wrong with the way that they are written."""
    instance, routes, latest = shop.instance, shop.routes, _latest(shop.instance)
    entries = [_Entry(each) for each in operations]
    for job, own in _by_job(shop, entries).items():
        (_find_steps if instance.jobs[job].steps else _find_stages)(shop, job, own)
    rows, found = [], []
    for entry in entries:
        given, step = entry.given, None
        if entry.operation != UNKNOWN:
            station, option = shop.stations[entry.machine], _option(shop, entry)
            end = station.hours.end_of(entry.start, station.times.get(option, 0))
            is_sure = option in station.times and not entry.breaches
            entry.breaches += _false_claims(shop, given, station, entry.start, end if is_sure else None)
            if end > latest:
                fault = f"ends after {shown(latest)}, the last time that can be planned"
                entry.breaches.append(("horizon", fault))
            rows.append((entry.machine, entry.start, end, option))
            step = shop.own_step(entry.operation) if entry.breaches else None
        found += [violation(rule, given.job, given.machine, fault, step) for rule, fault in entry.breaches]
    # Operations of no length at one instant run in the order given.
    rows.sort(key=lambda row: row[:3])
    machines, starts, _, options = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    return replace(routes.plan(options, starts), machines=machines.astype(np.int32)), found


def _by_job(shop: ShopTables, entries: list[_Entry]) -> dict[int, list[_Entry]]:
    """Return the entries whose names and times can be read."""
    instance, found = shop.instance, defaultdict(list)
    jobs = {name: index for index, name in enumerate(shop.job_ids)}
    machines = {station.id: index for index, station in enumerate(shop.stations)}
    for entry in entries:
        given = entry.given
        entry.breaches += _unreadable(instance, given, jobs.get(given.job), machines.get(given.machine))
        if not entry.breaches:
            entry.machine, entry.start = (
                machines[given.machine],
                _ticks(instance, given.start, given.start_at)[0],
            )
            found[jobs[given.job]].append(entry)
    return found


def _find_stages(shop: ShopTables, job: int, entries: list[_Entry]) -> None:
    """Find the operations of a job with `options`, for which the machine leaves no doubt."""
    visits, first = shop.visits(job), shop.routes.first_operation[job]
    for entry in entries:
        stage = shop.stations[entry.machine].stage
        entry.operation = visits.get(stage, first)
        if stage in visits and entry.given.step not in (None, entry.operation - first):
            entry.breaches.append(_wrong_step(entry.given, entry.operation - first))


def _find_steps(shop: ShopTables, job: int, entries: list[_Entry]) -> None:
    """Find the operations of a job with `steps`: as they are named, and else by machine and by start."""
    routes, route = shop.routes, shop.routes.route(job)
    ids = {step.id: each for step, each in zip(shop.instance.jobs[job].steps, route, strict=True) if step.id}
    able: dict[int, dict[int, None]] = defaultdict(dict)
    for option in range(routes.first_option[route.start], routes.first_option[route.stop]):
        able[routes.machines[option]][routes.operations[option]] = None
    for entry in entries:
        given = entry.given
        if given.step_id and ids:
            entry.operation = ids.get(given.step_id, UNKNOWN)
        elif given.step is not None and route.start + given.step in able[entry.machine]:
            entry.operation = route.start + given.step
    taken, is_whole, last = {entry.operation for entry in entries}, len(entries) == len(route), UNKNOWN
    for entry in sorted(entries, key=lambda each: (each.start, _ticks(shop.instance, each.given.end))):
        given = entry.given
        if given.step_id and given.step_id not in ids:
            entry.breaches.append(
                ("wrong_step", f"has the step_id {given.step_id!r}, but the job has no such step")
            )
            if ids:
                continue
        if entry.operation == UNKNOWN:
            left = [each for each in able[entry.machine] if each not in taken]
            if len(left) > 1 and not is_whole and given.step is None:
                entry.breaches.append(
                    ("ambiguous_step", "could be one of several steps; give its step or step_id")
                )
                left = [each for each in left if each > last] or left
            # With no step left for its machine, it is either on the wrong one or one too many.
            named = route[given.step : given.step + 1] if given.step is not None else ()
            spare = [each for each in route if each not in taken] if is_whole and not left else ()
            entry.operation = [*left, *named, *spare, *able[entry.machine], route.start][0]
            taken.add(entry.operation)
        if given.step not in (None, entry.operation - route.start):
            entry.breaches.append(_wrong_step(given, entry.operation - route.start))
        last = entry.operation


def _wrong_step(given: GivenOperation, step: int) -> tuple[str, str]:
    return "wrong_step", f"is listed as step {given.step}, but is step {step} of its route, counted from 0"


def _option(shop: ShopTables, entry: _Entry) -> int:
    """Return the option that an entry means. If its machine has none, the operation's first stands in."""
    routes, given = shop.routes, entry.given
    if (option := routes.option(entry.operation, given.machine, given.mode)) != UNKNOWN:
        return option
    here = [each for each in routes.options(entry.operation) if routes.machines[each] == entry.machine]
    if not here:
        return routes.first_option[entry.operation]
    entry.breaches.append(("wrong_mode", no_such_mode(given.mode, [routes.given[each] for each in here])))
    return here[0]


def _latest(instance: Instance) -> int:
    latest = to_ticks(LATEST_TIME)
    return min(latest, instance.ticks(_LAST_DAY)) if instance.start_time else latest


def _ticks(instance: Instance, *moments: float | datetime | None) -> list[int]:
    return [instance.ticks(moment) for moment in moments if moment is not None]


def _unreadable(
    instance: Instance, operation: GivenOperation, job: int | None, machine: int | None
) -> _Breaches:
    if job is None:
        yield "unknown_job", "names a job that the instance does not have"
    if machine is None:
        yield "unknown_machine", "names a machine that the shop does not have"
    moments = (operation.start, operation.end, operation.start_at, operation.end_at)
    if instance.start_time is None and any(isinstance(moment, datetime) for moment in moments):
        yield "clock", "has a timestamp, which needs the instance's start_time"


def _false_claims(
    shop: ShopTables, operation: GivenOperation, station: Station, start: int, end: int | None
) -> _Breaches:
    stage = shop.stage_ids[station.stage]
    if operation.stage not in (None, stage):
        yield "wrong_stage", f"is listed at stage {operation.stage!r}, but the machine belongs to {stage!r}"
    for clocked in _ticks(shop.instance, operation.start_at):
        if abs(clocked - start) > SLACK:
            yield "clock", f"has start {shown(start)}, but its start_at means {shown(clocked)}"
    if end is None:
        return
    for listed in _ticks(shop.instance, operation.end, operation.end_at):
        if abs(listed - end) > SLACK:
            truth = f"ends at {shown(end)}" if station.hours.pauses else f"takes {shown(end - start)}"
            yield "duration", f"is listed from {shown(start)} to {shown(listed)}, but {truth}"
            break
