"""Iterated greedy for a plain line, with one machine a stage.

Taillard's heads and tails price a job at every position in one pass, and the lanes do that for eight jobs
at once. The search is Ruiz and Stützle's, with the descent on the partial order of Dubois-Lacoste and others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattshop.solver.compiling.jit import Indices, Records, routine, signed
from wattshop.solver.kernels.arrays import copy, relocate
from wattshop.solver.kernels.rng import Rng, below, tolerance
from wattshop.solver.kernels.shop import NEVER, NOBODY
from wattshop.solver.searches.flow_shop.kernels.lanes import (
    LANES,
    add,
    at_least,
    greater,
    load_row,
    masked,
    spread,
    store_row,
)

Rows = NDArray[np.int32]

_REMOVED = 2
_WORK_A_PASS = 60
"""Beyond one for each operation."""


class Insertions(NamedTuple):
    """Each lane takes one job out of an order, and prices putting it back. Each has a column of the rows.

    Attributes
    ----------
    time
        By job and stage. It is empty if the shop is no line.
    taken
        One row: the position of the job that is taken out.
    own, heads
        By stage: that job's time, and when the jobs before the position in hand are done.
    others, tails
        By position and stage, without that job: an operation's time, and that from its start to the end.
    makespans
        By the position at which the job is put back.
    """

    time: Rows
    taken: Rows
    own: Rows
    heads: Rows
    others: Rows
    tails: Rows
    makespans: Rows
    before: Indices


def new_insertions(time: NDArray[np.int64]) -> Insertions:
    """`time` is by stage and job."""
    stages, jobs = time.shape

    def rows(count: int) -> Rows:
        return np.zeros((count, LANES), np.int32)

    by_stage, by_operation = (rows(stages), rows(stages)), (rows(time.size), rows(time.size))
    by_job = np.ascontiguousarray(time.T, np.int32)
    return Insertions(by_job, rows(1), *by_stage, *by_operation, rows(jobs), np.zeros(jobs, np.uint32))


@routine
def price_insertions(parts: Insertions, order: Indices) -> int:
    """Fill `makespans`, and return the work that it took."""
    time, size, stages = parts.time, len(order), parts.time.shape[1]
    zero, taken = spread(0), load_row(parts.taken, 0)
    for stage in range(stages):
        for lane in range(LANES):
            parts.own[stage, lane] = time[order[parts.taken[0, lane]], stage]
        store_row(parts.heads, stage, zero)
        store_row(parts.tails, (size - 1) * stages + stage, zero)
    for position in range(size - 2, -1, -1):
        here, following = time[order[position]], time[order[position + 1]]
        is_past, tail = at_least(spread(position), taken), zero
        for stage in range(stages - 1, -1, -1):
            cell, usual = position * stages + stage, here[stage]
            other = add(spread(usual), masked(spread(following[stage] - usual), is_past))
            tail = add(greater(tail, load_row(parts.tails, cell + stages)), other)
            store_row(parts.others, cell, other)
            store_row(parts.tails, cell, tail)
    for position in range(size):
        end = head = makespan = zero
        for stage in range(stages):
            cell, free = position * stages + stage, load_row(parts.heads, stage)
            end = add(greater(end, free), load_row(parts.own, stage))
            makespan = greater(makespan, add(end, load_row(parts.tails, cell)))
            head = add(greater(head, free), load_row(parts.others, cell))
            store_row(parts.heads, stage, head)
        store_row(parts.makespans, position, makespan)
    return size * (stages + 2) * 3 // 4 + _WORK_A_PASS


@routine
def _move_best(parts: Insertions, order: Indices, lanes: int, most: int, may_stay: bool, rng: Rng) -> int:
    """Make one of the best priced moves, if it ends by `most`, and return the makespan."""
    origin, target, ties = NOBODY, NOBODY, 0
    for position in range(len(order)):
        for lane in range(lanes):
            makespan = parts.makespans[position, lane]
            if makespan <= most and (may_stay or position != parts.taken[0, lane]):
                most, ties = makespan, 1 if makespan < most else ties + 1
                if below(rng, ties) == 0:
                    origin, target = parts.taken[0, lane], position
    if origin != NOBODY:
        relocate(order, origin, target)
    return most


@routine
def _descend(parts: Insertions, order: Indices, makespan: int, states: Records, until: int, rng: Rng) -> int:
    """Move jobs, sideways too, until none shortens the order or the work reaches `until`."""
    state, first, fruitless = states[0], below(rng, len(order)), 0
    while fruitless < len(order) and state.work < until:
        for lane in range(LANES):
            parts.taken[0, lane] = (first + lane) % len(order)
        state.work += price_insertions(parts, order)
        state.evaluations += LANES * len(order)
        found = _move_best(parts, order, signed(LANES), makespan, False, rng)
        first, fruitless = first + LANES, 0 if found < makespan else fruitless + LANES
        makespan = found
    return makespan


@routine
def rebuild(
    parts: Insertions, order: Indices, states: Records, temperature: float, work: int, rng: Rng
) -> None:
    """Take a few jobs out and put them back, with descents of at most `work`, and keep the state's `cost`."""
    state, kept = states[0], max(len(order) - _REMOVED, 1)
    copy(order, parts.before, len(order))
    for last in range(len(order) - 1, kept - 1, -1):
        relocate(order, below(rng, last + 1), last)
    _descend(parts, order[:kept], signed(NEVER), states, state.work + work, rng)
    makespan = signed(state.cost)
    for size in range(kept + 1, len(order) + 1):
        store_row(parts.taken, 0, spread(size - 1))
        state.work += price_insertions(parts, order[:size])
        makespan = _move_best(parts, order[:size], signed(1), signed(NEVER), True, rng)
    makespan = _descend(parts, order, makespan, states, state.work + work, rng)
    if makespan <= state.cost + tolerance(rng, temperature):
        state.cost = makespan
    else:
        copy(parts.before, order, len(order))
