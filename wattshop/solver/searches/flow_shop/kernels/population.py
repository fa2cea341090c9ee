"""The NSGA-II population of `nsga2_ls`, which keeps good schedules that the archive would forget."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Floats, Indices, Records, inline, records, routine, signed
from wattshop.solver.kernels.arrays import copy_rows, sort_by
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.ranking import Standing, merit_at, new_standing, select_elite, set_merit
from wattshop.solver.kernels.rng import below
from wattshop.solver.kernels.scores import Score, merit_of
from wattshop.solver.kernels.shop import NOBODY
from wattshop.solver.kernels.timetable import Storage, new_storage, stored
from wattshop.solver.searches.flow_shop.kernels.placing import (
    PartialSchedule,
    Sketch,
    follow,
    new_partial,
    new_sketch,
)
from wattshop.solver.searches.flow_shop.kernels.solution import Solution, pass_work
from wattshop.solver.searches.flow_shop.kernels.table import Table, load, save

_CONTESTANTS = 5
_CROSSOVER_PASSES = 20
_OVERRUN_WEIGHT = 0.2
"""Less than the run's own penalty, since annealing will work off some of a parent's overrun."""


class SolutionPopulation(NamedTuple):
    """Parents and offspring, and the scratch space of their crossover.

    Attributes
    ----------
    state
        One record: how many `slots` are `used`.
    centre, order
        For each of two parents: its jobs' mean starts, and the jobs sorted by them.
    """

    state: Records
    slots: Indices
    storage: Storage
    standing: Standing
    crossover: float
    centre: Floats
    order: Indices
    sketch: Sketch
    partial: PartialSchedule


def new_population(shop: FlowShop, size: int, crossover: float) -> SolutionPopulation:
    jobs = len(shop.jobs)
    return SolutionPopulation(
        state=records(1, whole="used"),
        slots=np.arange(2 * size, dtype=np.uint32),
        storage=new_storage(shop.operation_count, 2 * size),
        standing=new_standing(2 * size),
        crossover=crossover,
        centre=np.zeros((2, jobs)),
        order=np.tile(np.arange(jobs, dtype=np.uint32), (2, 1)),
        sketch=new_sketch(shop),
        partial=new_partial(shop),
    )


@routine
def enrol(shop: FlowShop, population: SolutionPopulation, table: Table, score: Score) -> None:
    """Add an offspring unless it has a twin. Once they match the parents in number, the elite survive."""
    state, merit = population.state[0], merit_of(shop.goal, score)
    for slot in population.slots[: state.used]:
        if merit_at(population.standing, slot) == merit:
            return
    slot = signed(population.slots[state.used])
    save(shop, table, stored(population.storage, slot))
    set_merit(population.standing, slot, merit)
    state.used += 1
    if state.used == len(population.slots):
        state.used //= 2
        select_elite(population.standing, population.slots, state.used)


@routine
def load_parent(shop: FlowShop, population: SolutionPopulation, solution: Solution) -> None:
    """Load the winner of a tournament for least energy under the solution's limit."""
    state, winner, best = solution.state[0], 0, (np.inf, np.inf)
    for _ in range(_CONTESTANTS):
        slot = signed(population.slots[below(solution.rng, population.state[0].used)])
        merit = merit_at(population.standing, slot)
        if shop.goal.trades_tardiness:
            cost = merit.energy + state.tardiness_penalty * merit.time
        else:
            cost = merit.energy + _OVERRUN_WEIGHT * state.penalty * max(merit.time - state.limit, 0)
        if (merit.level, cost) < best:
            winner, best = slot, (merit.level, cost)
    load(shop, solution.table, stored(population.storage, winner))


@routine
def cross_with_parent(shop: FlowShop, population: SolutionPopulation, solution: Solution) -> None:
    """Keep the solution's jobs up to a random point, and go on with the others as a parent plans them."""
    table, sketch, jobs = solution.table, population.sketch, len(shop.jobs)
    _sort_by_mean_start(table, population, 0)
    copy_rows(table.machine, sketch.machine)
    copy_rows(table.start, sketch.start)
    load_parent(shop, population, solution)
    _sort_by_mean_start(table, population, 1)
    place = below(solution.rng, jobs)
    cut = population.centre[0, population.order[0, place]]
    while place > 0 and population.centre[0, population.order[0, place - 1]] == cut:
        place -= 1
    for job in population.order[1]:
        if population.centre[0, job] >= cut:
            # The job keeps its shape, moved to the time of the place that it takes.
            shift = int(population.centre[0, population.order[0, place]] - population.centre[1, job])
            for stage in range(len(shop.transport)):
                sketch.machine[stage, job] = table.machine[stage, job]
                sketch.start[stage, job] = table.start[stage, job] + shift
            place += 1
    follow(shop, sketch, table, population.partial)
    solution.state[0].work += _CROSSOVER_PASSES * pass_work(table)


@inline
def _sort_by_mean_start(table: Table, population: SolutionPopulation, parent: int) -> None:
    stages, jobs = table.start.shape
    for job in range(jobs):
        total, visits = 0.0, 0
        for stage in range(stages):
            if table.machine[stage, job] != NOBODY:
                total, visits = total + table.start[stage, job], visits + 1
        population.centre[parent, job] = total / max(visits, 1)
    sort_by(population.order[parent], population.centre[parent], population.partial.spare)
