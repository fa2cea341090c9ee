"""Iterated greedy on flow lines, against plain recurrences and brute force."""

from itertools import permutations

import numpy as np
import pytest
from numba import njit

from tests.solver.helpers import solved, table_shop
from wattshop.solver.searches.flow_shop.kernels import insertion
from wattshop.solver.searches.flow_shop.kernels.lanes import LANES


@njit
def price_insertions(parts, order):
    return insertion.price_insertions(parts, order)


def makespan(times, order):
    ends = [0] * len(times)
    for job in order:
        for stage, row in enumerate(times):
            ends[stage] = max(ends[stage], ends[stage - 1] if stage else 0) + row[job]
    return ends[-1]


@pytest.mark.parametrize(("stages", "jobs", "placed"), [(1, 1, 1), (3, 2, 2), (5, 11, 11), (4, 12, 7)])
def test_every_insertion_is_priced_right(stages, jobs, placed):
    rng = np.random.default_rng(jobs)
    times, order = rng.integers(0, 99, (stages, jobs)), rng.permutation(jobs)[:placed].astype(np.uint32)
    parts = insertion.new_insertions(times)
    parts.taken[0] = rng.integers(0, placed, LANES)
    price_insertions(parts, order)
    for lane, taken in enumerate(parts.taken[0]):
        orders = (np.insert(np.delete(order, taken), place, order[taken]) for place in range(placed))
        assert parts.makespans[:placed, lane].tolist() == [makespan(times, each) for each in orders]


@pytest.mark.parametrize("jobs", [1, 2, 3, 7])
def test_a_line_is_at_least_as_short_as_its_best_permutation(jobs):
    times = np.random.default_rng(jobs).integers(1, 99, (6, jobs)).tolist()
    best = min(makespan(times, order) for order in permutations(range(jobs)))
    assert solved(table_shop([[row] for row in times])).points[0].makespan <= best
