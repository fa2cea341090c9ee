"""Times a measured queue for the least idle energy, in stretches between which its machine is off."""

import numpy as np

from wattshop.solver.compiling.jit import inline, rarely
from wattshop.solver.kernels.flow import FlowShop, is_irregular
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
from wattshop.solver.kernels.shop import NEVER, NOBODY, constrained, gap_cost
from wattshop.solver.searches.flow_shop.kernels.table import Table
from wattshop.solver.searches.flow_shop.kernels.windows import Fit, Windows


@inline
def least_idle(shop: FlowShop, machine: int, fit: Fit) -> float:
    """Return a lower bound on the idle energy."""
    return min(fit.rise * shop.machines[machine].standby, shop.machines[machine].switch)


@inline
def _is_plain(shop: FlowShop, machine: int) -> bool:
    return not (needs_one_piece(shop, machine) or is_irregular(shop, machine))


@inline
def idle_energy(shop: FlowShop, windows: Windows, machine: int, fit: Fit) -> float:
    """Return the idle energy of the measured queue; an estimate where there is downtime."""
    standby: float = fit.rise * shop.machines[machine].standby
    if fit.size == 0 or (standby <= shop.machines[machine].switch and _is_plain(shop, machine)):
        return standby
    idle = _plan_stretches(shop, windows, machine, fit)
    if rarely(pauses(shop, machine)):
        begin = moment(
            shop, machine, windows.latest[_first(shop, machine)], shop.machines[machine].busy_until == NOBODY
        )
        end = moment(shop, machine, windows.earliest[fit.size] + windows.work[fit.size + 1], False)
        idle += pause_cost(shop, machine, begin, end)
    return idle


@inline
def _first(shop: FlowShop, machine: int) -> int:
    return 1 if shop.machines[machine].busy_until == NOBODY else 0


@inline
def _is_pin(shop: FlowShop, windows: Windows, index: int) -> bool:
    return constrained(shop) and shop.irregular and windows.job[index] == NOBODY


@inline
def _fit_back(shop: FlowShop, windows: Windows, machine: int, index: int, lag: int) -> int:
    """Return the greatest lag up to `lag` at which an operation avoids downtime; a pin has but one."""
    if rarely(_is_pin(shop, windows, index)):
        return windows.earliest[index]
    work = windows.work[index]
    return latest_fit(shop, machine, lag + work, windows.work[index + 1] - work) - work


@inline
def _plan_stretches(shop: FlowShop, windows: Windows, machine: int, fit: Fit) -> float:
    """Choose where to switch off, in linear time, and return the idle energy but for that of pauses."""
    station, earliest, latest, count = shop.machines[machine], windows.earliest, windows.latest, fit.size
    lag = NEVER
    for index in range(count, 0, -1):
        lag = latest[index] = _fit_back(shop, windows, machine, index, min(lag, latest[index] + fit.lateness))
    earliest[0] = latest[0] = worked(shop, machine, station.busy_until)
    first = _first(shop, machine)
    standby = max(earliest[count] - latest[first], 0) * station.standby
    if standby <= (0 if rarely(pauses(shop, machine)) else station.switch):
        windows.opening[count] = first
        return standby
    # A stretch opens either at `loose`, the first operation from which it has no gap at all, or at
    # `tight`, the cheapest before that. Both only move forward. One that opens at `rested` does so for free.
    tight, tight_cost, loose, rested = first, 0.0, first, NOBODY
    for index in range(first, count + 1):
        if rarely(pauses(shop, machine)) and _find_rest(shop, windows, machine, first, index):
            rested = index
        loose_cost = np.inf
        while loose <= index:
            loose_cost = _opening_cost(shop, windows, machine, first, loose)
            if latest[loose] >= earliest[index] and loose_cost < np.inf:
                break
            if loose_cost < tight_cost + (latest[loose] - latest[tight]) * station.standby:
                tight, tight_cost = loose, loose_cost
            loose, loose_cost = loose + 1, np.inf
        cost = tight_cost + max(earliest[index] - latest[tight], 0) * station.standby
        windows.cost[index], windows.opening[index] = (
            (cost, tight) if cost <= loose_cost else (loose_cost, loose)
        )
        if rested > loose and windows.cost[rested - 1] < windows.cost[index]:
            windows.cost[index], windows.opening[index] = windows.cost[rested - 1], rested
    return windows.cost[count]


@inline
def _find_rest(shop: FlowShop, windows: Windows, machine: int, first: int, index: int) -> bool:
    windows.rest[index] = NOBODY
    if index > first:
        since, until = (
            windows.earliest[index - 1] + windows.work[index],
            windows.latest[index] + windows.work[index],
        )
        windows.rest[index] = rest_between(shop, machine, since, until, False)
    return windows.rest[index] != NOBODY


@inline
def _rests_before(shop: FlowShop, windows: Windows, machine: int, index: int) -> bool:
    return pauses(shop, machine) and index > _first(shop, machine) and windows.rest[index] != NOBODY


