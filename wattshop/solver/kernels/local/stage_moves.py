"""Anneals one stage between its neighbours' times.

With the stages before it timed early and those after it late, every operation has a window. A move is
then judged on the one or two machines that it touches, not on the whole shop.
"""

import numpy as np

from wattshop.solver.kernels.jit import Indices, inline, step
from wattshop.solver.kernels.local.line import measure
from wattshop.solver.kernels.local.proposals import exchange, reorder, tidy
from wattshop.solver.kernels.local.stretches import idle_energy, least_idle
from wattshop.solver.kernels.local.walker import Walker, pass_work
from wattshop.solver.kernels.rng import another, below, tolerance, uniform
from wattshop.solver.kernels.shop import NOBODY, Shop, constrained, machines_of

_MOVES_A_JOB = 1.1
_SWEEP_WORK = 2_000_000
_TIDYINGS = 2
_REORDER_SHARE = 0.33
_TOTAL_LATENESS_WEIGHT = 0.16
"""Gives a slope where several operations are equally late."""


@step
def anneal_stage(shop: Shop, walker: Walker, stage: int, horizon: int) -> None:
    """Change the stage's queues. Its start times are stale afterwards."""
    state, table, rng = walker.state[0], walker.table, walker.rng
    first, last = machines_of(shop, stage)
    # From nearly first come, first served to nearly earliest deadline first.
    weight = 0.15 + uniform(rng) / 2
    for job in range(len(shop.jobs)):
        opens, closes = table.ready[stage, job], min(table.deadline[stage + 1, job], horizon)
        walker.centre[job] = opens + int(weight * (closes - opens))
    for machine in range(first, last):
        queue = table.queue[machine, : table.length[machine]]
        walker.cost[machine], walker.waste[machine] = _appraise(shop, walker, machine, queue, horizon, np.inf)
    tidyings = _TIDYINGS * (last - first)
    # A move costs a queue's length; in a huge shop a sweep makes fewer, so that it still ends soon.
    moves = min(int(_MOVES_A_JOB * len(shop.jobs)), _SWEEP_WORK * (last - first) // pass_work(table)) + 1
    for move in range(tidyings + moves):
        job, allowed = below(rng, len(shop.jobs)), tolerance(rng, state.temperature)
        here = there = first + move // _TIDYINGS if move < tidyings else table.machine[stage, job]
        state.work += 4
        if here == NOBODY:
            continue
        if move < tidyings:
            sizes = tidy(walker, here), 0
        elif last - first == 1 or uniform(rng) < _REORDER_SHARE:
            sizes = reorder(walker, here, job), 0
        else:
            there = first + another(rng, last - first, here - first)
            sizes = exchange(shop, walker, stage, job, there, allowed)
        if sizes[0] >= 0:
            _try(shop, walker, (here, there), sizes, horizon, allowed)


@inline
def _appraise(
    shop: Shop, walker: Walker, machine: int, queue: Indices, horizon: int, ceiling: float
) -> tuple[float, float]:
    """Return a queue's cost, and the part of it that is not processing. Past `ceiling` it is infinite."""
    state = walker.state[0]
    haste = horizon - state.limit
    fit = measure(shop, walker.table, walker.line, machine, queue, horizon, haste)
    state.work += len(queue) + 8
    waste = state.stage_share * state.penalty * (fit.lateness + _TOTAL_LATENESS_WEIGHT * fit.total_lateness)
    waste += state.rise_penalty * fit.rise
    # Lateness up to the haste only misses the limit; beyond that it may miss a due date.
    if constrained(shop) and fit.lateness > haste:
        waste += state.tardiness_penalty * (fit.lateness - haste)
    if fit.energy + waste + least_idle(shop, machine, fit) > ceiling:
        return np.inf, np.inf
    waste += idle_energy(shop, walker.line, machine, fit)
    return fit.energy + waste, waste


@inline
def _try(
    shop: Shop,
    walker: Walker,
    machines: tuple[int, int],
    sizes: tuple[int, int],
    horizon: int,
    allowed: float,
) -> None:
    """Take the trial queues if they raise the cost by no more than `allowed`."""
    here, there = machines
    walker.state[0].evaluations += 1
    ceiling = walker.cost[here] + allowed + (walker.cost[there] if there != here else 0.0)
    cost, waste = _appraise(shop, walker, here, walker.trial[0, : sizes[0]], horizon, ceiling)
    if cost > ceiling:
        return
    if there != here:
        their_cost, their_waste = _appraise(
            shop, walker, there, walker.trial[1, : sizes[1]], horizon, ceiling - cost
        )
        if cost + their_cost > ceiling:
            return
        walker.cost[there], walker.waste[there] = their_cost, their_waste
        _commit(shop, walker, there, walker.trial[1, : sizes[1]])
    walker.cost[here], walker.waste[here] = cost, waste
    _commit(shop, walker, here, walker.trial[0, : sizes[0]])


@inline
def _commit(shop: Shop, walker: Walker, machine: int, queue: Indices) -> None:
    table, stage = walker.table, shop.machines[machine].stage
    table.length[machine] = len(queue)
    for position in range(len(queue)):
        job = table.queue[machine, position] = queue[position]
        table.machine[stage, job] = machine
    walker.state[0].work += len(queue) // 2
