"""An annealing run on a timeline: the least bill, within a limit on the makespan and one on tardiness."""

from typing import Any

import numpy as np

from wattshop.solver.compiling.jit import Records, inline, kernel, records, routine
from wattshop.solver.kernels.archive import Archive, improves
from wattshop.solver.kernels.rng import below, tolerance, uniform
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.searches.general.kernels.billing import offer_timeline
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    begin_move,
    makespan_of,
    ring,
    undo,
)
from wattshop.solver.searches.general.kernels.timing.exchanges import exchange
from wattshop.solver.searches.general.kernels.timing.job_moves import move_job
from wattshop.solver.searches.general.kernels.timing.pushing import close_gaps, enqueue, push, rebound
from wattshop.solver.searches.general.kernels.timing.refits import refit
from wattshop.solver.searches.general.kernels.timing.shifts import change_mode, shift, shift_shop
from wattshop.solver.searches.general.kernels.timing.totals import Totals, rebill, survey

Run = Any
"""The one record of `new_run`."""

_MODE_SHARE, _REFIT_SHARE, _SHIFT_SHARE, _JOB_SHARE = 0.15, 0.4, 0.25, 0.35
"""Each of the moves that the one before has left. The rest are exchanges."""
_SHOP_SHIFTS, _MOST_SHOP_SHARE = 1.5, 0.05
"""For as many moves as there are operations."""
_SCREENED_SHARE, _REBOUND_SHARE, _CLOSING_SHARE = 0.8, 0.9, 0.5
_FEWEST_VISITS, _SHOP_VISITS = 12, 10
"""A move may push so many operations, and now and then far more. The second is for each operation."""
_FEWEST_MOVES, _MOST_MOVES = 40, 3000
"""Of a round, which has one for each operation."""
_RAISE, _RELAX, _MOST_RAISE = 1.25, 1.05, 1e4
"""Of a limit's price, after a round that ends beyond it, and after one that does not."""
_FEW_OPERATIONS = 64
"""With fewer, even a move that is taken back may well have met a point of the front."""
_MOVE_WORK, _WORK_BETWEEN_OFFERS = 40, 120
"""The second is for each operation."""


def new_run() -> Records:
    """Return the record of a run, which lasts from the work at which it `began` to that at which it `ends`.

    - Meanwhile its `temperature` falls from `hot` to `cold`, and the makespan's limit and the `tolerated`
      tardiness go from their `first_` to their `last_` value. No schedule later than `cap` is offered.
    - What lies beyond the limits has an `overrun_price` and an `excess_price`, from `least_price` up.
    - Its state: the `Totals`, the `moves` left in the round, `evaluations`, and the work it `offered_at`.
    """
    return records(
        1,
        whole="began ends first_limit last_limit cap moves evaluations offered_at",
        real="hot cold temperature first_tolerated last_tolerated tolerated overrun_price excess_price "
        "least_price bill tardiness overrun",
    )


@kernel
def anneal_times(
    shop: Shop,
    tariff: Tariff,
    line: Timeline,
    runs: Records,
    archive: Archive,
    work: int,
) -> None:
    """Go on with the run for about `work`, and offer what it meets."""
    run, state = runs[0], line.state[0]
    totals, until = Totals(run.bill, run.tardiness, run.overrun), min(state.work + work, run.ends)
    while state.work < until:
        if run.moves == 0:
            if _steer(line, run, totals):
                _squeeze(shop, tariff, line)
            totals = survey(shop, tariff, line)
            _offer(shop, tariff, line, run, totals, archive)
        run.moves -= 1
        allowed = tolerance(line.rng, run.temperature) + _penalty(run, totals)
        if not _propose(shop, tariff, line, allowed, run.tolerated - totals.tardiness):
            undo(line)
            continue
        found = rebill(shop, tariff, line, totals)
        run.evaluations += 1
        is_taken = found.bill - totals.bill + _penalty(run, found) <= allowed
        may_offer = state.work - run.offered_at > _WORK_BETWEEN_OFFERS * line.operations
        if may_offer and (is_taken or line.operations < _FEW_OPERATIONS):
            _offer(shop, tariff, line, run, found, archive)
        if is_taken:
            totals = found
        else:
            undo(line)
    _offer(shop, tariff, line, run, totals, archive)
    run.bill, run.tardiness, run.overrun = totals


