"""The schedule that a kernel works on, its score, and a compact shelf to keep schedules on."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.arrays import copy
from wattshop.solver.kernels.jit import Indices, Integers, inline, step
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop, changeover, constrained, gap_cost, machines_of


class Timetable(NamedTuple):
    """A schedule of the free operations.

    Attributes
    ----------
    queue, length
        By machine: its jobs in running order, and how many they are.
    machine, start
        By stage and job. The machine is NOBODY where the job passes the stage by.
    ready
        By stage and job: when the job arrives. The extra last row is when it leaves the shop.
    deadline
        By stage and job: by when the job must arrive, with an extra last row likewise.
    """

    queue: Indices
    length: Integers
    machine: Integers
    start: Integers
    ready: Integers
    deadline: Integers


def new_timetable(shop: Shop) -> Timetable:
    (machines, jobs), stages = shop.time.shape, len(shop.transport)
    return Timetable(
        queue=np.zeros((machines, jobs), np.uint32),
        length=np.zeros(machines, np.int64),
        machine=np.full((stages, jobs), NOBODY),
        start=np.zeros((stages, jobs), np.int64),
        ready=np.tile(shop.jobs.release, (stages + 1, 1)),
        deadline=np.full((stages + 1, jobs), NEVER),
    )


@inline
def pass_through(shop: Shop, source: Integers, target: Integers) -> None:
    """Carry a row of times across a stage, for the jobs that do not stop there."""
    if constrained(shop):
        copy(source, target, len(source))


@inline
def tardiness_of(shop: Shop, table: Timetable) -> float:
    total = 0.0
    if constrained(shop):
        leaves = table.ready[len(shop.transport)]
        for job in range(len(leaves)):
            total += shop.jobs[job].weight * max(leaves[job] - shop.jobs[job].due, 0)
    return total


@inline
def machine_energy(shop: Shop, table: Timetable, stage: int, machine: int) -> float:
    """Return all that a machine's free work costs, and note when its jobs reach the next stage."""
    energy, before, free = 0.0, NOBODY, shop.machines[machine].busy_until
    transport = shop.transport[stage]
    for job in table.queue[machine, : table.length[machine]]:
        setup, setup_energy = changeover(shop, machine, before, job)
        start = table.start[stage, job]
        energy += shop.energy[machine, job] + setup_energy
        if free != NOBODY:
            energy += gap_cost(shop, machine, start - setup - free)
        before, free = job, start + shop.time[machine, job]
        table.ready[stage + 1, job] = free + transport
    return energy


@inline
def machine_end(shop: Shop, table: Timetable, stage: int, machine: int) -> int:
    if table.length[machine] == 0:
        return 0
    job = table.queue[machine, table.length[machine] - 1]
    return table.start[stage, job] + shop.time[machine, job]


@step
def score_of(shop: Shop, table: Timetable) -> Score:
    """Score a timetable as it is timed, and bring `ready` up to date."""
    makespan, energy = shop.fixed.makespan, shop.fixed.energy
    for stage in range(len(shop.transport)):
        pass_through(shop, table.ready[stage], table.ready[stage + 1])
        for machine in range(*machines_of(shop, stage)):
            energy += machine_energy(shop, table, stage, machine)
            makespan = max(makespan, machine_end(shop, table, stage, machine))
    return Score(tardiness_of(shop, table), makespan, energy)


class Shelf(NamedTuple):
    """Schedules by slot, each as its operations machine by machine."""

    jobs: Indices
    starts: Integers
    counts: Integers


def count_operations(shop: Shop) -> int:
    return int(np.logical_or.reduceat(shop.time >= 0, shop.first_machine[:-1]).sum())


def new_shelf(shop: Shop, slots: int) -> Shelf:
    shape = slots, count_operations(shop)
    return Shelf(
        np.zeros(shape, np.uint32), np.zeros(shape, np.int64), np.zeros((slots, len(shop.time)), np.int64)
    )


@step
def save(shop: Shop, table: Timetable, shelf: Shelf, slot: int) -> None:
    index = 0
    for machine in range(len(table.length)):
        stage = shop.machines[machine].stage
        shelf.counts[slot, machine] = table.length[machine]
        for job in table.queue[machine, : table.length[machine]]:
            shelf.jobs[slot, index] = job
            shelf.starts[slot, index] = table.start[stage, job]
            index += 1


@step
def load(shop: Shop, table: Timetable, shelf: Shelf, slot: int) -> Score:
    index = 0
    for machine in range(len(table.length)):
        stage = shop.machines[machine].stage
        table.length[machine] = shelf.counts[slot, machine]
        for position in range(table.length[machine]):
            job = table.queue[machine, position] = shelf.jobs[slot, index]
            table.machine[stage, job] = machine
            table.start[stage, job] = shelf.starts[slot, index]
            index += 1
    return score_of(shop, table)
