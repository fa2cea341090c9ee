"""Builds a table by appending operations to machines, as early as they can start."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Indices, Integers, inline, kernel, routine
from wattshop.solver.kernels.arrays import sort_by
from wattshop.solver.kernels.flow import INELIGIBLE, FlowShop, family_after, machines_of
from wattshop.solver.kernels.shop import NEVER, NOBODY
from wattshop.solver.searches.flow_shop.kernels.slots import next_slot
from wattshop.solver.searches.flow_shop.kernels.table import Table, pass_through


class PartialSchedule(NamedTuple):
    """The state of a table in the making.

    Attributes
    ----------
    free, last
        By machine: when it ends its last job so far, and which that is.
    order
        The jobs, in the order in which the stage at hand takes them.
    """

    free: Integers
    last: Integers
    order: Indices
    spare: Indices


def new_partial(shop: FlowShop) -> PartialSchedule:
    machines, jobs = shop.time.shape
    order = np.arange(jobs, dtype=np.uint32)
    return PartialSchedule(np.zeros(machines, np.int64), np.zeros(machines, np.int64), order, order.copy())


@inline
def open_stage(shop: FlowShop, table: Table, partial: PartialSchedule, stage: int) -> None:
    pass_through(shop, table.ready[stage], table.ready[stage + 1])
    for machine in range(*machines_of(shop, stage)):
        table.length[machine] = 0
        partial.free[machine] = shop.machines[machine].opens
        partial.last[machine] = NOBODY


@inline
def appended_slot(
    shop: FlowShop, partial: PartialSchedule, machine: int, job: int, ready: int
) -> tuple[int, int, int, float]:
    """Return `next_slot` for a job that is appended to a machine."""
    before, family = family_after(shop, machine, partial.last[machine]), shop.jobs[job].family
    return next_slot(shop, machine, partial.free[machine], before, family, ready, shop.time[machine, job])


@inline
def append(
    shop: FlowShop, table: Table, partial: PartialSchedule, stage: int, machine: int, job: int, ready: int
) -> None:
    start, end, _, _ = appended_slot(shop, partial, machine, job, ready)
    partial.free[machine], partial.last[machine] = end, job
    table.queue[machine, table.length[machine]] = job
    table.length[machine] += 1
    table.machine[stage, job], table.start[stage, job] = machine, start
    table.ready[stage + 1, job] = end + shop.transport[stage]


@inline
def first_to_finish(shop: FlowShop, partial: PartialSchedule, stage: int, job: int, ready: int) -> int:
    """Return the machine that ends the job first, then with least energy; NOBODY if it skips the stage."""
    chosen, best = NOBODY, (NEVER, np.inf)
    for machine in range(*machines_of(shop, stage)):
        if shop.time[machine, job] != INELIGIBLE:
            end = appended_slot(shop, partial, machine, job, ready)[1]
            if (end, shop.energy[machine, job]) < best:
                chosen, best = machine, (end, shop.energy[machine, job])
    return chosen


@inline
def least_energy(shop: FlowShop, partial: PartialSchedule, stage: int, job: int, ready: int) -> int:
    """Return the machine of least processing energy, then of earliest end; NOBODY if the job skips."""
    chosen, best = NOBODY, (np.inf, NEVER)
    for machine in range(*machines_of(shop, stage)):
        if shop.time[machine, job] != INELIGIBLE:
            end = appended_slot(shop, partial, machine, job, ready)[1]
            if (shop.energy[machine, job], end) < best:
                chosen, best = machine, (shop.energy[machine, job], end)
    return chosen


class Sketch(NamedTuple):
    """What a given plan asks for, by stage and job.

    Attributes
    ----------
    machine
        NOBODY where it has no usable wish.
    turn
        Orders a stage's operations.
    start
        No earlier than this.
    """

    machine: Integers
    turn: Integers
    start: Integers


def new_sketch(shop: FlowShop) -> Sketch:
    shape = len(shop.transport), len(shop.jobs)
    return Sketch(np.full(shape, NOBODY), np.zeros(shape, np.int64), np.zeros(shape, np.int64))


@routine
def follow(shop: FlowShop, sketch: Sketch, table: Table, partial: PartialSchedule) -> None:
    """Build the feasible table nearest to a sketch. What the sketch lacks goes in as it arrives."""
    for stage in range(len(shop.transport)):
        open_stage(shop, table, partial, stage)
        wished, starts = sketch.machine[stage], table.start[stage]
        for job in range(len(wished)):
            starts[job] = table.ready[stage, job] if wished[job] == NOBODY else sketch.start[stage, job]
        sort_by(partial.order, sketch.turn[stage], partial.spare)
        sort_by(partial.order, starts, partial.spare)
        for job in partial.order:
            machine, ready = wished[job], max(table.ready[stage, job], starts[job])
            if machine == NOBODY:
                machine = first_to_finish(shop, partial, stage, job, ready)
            if machine != NOBODY:
                append(shop, table, partial, stage, machine, job, ready)


@kernel
def realise(shop: FlowShop, sketch: Sketch, table: Table, partial: PartialSchedule) -> None:
    """`follow`, for Python to call."""
    follow(shop, sketch, table, partial)
