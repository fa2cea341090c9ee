"""The steps of an annealing run under a makespan limit."""

import numpy as np

from wattshop.solver.kernels.archive import Archive, improves, offer
from wattshop.solver.kernels.jit import signed, step
from wattshop.solver.kernels.local.job_moves import anneal_jobs
from wattshop.solver.kernels.local.stage_moves import anneal_stage
from wattshop.solver.kernels.local.timing import rush, settle_early, settle_late, settle_stage_early
from wattshop.solver.kernels.local.walker import Walker, pass_work
from wattshop.solver.kernels.rng import uniform
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.kernels.timetable import score_of, tardiness_of

_STRETCH_WORK = 100_000
_MOST_GRACES = 8


@step
def anneal_round(shop: Shop, walker: Walker, archive: Archive) -> Score:
    """Move whole jobs, then sweep the stages from first to last, at one temperature."""
    state, table, line = walker.state[0], walker.table, walker.line
    anneal_jobs(shop, walker, archive)
    horizon = max(rush(shop, table)[0], state.limit)
    settle_late(shop, table, line, horizon, np.inf, 0.0)
    for stage in range(len(shop.transport)):
        anneal_stage(shop, walker, stage, horizon)
        settle_stage_early(shop, table, line, stage, horizon, horizon - state.limit)
    score = score_of(shop, table)
    offer(shop, archive, table, score)
    state.work += 7 * pass_work(table)
    return score


@step
def stretch(shop: Shop, walker: Walker, archive: Archive) -> None:
    """Offer the timetable's queues in timings from their earliest to one that closes every gap."""
    table, trades = walker.table, shop.goal.trades_tardiness
    shortest, energy = rush(shop, table)
    tardiness = tardiness_of(shop, table)
    if not improves(archive, Score(tardiness, shortest, energy)):
        return
    latest = min(shop.goal.max_makespan if shortest <= shop.goal.max_makespan else NEVER, shop.goal.horizon)
    longest = _retime(shop, walker, archive, latest, latest * trades)
    span = longest if trades else longest - shortest
    tries = min(span, max(_STRETCH_WORK // (12 * pass_work(table)), 1), _MOST_GRACES if trades else span)
    for attempt in range(tries):
        extra = (attempt + uniform(walker.rng) * (attempt > 0)) * span / tries
        if trades:
            _retime(shop, walker, archive, latest, int(extra * extra / span))
        elif improves(archive, Score(tardiness, shortest + int(extra), energy)):
            _retime(shop, walker, archive, shortest + int(extra), signed(0))
        else:
            break


@step
def _retime(shop: Shop, walker: Walker, archive: Archive, horizon: int, grace: int) -> int:
    """Offer the cheapest timing found in which no job ends more than `grace` later than it must."""
    table, line = walker.table, walker.line
    rush(shop, table)
    if grace > 0:
        for job in range(len(shop.jobs)):
            table.ready[len(shop.transport), job] += grace
    for _ in range(2):
        settle_late(shop, table, line, horizon, np.inf, 0.0)
        settle_early(shop, table, line, horizon)
    score = score_of(shop, table)
    offer(shop, archive, table, score)
    walker.state[0].work += 12 * pass_work(table)
    walker.state[0].evaluations += 1
    return score.makespan
