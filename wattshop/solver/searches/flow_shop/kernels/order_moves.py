"""Anneals one order of jobs, which dispatching turns into a schedule.

Every change of the order rebalances all machines, so this finds short schedules in large shops far
sooner than moving single operations does. A plain line has a quicker search, in `insertion`.
"""

from typing import Any

from numpy.typing import NDArray

from wattshop.solver.compiling.jit import inline, kernel
from wattshop.solver.kernels.arrays import copy, relocate
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import another, below, tolerance, uniform
from wattshop.solver.kernels.shop import NOBODY
from wattshop.solver.searches.flow_shop.kernels.dispatch import (
    Dispatcher,
    dispatch,
    dispatch_lanes,
    lane_cost,
)
from wattshop.solver.searches.flow_shop.kernels.insertion import rebuild
from wattshop.solver.searches.flow_shop.kernels.lanes import LANES, spread, store_row

_HOT, _COLD, _LINE_HEAT = 0.03, 0.006, 0.07
"""In typical operations' times."""
_ENDS_SHARE, _ENDS_WIDTH = 0.3, 0.2
_NEAR_SHARE, _NEAR_WIDTH = 0.6, 6
_SWAP_SHARE = 0.4


@inline
def _draw_move(dispatcher: Dispatcher) -> tuple[int, int, bool]:
    """Return two positions, often close together or near an end of the order, and whether to swap them."""
    rng, jobs = dispatcher.rng, len(dispatcher.order)
    one = below(rng, jobs)
    if uniform(rng) < _ENDS_SHARE:
        one = int(uniform(rng) ** 2 * jobs * _ENDS_WIDTH)
        one = one if below(rng, 2) else jobs - 1 - one
    other = another(rng, jobs, one)
    if uniform(rng) < _NEAR_SHARE:
        other = min(max(one + (1 + below(rng, _NEAR_WIDTH)) * (2 * below(rng, 2) - 1), 0), jobs - 1)
    if below(rng, 2):
        one, other = other, one
    return one, other, uniform(rng) < _SWAP_SHARE


@inline
def _change(order: NDArray[Any], one: int, other: int, swap: bool) -> None:
    if swap:
        order[one], order[other] = order[other], order[one]
    else:
        relocate(order, one, other)


@inline
def _try_lanes(shop: FlowShop, dispatcher: Dispatcher, temperature: float) -> None:
    """Try a move in each lane, and take the best that annealing allows."""
    state, order, moves = dispatcher.state[0], dispatcher.order, dispatcher.moves
    for position in range(len(order)):
        store_row(dispatcher.keys, position, spread(order[position]))
    for lane in range(LANES):
        one, other, swap = moves[lane, 0], moves[lane, 1], moves[lane, 2] = _draw_move(dispatcher)
        _change(dispatcher.keys[:, lane], one, other, swap)
    dispatch_lanes(shop, dispatcher)
    state.evaluations += LANES
    chosen, least, chosen_cost = NOBODY, state.cost, state.cost
    for lane in range(LANES):
        cost = lane_cost(shop, dispatcher, lane)
        excused = cost - tolerance(dispatcher.rng, temperature)
        if excused < least and moves[lane, 0] != moves[lane, 1]:
            chosen, least, chosen_cost = lane, excused, cost
    if chosen != NOBODY:
        state.cost = chosen_cost
        _change(order, moves[chosen, 0], moves[chosen, 1], moves[chosen, 2] != 0)


@inline
def _try_one(shop: FlowShop, dispatcher: Dispatcher, temperature: float) -> None:
    state, order = dispatcher.state[0], dispatcher.order
    one, other, swap = _draw_move(dispatcher)
    _change(order, one, other, swap)
    cost = dispatch(shop, dispatcher, order)
    state.evaluations += 1
    if cost - tolerance(dispatcher.rng, temperature) < state.cost:
        state.cost = cost
    else:
        _change(order, other, one, swap)


@kernel
def anneal_order(shop: FlowShop, dispatcher: Dispatcher, work: int) -> None:
    """Anneal on for about `work`, or to the end of the budget."""
    state, order = dispatcher.state[0], dispatcher.order
    if state.work == 0:
        state.cost = state.best_cost = dispatch(shop, dispatcher, order)
        copy(order, dispatcher.best, len(order))
    until = min(state.work + work, state.budget)
    while state.work < until:
        temperature = dispatcher.units.time * _HOT * (_COLD / _HOT) ** (state.work / state.budget)
        if len(dispatcher.insertions.time) > 0:
            heat = dispatcher.units.time * _LINE_HEAT
            rebuild(dispatcher.insertions, order, dispatcher.state, heat, work // 2, dispatcher.rng)
        elif dispatcher.job_bits > 0:
            _try_lanes(shop, dispatcher, temperature)
        else:
            _try_one(shop, dispatcher, temperature)
        if state.cost < state.best_cost:
            state.best_cost = state.cost
            copy(order, dispatcher.best, len(order))
