"""Times a measured line for the least idle energy, in stretches between which its machine is off."""

import numpy as np

from wattshop.solver.kernels.hours import (
    earliest_fit,
    latest_fit,
    moment,
    needs_one_piece,
    pause_cost,
    pauses,
    rest_between,
    worked,
)
from wattshop.solver.kernels.jit import inline, rarely, unsigned
from wattshop.solver.kernels.local.line import Fit, Line
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop, constrained, gap_cost, is_irregular
from wattshop.solver.kernels.timetable import Timetable


@inline
def least_idle(shop: Shop, machine: int, fit: Fit) -> float:
    """Return a lower bound on the idle energy."""
    return min(fit.rise * shop.machines[machine].standby, shop.machines[machine].switch)


@inline
def _is_plain(shop: Shop, machine: int) -> bool:
    return not (needs_one_piece(shop, machine) or is_irregular(shop, machine))


@inline
def idle_energy(shop: Shop, line: Line, machine: int, fit: Fit) -> float:
    """Return the idle energy of the measured queue; an estimate where there is downtime."""
    standby: float = fit.rise * shop.machines[machine].standby
    if fit.size == 0 or (standby <= shop.machines[machine].switch and _is_plain(shop, machine)):
        return standby
    idle = _plan_stretches(shop, line, machine, fit)
    if rarely(pauses(shop, machine)):
        begin = moment(
            shop, machine, line.latest[_first(shop, machine)], shop.machines[machine].busy_until == NOBODY
        )
        end = moment(shop, machine, line.earliest[fit.size] + line.work[fit.size + 1], False)
        idle += pause_cost(shop, machine, begin, end)
    return idle


@inline
def _first(shop: Shop, machine: int) -> int:
    return 1 if shop.machines[machine].busy_until == NOBODY else 0


@inline
def _is_pin(shop: Shop, line: Line, index: int) -> bool:
    return constrained(shop) and shop.irregular and line.job[index] == NOBODY


@inline
def _fit_back(shop: Shop, line: Line, machine: int, index: int, lag: int) -> int:
    """Return the greatest lag up to `lag` at which an operation avoids downtime; a pin has but one."""
    if rarely(_is_pin(shop, line, index)):
        return line.earliest[index]
    work = line.work[index]
    return latest_fit(shop, machine, lag + work, line.work[index + 1] - work) - work


@inline
def _plan_stretches(shop: Shop, line: Line, machine: int, fit: Fit) -> float:
    """Choose where to switch off, in linear time, and return the idle energy but for that of pauses."""
    rates, earliest, latest, count = shop.machines[machine], line.earliest, line.latest, fit.size
    lag = NEVER
    for index in range(count, 0, -1):
        lag = latest[index] = _fit_back(shop, line, machine, index, min(lag, latest[index] + fit.lateness))
    earliest[0] = latest[0] = worked(shop, machine, rates.busy_until)
    first = _first(shop, machine)
    standby = max(earliest[count] - latest[first], 0) * rates.standby
    if standby <= (0 if rarely(pauses(shop, machine)) else rates.switch):
        line.opening[count] = first
        return standby
    # A stretch opens either at `loose`, the first operation from which it has no gap at all, or at
    # `tight`, the cheapest before that. Both only move forward. One that opens at `rested` does so for free.
    tight, tight_cost, loose, rested = first, 0.0, first, NOBODY
    for index in range(first, count + 1):
        if rarely(pauses(shop, machine)) and _find_rest(shop, line, machine, first, index):
            rested = index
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
        if rested > loose and line.cost[rested - 1] < line.cost[index]:
            line.cost[index], line.opening[index] = line.cost[rested - 1], rested
    return line.cost[count]


@inline
def _find_rest(shop: Shop, line: Line, machine: int, first: int, index: int) -> bool:
    line.rest[index] = NOBODY
    if index > first:
        since, until = line.earliest[index - 1] + line.work[index], line.latest[index] + line.work[index]
        line.rest[index] = rest_between(shop, machine, since, until, False)
    return line.rest[index] != NOBODY


@inline
def _rests_before(shop: Shop, line: Line, machine: int, index: int) -> bool:
    return pauses(shop, machine) and index > _first(shop, machine) and line.rest[index] != NOBODY


