"""A reconstruction of NIW-PSO, from the one sentence that Song's paper gives it.

A particle is a stage x job matrix. An entry's whole part is the machine, and the fractions of the first
row order the jobs. The inertia, the leaders and the turbulence are ours.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from benchmarks.peers.reconstruction import SIZE, Reconstruction
from wattshop.model import Settings
from wattshop.solver.compiling.jit import Floats, Indices, routine, signed
from wattshop.solver.kernels.arrays import copy_rows, sort_by
from wattshop.solver.kernels.flow import FlowShop, machines_of
from wattshop.solver.kernels.ranking import (
    Standing,
    merit_at,
    new_standing,
    select_elite,
    set_merit,
    tournament,
)
from wattshop.solver.kernels.rng import Rng, below, uniform
from wattshop.solver.kernels.scores import Merit, dominates, merit_of
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.searches.paper.kernels.decoders import AS_TIMETABLED
from wattshop.solver.searches.paper.kernels.evolution import Workbench, evaluate
from wattshop.solver.searches.paper.paper_search import recipe_of

_RECIPE = recipe_of(Settings(algorithm="nsga2", shift="both"))
_PULL = 1.5
_FLIGHTS = 10


class Swarm(NamedTuple):
    """`memory` holds the leaders and their restarts, by `slots`, then each particle's own best."""

    position: Floats
    velocity: Floats
    memory: Floats
    standing: Standing
    slots: Indices
    chromosome: Indices
    keys: Floats
    rng: Rng


def begin(shop: FlowShop, bench: Workbench, rng: Rng) -> Swarm:
    stages, jobs = bench.table.start.shape
    position = np.random.default_rng(rng).random((SIZE, stages, jobs)) * np.diff(shop.first_machine)[:, None]
    standing = new_standing(3 * SIZE)
    standing.time[:], standing.energy[:] = NEVER, np.finfo(float).max
    chromosome = np.tile(np.arange(jobs, dtype=np.uint32), (stages + 1, 1))
    slots, memory = np.arange(2 * SIZE, dtype=np.uint32), np.tile(position, (3, 1, 1))
    return Swarm(position, np.zeros_like(position), memory, standing, slots, chromosome, np.zeros(jobs), rng)


def generation(shop: FlowShop, bench: Workbench, swarm: Swarm, progress: float) -> int:
    _fly(shop, bench, swarm, 0.4 + 0.5 * (1 - progress) ** 2)
    return _FLIGHTS * SIZE


@njit(_nrt=False)  # type: ignore[untyped-decorator]
def _fly(shop: FlowShop, bench: Workbench, swarm: Swarm, inertia: float) -> None:
    for _ in range(_FLIGHTS):
        for particle in range(SIZE):
            _move(shop, swarm, particle, tournament(swarm.standing, swarm.slots[:SIZE], swarm.rng), inertia)
            score, own = _score(shop, bench, swarm, swarm.position[particle]), 2 * SIZE + particle
            best = merit_at(swarm.standing, own)
            if dominates(score, best) or (not dominates(best, score) and below(swarm.rng, 2) == 0):
                _remember(swarm, particle, own, score)
            _remember(swarm, particle, signed(swarm.slots[SIZE + particle]), score)
        select_elite(swarm.standing, swarm.slots, SIZE)


@routine
def _remember(swarm: Swarm, particle: int, slot: int, score: Merit) -> None:
    copy_rows(swarm.position[particle], swarm.memory[slot])
    set_merit(swarm.standing, slot, score)


@routine
def _move(shop: FlowShop, swarm: Swarm, particle: int, leader: int, inertia: float) -> None:
    position, velocity, rng = swarm.position[particle], swarm.velocity[particle], swarm.rng
    own, led = swarm.memory[2 * SIZE + particle], swarm.memory[leader]
    stages, jobs = position.shape
    turbulent = below(rng, stages * jobs)
    for stage in range(stages):
        first, last = machines_of(shop, stage)
        for job in range(jobs):
            here = position[stage, job]
            pull = uniform(rng) * (own[stage, job] - here) + uniform(rng) * (led[stage, job] - here)
            velocity[stage, job] = min(max(inertia * velocity[stage, job] + _PULL * pull, -1), 1)
            there = here + velocity[stage, job]
            if not 0 <= there < last - first or stage * jobs + job == turbulent:
                there, velocity[stage, job] = uniform(rng) * (last - first), 0
            position[stage, job] = there


@routine
def _score(shop: FlowShop, bench: Workbench, swarm: Swarm, position: Floats) -> Merit:
    stages, jobs = position.shape
    for job in range(jobs):
        swarm.keys[job] = position[0, job] % 1
        for stage in range(stages):
            bench.table.machine[stage, job] = shop.first_machine[stage] + int(position[stage, job])
    sort_by(swarm.chromosome[0], swarm.keys, bench.partial.spare)
    return merit_of(shop.goal, evaluate(shop, swarm.chromosome, AS_TIMETABLED, _RECIPE, bench))


NIW_PSO = Reconstruction("NIW-PSO", begin, generation)
