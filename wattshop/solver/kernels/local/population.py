"""The NSGA-II population of `nsga2_ls`, which keeps good, unlike schedules that the archive forgets."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.arrays import copy_rows, sort_by
from wattshop.solver.kernels.jit import Floats, Indices, Records, records, signed, step
from wattshop.solver.kernels.local.solution import Solution, pass_work
from wattshop.solver.kernels.placing import PartialSchedule, Sketch, follow, new_partial, new_sketch
from wattshop.solver.kernels.ranking import Standing, merit_at, new_standing, select_elite, set_merit
from wattshop.solver.kernels.rng import below
from wattshop.solver.kernels.scores import Score, merit_of
from wattshop.solver.kernels.shop import NOBODY, Shop
from wattshop.solver.kernels.timetable import Storage, Timetable, load, new_storage, save

_CONTESTANTS = 3
_CROSSOVER_PASSES = 20
_OVERRUN_WEIGHT = 0.2
"""Less than the run's own penalty, since annealing will work off some of a parent's overrun."""
_NICHE_WIDTH, _NICHE_SLOPE = 1.6, 1.3
"""Schedules share a niche if their jobs lie so many units of time apart, on the mean. It goes to the one
that is better at so many units of energy for one of time."""


class SolutionPopulation(NamedTuple):
    """Parents and offspring, and the scratch space of their crossover.

    Attributes
    ----------
    state
        One record: how many `slots` are `used`.
    mean_starts
        By slot and job.
    centre, order
        For each of two parents: its jobs' mean starts, and the jobs sorted by them.
    """

    state: Records
    slots: Indices
    storage: Storage
    standing: Standing
    crossover: float
    mean_starts: Floats
    centre: Floats
    order: Indices
    sketch: Sketch
    partial: PartialSchedule


def new_population(shop: Shop, size: int, crossover: float) -> SolutionPopulation:
    jobs = len(shop.jobs)
    return SolutionPopulation(
        state=records(1, whole="used"),
        slots=np.arange(2 * size, dtype=np.uint32),
        storage=new_storage(shop, 2 * size),
        standing=new_standing(2 * size),
        crossover=crossover,
        mean_starts=np.zeros((2 * size, jobs)),
        centre=np.zeros((2, jobs)),
        order=np.tile(np.arange(jobs, dtype=np.uint32), (2, 1)),
        sketch=new_sketch(shop),
        partial=new_partial(shop),
    )


@step
def enrol(shop: Shop, population: SolutionPopulation, solution: Solution, score: Score) -> None:
    """Add an offspring if it wins its niche. Once they match the parents in number, the elite survive."""
    state, merit, slots = population.state[0], merit_of(shop.goal, score), population.slots
    units, ours = solution.units, population.centre[0]
    slope = _NICHE_SLOPE * units.energy / units.time
    _sort_by_mean_start(solution.table, population, 0)
    for place in range(state.used - 1, -1, -1):
        slot, distance = signed(slots[place]), 0.0
        for job in range(len(ours)):
            distance += abs(population.mean_starts[slot, job] - ours[job])
        if distance < _NICHE_WIDTH * units.time * len(ours):
            rival = merit_at(population.standing, slot)
            if (rival.level, rival.energy + slope * rival.time) < (
                merit.level,
                merit.energy + slope * merit.time,
            ):
                return
            state.used -= 1
            slots[place], slots[state.used] = slots[state.used], slots[place]
    slot = signed(slots[state.used])
    save(shop, solution.table, population.storage, slot)
    for job in range(len(ours)):
        population.mean_starts[slot, job] = ours[job]
    set_merit(population.standing, slot, merit)
    state.used += 1
    if state.used == len(population.slots):
        state.used //= 2
        select_elite(population.standing, population.slots, state.used)


@step
def load_parent(shop: Shop, population: SolutionPopulation, solution: Solution) -> None:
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
    load(shop, solution.table, population.storage, winner)


@step
def cross_with_parent(shop: Shop, population: SolutionPopulation, solution: Solution) -> None:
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


@step
def shuffle_jobs(shop: Shop, population: SolutionPopulation, solution: Solution) -> None:
    """Keep the solution's machines, and take its jobs in a random order."""
    sketch, jobs = population.sketch, len(shop.jobs)
    copy_rows(solution.table.machine, sketch.machine)
    for job in range(jobs):
        place = below(solution.rng, jobs)
        for stage in range(len(shop.transport)):
            sketch.start[stage, job] = place
    follow(shop, sketch, solution.table, population.partial)


@step
def _sort_by_mean_start(table: Timetable, population: SolutionPopulation, parent: int) -> None:
    stages, jobs = table.start.shape
    for job in range(jobs):
        total, visits = 0.0, 0
        for stage in range(stages):
            if table.machine[stage, job] != NOBODY:
                total, visits = total + table.start[stage, job], visits + 1
        population.centre[parent, job] = total / max(visits, 1)
    sort_by(population.order[parent], population.centre[parent], population.partial.spare)
