"""The time that no schedule can beat.

It is the longest route, with the parts before it; the load of each bottleneck; or that of two machines in a
row. These assume what `work` and `load` do. Rounding up also assumes that starting early breaks no rule.
"""

import math
from itertools import pairwise

import numpy as np

from wattshop.bounds.load import load_bound
from wattshop.bounds.options import Options
from wattshop.bounds.work import Work

# Load bounds are worked out in floats, and their noise must not round them up too far.
_SAFETY = 1 - 1e-12


def least_makespan(work: Work) -> int:
    """Return the best of several bounds, in ticks."""
    exact = [int(work.ends.max()), *(_two_machines(*pair) for pair in pairwise(work.pools))]
    loads = [load_bound(work.closed, options) for options in work.bottlenecks]
    # Starting all work as early as possible loses nothing, and puts every time on the grid.
    load = max(loads, default=0) * _SAFETY
    grid = _grid(work, math.ceil(load))
    return max(*exact, math.ceil(load / grid) * grid)


def _grid(work: Work, load: int) -> int:
    """Return what divides every time that a schedule can have up to the next multiple after `load`."""
    shop = work.shop
    times = {*shop.releases, *shop.routes.waits}
    for station, fixed in zip(shop.stations, work.fixed, strict=True):
        times.update(station.times.values(), fixed.starts, fixed.ends, [station.opens])
        times.update(setup.time for setup in station.setups.listed.values())
    until = load + math.gcd(*times)
    for station in shop.stations:
        down = station.hours.edges(station.place.first_begin(work.origin), until)
        times.add(int(np.gcd.reduce(down.clip(0) if station.hours.pauses else down[:, 1], axis=None)))
    return math.gcd(*times) or 1


def _two_machines(first: Options, second: Options) -> int:
    """Return the least time for the work that goes from one lone machine straight to another.

    That is Johnson's rule (1954). Each such pair of operations counts as a job of its own.
    """
    if np.ptp(first.machines) or np.ptp(second.machines):
        return 0
    # An operation's number and its job's together rise by just 1 only within a route.
    places, following = first.operations + first.jobs + 1, second.operations + second.jobs
    first, second = first.where(np.isin(places, following)), second.where(np.isin(following, places))
    if not len(first.jobs):
        return 0
    before, after = first.least(first.times), second.least(second.times)
    quick_start = before < after
    order = np.lexsort((np.where(quick_start, before, -after), ~quick_start))
    span = (before[order].cumsum() + after[order][::-1].cumsum()[::-1]).max()
    return int((first.heads + first.setups).min() + span + first.waits.min() + second.tails.min())