@inline
def _opening_cost(shop: FlowShop, windows: Windows, machine: int, first: int, index: int) -> float:
    if index == first:
        return 0.0
    if rarely(_rests_before(shop, windows, machine, index)):
        return windows.cost[index - 1]
    if windows.latest[index] - windows.earliest[index - 1] < shop.machines[machine].min_off:
        return np.inf
    return windows.cost[index - 1] + shop.machines[machine].switch


@inline
def _rise_cost(shop: FlowShop, machine: int, end: int, begin: int) -> float:
    """Return the energy of a gap between two readings of the own clock, less that of the pauses in it."""
    since, until = moment(shop, machine, end, False), moment(shop, machine, begin, True)
    return gap_cost(shop, machine, until - since) - pause_cost(shop, machine, since, until)


@inline
def place_late(shop: FlowShop, table: Table, windows: Windows, machine: int, fit: Fit) -> float:
    """Time the measured machine as late as its least idle energy allows, and return that energy."""
    count, station, work = fit.size, shop.machines[machine], windows.work
    if count == 0:
        return 0.0
    start, deadline = table.start[station.stage], table.deadline[station.stage]
    if fit.rise == 0 and _is_plain(shop, machine):
        for position in range(count):
            job = table.queue[machine, position]
            start[job] = deadline[job] = fit.first_lag + work[position + 2] - shop.time[machine, job]
        return 0.0
    _plan_stretches(shop, windows, machine, fit)
    last, lag, ceiling, idle, end = count, NEVER, NEVER, 0.0, 0
    while last > 0:
        opening = windows.opening[last]
        level = min(windows.latest[opening], ceiling)
        unbroken = (
            latest_fit(shop, machine, level + work[opening], work[last + 1] - work[opening]) - work[opening]
        )
        level = unbroken if unbroken >= windows.earliest[last] else max(level, windows.earliest[last])
        for index in range(last, max(opening - 1, 0), -1):
            own = _fit_back(shop, windows, machine, index, min(windows.latest[index], level, lag))
            if index == count:
                end = own + work[index + 1]
            elif own < lag:
                idle += _rise_cost(shop, machine, own + work[index + 1], lag + work[index + 1])
            lag = own
            if not _is_pin(shop, windows, index):
                job = windows.job[index]
                time = shop.time[machine, job]
                start[job] = deadline[job] = moment(shop, machine, lag + work[index + 1] - time, time > 0)
        last, ceiling = opening - 1, lag - station.min_off
        if _rests_before(shop, windows, machine, opening):
            rest = rest_between(shop, machine, windows.rest[opening], lag + work[opening], True)
            ceiling = lag if rest == NOBODY else rest - work[opening]
    begin = lag if station.busy_until == NOBODY else windows.earliest[0]
    if begin < lag:
        idle += _rise_cost(shop, machine, begin, lag)
    begin = moment(shop, machine, begin, station.busy_until == NOBODY)
    return idle + pause_cost(shop, machine, begin, moment(shop, machine, end, False))


@inline
def place_early(shop: FlowShop, table: Table, windows: Windows, machine: int, fit: Fit) -> None:
    """Time the measured machine as early as its least idle energy allows."""
    count, station, work = fit.size, shop.machines[machine], windows.work
    if count == 0:
        return
    _plan_stretches(shop, windows, machine, fit)
    first, last = _first(shop, machine), count
    while last >= first:
        opening = windows.opening[last]
        # Operations that need no rise leave a stretch for the one before it.
        while (
            first < opening < last
            and windows.earliest[opening] == windows.earliest[opening - 1]
            and not _rests_before(shop, windows, machine, opening)
        ):
            opening += 1
        windows.closing[opening], previous = last, windows.opening[last] - 1
        if previous >= first:
            windows.opening[opening - 1] = windows.opening[previous]
        last = opening - 1
    start, ready = table.start[station.stage], table.ready[station.stage + 1]
    opening, lag, least = first, -NEVER, -NEVER
    while opening <= count:
        last = windows.closing[opening]
        level = max(windows.earliest[last], least)
        unbroken = (
            earliest_fit(shop, machine, level + work[opening], work[last + 1] - work[opening]) - work[opening]
        )
        level = unbroken if unbroken <= windows.latest[opening] else min(level, windows.latest[opening])
        for index in range(max(opening, 1), last + 1):
            if rarely(_is_pin(shop, windows, index)):
                lag = windows.earliest[index]
                continue
            begin = max(windows.earliest[index], level, lag) + work[index]
            lag = earliest_fit(shop, machine, begin, work[index + 1] - work[index]) - work[index]
            job, end = windows.job[index], lag + work[index + 1]
            start[job] = moment(shop, machine, end - shop.time[machine, job], shop.time[machine, job] > 0)
            ready[job] = moment(shop, machine, end, False) + shop.transport[station.stage]
        opening, least = last + 1, max(lag, level) + station.min_off
        if opening <= count and _rests_before(shop, windows, machine, opening):
            rest = rest_between(
                shop, machine, max(lag, level) + work[opening], windows.latest[opening] + work[opening], False
            )
            least = lag if rest == NOBODY else rest - work[opening]
