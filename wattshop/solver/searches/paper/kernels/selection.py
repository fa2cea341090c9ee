"""The paper's improved selection, which trades some elitism for diversity."""

import numpy as np

from wattshop.solver.compiling.jit import Indices, inline, routine
from wattshop.solver.kernels.ranking import Standing, rank_end, rank_pool
from wattshop.solver.kernels.rng import Rng, uniform

_DROP_CROWDED = 0.9


@routine
def select_diverse(standing: Standing, pool: Indices, size: int, rng: Rng) -> int:
    """Bring up to `size` survivors to the front of `pool`, and return how many they are."""
    rank_pool(standing, pool)
    taken = first = 0
    while taken < size and first < len(pool):
        last, kept = rank_end(standing, pool, first), taken
        for index in range(first, last):
            if standing.crowding[pool[index]] > 0 or uniform(rng) >= _DROP_CROWDED:
                pool[kept], pool[index] = pool[index], pool[kept]
                kept += 1
        if kept > size:
            for place in range(taken, size):
                winner = place + _spin(standing, pool[place:kept], rng)
                pool[place], pool[winner] = pool[winner], pool[place]
        taken, first = min(kept, size), last
    return taken


@inline
def _spin(standing: Standing, candidates: Indices, rng: Rng) -> int:
    """Return the index of an end of the rank, or else one drawn in proportion to crowding distance."""
    total = 0.0
    for index in range(len(candidates)):
        if standing.crowding[candidates[index]] == np.inf:
            return index
        total += standing.crowding[candidates[index]]
    ball = uniform(rng) * total
    for index in range(len(candidates)):
        ball -= standing.crowding[candidates[index]]
        if ball < 0:
            return index
    return 0
