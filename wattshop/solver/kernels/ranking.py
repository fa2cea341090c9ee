"""NSGA-II's measures of a population: non-dominated rank and crowding distance."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Floats, Indices, Integers, inline, routine, signed
from wattshop.solver.kernels.arrays import sort_by
from wattshop.solver.kernels.rng import Rng, below
from wattshop.solver.kernels.scores import Merit, dominates, less


class Standing(NamedTuple):
    """How the individuals of a population compare, by slot."""

    level: Floats
    time: Floats
    energy: Floats
    rank: Integers
    crowding: Floats
    spare: Indices


def new_standing(slots: int) -> Standing:
    level, time, energy, crowding = np.zeros((4, slots))
    return Standing(level, time, energy, np.zeros(slots, np.int64), crowding, np.zeros(slots, np.uint32))


@inline
def merit_at(standing: Standing, slot: int) -> Merit:
    return Merit(standing.level[slot], standing.time[slot], standing.energy[slot])


@inline
def set_merit(standing: Standing, slot: int, merit: Merit) -> None:
    standing.level[slot], standing.time[slot], standing.energy[slot] = merit


@routine
def rank_pool(standing: Standing, pool: Indices) -> None:
    """Set the rank and crowding distance of the slots in `pool`, and sort it by rank, then time."""
    sort_by(pool, standing.energy, standing.spare)
    sort_by(pool, standing.time, standing.spare)
    sort_by(pool, standing.level, standing.spare)
    # In this order, whoever a rank dominates is dominated by the rank's latest member.
    latest, ranks = standing.spare, 0
    for slot in pool:
        low, high = 0, ranks
        while low < high:
            middle = (low + high) >> 1
            if dominates(merit_at(standing, latest[middle]), merit_at(standing, slot)):
                low = middle + 1
            else:
                high = middle
        standing.rank[slot], latest[low], ranks = low, slot, max(ranks, low + 1)
    sort_by(pool, standing.rank, standing.spare)
    first = 0
    while first < len(pool):
        last = rank_end(standing, pool, first)
        _crowd(standing, pool[first:last])
        first = last


@inline
def rank_end(standing: Standing, pool: Indices, first: int) -> int:
    """Return the index after the rank that begins at `first` in a ranked pool."""
    last = first + 1
    while last < len(pool) and standing.rank[pool[last]] == standing.rank[pool[first]]:
        last += 1
    return last


@inline
def _crowd(standing: Standing, rank: Indices) -> None:
    time, energy = standing.time, standing.energy
    fastest, greenest = rank[0], rank[len(rank) - 1]
    for index in range(1, len(rank) - 1):
        before, after, distance = rank[index - 1], rank[index + 1], 0.0
        if time[after] > time[before] and less(energy[greenest], energy[fastest]):
            distance += (time[after] - time[before]) / (time[greenest] - time[fastest])
            distance += (energy[before] - energy[after]) / (energy[fastest] - energy[greenest])
        standing.crowding[rank[index]] = distance
    standing.crowding[fastest] = standing.crowding[greenest] = np.inf


@inline
def tournament(standing: Standing, members: Indices, rng: Rng) -> int:
    """Return the better of two members: the lower rank, then the less crowded."""
    one, other = members[below(rng, len(members))], members[below(rng, len(members))]
    better = (standing.rank[one], -standing.crowding[one]) <= (
        standing.rank[other],
        -standing.crowding[other],
    )
    return signed(one if better else other)


@routine
def select_elite(standing: Standing, pool: Indices, size: int) -> None:
    """NSGA-II's own selection: bring the best `size` by rank and crowding to the front of `pool`."""
    rank_pool(standing, pool)
    first = 0
    while first < size:
        last = rank_end(standing, pool, first)
        if last > size:
            sort_by(pool[first:last], standing.crowding, standing.spare)
            for index in range((last - first) // 2):
                pool[first + index], pool[last - 1 - index] = pool[last - 1 - index], pool[first + index]
        first = last
