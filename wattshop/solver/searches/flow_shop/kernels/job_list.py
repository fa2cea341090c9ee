"""One list of jobs, each of which goes through all its stages before the next is placed.

Operations keep their machines until their job moves, so a move disturbs the jobs after it but little. The
machines' state is kept before every position, so a changed list is decoded from its first change.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Indices, Integers, Records, inline, kernel, records, routine
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import Rng
from wattshop.solver.kernels.shop import NOBODY, family_change
from wattshop.solver.searches.flow_shop.kernels.routes import Routes
from wattshop.solver.searches.flow_shop.kernels.slots import next_slot
from wattshop.solver.searches.flow_shop.kernels.table import Table
from wattshop.solver.searches.general.kernels.sequencing.aim import (
    Run,
    Totals,
    linear_cost,
    minus,
    new_run,
    plus,
)


class Habits(NamedTuple):
    """How a list is searched, which depends on the rules that the shop uses.

    Attributes
    ----------
    kinship
        The share of moves that bring a job next to one of its family.
    runs
        The share of moves that take whole runs between dear setups.
    doubt
        By what share of a typical operation an estimate may be off, before it ends a move.
    """

    kinship: float
    runs: float
    doubt: float


class JobList(NamedTuple):
    """A list under search.

    Attributes
    ----------
    run
        See `new_run`.
    positions
        With one more entry to close the last. The `job`, when it `leaves`, its `Totals` and their `cost`;
        its `load`, which is its time for each shared machine; the `extra_time` and `extra_energy` of its
        setups and of dearer machines than need be, and their cost, its `waste`; and the `pressure`: what it
        costs to delay it and all jobs after it by a step. The closing entry has the whole list's `Totals`.
    placings
        By operation: its `machine`, `time`, `energy`, `transport` and `start`; the `column` that holds its
        machine's state, and the one to `store` that in.
    columns
        By machine. The first `shared` are those of machines that several jobs can use. The others never
        change, as their state is stored in a spare one at the end.
    free, family
        By column, while decoding: when the machine ends its work so far, and what it is then set up for.
    frees, families
        By position and shared column: the same, before the position.
    follower
        By column: the operation that comes next there after the place where a job is put in, or NOBODY.
    lookahead
        How many positions are searched for followers.
    journal
        The machines that the move in hand has taken operations from.
    time
        Of a typical operation.
    """

    run: Records
    positions: Records
    placings: Records
    columns: Integers
    shared: int
    free: Integers
    family: Integers
    frees: Integers
    families: Integers
    follower: Integers
    lookahead: int
    journal: Records
    spare: Indices
    rng: Rng
    habits: Habits
    time: float


class Taste(NamedTuple):
    """What counts, besides its end, when an operation chooses a machine: in steps of time."""

    cost: float
    push: float


def new_job_list(shop: FlowShop, routes: Routes, time: float, rng: Rng) -> JobList:
    jobs = np.flatnonzero(np.diff(routes.first_operation))
    machines, shared = np.argsort(routes.private, kind="stable"), int((~routes.private).sum())
    real = "cost load waste extra_time extra_energy tardiness overrun energy effort pressure"
    positions = records(len(jobs) + 1, "job leaves", real)
    positions.job[:-1] = jobs
    placings = records(len(routes.operations), "machine column store time transport start", "energy")
    placings.transport = routes.operations.transport
    free, family = np.r_[shop.machines.opens[machines], 0], np.r_[shop.machines.family[machines], 0]
    return JobList(
        run=new_run(),
        positions=positions,
        placings=placings,
        columns=np.argsort(machines),
        shared=shared,
        free=free,
        family=family,
        frees=np.tile(free[:shared], (len(positions), 1)),
        families=np.tile(family[:shared], (len(positions), 1)),
        follower=np.full(len(free), NOBODY),
        lookahead=3 * int(np.bincount(shop.machines.stage[~routes.private]).max(initial=1)),
        journal=records(len(placings), "operation machine"),
        spare=np.zeros(len(jobs), np.uint32),
        rng=rng,
        habits=_habits_of(shop, routes),
        time=time,
    )


def _habits_of(shop: FlowShop, routes: Routes) -> Habits:
    doubt = 0.0 if routes.unhindered else 0.15
    if len(shop.setups) == 0:
        return Habits(kinship=0.0, runs=0.05, doubt=doubt)
    if len(np.unique(shop.jobs.family)) > len(shop.jobs) // 2:
        return Habits(kinship=0.0, runs=0.5, doubt=doubt)
    return Habits(kinship=0.3, runs=0.2, doubt=doubt)


@inline
def delays(shop: FlowShop, run: Run, job: int, leaves: int) -> tuple[float, float]:
    """Return the tardiness and the overrun of a job that leaves the shop at a time."""
    record = shop.jobs[job]
    return record.weight * max(leaves - record.due, 0), float(max(leaves - record.exit - run.limit, 0))


@inline
def totals_at(jobs: JobList, position: int) -> Totals:
    """Return the totals of the job at a position; at the last, those of the whole list."""
    kept = jobs.positions[position]
    return Totals(kept.tardiness, kept.overrun, kept.energy, kept.effort)


@inline
def route(routes: Routes, job: int) -> range:
    return range(routes.first_operation[job], routes.first_operation[job + 1])


@inline
def restore(jobs: JobList, position: int) -> None:
    for column in range(jobs.shared):
        jobs.free[column] = jobs.frees[position, column]
        jobs.family[column] = jobs.families[position, column]


@inline
def assign(shop: FlowShop, jobs: JobList, job: int, operation: int, machine: int) -> None:
    placing, column = jobs.placings[operation], jobs.columns[machine]
    placing.machine, placing.column = machine, column
    placing.store = column if column < jobs.shared else len(jobs.columns)
    placing.time = shop.time[machine, job]
    placing.energy = shop.energy[machine, job]


@inline
def reassign(shop: FlowShop, jobs: JobList, job: int, operation: int, machine: int) -> None:
    """As `assign`, and note how to undo it."""
    run, old = jobs.run[0], jobs.placings[operation].machine
    if machine != old:
        edit = jobs.journal[run.edits]
        edit.operation, edit.machine = operation, old
        run.edits += 1
        assign(shop, jobs, job, operation, machine)


@routine
def choose(shop: FlowShop, routes: Routes, jobs: JobList, job: int, taste: Taste) -> None:
    """Give a job the machines on which it ends soonest, and costs and holds up its followers least."""
    run, family, ready = jobs.run[0], shop.jobs[job].family, shop.jobs[job].release
    for operation in route(routes, job):
        record = routes.operations[operation]
        best, best_end, least = NOBODY, 0, np.inf
        for index in range(record.first_option, record.last_option):
            option = routes.options[index]
            machine = option.machine
            column = jobs.columns[machine]
            free, before, follower = jobs.free[column], jobs.family[column], jobs.follower[column]
            _, end, setup, energy = next_slot(shop, machine, free, before, family, ready, option.time)
            effort = setup + option.time
            push = 0
            if follower != NOBODY:
                theirs = shop.jobs[routes.operations[follower].job].family
                new = family_change(shop, machine, family, theirs)
                old = family_change(shop, machine, before, theirs)
                push = end + new[0] - max(jobs.placings[follower].start, free)
                push = min(max(push, 0), effort + new[0])
                effort, energy = effort + new[0] - old[0], energy + new[1] - old[1]
            cost = run.effort * routes.dual_prices[machine] * effort + run.energy * (energy + option.energy)
            price = end + taste.cost * cost + taste.push * push
            if price < least:
                best, best_end, least = option.machine, end, price
        reassign(shop, jobs, job, operation, best)
        ready = best_end + record.transport
        run.work += 3 * (record.last_option - record.first_option)


@inline
def place(shop: FlowShop, routes: Routes, jobs: JobList, job: int, keep: bool) -> tuple[Totals, int, int]:
    """Time a job, and return its totals, its machine time and when it leaves. `keep` notes its starts."""
    family, ready = shop.jobs[job].family, shop.jobs[job].release
    energy, effort, time = 0.0, 0.0, 0
    for operation in route(routes, job):
        placing = jobs.placings[operation]
        machine, column = placing.machine, placing.column
        if routes.unhindered:
            start, length = max(jobs.free[column], ready), placing.time
            end = start + length
        else:
            free, before = jobs.free[column], jobs.family[column]
            start, end, setup, setup_energy = next_slot(
                shop, machine, free, before, family, ready, placing.time
            )
            length, energy = setup + placing.time, energy + setup_energy
            jobs.family[placing.store] = family
        jobs.free[placing.store], ready = end, end + placing.transport
        energy, effort, time = (
            energy + placing.energy,
            effort + routes.dual_prices[machine] * length,
            time + length,
        )
        if keep:
            placing.start = start
    tardiness, overrun = delays(shop, jobs.run[0], job, ready)
    return Totals(tardiness, overrun, energy, effort), time, ready


@routine
def record(shop: FlowShop, routes: Routes, jobs: JobList, first: int, last: int) -> None:
    """Decode the positions `first`:`last`, after which nothing has changed, and keep what each gives."""
    run, positions, count = jobs.run[0], jobs.positions, len(jobs.positions) - 1
    restore(jobs, first)
    # A pass over the whole list also rids the totals of float noise.
    whole = last - first == count
    totals = Totals(shop.fixed.tardiness, 0.0, shop.fixed.energy, 0.0) if whole else totals_at(jobs, count)
    for position in range(first, last):
        here = positions[position]
        least = routes.least[here.job]
        own, time, here.leaves = place(shop, routes, jobs, here.job, True)
        totals = plus(totals, own if whole else minus(own, totals_at(jobs, position)))
        here.tardiness, here.overrun, here.energy, here.effort = own
        here.cost, here.load = linear_cost(run, own), (time - least.private) / max(jobs.shared, 1)
        here.extra_time, here.extra_energy = time - least.time, own.energy - least.energy
        here.waste = run.energy * own.energy + run.effort * own.effort - least.cost
        for column in range(jobs.shared):
            jobs.frees[position + 1, column] = jobs.free[column]
            jobs.families[position + 1, column] = jobs.family[column]
    end = positions[count]
    end.tardiness, end.overrun, end.energy, end.effort = totals
    pressure, before = positions[last].pressure, positions[first].pressure
    for position in range(last - 1, first - 1, -1):
        here = positions[position]
        pressure += run.tardiness * shop.jobs[here.job].weight * (here.tardiness > 0)
        here.pressure = pressure = pressure + run.overrun * (here.overrun > 0)
    if pressure != before:
        for position in range(first):
            positions[position].pressure += pressure - before
        run.work += first // 4
    run.work += (last - first) * (routes.job_work + 3 + jobs.shared // 4)


@inline
def makespan_of(shop: FlowShop, jobs: JobList) -> int:
    makespan = 0
    for kept in jobs.positions[:-1]:
        makespan = max(makespan, kept.leaves - shop.jobs[kept.job].exit)
    jobs.run[0].work += len(jobs.positions) // 4
    return makespan


@routine
def start_list(shop: FlowShop, routes: Routes, jobs: JobList, taste: Taste) -> None:
    """Let each job in turn choose its machines."""
    restore(jobs, 0)
    for column in range(len(jobs.follower)):
        jobs.follower[column] = NOBODY
    for position in range(len(jobs.positions) - 1):
        job = jobs.positions[position].job
        for operation in route(routes, job):
            jobs.placings[operation].machine = NOBODY
        jobs.run[0].edits = 0
        choose(shop, routes, jobs, job, taste)
        place(shop, routes, jobs, job, False)


@kernel
def read_list(shop: FlowShop, routes: Routes, jobs: JobList, table: Table) -> None:
    """Give every operation the machine that it has in a table."""
    for operation in range(len(jobs.placings)):
        job, stage = routes.operations[operation].job, routes.operations[operation].stage
        assign(shop, jobs, job, operation, table.machine[stage, job])


@routine
def write_list(routes: Routes, jobs: JobList, table: Table) -> None:
    for machine in range(len(table.length)):
        table.length[machine] = 0
    for position in range(len(jobs.positions) - 1):
        job = jobs.positions[position].job
        for operation in route(routes, job):
            machine, stage = jobs.placings[operation].machine, routes.operations[operation].stage
            table.queue[machine, table.length[machine]] = job
            table.length[machine] += 1
            table.machine[stage, job], table.start[stage, job] = machine, jobs.placings[operation].start
        table.ready[len(table.start), job] = jobs.positions[position].leaves
