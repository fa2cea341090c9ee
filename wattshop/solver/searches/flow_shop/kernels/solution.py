"""The state of one annealing run."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Floats, Indices, Integers, Records, inline, records
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import Rng
from wattshop.solver.kernels.units import Units
from wattshop.solver.searches.flow_shop.kernels.table import Table, new_table
from wattshop.solver.searches.flow_shop.kernels.windows import Windows, new_windows

QUEUE_WORK = 8
"""Of going through a queue, beyond one for each operation."""


class Solution(NamedTuple):
    """A table under search, and its scratch space.

    Attributes
    ----------
    state
        One record:

        - `limit` on the makespan, and the `penalty` for a step past it, of which a stage pays `stage_share`;
        - `tardiness_penalty`, for a step of that;
        - `temperature`, which `job_heat` scales for job moves, and the `reach` in time of a stage move;
        - `work`, a count of elementary steps that stands in for a clock, so that runs repeat;
        - `evaluations`, and how many `edits` the journal holds.
    trial
        The two queues that a stage move proposes.
    cost, waste
        By machine: its queue's cost, and the part that a better queue could save besides processing.
    clock
        By stage and job: a time that orders operations on different machines.
    centre
        By job: a time in its window at the stage in hand, which does the same there.
    journal
        The edits of a job move, to undo them.
    """

    state: Records
    table: Table
    windows: Windows
    trial: Indices
    cost: Floats
    waste: Floats
    clock: Integers
    centre: Integers
    journal: Records
    rng: Rng
    units: Units


def new_solution(shop: FlowShop, units: Units, rng: Rng) -> Solution:
    table = new_table(shop)
    return Solution(
        state=records(
            1,
            whole="limit work evaluations edits",
            real="temperature penalty tardiness_penalty job_heat reach stage_share",
        ),
        table=table,
        windows=new_windows(shop),
        trial=np.zeros((2, len(shop.jobs)), np.uint32),
        cost=np.zeros(len(shop.time)),
        waste=np.zeros(len(shop.time)),
        clock=np.zeros_like(table.start),
        centre=np.zeros(len(shop.jobs), np.int64),
        journal=records(2 * len(shop.transport), whole="stage job machine time position new_position"),
        rng=rng,
        units=units,
    )


@inline
def pass_work(table: Table) -> int:
    """Return the work of one pass over the table."""
    return table.machine.size + QUEUE_WORK * len(table.length)


@inline
def position_of(queue: Indices, job: int) -> int:
    position = 0
    while queue[position] != job:
        position += 1
    return position


@inline
def position_at(queue: Indices, start: Integers, time: int) -> int:
    """Return how many of a queue's jobs start before `time`."""
    position = 0
    for index in range(len(queue)):
        position += start[queue[index]] < time
    return position