@inline
def _penalty(run: Run, totals: Totals) -> float:
    return run.overrun_price * totals.overrun + run.excess_price * max(totals.tardiness - run.tolerated, 0.0)


@inline
def _steer(line: Timeline, run: Run, totals: Totals) -> bool:
    """Set the temperature, the limits and their prices for a round, and tell whether the limit has fallen."""
    state, before = line.state[0], line.state[0].limit
    progress = (state.work - run.began) / (run.ends - run.began)
    run.moves = min(max(line.operations, _FEWEST_MOVES), _MOST_MOVES)
    run.temperature = run.hot * (run.cold / run.hot) ** progress
    run.overrun_price = _adapted(run, run.overrun_price, totals.overrun > 0)
    run.excess_price = _adapted(run, run.excess_price, totals.tardiness > run.tolerated)
    run.tolerated = run.first_tolerated + progress * (run.last_tolerated - run.first_tolerated)
    state.limit = run.first_limit + round(progress * (run.last_limit - run.first_limit))
    return state.limit < before


@inline
def _adapted(run: Run, price: float, is_beyond: bool) -> float:
    price = price * _RAISE if is_beyond else price / _RELAX
    return min(max(price, run.least_price), _MOST_RAISE * run.least_price)


@inline
def _squeeze(shop: Shop, tariff: Tariff, line: Timeline) -> None:
    """Use up slack to bring the jobs within the limit, unless a pin is in the way."""
    begin_move(line, 2 * _SHOP_VISITS * line.operations)
    for machine in range(len(line.landmarks) - 1, -1, -1):
        index = line.nodes[ring(line, machine)].before
        while index != ring(line, machine) and line.nodes[index].end > line.state[0].limit:
            enqueue(line, index)
            index = line.nodes[index].before
    if not (push(shop, line) and rebill(shop, tariff, line, Totals(0.0, 0.0, 0.0)).bill < np.inf):
        undo(line)


@routine
def _propose(shop: Shop, tariff: Tariff, line: Timeline, allowed: float, spare_tardiness: float) -> bool:
    """Make a random move, and tell whether it led to a schedule."""
    state, rng = line.state[0], line.rng
    operation = below(rng, line.operations)
    begin_move(line, int(_FEWEST_VISITS / np.sqrt(uniform(rng))))
    state.work += _MOVE_WORK
    if uniform(rng) < min(_SHOP_SHIFTS / line.operations, _MOST_SHOP_SHARE):
        state.visits = _SHOP_VISITS * line.operations
        shift_shop(shop, tariff, line, operation)
    elif shop.operations[operation].has_modes and uniform(rng) < _MODE_SHARE:
        change_mode(shop, line, operation)
    elif uniform(rng) < _REFIT_SHARE:
        refit(shop, tariff, line, allowed)
    elif uniform(rng) < _SHIFT_SHARE:
        shift(shop, tariff, line, operation)
    elif len(shop.arcs) > 0 and uniform(rng) < _JOB_SHARE:
        move_job(shop, line, operation)
    else:
        exchange(shop, tariff, line, operation, allowed if uniform(rng) < _SCREENED_SHARE else np.inf)
    if state.saved == 0 or not push(shop, line):
        return False
    if uniform(rng) < _REBOUND_SHARE and rebound(shop, line, spare_tardiness) and not push(shop, line):
        return False
    if uniform(rng) < _CLOSING_SHARE:
        close_gaps(shop, line, below(rng, 2) == 0)
    return True


@routine
def _offer(shop: Shop, tariff: Tariff, line: Timeline, run: Run, totals: Totals, archive: Archive) -> None:
    """The totals only say whether it is worth it: the timeline is scored afresh."""
    score = Score(totals.tardiness, makespan_of(shop, line), totals.bill)
    if score.makespan <= run.cap and totals.bill < np.inf and improves(archive, score):
        offer_timeline(shop, tariff, line, archive)
        run.offered_at = line.state[0].work
