"""NSGA-II's measures of a population: non-dominated rank and crowding distance."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.arrays import sort_by
from wattshop.solver.kernels.jit import Floats, Indices, Integers, inline, signed, step
from wattshop.solver.kernels.rng import Rng, below
from wattshop.solver.kernels.shop import Score, dominates, less


class Standing(NamedTuple):
    """How the individuals of a population compare, by slot."""

    tardiness: Floats
    makespan: Integers
    energy: Floats
    rank: Integers
    crowding: Floats
    spare: Indices


def new_standing(slots: int) -> Standing:
    integers, floats = np.zeros(slots, np.int64), np.zeros(slots)
    return Standing(
        floats, integers, floats.copy(), integers.copy(), floats.copy(), np.zeros(slots, np.uint32)
    )


@inline
def score_at(standing: Standing, slot: int) -> Score:
    return Score(standing.tardiness[slot], standing.makespan[slot], standing.energy[slot])


@inline
def set_score(standing: Standing, slot: int, score: Score) -> None:
    standing.tardiness[slot], standing.makespan[slot], standing.energy[slot] = score


@step
def rank_pool(standing: Standing, pool: Indices) -> None:
    """Set the rank and crowding distance of the slots in `pool`, and sort it by rank, then makespan."""
    sort_by(pool, standing.energy, standing.spare)
    sort_by(pool, standing.makespan, standing.spare)
    sort_by(pool, standing.tardiness, standing.spare)
    # In this order, whoever a rank dominates is dominated by the rank's latest member.
    latest, ranks = standing.spare, 0
    for slot in pool:
        low, high = 0, ranks
        while low < high:
            middle = (low + high) >> 1
            if dominates(score_at(standing, latest[middle]), score_at(standing, slot)):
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
    makespan, energy = standing.makespan, standing.energy
    fastest, greenest = rank[0], rank[len(rank) - 1]
    for index in range(1, len(rank) - 1):
        before, after, distance = rank[index - 1], rank[index + 1], 0.0
        if makespan[after] > makespan[before] and less(energy[greenest], energy[fastest]):
            distance += (makespan[after] - makespan[before]) / (makespan[greenest] - makespan[fastest])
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


@step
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
