"""How long parallel machines need for a set of operations.

Give each machine any weight. Every operation then costs at least its least weighted length, and the machines
must find that much weighted time between their first head and their last tail. This is the Lagrangian
dual of the assignment: every choice of weights, and every subset of the operations, gives a valid bound.

It assumes that a machine does one operation at a time. The operations may belong to any jobs and steps.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from wattshop.bounds.options import Floats, Integers, Options
from wattshop.model.times import Periods

Closed = Sequence[Periods]
"""See `Work.closed`."""

_WEIGHT_ROUNDS = 60


def load_bound(closed: Closed, options: Options) -> float:
    """Return a time, in ticks, before which the jobs of `options` and their sequels cannot all end."""
    used, machines = np.unique(options.machines, return_inverse=True)
    closed = [closed[machine] for machine in used]
    options = options._replace(machines=machines)
    return max(
        max(_by_first_operations(part, weights), _by_calendars(closed, part, weights))
        for weights in _weightings(options, len(closed))
        for part in _critical_parts(options, weights)
    )


def _work(options: Options, weights: Floats) -> Floats:
    return options.least(options.lengths * weights[options.machines])


def _least_by_machine(options: Options, values: Integers, count: int) -> Floats:
    least = np.full(count, np.inf)
    np.minimum.at(least, options.machines, values.astype(np.float64))
    return least


def _weightings(options: Options, count: int) -> Iterator[Floats]:
    """Yield equal weights, and better ones if raising those of overloaded machines finds any."""
    weights = best = equal = np.ones(count)
    yield equal
    if count == 1:
        return
    firsts = options.firsts()
    choices = np.diff(firsts, append=len(options.jobs))
    lengths = options.lengths.astype(np.float64)
    idle = _least_by_machine(options, options.heads, count) + _least_by_machine(options, options.tails, count)
    highest = 0.0
    for pace in 0.7 * 0.9 ** np.arange(_WEIGHT_ROUNDS):
        costs = lengths * weights[options.machines]
        least = np.minimum.reduceat(costs, firsts)
        bound = (least.sum() + weights @ idle) / weights.sum()
        if bound > highest:
            best, highest = weights, bound
        ends = idle + np.bincount(options.machines, lengths * (costs == least.repeat(choices)), count)
        excess = ends - weights @ ends / weights.sum()
        if not excess.any():
            break
        weights = weights * np.exp(pace * excess / np.abs(excess).max())
    if best is not equal:
        yield best


def _critical_parts(options: Options, weights: Floats) -> Iterator[Options]:
    """Yield all operations, and the most crowded sets of those that come late, leave early, or both."""
    yield options
    late = _most_crowded(options, weights, options.heads, options.tails)
    yield late
    yield _most_crowded(options, weights, options.tails, options.heads)
    yield _most_crowded(late, weights, late.tails, late.heads)


def _most_crowded(options: Options, weights: Floats, margins: Integers, opposite: Integers) -> Options:
    margin, other = options.least(margins), options.least(opposite)
    order = np.argsort(-margin, kind="stable")
    busy = _work(options, weights)[order].cumsum() / weights.sum()
    estimates = margin[order] + busy + np.minimum.accumulate(other[order])
    crowded = options.operations[options.firsts()[order[: estimates.argmax() + 1]]]
    return options.where(np.isin(options.operations, crowded))


def _by_first_operations(options: Options, weights: Floats) -> float:
    """Bound by the fact that each machine in use opens, and closes, with an operation of its own."""
    count = min(np.count_nonzero(np.bincount(options.machines)), len(options.firsts()))
    heads = np.sort(options.least(options.heads))[:count]
    opens = np.sort(_least_by_machine(options, options.heads, len(weights)))[:count]
    tails = np.sort(options.least(options.tails))[:count]
    # At best, the heaviest machine gets the least idle time.
    return _time_to_fill(
        np.maximum(heads, opens) + tails, np.sort(weights)[::-1][:count], _work(options, weights).sum()
    )


def _by_calendars(closed: Closed, options: Options, weights: Floats) -> float:
    """Bound by each machine's own earliest start and downtime."""
    return _time_to_fill(*_rate_changes(closed, options, weights), _work(options, weights).sum())


def capacity(closed: Closed, options: Options) -> tuple[Floats, Floats]:
    """Return rising times, and how much work of jobs that end by each can be done, until that is all."""
    weights = np.ones(len(closed))
    times, amounts = _rate_changes(closed, options, weights)
    through = _time_to_fill(times, amounts, _work(options, weights).sum())
    before = times < through
    times = np.append(times[before], through)
    return times, np.append(0, (amounts[before].cumsum() * np.diff(times)).cumsum())


def _rate_changes(closed: Closed, options: Options, weights: Floats) -> tuple[Floats, Floats]:
    """Return the rising times at which a machine comes up or goes down, and the weight that this adds."""
    heads = _least_by_machine(options, options.heads, len(weights))
    tails = _least_by_machine(options, options.tails, len(weights))
    used = np.flatnonzero(heads < np.inf).tolist()
    edges = [np.append(heads[m], closed[m].clip(heads[m])) + tails[m] for m in used]
    signs = [np.where(np.arange(len(each)) % 2, -1.0, 1.0) for each in edges]
    times, amounts = (
        np.concatenate(edges),
        np.concatenate(signs) * weights[used].repeat(list(map(len, edges))),
    )
    order = np.argsort(times, kind="stable")
    return times[order], amounts[order]


def _time_to_fill(times: Floats, amounts: Floats, work: float) -> float:
    """Return when `work` is done, at a rate that starts at 0 and changes by `amounts` at rising `times`."""
    if not work:
        return 0.0
    rates = amounts.cumsum(dtype=np.longdouble)
    done = np.append(0, (rates[:-1] * np.diff(times)).cumsum())
    # Float noise must not carry work that just fits over a downtime.
    work *= 1 - 1e-12
    last = np.count_nonzero(np.maximum.accumulate(done) < work) - 1
    return float(times[last] + (work - done[last]) / rates[last])
