"""A flow shop's schedule by stage and job, and its score."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Indices, Integers, inline, kernel, rarely, routine, signed
from wattshop.solver.kernels.archive import Archive, admit, improves
from wattshop.solver.kernels.arrays import copy
from wattshop.solver.kernels.flow import FlowShop, changeover, is_irregular, machines_of
from wattshop.solver.kernels.hours import (
    back_from,
    clear_slot,
    end_of,
    pause_cost,
)
from wattshop.solver.kernels.pins import may_precede, pin_setup
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NEVER, NOBODY, constrained, family_change, gap_cost
from wattshop.solver.kernels.timetable import Timetable, stored


class Table(NamedTuple):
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


def new_table(shop: FlowShop) -> Table:
    (machines, jobs), stages = shop.time.shape, len(shop.transport)
    return Table(
        queue=np.zeros((machines, jobs), np.uint32),
        length=np.zeros(machines, np.int64),
        machine=np.full((stages, jobs), NOBODY),
        start=np.zeros((stages, jobs), np.int64),
        ready=np.tile(shop.jobs.release, (stages + 1, 1)),
        deadline=np.full((stages + 1, jobs), NEVER),
    )


@inline
def pass_through(shop: FlowShop, source: Integers, target: Integers) -> None:
    """Carry a row of times across a stage, for the jobs that do not stop there."""
    if constrained(shop):
        copy(source, target, len(source))


@inline
def tardiness_of(shop: FlowShop, table: Table) -> float:
    total = 0.0
    if constrained(shop):
        leaves = table.ready[len(shop.transport)]
        for job in range(len(leaves)):
            total += shop.jobs[job].weight * max(leaves[job] - shop.jobs[job].due, 0)
    return total


@inline
def machine_energy(shop: FlowShop, table: Table, stage: int, machine: int) -> float:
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


@routine
def _irregular_energy(shop: FlowShop, table: Table, machine: int) -> float:
    """As `machine_energy`, with pauses, and with the setups of pins and the gaps around them."""
    station, count = shop.machines[machine], table.length[machine]
    energy, family, free, pin, after_free_work = (
        0.0,
        station.family,
        station.busy_until,
        station.first_pin,
        False,
    )
    for position in range(count + 1):
        job = signed(table.queue[machine, min(position, len(shop.jobs) - 1)])
        start = table.start[station.stage, job] if position < count else NEVER
        while pin < station.last_pin and shop.pins[pin].end <= start:
            begin, setup_energy = shop.pins[pin].begin, shop.pins[pin].energy
            if after_free_work:
                begin, setup_energy = pin_setup(shop, machine, pin, family)
            energy += setup_energy + (
                0.0 if free == NOBODY else gap_cost(shop, machine, max(begin - free, 0))
            )
            family, free, pin, after_free_work = shop.pins[pin].family, shop.pins[pin].end, pin + 1, False
        if position < count:
            setup, setup_energy = family_change(shop, machine, family, shop.jobs[job].family)
            begin, end = (
                back_from(shop, machine, start, setup),
                end_of(shop, machine, start, shop.time[machine, job]),
            )
            energy += shop.energy[machine, job] + setup_energy + pause_cost(shop, machine, begin, end)
            energy += 0.0 if free == NOBODY else gap_cost(shop, machine, begin - free)
            family, free, after_free_work = shop.jobs[job].family, end, True
            table.ready[station.stage + 1, job] = end + shop.transport[station.stage]
    return energy


@routine
def make_feasible(shop: FlowShop, table: Table) -> None:
    """Put off whatever starts before it can. Any start times come out feasible, and feasible ones stay."""
    for stage in range(len(shop.transport)):
        pass_through(shop, table.ready[stage], table.ready[stage + 1])
        for machine in range(*machines_of(shop, stage)):
            station, kept = shop.machines[machine], 0
            free, family = station.opens, station.family
            # Before each pin go as many as fit, up to the last after which its setup does too.
            for pin in range(station.first_pin, station.last_pin + 1):
                for position in range(kept, table.length[machine]):
                    job = table.queue[machine, position]
                    ready = max(table.ready[stage, job], table.start[stage, job])
                    setup = family_change(shop, machine, family, shop.jobs[job].family)[0]
                    start, free = clear_slot(shop, machine, free, ready, setup, shop.time[machine, job])
                    if pin < station.last_pin and (
                        free > shop.pins[pin].start or start >= shop.pins[pin].end
                    ):
                        break
                    table.start[stage, job], family = start, shop.jobs[job].family
                    table.ready[stage + 1, job] = free + shop.transport[stage]
                    if pin < station.last_pin and may_precede(shop, machine, pin, family, free):
                        kept = position + 1
                if pin < station.last_pin:
                    free, family = shop.pins[pin].end, shop.pins[pin].family


@routine
def score_of(shop: FlowShop, table: Table) -> Score:
    """Score a table, and bring `ready` up to date. Times that were only guessed are mended first."""
    if shop.irregular:
        make_feasible(shop, table)
    makespan, energy = shop.fixed.makespan, shop.fixed.energy
    for stage in range(len(shop.transport)):
        pass_through(shop, table.ready[stage], table.ready[stage + 1])
        for machine in range(*machines_of(shop, stage)):
            if rarely(is_irregular(shop, machine)):
                energy += _irregular_energy(shop, table, machine)
            else:
                energy += machine_energy(shop, table, stage, machine)
            if table.length[machine] > 0:
                last = table.queue[machine, table.length[machine] - 1]
                makespan = max(makespan, table.ready[stage + 1, last] - shop.transport[stage])
    return Score(tardiness_of(shop, table), makespan, energy)


@routine
def save(shop: FlowShop, table: Table, timetable: Timetable) -> None:
    index = 0
    for machine in range(len(table.length)):
        stage = shop.machines[machine].stage
        for job in table.queue[machine, : table.length[machine]]:
            timetable.options[index] = shop.option[machine, job]
            timetable.starts[index] = table.start[stage, job]
            index += 1


@routine
def load(shop: FlowShop, table: Table, timetable: Timetable) -> Score:
    for machine in range(len(table.length)):
        table.length[machine] = 0
    for index in range(len(timetable.options)):
        taken = shop.options[timetable.options[index]]
        stage, machine = shop.machines[taken.machine].stage, taken.machine
        table.queue[machine, table.length[machine]] = taken.job
        table.length[machine] += 1
        table.machine[stage, taken.job], table.start[stage, taken.job] = machine, timetable.starts[index]
    return score_of(shop, table)


@kernel
def save_table(shop: FlowShop, table: Table, timetable: Timetable) -> None:
    save(shop, table, timetable)


@kernel
def load_table(shop: FlowShop, table: Table, timetable: Timetable) -> Score:
    return load(shop, table, timetable)


@inline
def offer(shop: FlowShop, archive: Archive, table: Table, score: Score) -> None:
    """Keep the table, unless a member is as good."""
    if improves(archive, score):
        save(shop, table, stored(archive.storage, admit(archive, score)))
