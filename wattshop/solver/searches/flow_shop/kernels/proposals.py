"""Writes changed queues into the solution's `trial`. Each proposal returns their lengths, or -1 for none.

Operations go near the centre of their windows. Left to drift anywhere that they fit, they would soon use
up the slack that better moves need.
"""

from wattshop.solver.compiling.jit import Indices, inline, signed
from wattshop.solver.kernels.arrays import copy, relocate, sort_by
from wattshop.solver.kernels.flow import INELIGIBLE, FlowShop
from wattshop.solver.kernels.rng import below, uniform
from wattshop.solver.kernels.shop import NOBODY
from wattshop.solver.searches.flow_shop.kernels.solution import Solution, position_at, position_of

_MOST_SPARED = 0.6
_BLOCK_SHARE, _LONGEST_BLOCK = 0.15, 4
_TRANSFER_SHARE, _IN_PLACE_SHARE = 0.28, 0.48
"""Of the exchanges. In the rest, two operations swap machines and keep their times."""


@inline
def _some_time(solution: Solution, job: int) -> int:
    """Draw a time near the centre of the job's window."""
    offset = 2 * uniform(solution.rng) - 1
    return solution.centre[job] + int(offset * abs(offset) * solution.state[0].reach)


@inline
def tidy(solution: Solution, machine: int) -> int:
    """Sort a stretch of the machine's queue by window."""
    count, trial = solution.table.length[machine], solution.trial[0]
    # The ends of a queue are often out of order for a reason, so the stretch may spare them.
    first = int(uniform(solution.rng) ** 3 * count * _MOST_SPARED)
    last = count - int(uniform(solution.rng) ** 3 * count * _MOST_SPARED)
    queue, unsorted = solution.table.queue[machine], False
    for position in range(first + 1, last):
        unsorted |= solution.centre[queue[position]] < solution.centre[queue[position - 1]]
    if not unsorted:
        return -1
    copy(queue, trial, count)
    sort_by(trial[first:last], solution.centre, solution.trial[1])
    solution.state[0].work += 2 * count
    return count


@inline
def reorder(solution: Solution, machine: int, job: int) -> int:
    """Move `job` within its queue, alone or in a block, or swap it with another."""
    count, trial = solution.table.length[machine], solution.trial[0]
    queue = solution.table.queue[machine, :count]
    origin = position_of(queue, job)
    time = _some_time(solution, job)
    target = position_at(queue, solution.centre, time) - (solution.centre[job] < time)
    if target == origin:
        return -1
    copy(queue, trial, count)
    if uniform(solution.rng) < _BLOCK_SHARE:
        direction = 1 if target > origin else -1
        length = 2 + below(solution.rng, _LONGEST_BLOCK - 1)
        for follower in range(min(length, origin + 1 if direction > 0 else count - origin)):
            relocate(trial, origin - direction * follower, target - direction * follower)
    elif below(solution.rng, 2) == 0:
        relocate(trial, origin, target)
    else:
        trial[origin], trial[target] = trial[target], trial[origin]
    return count


@inline
def exchange(
    shop: FlowShop, solution: Solution, stage: int, job: int, there: int, allowed: float
) -> tuple[int, int]:
    """Send `job` `there`, and maybe another back, unless their processing alone costs too much."""
    table, rng, centre = solution.table, solution.rng, solution.centre
    here = table.machine[stage, job]
    if shop.time[there, job] == INELIGIBLE:
        return -1, -1
    ours, theirs = table.queue[here, : table.length[here]], table.queue[there, : table.length[there]]
    allowed += solution.waste[here] + solution.waste[there] + shop.energy[here, job] - shop.energy[there, job]
    kind = uniform(rng) if len(theirs) > 0 else 0.0
    if kind < _TRANSFER_SHARE:
        if allowed < 0:
            return -1, -1
        target = position_at(theirs, centre, _some_time(solution, job))
        return (
            _rewrite(ours, solution.trial[0], position_of(ours, job), NOBODY, NOBODY),
            _rewrite(theirs, solution.trial[1], NOBODY, target, job),
        )
    in_place = kind < _TRANSFER_SHARE + _IN_PLACE_SHARE
    if in_place:
        target = min(position_at(theirs, centre, _some_time(solution, job)), len(theirs) - 1)
    else:
        target = below(rng, len(theirs))
    other = signed(theirs[target])
    if shop.time[here, other] == INELIGIBLE or shop.energy[here, other] - shop.energy[there, other] > allowed:
        return -1, -1
    origin = position_of(ours, job)
    our_gap = origin if in_place else position_at(ours, centre, _some_time(solution, other))
    their_gap = target if in_place else position_at(theirs, centre, _some_time(solution, job))
    return (
        _rewrite(ours, solution.trial[0], origin, our_gap, other),
        _rewrite(theirs, solution.trial[1], target, their_gap, job),
    )


@inline
def _rewrite(queue: Indices, trial: Indices, drop: int, gap: int, job: int) -> int:
    """Copy a queue without the position `drop` and with `job` before the position `gap`, where given."""
    size = 0
    for position in range(len(queue)):
        size += position == gap
        trial[size] = queue[position]
        size += position != drop
    if gap != NOBODY:
        trial[gap - (0 <= drop < gap)] = job
    return size + (gap == len(queue))
