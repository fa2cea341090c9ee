"""Reads the caller's own operations, which may name or claim anything."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from wattshop.judge.matching import Entry, match
from wattshop.judge.rules import violation
from wattshop.judge.shop import ShopTables, Station
from wattshop.model import Instance, Plan
from wattshop.model.routes import UNKNOWN, no_such_mode
from wattshop.model.schedule import GivenOperation, Violation
from wattshop.model.times import LATEST_TIME, SLACK, shown, to_ticks

_LAST_DAY = datetime(9999, 12, 30, tzinfo=UTC)

# The rule and the fault.
_Breaches = Iterator[tuple[str, str]]


def read_plan(shop: ShopTables, operations: Sequence[GivenOperation]) -> tuple[Plan, list[Violation]]:
    """Return the operations that can be placed, and what is wrong with the way that they are written."""
    routes, latest = shop.routes, _latest(shop.instance)
    entries = [Entry(each) for each in operations]
    for job, own in _by_job(shop, entries).items():
        match(shop, job, own)
    rows, found = [], []
    for entry in entries:
        given, step = entry.given, None
        if entry.operation != UNKNOWN:
            station, option = shop.stations[entry.machine], _option(shop, entry)
            end = station.hours.end_of(entry.start, station.times.get(option, 0))
            # The end of what is only a guess says nothing.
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


def _by_job(shop: ShopTables, entries: list[Entry]) -> dict[int, list[Entry]]:
    """Return the entries whose names and times can be read."""
    instance, found = shop.instance, defaultdict(list)
    jobs = {name: index for index, name in enumerate(shop.job_ids)}
    machines = {station.id: index for index, station in enumerate(shop.stations)}
    for entry in entries:
        given = entry.given
        entry.breaches += _unreadable(instance, given, jobs.get(given.job), machines.get(given.machine))
        if not entry.breaches:
            entry.machine = machines[given.machine]
            entry.start = _ticks(instance, given.start, given.start_at)[0]
            found[jobs[given.job]].append(entry)
    return found


def _option(shop: ShopTables, entry: Entry) -> int:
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
    if instance.start_time is None and datetime in map(type, moments):
        yield "clock", "has a timestamp, which needs the instance's start_time"


def _false_claims(
    shop: ShopTables, operation: GivenOperation, station: Station, start: int, end: int | None
) -> _Breaches:
    stage = shop.stage_ids[station.stage]
    if operation.stage not in (None, stage):
        yield "wrong_stage", f"is listed at stage {operation.stage!r}, but the machine belongs to {stage!r}"
    if operation.start_at and abs((clocked := shop.instance.ticks(operation.start_at)) - start) > SLACK:
        yield "clock", f"has start {shown(start)}, but its start_at means {shown(clocked)}"
    if end is None:
        return
    for listed in _ticks(shop.instance, operation.end, operation.end_at):
        if abs(listed - end) > SLACK:
            truth = f"ends at {shown(end)}" if station.hours.pauses else f"takes {shown(end - start)}"
            yield "duration", f"is listed from {shown(start)} to {shown(listed)}, but {truth}"
            break
