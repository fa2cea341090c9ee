"""Times one machine's operations for the least idle energy, each within its window.

An operation's *lag* is its begin less the work before it on the machine. Lags never fall along the
machine, and a rise is an idle gap of that length, so the task is to rise as cheaply as the windows allow.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.jit import Floats, Indices, Integers, inline
from wattshop.solver.kernels.shop import (
    NEVER,
    NOBODY,
    Shop,
    changeover,
    earliest_fit,
    gap_cost,
    has_downtime,
    latest_fit,
)
from wattshop.solver.kernels.timetable import Timetable


class Line(NamedTuple):
    """One machine's operations, from index 1. Index 0 is the end of its fixed work, if it has any.

    Attributes
    ----------
    work
        The setups and processing before each operation; one more entry holds the total.
    earliest, latest
        The least and greatest lag.
    cost, opening
        The least idle energy up to each operation, and where its stretch without a switch-off begins.
    closing
        By the opening of a chosen stretch, its last operation.
    """

    work: Integers
    earliest: Integers
    latest: Integers
    cost: Floats
    opening: Integers
    closing: Integers


class Fit(NamedTuple):
    """How a queue fits its windows.

    Attributes
    ----------
    energy
        Of processing and setups.
    lateness
        By how much the windows must stretch to hold it.
    rise
        The least idle time that they then force.
    total_lateness
        Summed over the operations.
    first_lag
        The greatest that the first operation can then have.
    """

    energy: float
    lateness: int
    rise: int
    total_lateness: int
    first_lag: int


def new_line(shop: Shop) -> Line:
    work, earliest, latest, opening, closing = np.zeros((5, len(shop.jobs) + 2), np.int64)
    return Line(work, earliest, latest, np.zeros(len(work)), opening, closing)


@inline
def measure(
    shop: Shop, table: Timetable, line: Line, machine: int, queue: Indices, horizon: int, haste: int
) -> Fit:
    """Lay `queue` out on the line. Its jobs are to end `haste` before their deadlines and the horizon."""
    rates = shop.machines[machine]
    ready, deadline = table.ready[rates.stage], table.deadline[rates.stage + 1]
    transport = shop.transport[rates.stage]
    lag, lowest, work, energy, before = rates.opens, NEVER, 0, 0.0, NOBODY
    lateness = total_lateness = 0
    for position in range(len(queue)):
        job = queue[position]
        setup, setup_energy = changeover(shop, machine, before, job)
        length = setup + shop.time[machine, job]
        lag = earliest_fit(shop, machine, max(lag + work, ready[job] - setup), length) - work
        line.work[position + 1] = work
        work += length
        limit = min(deadline[job] - transport, horizon) - haste - work
        line.earliest[position + 1], line.latest[position + 1] = lag, limit
        lowest, lateness = min(lowest, limit), max(lateness, lag - limit)
        total_lateness += max(lag - limit, 0)
        energy += shop.energy[machine, job] + setup_energy
        before = job
    line.work[len(queue) + 1] = work
    first_lag = lowest + lateness if rates.busy_until == NOBODY or len(queue) == 0 else rates.busy_until
    return Fit(energy, lateness, max(lag - first_lag, 0), total_lateness, first_lag)


@inline
def least_idle(shop: Shop, machine: int, fit: Fit) -> float:
    """Return a lower bound on the idle energy."""
    return min(fit.rise * shop.machines[machine].standby, shop.machines[machine].switch)


@inline
def idle_energy(shop: Shop, line: Line, machine: int, count: int, fit: Fit) -> float:
    """Return the idle energy of the measured queue; an estimate where there is downtime."""
    standby: float = fit.rise * shop.machines[machine].standby
    if count == 0 or (standby <= shop.machines[machine].switch and not has_downtime(shop, machine)):
        return standby
    return _plan_stretches(shop, line, machine, count, fit)


@inline
def _first(shop: Shop, machine: int) -> int:
    return 1 if shop.machines[machine].busy_until == NOBODY else 0


@inline
def _plan_stretches(shop: Shop, line: Line, machine: int, count: int, fit: Fit) -> float:
    """Choose where to switch off, in linear time, and return the idle energy."""
    rates, earliest, latest = shop.machines[machine], line.earliest, line.latest
    lag = NEVER
    for index in range(count, 0, -1):
        work = line.work[index]
        lag = min(lag, latest[index] + fit.lateness)
        lag = latest[index] = latest_fit(shop, machine, lag + work, line.work[index + 1] - work) - work
    earliest[0] = latest[0] = rates.busy_until
    first = _first(shop, machine)
    standby = max(earliest[count] - latest[first], 0) * rates.standby
    if standby <= rates.switch:
        line.opening[count] = first
        return standby
    # A stretch opens either at `loose`, the first operation from which it has no gap at all, or at
    # `tight`, the cheapest before that. Both only move forward.
    tight, tight_cost, loose = first, 0.0, first
    for index in range(first, count + 1):
        loose_cost = np.inf
        while loose <= index:
            loose_cost = _opening_cost(shop, line, machine, first, loose)
            if latest[loose] >= earliest[index] and loose_cost < np.inf:
                break
            if loose_cost < tight_cost + (latest[loose] - latest[tight]) * rates.standby:
                tight, tight_cost = loose, loose_cost
            loose, loose_cost = loose + 1, np.inf
        cost = tight_cost + max(earliest[index] - latest[tight], 0) * rates.standby
        line.cost[index], line.opening[index] = (cost, tight) if cost <= loose_cost else (loose_cost, loose)
    return line.cost[count]


@inline
def _opening_cost(shop: Shop, line: Line, machine: int, first: int, index: int) -> float:
    if index == first:
        return 0.0
    if line.latest[index] - line.earliest[index - 1] < shop.machines[machine].min_off:
        return np.inf
    return line.cost[index - 1] + shop.machines[machine].switch


@inline
def place_late(shop: Shop, table: Timetable, line: Line, machine: int, fit: Fit) -> float:
    """Time the measured machine as late as its least idle energy allows, and return that energy."""
    count, rates, work = table.length[machine], shop.machines[machine], line.work
    if count == 0:
        return 0.0
    start, deadline = table.start[rates.stage], table.deadline[rates.stage]
    if fit.rise == 0 and not has_downtime(shop, machine):
        for position in range(count):
            job = table.queue[machine, position]
            start[job] = deadline[job] = fit.first_lag + work[position + 2] - shop.time[machine, job]
        return 0.0
    _plan_stretches(shop, line, machine, count, fit)
    last, lag, ceiling, idle = count, NEVER, NEVER, 0.0
    while last > 0:
        opening = line.opening[last]
        level = min(line.latest[opening], ceiling)
        unbroken = (
            latest_fit(shop, machine, level + work[opening], work[last + 1] - work[opening]) - work[opening]
        )
        level = unbroken if unbroken >= line.earliest[last] else max(level, line.earliest[last])
        for index in range(last, max(opening - 1, 0), -1):
            begin = min(line.latest[index], level, lag) + work[index]
            begin = latest_fit(shop, machine, begin, work[index + 1] - work[index])
            if index < count and begin - work[index] < lag:
                idle += gap_cost(shop, machine, lag - begin + work[index])
            lag, job = begin - work[index], table.queue[machine, index - 1]
            start[job] = deadline[job] = lag + work[index + 1] - shop.time[machine, job]
        last, ceiling = opening - 1, lag - rates.min_off
    return idle if rates.busy_until == NOBODY else idle + gap_cost(shop, machine, lag - rates.busy_until)


@inline
def place_early(shop: Shop, table: Timetable, line: Line, machine: int, fit: Fit) -> None:
    """Time the measured machine as early as its least idle energy allows."""
    count, rates, work = table.length[machine], shop.machines[machine], line.work
    if count == 0:
        return
    _plan_stretches(shop, line, machine, count, fit)
    first, last = _first(shop, machine), count
    while last >= first:
        opening = line.opening[last]
        # Operations that need no rise leave a stretch for the one before it.
        while first < opening < last and line.earliest[opening] == line.earliest[opening - 1]:
            opening += 1
        line.closing[opening], previous = last, line.opening[last] - 1
        if previous >= first:
            line.opening[opening - 1] = line.opening[previous]
        last = opening - 1
    start, ready = table.start[rates.stage], table.ready[rates.stage + 1]
    opening, lag, floor = first, -NEVER, -NEVER
    while opening <= count:
        last = line.closing[opening]
        level = max(line.earliest[last], floor)
        unbroken = (
            earliest_fit(shop, machine, level + work[opening], work[last + 1] - work[opening]) - work[opening]
        )
        level = unbroken if unbroken <= line.latest[opening] else min(level, line.latest[opening])
        for index in range(max(opening, 1), last + 1):
            begin = max(line.earliest[index], level, lag) + work[index]
            lag = earliest_fit(shop, machine, begin, work[index + 1] - work[index]) - work[index]
            job, end = table.queue[machine, index - 1], lag + work[index + 1]
            start[job], ready[job] = end - shop.time[machine, job], end + shop.transport[rates.stage]
        opening, floor = last + 1, max(lag, level) + rates.min_off
