"""Reads the caller's own operations, which may name or claim anything."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import numpy as np

from wattshop.judge.rules import violation
from wattshop.judge.shop import ShopTables, Station
from wattshop.model import Instance, Plan
from wattshop.model.schedule import GivenOperation, Violation
from wattshop.model.times import LATEST_TIME, SLACK, shown, to_ticks

_LAST_DAY = datetime(9999, 12, 30, tzinfo=UTC)

# The rule and the fault.
_Breaches = Iterator[tuple[str, str]]


def read_plan(shop: ShopTables, operations: Sequence[GivenOperation]) -> tuple[Plan, list[Violation]]:
    """Return the operations that can be placed, and what is wrong with the way that they are written."""
    instance = shop.instance
    jobs = {name: index for index, name in enumerate(shop.job_ids)}
    machines = {station.id: index for index, station in enumerate(shop.stations)}
    latest = _latest(instance)
    rows, found = [], []
    for operation in operations:
        job, machine = jobs.get(operation.job), machines.get(operation.machine)
        breaches = list(_unreadable(instance, operation, job, machine))
        if not breaches and job is not None and machine is not None:
            station = shop.stations[machine]
            start = _ticks(instance, operation.start, operation.start_at)[0]
            end = station.hours.end_of(start, station.times.get(job, 0))
            breaches += _false_claims(shop, operation, station, start, end if job in station.times else None)
            if end > latest:
                breaches.append(("horizon", f"ends after {shown(latest)}, the last time that can be planned"))
            rows.append((machine, start, end, job))
        found += [violation(rule, operation.job, operation.machine, fault) for rule, fault in breaches]
    # Operations of no length at one instant run in the order given.
    rows.sort(key=lambda row: row[:3])
    table = np.array(rows, dtype=np.int64).reshape(-1, 4)
    return Plan.from_ticks(table[:, 3], table[:, 0], table[:, 1]), found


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
