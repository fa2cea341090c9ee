"""The steps of an annealing run under a makespan limit."""

import numpy as np

from wattshop.solver.kernels.archive import Archive, improves, offer
from wattshop.solver.kernels.jit import signed, step
from wattshop.solver.kernels.local.job_moves import anneal_jobs
from wattshop.solver.kernels.local.stage_moves import anneal_stage
from wattshop.solver.kernels.local.timing import rush, settle_early, settle_late, settle_stage_early
from wattshop.solver.kernels.local.walker import Walker, pass_work
from wattshop.solver.kernels.rng import uniform
from wattshop.solver.kernels.shop import NEVER, Score, Shop
from wattshop.solver.kernels.timetable import score_of, tardiness_of

_STRETCH_WORK = 100_000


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
    """Offer the timetable's queues under makespans from their least to one that closes every gap."""
    table = walker.table
    shortest, energy = rush(shop, table)
    tardiness = tardiness_of(shop, table)
    if not improves(archive, Score(tardiness, shortest, energy)):
        return
    longest = _retime(shop, walker, archive, signed(NEVER // 4))
    tries = min(longest - shortest, max(_STRETCH_WORK // (12 * pass_work(table)), 1))
    for attempt in range(tries):
        horizon = shortest + int(
            (attempt + uniform(walker.rng) * (attempt > 0)) * (longest - shortest) / tries
        )
        if not improves(archive, Score(tardiness, horizon, energy)):
            break
        _retime(shop, walker, archive, horizon)


@step
def _retime(shop: Shop, walker: Walker, archive: Archive, horizon: int) -> int:
    table, line = walker.table, walker.line
    rush(shop, table)
    for _ in range(2):
        settle_late(shop, table, line, horizon, np.inf, 0.0)
        settle_early(shop, table, line, horizon)
    score = score_of(shop, table)
    offer(shop, archive, table, score)
    walker.state[0].work += 12 * pass_work(table)
    walker.state[0].evaluations += 1
    return score.makespan
