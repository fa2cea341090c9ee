"""Anneals one stage between its neighbours' times.

With the stages before it timed early and those after it late, every operation has a window. A move is
then judged on the one or two machines that it touches, not on the whole shop.
"""

import numpy as np

from wattshop.solver.compiling.jit import Indices, inline, routine
from wattshop.solver.kernels.flow import FlowShop, as_plain, machines_of
from wattshop.solver.kernels.rng import another, below, tolerance, uniform
from wattshop.solver.kernels.shop import NOBODY, constrained
from wattshop.solver.searches.flow_shop.kernels.proposals import exchange, reorder, tidy
from wattshop.solver.searches.flow_shop.kernels.solution import QUEUE_WORK, Solution, pass_work
from wattshop.solver.searches.flow_shop.kernels.stretches import idle_energy, least_idle
from wattshop.solver.searches.flow_shop.kernels.windows import measure

_MOVES_A_JOB = 1.1
_MOVE_WORK, _SWEEP_WORK = 4, 2_000_000
_TIDYINGS = 2
_REORDER_SHARE = 0.33
_LEAST_CENTRE, _CENTRE_RANGE = 0.15, 0.5
"""Where in its window a job is placed: 0 is first come, first served, and 1 earliest deadline first."""
_TOTAL_LATENESS_WEIGHT = 0.16
"""Gives a slope where several operations are equally late."""


@routine
def anneal_stage(shop: FlowShop, solution: Solution, stage: int, horizon: int) -> None:
    """Change the stage's queues. Its start times are stale afterwards."""
    if constrained(shop):
        _sweep(shop, solution, stage, horizon)
    else:
        _sweep(as_plain(shop), solution, stage, horizon)


@inline
def _sweep(shop: FlowShop, solution: Solution, stage: int, horizon: int) -> None:
    state, table, rng = solution.state[0], solution.table, solution.rng
    first, last = machines_of(shop, stage)
    weight = _LEAST_CENTRE + uniform(rng) * _CENTRE_RANGE
    for job in range(len(shop.jobs)):
        opens, closes = table.ready[stage, job], min(table.deadline[stage + 1, job], horizon)
        solution.centre[job] = opens + int(weight * (closes - opens))
    for machine in range(first, last):
        queue = table.queue[machine, : table.length[machine]]
        solution.cost[machine], solution.waste[machine] = _appraise(
            shop, solution, machine, queue, horizon, np.inf
        )
    tidyings = _TIDYINGS * (last - first)
    # A move costs a queue's length; in a huge shop a sweep makes fewer, so that it still ends soon.
    moves = min(int(_MOVES_A_JOB * len(shop.jobs)), _SWEEP_WORK * (last - first) // pass_work(table)) + 1
    for move in range(tidyings + moves):
        job, allowed = below(rng, len(shop.jobs)), tolerance(rng, state.temperature)
        here = there = first + move // _TIDYINGS if move < tidyings else table.machine[stage, job]
        state.work += _MOVE_WORK
        if here == NOBODY:
            continue
        if move < tidyings:
            sizes = tidy(solution, here), 0
        elif last - first == 1 or uniform(rng) < _REORDER_SHARE:
            sizes = reorder(solution, here, job), 0
        else:
            there = first + another(rng, last - first, here - first)
            sizes = exchange(shop, solution, stage, job, there, allowed)
        if sizes[0] >= 0:
            _try(shop, solution, (here, there), sizes, horizon, allowed)


@inline
def _appraise(
    shop: FlowShop, solution: Solution, machine: int, queue: Indices, horizon: int, ceiling: float
) -> tuple[float, float]:
    """Return a queue's cost, and the part of it that is not processing. Past `ceiling` it is infinite."""
    state = solution.state[0]
    overrun = horizon - state.limit
    fit = measure(shop, solution.table, solution.windows, machine, queue, horizon, overrun)
    state.work += len(queue) + QUEUE_WORK
    waste = state.stage_share * state.penalty * (fit.lateness + _TOTAL_LATENESS_WEIGHT * fit.total_lateness)
    # Lateness up to the overrun only misses the limit; beyond that it may miss a due date.
    if constrained(shop) and fit.lateness > overrun:
        waste += state.tardiness_penalty * (fit.lateness - overrun)
    if fit.energy + waste + least_idle(shop, machine, fit) > ceiling:
        return np.inf, np.inf
    waste += idle_energy(shop, solution.windows, machine, fit)
    return fit.energy + waste, waste


@inline
def _try(
    shop: FlowShop,
    solution: Solution,
    machines: tuple[int, int],
    sizes: tuple[int, int],
    horizon: int,
    allowed: float,
) -> None:
    """Take the trial queues if they raise the cost by no more than `allowed`."""
    here, there = machines
    solution.state[0].evaluations += 1
    ceiling = solution.cost[here] + allowed + (solution.cost[there] if there != here else 0.0)
    cost, waste = _appraise(shop, solution, here, solution.trial[0, : sizes[0]], horizon, ceiling)
    if cost > ceiling:
        return
    if there != here:
        their_cost, their_waste = _appraise(
            shop, solution, there, solution.trial[1, : sizes[1]], horizon, ceiling - cost
        )
        if cost + their_cost > ceiling:
            return
        solution.cost[there], solution.waste[there] = their_cost, their_waste
        _commit(shop, solution, there, solution.trial[1, : sizes[1]])
    solution.cost[here], solution.waste[here] = cost, waste
    _commit(shop, solution, here, solution.trial[0, : sizes[0]])


@inline
def _commit(shop: FlowShop, solution: Solution, machine: int, queue: Indices) -> None:
    table, stage = solution.table, shop.machines[machine].stage
    table.length[machine] = len(queue)
    for position in range(len(queue)):
        job = table.queue[machine, position] = queue[position]
        table.machine[stage, job] = machine
    solution.state[0].work += len(queue) // 2
