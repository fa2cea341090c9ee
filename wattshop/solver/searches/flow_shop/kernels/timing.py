"""Times a whole table, given every machine's queue."""

import numpy as np

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.flow import FlowShop, as_plain, family_after, machines_of
from wattshop.solver.kernels.shop import NOBODY, constrained
from wattshop.solver.searches.flow_shop.kernels.slots import next_slot
from wattshop.solver.searches.flow_shop.kernels.stretches import place_early, place_late
from wattshop.solver.searches.flow_shop.kernels.table import Table, pass_through
from wattshop.solver.searches.flow_shop.kernels.windows import Windows, measure


@inline
def forward_pass(shop: FlowShop, table: Table) -> tuple[int, float]:
    """Set `ready` as if everything started at once. Return that makespan, and the energy but for gaps."""
    makespan, energy = shop.fixed.makespan, shop.fixed.energy
    for stage in range(len(shop.transport)):
        ready, leaves, transport = table.ready[stage], table.ready[stage + 1], shop.transport[stage]
        pass_through(shop, ready, leaves)
        for machine in range(*machines_of(shop, stage)):
            free, before = shop.machines[machine].opens, family_after(shop, machine, NOBODY)
            for position in range(table.length[machine]):
                job = table.queue[machine, position]
                family, time = shop.jobs[job].family, shop.time[machine, job]
                _, free, _, setup_energy = next_slot(shop, machine, free, before, family, ready[job], time)
                energy += shop.energy[machine, job] + setup_energy
                leaves[job], before = free + transport, family
            if table.length[machine] > 0:
                makespan = max(makespan, free)
    return makespan, energy


@routine
def settle_late(shop: FlowShop, table: Table, windows: Windows, horizon: int, allowance: float) -> float:
    """From the last stage back, time each machine as late as the horizon and least idle energy allow.

    No job gets tardier. Returns the idle energy, or infinity as soon as that passes `allowance`.
    """
    if constrained(shop):
        return _settle_late(shop, table, windows, horizon, allowance)
    return _settle_late(as_plain(shop), table, windows, horizon, allowance)


@inline
def _settle_late(shop: FlowShop, table: Table, windows: Windows, horizon: int, allowance: float) -> float:
    stages, idle = len(shop.transport), 0.0
    if constrained(shop):
        for job in range(len(shop.jobs)):
            table.deadline[stages, job] = max(shop.jobs[job].due, table.ready[stages, job])
    for stage in range(stages - 1, -1, -1):
        pass_through(shop, table.deadline[stage + 1], table.deadline[stage])
        for machine in range(*machines_of(shop, stage)):
            fit = measure(
                shop, table, windows, machine, table.queue[machine, : table.length[machine]], horizon, 0
            )
            idle += place_late(shop, table, windows, machine, fit)
            if idle > allowance:
                return np.inf
    return idle


@inline
def settle_stage_early(
    shop: FlowShop, table: Table, windows: Windows, stage: int, horizon: int, overrun: int
) -> None:
    pass_through(shop, table.ready[stage], table.ready[stage + 1])
    for machine in range(*machines_of(shop, stage)):
        fit = measure(
            shop, table, windows, machine, table.queue[machine, : table.length[machine]], horizon, overrun
        )
        place_early(shop, table, windows, machine, fit)


@routine
def settle_early(shop: FlowShop, table: Table, windows: Windows, horizon: int) -> None:
    """After `settle_late`, bring each machine forward as far as its least idle energy allows."""
    for stage in range(len(shop.transport)):
        settle_stage_early(shop, table, windows, stage, horizon, 0)
