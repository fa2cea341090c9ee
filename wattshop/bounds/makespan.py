"""The time that no schedule can beat."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wattshop.bounds.load import load_bound
from wattshop.bounds.work import Options, Work
from wattshop.judge.runs import makespan

# Load bounds are worked out in floats, and their noise must not round them up a step too far.
_SAFETY = 1 - 1e-12


def least_makespan(work: Work) -> int:
    """Return the best of several bounds, in ticks."""
    stages = [options for options in work.stages if len(options.jobs)]
    exact = [makespan(work.fixed), *map(_longest_job, stages)]
    exact += [_two_machines(first, second) for first, second in pairwise(stages)]
    loads = [load_bound(work.closed, part) for options in stages for part in _bottlenecks(options)]
    # Starting all work as early as possible loses nothing, and puts every time on the grid.
    load = max(loads, default=0) * _SAFETY
    grid = _grid(work, math.ceil(load))
    return max(*exact, math.ceil(load / grid) * grid)


def _grid(work: Work, load: int) -> int:
    """Return what divides every time that a schedule can have up to the next step after `load`."""
    shop = work.shop
    times = {*shop.releases, *work.transports}
    for station, fixed in zip(shop.stations, work.fixed, strict=True):
        times.update(station.times.values(), fixed.starts, fixed.ends, [station.opens])
        times.update(setup.time for setup in station.setups.listed.values())
    until = load + math.gcd(*times)
    for station in shop.stations:
        down = station.hours.edges(station.place.first_begin(work.origin), until)
        times.add(int(np.gcd.reduce(down.clip(0) if station.hours.pauses else down[:, 1], axis=None)))
    return math.gcd(*times) or 1


def _longest_job(options: Options) -> int:
    return int(np.minimum.reduceat(options.ends + options.tails, options.firsts()).max())


def _bottlenecks(options: Options) -> Iterator[Options]:
    """Yield a stage's work, and the work that only one of its machines can do."""
    yield options
    forced = options.forced()
    if np.ptp(options.machines):
        for machine in np.unique(forced.machines):
            yield forced.where(forced.machines == machine)


def _two_machines(first: Options, second: Options) -> int:
    """Return the least time for two successive stages of one machine each, by Johnson's rule (1954)."""
    if np.ptp(first.machines) or np.ptp(second.machines):
        return 0
    _, in_first, in_second = np.intersect1d(first.jobs, second.jobs, return_indices=True)
    if not len(in_first):
        return 0
    first, second = first.where(in_first), second.where(in_second)
    before, after = first.lengths - first.setups, second.lengths - second.setups
    quick_start = before < after
    order = np.lexsort((np.where(quick_start, before, -after), ~quick_start))
    span = (before[order].cumsum() + after[order][::-1].cumsum()[::-1]).max()
    transport = (first.tails - after - second.tails).min()
    return int((first.heads + first.setups).min() + span + transport + second.tails.min())