@inline
def _opening_cost(shop: Shop, line: Line, machine: int, first: int, index: int) -> float:
    if index == first:
        return 0.0
    if rarely(_rests_before(shop, line, machine, index)):
        return line.cost[index - 1]
    if line.latest[index] - line.earliest[index - 1] < shop.machines[machine].min_off:
        return np.inf
    return line.cost[index - 1] + shop.machines[machine].switch


@inline
def _rise_cost(shop: Shop, machine: int, end: int, begin: int) -> float:
    """Return the energy of a gap between two readings of the own clock, less that of the pauses in it."""
    since, until = moment(shop, machine, end, False), moment(shop, machine, begin, True)
    return gap_cost(shop, machine, until - since) - pause_cost(shop, machine, since, until)


@inline
def place_late(shop: Shop, table: Timetable, line: Line, machine: int, fit: Fit) -> float:
    """Time the measured machine as late as its least idle energy allows, and return that energy."""
    count, rates, work = fit.size, shop.machines[machine], line.work
    if count == 0:
        return 0.0
    start, deadline = table.start[rates.stage], table.deadline[rates.stage]
    if fit.rise == 0 and _is_plain(shop, machine):
        for position in range(count):
            job = table.queue[machine, position]
            start[job] = deadline[job] = fit.first_lag + work[position + 2] - shop.time[machine, job]
        return 0.0
    _plan_stretches(shop, line, machine, fit)
    last, lag, ceiling, idle, end = count, NEVER, NEVER, 0.0, 0
    while last > 0:
        opening = line.opening[last]
        level = min(line.latest[opening], ceiling)
        unbroken = (
            latest_fit(shop, machine, level + work[opening], work[last + 1] - work[opening]) - work[opening]
        )
        level = unbroken if unbroken >= line.earliest[last] else max(level, line.earliest[last])
        for index in range(last, max(opening - 1, 0), -1):
            own = _fit_back(shop, line, machine, index, min(line.latest[index], level, lag))
            if index == count:
                end = own + work[index + 1]
            elif own < lag:
                idle += _rise_cost(shop, machine, own + work[index + 1], lag + work[index + 1])
            lag = own
            if not _is_pin(shop, line, index):
                job = unsigned(line.job[index])
                time = shop.time[machine, job]
                start[job] = deadline[job] = moment(shop, machine, lag + work[index + 1] - time, time > 0)
        last, ceiling = opening - 1, lag - rates.min_off
        if _rests_before(shop, line, machine, opening):
            rest = rest_between(shop, machine, line.rest[opening], lag + work[opening], True)
            ceiling = lag if rest == NOBODY else rest - work[opening]
    begin = lag if rates.busy_until == NOBODY else line.earliest[0]
    if begin < lag:
        idle += _rise_cost(shop, machine, begin, lag)
    begin = moment(shop, machine, begin, rates.busy_until == NOBODY)
    return idle + pause_cost(shop, machine, begin, moment(shop, machine, end, False))


@inline
def place_early(shop: Shop, table: Timetable, line: Line, machine: int, fit: Fit) -> None:
    """Time the measured machine as early as its least idle energy allows."""
    count, rates, work = fit.size, shop.machines[machine], line.work
    if count == 0:
        return
    _plan_stretches(shop, line, machine, fit)
    first, last = _first(shop, machine), count
    while last >= first:
        opening = line.opening[last]
        # Operations that need no rise leave a stretch for the one before it.
        while (
            first < opening < last
            and line.earliest[opening] == line.earliest[opening - 1]
            and not _rests_before(shop, line, machine, opening)
        ):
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
            if rarely(_is_pin(shop, line, index)):
                lag = line.earliest[index]
                continue
            begin = max(line.earliest[index], level, lag) + work[index]
            lag = earliest_fit(shop, machine, begin, work[index + 1] - work[index]) - work[index]
            job, end = unsigned(line.job[index]), lag + work[index + 1]
            start[job] = moment(shop, machine, end - shop.time[machine, job], shop.time[machine, job] > 0)
            ready[job] = moment(shop, machine, end, False) + shop.transport[rates.stage]
        opening, floor = last + 1, max(lag, level) + rates.min_off
        if opening <= count and _rests_before(shop, line, machine, opening):
            rest = rest_between(
                shop, machine, max(lag, level) + work[opening], line.latest[opening] + work[opening], False
            )
            floor = lag if rest == NOBODY else rest - work[opening]
