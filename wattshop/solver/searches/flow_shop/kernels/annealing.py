"""The steps of an annealing run under a makespan limit."""

import numpy as np

from wattshop.solver.compiling.jit import routine, signed
from wattshop.solver.kernels.archive import Archive, improves
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import uniform
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.searches.flow_shop.kernels.job_moves import anneal_jobs
from wattshop.solver.searches.flow_shop.kernels.solution import Solution, pass_work
from wattshop.solver.searches.flow_shop.kernels.stage_moves import anneal_stage
from wattshop.solver.searches.flow_shop.kernels.table import offer, score_of, tardiness_of
from wattshop.solver.searches.flow_shop.kernels.timing import (
    forward_pass,
    settle_early,
    settle_late,
    settle_stage_early,
)

_TIMING_WORK = 100_000
_ROUND_PASSES, _RETIMING_PASSES = 7, 12
"""Their work, beyond that of any moves."""
_MOST_GRACES = 8


@routine
def anneal_round(shop: FlowShop, solution: Solution, archive: Archive) -> Score:
    """Move whole jobs, then sweep the stages from first to last, at one temperature."""
    state, table, windows = solution.state[0], solution.table, solution.windows
    anneal_jobs(shop, solution, archive)
    horizon = max(forward_pass(shop, table)[0], state.limit)
    settle_late(shop, table, windows, horizon, np.inf)
    for stage in range(len(shop.transport)):
        anneal_stage(shop, solution, stage, horizon)
        settle_stage_early(shop, table, windows, stage, horizon, horizon - state.limit)
    score = score_of(shop, table)
    offer(shop, archive, table, score)
    state.work += _ROUND_PASSES * pass_work(table)
    return score


@routine
def try_timings(shop: FlowShop, solution: Solution, archive: Archive) -> None:
    """Offer the table's queues in timings from their earliest to one that closes every gap."""
    table, trades = solution.table, shop.goal.trades_tardiness
    shortest, energy = forward_pass(shop, table)
    tardiness = tardiness_of(shop, table)
    if not improves(archive, Score(tardiness, shortest, energy)):
        return
    latest = min(shop.goal.max_makespan if shortest <= shop.goal.max_makespan else NEVER, shop.goal.horizon)
    longest = _retime(shop, solution, archive, latest, latest * trades)
    span = longest if trades else longest - shortest
    tries = min(
        span, max(_TIMING_WORK // (_RETIMING_PASSES * pass_work(table)), 1), _MOST_GRACES if trades else span
    )
    for attempt in range(tries):
        extra = (attempt + uniform(solution.rng) * (attempt > 0)) * span / tries
        if trades:
            _retime(shop, solution, archive, latest, int(extra * extra / span))
        elif improves(archive, Score(tardiness, shortest + int(extra), energy)):
            _retime(shop, solution, archive, shortest + int(extra), signed(0))
        else:
            break


@routine
def _retime(shop: FlowShop, solution: Solution, archive: Archive, horizon: int, grace: int) -> int:
    """Offer the cheapest timing found in which no job ends more than `grace` later than it must."""
    table, windows = solution.table, solution.windows
    forward_pass(shop, table)
    if grace > 0:
        for job in range(len(shop.jobs)):
            table.ready[len(shop.transport), job] += grace
    for _ in range(2):
        settle_late(shop, table, windows, horizon, np.inf)
        settle_early(shop, table, windows, horizon)
    score = score_of(shop, table)
    offer(shop, archive, table, score)
    solution.state[0].work += _RETIMING_PASSES * pass_work(table)
    solution.state[0].evaluations += 1
    return score.makespan
