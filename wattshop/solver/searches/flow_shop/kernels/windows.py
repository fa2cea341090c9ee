"""One machine's operations, laid out with their windows for `stretches` to time.

An operation's *lag* is its begin less the work before it on the machine. Lags never fall along the
machine, and a rise is an idle gap of that length, so the task is to rise as cheaply as the windows allow.
All is by the machine's own clock. A pin is an operation whose window has no room, and each free operation
stays on the side of it on which it would be at its earliest.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Floats, Indices, Integers, inline, rarely, routine, signed
from wattshop.solver.kernels.flow import FlowShop, changeover, is_irregular
from wattshop.solver.kernels.hours import (
    earliest_fit,
    first_slot,
    worked,
)
from wattshop.solver.kernels.pins import pin_setup
from wattshop.solver.kernels.shop import NEVER, NOBODY, family_change
from wattshop.solver.searches.flow_shop.kernels.slots import pins_passed
from wattshop.solver.searches.flow_shop.kernels.table import Table


class Windows(NamedTuple):
    """One machine's operations, from index 1. Index 0 is the end of its settled work, if it has any.

    Attributes
    ----------
    job
        NOBODY for a pin.
    work
        The setups and processing before each operation; one more entry holds the total.
    earliest, latest
        The least and greatest lag.
    cost, opening
        The least idle energy up to each operation, and where its stretch without a switch-off begins.
    closing
        By the opening of a chosen stretch, its last operation.
    rest
        On a machine that pauses: when, before each operation, it can be off for a downtime; or NOBODY.
    """

    job: Integers
    work: Integers
    earliest: Integers
    latest: Integers
    cost: Floats
    opening: Integers
    closing: Integers
    rest: Integers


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
    size
        The count of its operations and the machine's pins.
    """

    energy: float
    lateness: int
    rise: int
    total_lateness: int
    first_lag: int
    size: int


def new_windows(shop: FlowShop) -> Windows:
    size = len(shop.jobs) + int((shop.machines.last_pin - shop.machines.first_pin).max()) + 2
    job, work, earliest, latest, opening, closing, rest = np.zeros((7, size), np.int64)
    return Windows(job, work, earliest, latest, np.zeros(size), opening, closing, rest)


@inline
def measure(
    shop: FlowShop, table: Table, windows: Windows, machine: int, queue: Indices, horizon: int, overrun: int
) -> Fit:
    """Fill `windows` for a queue. Its jobs are to end `overrun` before their deadlines and the horizon."""
    if rarely(is_irregular(shop, machine)):
        return _measure_irregular(shop, table, windows, signed(machine), queue, horizon, signed(overrun))
    station = shop.machines[machine]
    ready, deadline = table.ready[station.stage], table.deadline[station.stage + 1]
    transport = shop.transport[station.stage]
    lag, lowest, work, energy, before = station.opens, NEVER, 0, 0.0, NOBODY
    lateness = total_lateness = 0
    for position in range(len(queue)):
        job = windows.job[position + 1] = queue[position]
        setup, setup_energy = changeover(shop, machine, before, job)
        length = setup + shop.time[machine, job]
        lag = earliest_fit(shop, machine, max(lag + work, ready[job] - setup), length) - work
        windows.work[position + 1] = work
        work += length
        limit = min(deadline[job] - transport, horizon) - overrun - work
        windows.earliest[position + 1], windows.latest[position + 1] = lag, limit
        lowest, lateness = min(lowest, limit), max(lateness, lag - limit)
        total_lateness += max(lag - limit, 0)
        energy += shop.energy[machine, job] + setup_energy
        before = job
    windows.work[len(queue) + 1] = work
    first_lag = lowest + lateness if station.busy_until == NOBODY or len(queue) == 0 else station.busy_until
    return Fit(energy, lateness, max(lag - first_lag, 0), total_lateness, first_lag, len(queue))


@routine
def _measure_irregular(
    shop: FlowShop, table: Table, windows: Windows, machine: int, queue: Indices, horizon: int, overrun: int
) -> Fit:
    station = shop.machines[machine]
    ready, deadline = table.ready[station.stage], table.deadline[station.stage + 1]
    free, family, pin, lag = (
        station.opens,
        station.family,
        station.first_pin,
        worked(shop, machine, station.opens),
    )
    lowest, first_lag, energy = NEVER, NEVER, 0.0
    count = work = lateness = total_lateness = job = 0
    for position in range(len(queue) + 1):
        passed = station.last_pin
        if position < len(queue):
            job = signed(queue[position])
            if pin < station.last_pin:
                time, theirs = shop.time[machine, job], shop.jobs[job].family
                passed = pins_passed(shop, machine, free, family, theirs, ready[job], time)
        while pin < passed:
            begin, setup_energy = pin_setup(shop, machine, pin, family)
            family, free, pin, count = shop.pins[pin].family, shop.pins[pin].end, pin + 1, count + 1
            lag = max(lag, worked(shop, machine, begin) - work)
            windows.job[count], windows.work[count], windows.earliest[count], windows.latest[count] = (
                NOBODY,
                work,
                lag,
                lag,
            )
            work, energy = max(work, worked(shop, machine, free) - lag), energy + setup_energy
            first_lag = min(first_lag, lag)
        if position < len(queue):
            setup, setup_energy = family_change(shop, machine, family, shop.jobs[job].family)
            free = first_slot(shop, machine, free, ready[job], setup, shop.time[machine, job])[1]
            family, count = shop.jobs[job].family, count + 1
            windows.job[count], windows.work[count] = job, work
            work, energy = (
                work + setup + shop.time[machine, job],
                energy + shop.energy[machine, job] + setup_energy,
            )
            lag = worked(shop, machine, free) - work
            end = min(deadline[job] - shop.transport[station.stage], horizon) - overrun
            limit = worked(shop, machine, end) - work
            windows.earliest[count], windows.latest[count] = lag, limit
            lowest, lateness = min(lowest, limit), max(lateness, lag - limit)
            total_lateness += max(lag - limit, 0)
    windows.work[count + 1] = work
    first_lag = min(first_lag, lowest + lateness)
    if station.busy_until != NOBODY and count > 0:
        first_lag = worked(shop, machine, station.busy_until)
    return Fit(energy, lateness, max(lag - first_lag, 0), total_lateness, first_lag, count)
