"""Turns an order of jobs into a schedule by a dispatching rule."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattshop.solver.compiling.jit import Indices, Integers, Records, inline, kernel, records
from wattshop.solver.kernels.arrays import copy, sort_by
from wattshop.solver.kernels.flow import INELIGIBLE, FlowShop, machines_of
from wattshop.solver.kernels.rng import Rng
from wattshop.solver.kernels.shop import NOBODY
from wattshop.solver.kernels.units import Units
from wattshop.solver.searches.flow_shop.kernels.insertion import Insertions, new_insertions
from wattshop.solver.searches.flow_shop.kernels.lanes import (
    LANES,
    add,
    greater,
    lesser,
    load_row,
    look_up,
    masked,
    spread,
    store_row,
)
from wattshop.solver.searches.flow_shop.kernels.placing import (
    PartialSchedule,
    append,
    appended_slot,
    new_partial,
    open_stage,
)
from wattshop.solver.searches.flow_shop.kernels.table import Table, new_table, tardiness_of

_MEAN_END_WEIGHT = 0.3
"""The last machines' mean end breaks ties, of which the makespan alone has far too many."""
_CHOICE_WORK, _CONSTRAINED_CHOICE_WORK, _CALL_WORK = 1.25, 1.75, 16
_STAGE_STEPS, _STEPS_A_WORK, _LANE_WORK = 6, 7, 12
"""Meant to make work take about as long here as in the other searches."""


class Dispatcher(NamedTuple):
    """An order under search.

    Attributes
    ----------
    state
        One record: the `work` done and the `budget` of this cooling; `evaluations`; the `cost` and
        `best_cost`; and the weights that the dispatching rule gives an option's time and energy, and the
        cost gives tardiness.
    job_bits
        The low bits of a key that hold the job; 0 if the shop cannot be dispatched in lanes.
    keys, moves
        By position and lane, and by lane.
    increments
        By stage and job: the key of the job, were it to start at 0.
    """

    state: Records
    order: Indices
    best: Indices
    table: Table
    partial: PartialSchedule
    job_bits: int
    keys: NDArray[np.int32]
    increments: NDArray[np.int32]
    moves: Integers
    insertions: Insertions
    rng: Rng
    units: Units


def new_dispatcher(shop: FlowShop, order: Indices, units: Units, rng: Rng) -> Dispatcher:
    jobs, job_bits = len(order), len(order).bit_length()
    time = shop.time[shop.first_machine[:-1]]
    in_lanes = (
        starts_empty(shop)
        and not shop.transport.any()
        and np.array_equal(shop.time, time[shop.machines.stage])
        and int(time.sum()) < 2 ** (31 - job_bits)
    )
    return Dispatcher(
        state=records(
            1, "work budget evaluations", "cost best_cost time_weight energy_weight tardiness_weight"
        ),
        order=order.copy(),
        best=order.copy(),
        table=new_table(shop),
        partial=new_partial(shop),
        job_bits=job_bits if in_lanes else 0,
        keys=np.zeros((jobs, LANES), np.int32),
        increments=((time << job_bits) + np.arange(jobs)).astype(np.int32),
        moves=np.zeros((LANES, 3), np.int64),
        insertions=new_insertions(time if in_lanes and len(time) == len(shop.time) else time[:0, :0]),
        rng=rng,
        units=units,
    )


def starts_empty(shop: FlowShop) -> bool:
    """Whether nothing but the jobs' routes bounds their times, so that the shop can also run backwards."""
    return not (shop.constrained or shop.jobs.release.any() or shop.machines.opens.any())


@kernel
def dispatch(shop: FlowShop, dispatcher: Dispatcher, order: Indices) -> float:
    """Timetable the jobs, first come, first served after the first stage, and return the cost."""
    state, table, partial = dispatcher.state[0], dispatcher.table, dispatcher.partial
    makespan, mean_end = shop.fixed.makespan, 0.0
    copy(order, partial.order, len(order))
    for stage in range(len(shop.transport)):
        if stage > 0:
            # The keys of the lanes, so that jobs which arrive together go in the same order as there.
            arrival, bits = table.start[stage], dispatcher.job_bits
            for job in range(len(order)):
                arrival[job] = (table.ready[stage, job] << bits) + (job if bits > 0 else 0)
            sort_by(partial.order, arrival, partial.spare)
        open_stage(shop, table, partial, stage)
        first, last = machines_of(shop, stage)
        for job in partial.order:
            ready, chosen, least = table.ready[stage, job], NOBODY, (np.inf, 0)
            for machine in range(first, last):
                time = shop.time[machine, job]
                if time != INELIGIBLE:
                    _, end, setup, setup_energy = appended_slot(shop, partial, machine, job, ready)
                    price = end + state.time_weight * (setup + time)
                    price += state.energy_weight * (shop.energy[machine, job] + setup_energy)
                    if (price, partial.free[machine]) < least:
                        chosen, least = machine, (price, partial.free[machine])
            if chosen != NOBODY:
                append(shop, table, partial, stage, chosen, job, ready)
        mean_end = 0.0
        for machine in range(first, last):
            makespan = max(makespan, partial.free[machine] if table.length[machine] > 0 else 0)
            mean_end += partial.free[machine] / (last - first)
    pace = _CONSTRAINED_CHOICE_WORK if shop.constrained else _CHOICE_WORK
    state.work += int(pace * (len(shop.time) + 2 * len(shop.transport)) * len(order)) + _CALL_WORK
    return (
        makespan
        + _MEAN_END_WEIGHT * (mean_end - makespan)
        + state.tardiness_weight * tardiness_of(shop, table)
    )


@inline
def dispatch_lanes(shop: FlowShop, dispatcher: Dispatcher) -> None:
    """Dispatch the order in every lane at once, in a plain shop whose parallel machines are equally fast.

    A key holds a job in its low bits and the job's latest end above them. A job takes the machine that
    is free first, and the job that it displaces is the next to reach the following stage. So keeping
    the last few keys sorted both chooses the machines and orders the next stage.
    """
    keys, job_bits = dispatcher.keys, dispatcher.job_bits
    job_mask, time_mask = spread((1 << job_bits) - 1), spread(-1 << job_bits)
    for stage in range(len(shop.transport)):
        first, last = machines_of(shop, stage)
        width, increments = last - first, dispatcher.increments[stage]
        for position in range(len(keys)):
            key = load_row(keys, position)
            start = key if position < width else greater(key, load_row(keys, position - width))
            key = add(masked(start, time_mask), look_up(increments, masked(key, job_mask)))
            for slot in range(position - 1, max(position - width, -1), -1):
                running = load_row(keys, slot)
                store_row(keys, slot + 1, greater(key, running))
                key = lesser(key, running)
            store_row(keys, max(position - width + 1, 0), key)
    steps_a_job = _STAGE_STEPS * len(shop.transport) + len(shop.time)
    dispatcher.state[0].work += steps_a_job * (len(keys) + LANES) // _STEPS_A_WORK + _LANE_WORK * LANES


@inline
def lane_cost(shop: FlowShop, dispatcher: Dispatcher, lane: int) -> float:
    keys, job_bits = dispatcher.keys, dispatcher.job_bits
    first, last = machines_of(shop, len(shop.transport) - 1)
    total = 0
    for position in range(max(len(keys) - (last - first), 0), len(keys)):
        total += keys[position, lane] >> job_bits
    makespan = keys[len(keys) - 1, lane] >> job_bits
    return makespan + _MEAN_END_WEIGHT * (total / (last - first) - makespan)
