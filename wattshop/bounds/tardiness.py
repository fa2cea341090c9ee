"""The tardiness that no schedule can avoid.

A job is late by at least what its parts and its own route take. Beyond that, tardiness is the weight of the
overdue jobs, summed over time. By any moment a bottleneck can have passed only so much work, and a fractional
knapsack gives the most weight that this could have finished. This assumes what `work` and `load` do.
"""

import math

import numpy as np

from wattshop.bounds.load import capacity
from wattshop.bounds.options import Floats, Integers, Options
from wattshop.bounds.work import Work
from wattshop.judge.runs import tardiness
from wattshop.model.times import TICKS

_CELLS, _FEWEST_MOMENTS, _MOST_MOMENTS = 2_000_000, 8, 1024
"""Time is cut at this many moments, for all operations. Fewer only weaken the bound."""
_SAFETY = 1e-9


def least_tardiness(work: Work) -> float:
    """Return the bound in the instance's unit of time."""
    shop = work.shop
    if not shop.dues:
        return 0.0
    alone = tardiness(shop, {job: max(int(work.ends[job]) - due, 0) for job, due in shop.dues.items()})
    dues = np.full(len(shop.job_ids), np.inf)
    dues[list(shop.dues)] = list(shop.dues.values())
    dues = np.maximum(dues, work.ends)
    owners, groups = _owners(work), []
    for options in work.pools if shop.is_flow_shop else work.bottlenecks:
        own = options._replace(jobs=owners[options.jobs], tails=options.tails - work.sequels[options.jobs])
        if (is_due := np.isfinite(dues[own.jobs])).any():
            groups.append(own.where(is_due))
    if not groups:
        return alone
    curves = [capacity(work.closed, options) for options in groups]
    moments = _moments(dues, groups, curves)
    weights = np.array(shop.weights, float)
    overdue = [
        _overdue(options, dues, weights, moments[:-1], np.interp(moments[1:], *curve, right=np.inf))
        for options, curve in zip(groups, curves, strict=True)
    ]
    # Rounded down, so that float noise cannot lift it past the optimum.
    queueing = math.floor(np.max(overdue, axis=0) @ np.diff(moments) * (1 - _SAFETY)) / TICKS
    return float(f"{alone + queueing:.15g}")


def _owners(work: Work) -> Integers:
    """Return the job that each one's work counts for: itself, or if it has no due date, one that needs it."""
    dues, owners = work.shop.dues, list(range(len(work.ends)))
    for job in reversed(work.shop.routes.parts_first):
        for part in work.floor.parts(job):
            if owners[part] not in dues:
                owners[part] = owners[job]
    return np.array(owners)


def _moments(dues: Floats, groups: list[Options], curves: list[tuple[Floats, Floats]]) -> Floats:
    """Return rising moments: due dates, and even intervals from the first until all work can be through."""
    dues = np.unique(dues[np.isfinite(dues)])
    operations = sum(len(options.firsts()) for options in groups)
    count = min(max(_CELLS // operations // 2, _FEWEST_MOMENTS), _MOST_MOMENTS)
    through = max(times[-1] for times, _ in curves)
    return np.union1d(dues[:: -(-len(dues) // count)], np.linspace(dues[0], max(through, dues[0]), count))


def _overdue(options: Options, dues: Floats, weights: Floats, moments: Floats, capacities: Floats) -> Floats:
    """Return the least weight that is due by each moment and does not fit into the capacity."""
    jobs, places = np.unique(options.jobs[options.firsts()], return_inverse=True)
    lengths = np.bincount(places, options.least(options.lengths))
    order = np.argsort(lengths / weights[jobs])
    order = order[lengths[order] > 0]
    jobs, lengths = jobs[order], lengths[order]
    is_due = dues[jobs] <= moments[:, None]
    excess = (is_due * lengths).cumsum(axis=1) - capacities[:, None] * (1 + _SAFETY)
    return (is_due * np.clip(excess / lengths, 0, 1)) @ weights[jobs]
