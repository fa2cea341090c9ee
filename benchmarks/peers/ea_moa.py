"""A reconstruction of EA-MOA, from the one sentence that Song's paper gives it.

An individual is an order of jobs, a priority order of machines, and a decoding rule for each stage. Which
rules and operators, how deep it exploits and when it explores are ours.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from benchmarks.peers.reconstruction import SIZE, Reconstruction
from wattshop.solver.compiling.jit import Indices, Integers, routine
from wattshop.solver.kernels.arrays import copy, sort_by
from wattshop.solver.kernels.flow import FlowShop, machines_of
from wattshop.solver.kernels.ranking import (
    Standing,
    merit_at,
    new_standing,
    select_elite,
    set_merit,
    tournament,
)
from wattshop.solver.kernels.rng import Rng, below, shuffle
from wattshop.solver.kernels.scores import Merit, dominates, merit_of
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.searches.flow_shop.kernels.placing import (
    PartialSchedule,
    append,
    first_to_finish,
    least_energy,
    open_stage,
)
from wattshop.solver.searches.flow_shop.kernels.table import offer, score_of
from wattshop.solver.searches.paper.kernels.evolution import Workbench
from wattshop.solver.searches.paper.kernels.shifts import shift_left, shift_right
from wattshop.solver.searches.paper.kernels.variation import cross_orders, draw_span, mutate_order

_FIRST_TO_FINISH, _LEAST_ENERGY, _FREE_BY_PRIORITY, _FREE_BY_ENERGY = range(4)
_EXPLOITATION_TRIES = 10
_STALE_GENERATIONS = 30
_TRIAL = 2 * SIZE


class Colony(NamedTuple):
    """By slot, `genes` holds the order of jobs, then each machine's priority, then each stage's rule."""

    genes: Indices
    age: Integers
    standing: Standing
    slots: Indices
    spare: Indices
    rng: Rng


def begin(shop: FlowShop, bench: Workbench, rng: Rng) -> Colony:
    (machines, jobs), draw = shop.time.shape, np.random.default_rng(rng)
    genes = [
        np.r_[draw.permutation(jobs), draw.permutation(machines), draw.integers(4, size=len(shop.transport))]
        for _ in range(_TRIAL + 1)
    ]
    standing = new_standing(_TRIAL)
    standing.time[:], standing.energy[:] = NEVER, np.finfo(float).max
    slots, spare = np.arange(_TRIAL, dtype=np.uint32), np.zeros((2, jobs), np.uint32)
    return Colony(np.array(genes, np.uint32), np.zeros(_TRIAL, np.int64), standing, slots, spare, rng)


def generation(shop: FlowShop, bench: Workbench, colony: Colony, progress: float) -> int:
    _evolve(shop, bench, colony)
    return SIZE * (1 + _EXPLOITATION_TRIES)


@njit(_nrt=False)  # type: ignore[untyped-decorator]
def _evolve(shop: FlowShop, bench: Workbench, colony: Colony) -> None:
    genes, rng, jobs, parents = colony.genes, colony.rng, len(shop.jobs), colony.slots[:SIZE]
    for index in range(SIZE):
        child, mother = colony.slots[SIZE + index], tournament(colony.standing, parents, rng)
        copy(genes[mother], genes[child], genes.shape[1])
        colony.age[child] = 0
        colony.age[parents[index]] += 1
        if colony.age[parents[index]] > _STALE_GENERATIONS:
            # Exploration: an individual that has not been bettered for long starts a random child.
            colony.age[parents[index]] = 0
            shuffle(rng, genes[child, :jobs])
        else:
            father = genes[tournament(colony.standing, parents, rng), :jobs]
            cross_orders(below(rng, 3), father, genes[child, :jobs], draw_span(rng, jobs), colony.spare, rng)
        set_merit(colony.standing, child, _score(shop, bench, genes[child]))
        for _ in range(_EXPLOITATION_TRIES):
            copy(genes[child], genes[_TRIAL], genes.shape[1])
            _mutate(shop, genes[_TRIAL], rng)
            score = _score(shop, bench, genes[_TRIAL])
            if dominates(score, merit_at(colony.standing, child)):
                copy(genes[_TRIAL], genes[child], genes.shape[1])
                set_merit(colony.standing, child, score)
    select_elite(colony.standing, colony.slots, SIZE)


@routine
def _mutate(shop: FlowShop, genes: Indices, rng: Rng) -> None:
    (machines, jobs), kind = shop.time.shape, below(rng, 5)
    if kind == 0:
        mutate_order(genes[jobs : jobs + machines], rng)
    elif kind == 1:
        genes[jobs + machines + below(rng, len(shop.transport))] = below(rng, 4)
    else:
        mutate_order(genes[:jobs], rng)


@routine
def _score(shop: FlowShop, bench: Workbench, genes: Indices) -> Merit:
    (machines, jobs), table, partial = shop.time.shape, bench.table, bench.partial
    copy(genes, partial.order, jobs)
    for stage in range(len(shop.transport)):
        if stage > 0:
            sort_by(partial.order, table.ready[stage], partial.spare)
        open_stage(shop, table, partial, stage)
        rule = genes[jobs + machines + stage]
        for job in partial.order:
            ready = table.ready[stage, job]
            if rule == _FIRST_TO_FINISH:
                machine = first_to_finish(shop, partial, stage, job, ready)
            elif rule == _LEAST_ENERGY:
                machine = least_energy(shop, partial, stage, job, ready)
            elif rule == _FREE_BY_PRIORITY:
                machine = _first_free(shop, partial, stage, ready, genes[jobs:])
            else:
                machine = _first_free(shop, partial, stage, ready, shop.energy[:, job])
            append(shop, table, partial, stage, machine, job, ready)
    shift_right(shop, table)
    shift_left(shop, table)
    score = score_of(shop, table)
    offer(shop, bench.archive, table, score)
    return merit_of(shop.goal, score)


@routine
def _first_free(shop: FlowShop, partial: PartialSchedule, stage: int, ready: int, rank: np.ndarray) -> int:
    """Return the machine that can start first; of several, the one of least rank."""
    chosen, last = machines_of(shop, stage)
    for machine in range(chosen + 1, last):
        if (max(partial.free[machine], ready), rank[machine]) < (
            max(partial.free[chosen], ready),
            rank[chosen],
        ):
            chosen = machine
    return chosen


EA_MOA = Reconstruction("EA-MOA", begin, generation)
