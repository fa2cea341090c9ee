"""Anneals a list of jobs. Estimates end most moves before or soon after they are tried."""

from typing import NamedTuple

from wattshop.solver.compiling.jit import inline, kernel, routine, signed
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.flow import INELIGIBLE, FlowShop
from wattshop.solver.kernels.rng import around, below, tolerance, uniform, up_to
from wattshop.solver.kernels.shop import NEVER, NOBODY, family_change
from wattshop.solver.searches.flow_shop.kernels.job_list import (
    JobList,
    Taste,
    assign,
    choose,
    delays,
    makespan_of,
    place,
    reassign,
    record,
    restore,
    route,
    start_list,
    totals_at,
    write_list,
)
from wattshop.solver.searches.flow_shop.kernels.routes import Routes
from wattshop.solver.searches.flow_shop.kernels.table import Table, offer, score_of
from wattshop.solver.searches.general.kernels.sequencing.aim import (
    Run,
    Totals,
    excess_cost,
    is_promising,
    linear_cost,
    may_offer,
)

_FAR_SHARE, _BLOCK_SHARE, _SWAP_SHARE = 0.2, 0.4, 0.4
_NEAR, _MOST_BLOCK = 6, 6
_FOCUS_SHARE = 0.2
"""Of the moves: those just before a job that is late, which may be one in thousands."""
_KIN_TRIES, _CUT_RIVALS = 8, 2
_INHERIT_SHARE = 0.7
"""Of the swaps. In the rest, both blocks choose their machines anew."""
_TASTE_SPREAD, _MOST_PUSH_TASTE = 4.0, 6.0
_MEAN_DRIFT_WEIGHT = 0.7
"""The jobs that follow a move are put off by something between its least and its mean shift of a machine."""
_SETUP_DELAY_SHARE = 0.55
"""How much of a longer setup reaches the jobs after it, rather than filling a gap."""
_DRIFT_INTERVAL = 3
_MOVE_WORK = 25


class Move(NamedTuple):
    """The jobs of `low`:`first` go to the end of `low`:`high`, and those of `last`:`high` to its start.

    Either block may be empty. The jobs between them stay as they are.
    """

    low: int
    first: int
    last: int
    high: int


@inline
def _source(move: Move, position: int) -> int:
    """Return the old position of the job that a move brings to a position."""
    low, first, last, high = move
    if position < low + high - last:
        return position + last - low
    if position < high - (first - low):
        return position + (first - low) - (high - last)
    return position - high + first if position < high else position


@inline
def _draw_cut(jobs: JobList, first: int, last: int) -> int:
    """Draw a position from `first` to `last`, most likely one before which there is a dear setup."""
    cut = first + below(jobs.rng, last - first + 1)
    for _ in range(_CUT_RIVALS):
        rival = first + below(jobs.rng, last - first + 1)
        if jobs.positions[rival].waste > jobs.positions[cut].waste:
            cut = rival
    return cut


@inline
def _draw_runs(jobs: JobList) -> Move:
    """Draw a move of blocks of any length, which tend to be whole runs of like jobs."""
    rng, count = jobs.rng, len(jobs.positions) - 1
    span = max(up_to(rng, count), up_to(rng, count), 2)
    first = below(rng, count - span + 1)
    low = _draw_cut(jobs, max(first - span // 2, 0), first)
    high = _draw_cut(jobs, first + span, min(first + span + span // 2, count))
    one = other = _draw_cut(jobs, low + 1, high - 1)
    if below(rng, 3) == 0:
        other = _draw_cut(jobs, low + 1, high - 1)
    if one != other:
        return Move(low, min(one, other), max(one, other), high)
    return Move(low, one, high, high) if one - low < high - one else Move(low, low, one, high)


@inline
def _draw_late(jobs: JobList) -> int:
    """Draw the position of a job that is late or past the limit, by what it costs to delay it."""
    low, high, pressure = 0, len(jobs.positions) - 1, jobs.positions[0].pressure * uniform(jobs.rng)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if jobs.positions[middle].pressure > pressure else (low, middle)
    return low


@inline
def _draw_move(shop: FlowShop, jobs: JobList) -> Move:
    rng, positions, count = jobs.rng, jobs.positions, len(jobs.positions) - 1
    if uniform(rng) < jobs.habits.runs:
        return _draw_runs(jobs)
    low = distance = 0
    far, related = uniform(rng) < _FAR_SHARE, uniform(rng) < jobs.habits.kinship
    focus = _draw_late(jobs) if positions[0].pressure > 0 and uniform(rng) < _FOCUS_SHARE else NOBODY
    for _ in range(_KIN_TRIES):
        distance = 1 + below(rng, count - 1 if far else min(_NEAR, count - 1))
        distance = distance if far else max(up_to(rng, count - 1), distance)
        low = below(rng, count - distance)
        if focus != NOBODY:
            low = min(max(focus - below(rng, distance + _NEAR), 0), count - distance - 1)
        one, other = positions[low].job, positions[low + distance].job
        if not related or shop.jobs[one].family == shop.jobs[other].family:
            break
    high, onward = low + distance + 1, below(rng, 2) == 0
    size = up_to(rng, min(distance, _MOST_BLOCK)) if uniform(rng) < _BLOCK_SHARE else 1
    if uniform(rng) < _SWAP_SHARE:
        other = 1 if size == 1 else up_to(rng, min(distance + 1 - size, _MOST_BLOCK))
        size, other = (size, other) if onward else (other, size)
        return Move(low, low + size, high - other, high)
    short = related and distance > size and below(rng, 2) == 0
    if onward:
        return Move(low, low + size, high - short, high - short)
    return Move(low + short, low + short, high - size, high)


@inline
def _join(shop: FlowShop, routes: Routes, jobs: JobList, cut: int, position: int) -> tuple[float, float]:
    """Return the time and energy that the job at a position would add to its setups if it came at `cut`."""
    kept, time, energy = jobs.positions[position], 0, 0.0
    for operation in route(routes, kept.job):
        placing = jobs.placings[operation]
        if placing.column < jobs.shared:
            before = jobs.families[cut, placing.column]
            setup = family_change(shop, placing.machine, before, shop.jobs[kept.job].family)
            time, energy = time + setup[0], energy + setup[1]
    return time - kept.extra_time, energy - kept.extra_energy


@inline
def _setup_change(shop: FlowShop, routes: Routes, jobs: JobList, move: Move, energy: float) -> float:
    """Return what a move adds by its setups and the delay that they cause, if no job changes machines."""
    run, (low, first, last, high) = jobs.run[0], move
    cut, time, extra = low, 0.0, 0.0
    for start, end in ((last, high), (first, last), (low, first), (high, len(jobs.positions) - 1)):
        if start < end:
            change = _join(shop, routes, jobs, cut, start)
            cut, time, extra = end, time + change[0], extra + change[1]
    run.work += 2 * routes.job_work
    price = run.effort + _SETUP_DELAY_SHARE * jobs.positions[high].pressure / jobs.shared
    return price * time + run.energy * extra + excess_cost(run, energy + extra)


@inline
def _delay_cost(shop: FlowShop, jobs: JobList, job: int, leaves: int) -> float:
    tardiness, overrun = delays(shop, jobs.run[0], job, leaves)
    return jobs.run[0].tardiness * tardiness + jobs.run[0].overrun * overrun


@inline
def _waste(jobs: JobList, first: int, last: int) -> float:
    total = 0.0
    for position in range(first, last):
        total += jobs.positions[position].waste
    return total


@inline
def _outlook(shop: FlowShop, jobs: JobList, move: Move) -> tuple[float, float, float]:
    """Guess, hopefully, what the two blocks lose and gain, and how much sooner the jobs between them end."""
    positions, time = jobs.positions, int(jobs.time)
    low, first, last, high = move
    loss = gain = relief = 0.0
    latest = min(positions[high - 1].leaves, positions[max(high - 2, low)].leaves) - time
    for position in range(low, first):
        kept = positions[position]
        leaves = kept.leaves + max(latest - positions[first - 1].leaves, 0)
        loss += _delay_cost(shop, jobs, kept.job, leaves) - _delay_cost(shop, jobs, kept.job, kept.leaves)
        relief += kept.load
    earliest = positions[low - 1].leaves - time if low > 0 else 0
    for position in range(last, high):
        kept = positions[position]
        leaves = kept.leaves - max(positions[last].leaves - earliest, 0)
        gain += _delay_cost(shop, jobs, kept.job, kept.leaves) - _delay_cost(shop, jobs, kept.job, leaves)
        relief -= kept.load
    jobs.run[0].work += first - low + high - last
    hope = 1 + jobs.habits.doubt
    return loss, gain, relief * hope if relief > 0 else relief / hope


@routine
def _inherit(shop: FlowShop, routes: Routes, jobs: JobList, move: Move) -> None:
    """Give the jobs of each block the machines of those whose places they take, where they can."""
    low, first, last, high = move
    for offset in range(min(first - low, high - last)):
        one, other = jobs.positions[low + offset].job, jobs.positions[last + offset].job
        theirs, their_last = routes.first_operation[other], routes.first_operation[other + 1] - 1
        for ours in route(routes, one):
            stage = routes.operations[ours].stage
            while theirs < their_last and routes.operations[theirs].stage < stage:
                theirs += 1
            if routes.operations[theirs].stage == stage:
                here, there = jobs.placings[ours].machine, jobs.placings[theirs].machine
                if shop.time[there, one] != INELIGIBLE:
                    reassign(shop, jobs, one, ours, there)
                if shop.time[here, other] != INELIGIBLE:
                    reassign(shop, jobs, other, theirs, here)
        jobs.run[0].work += 2 * routes.job_work


@routine
def _find_followers(routes: Routes, jobs: JobList, move: Move, first: int) -> None:
    """Note each machine's next operation from a position of the changed list on."""
    for column in range(jobs.shared):
        jobs.follower[column] = NOBODY
    for position in range(min(first + jobs.lookahead, len(jobs.positions) - 1) - 1, first - 1, -1):
        for operation in route(routes, jobs.positions[_source(move, position)].job):
            jobs.follower[jobs.placings[operation].store] = operation
    jobs.run[0].work += jobs.lookahead * routes.job_work // 6


@inline
def _drift(jobs: JobList, position: int) -> tuple[float, bool]:
    """Return about how much later the machines are free than they were, and whether nothing differs."""
    least, total, differs, most = NEVER, 0, 0, int(2 * jobs.time)
    for column in range(jobs.shared):
        shift = jobs.free[column] - jobs.frees[position, column]
        differs |= shift | (jobs.family[column] ^ jobs.families[position, column])
        shift = min(max(shift, -most), most)
        least, total = min(least, shift), total + shift
    drift = least + _MEAN_DRIFT_WEIGHT * (total / max(jobs.shared, 1) - least)
    return drift - jobs.habits.doubt * jobs.time, differs == 0


@inline
def _draw_taste(jobs: JobList) -> Taste:
    return Taste(jobs.run[0].thrift * around(jobs.rng, _TASTE_SPREAD), _MOST_PUSH_TASTE * uniform(jobs.rng))


@inline
def _try(shop: FlowShop, routes: Routes, jobs: JobList, move: Move, allowed: float) -> int:
    """Return up to which position a move changes anything, or 0 if it raises the cost by more than `allowed`.

    A move that passes is sure to be within that; a refusal may rest on an estimate.
    """
    run, positions, count = jobs.run[0], jobs.positions, len(jobs.positions) - 1
    low, first, last, high = move
    tardiness, overrun, energy, _ = totals_at(jobs, count)
    allowed += excess_cost(run, energy)
    choosing = len(routes.options) > len(routes.operations)
    beyond = positions[last].pressure
    room = allowed + jobs.habits.doubt / 2 * jobs.time * beyond
    setups = -positions[first].waste - positions[high].waste
    if choosing:
        setups -= _waste(jobs, low, first) + _waste(jobs, last, high)
    elif len(shop.setups) > 0 and jobs.shared > 0:
        setups = _setup_change(shop, routes, jobs, move, energy)
        if setups > allowed + run.tardiness * tardiness + run.overrun * overrun:
            return 0
    loss, gain, relief = _outlook(shop, jobs, move)
    if setups + loss - gain - relief * (positions[first].pressure - beyond) > room:
        return 0
    room += _waste(jobs, low, first if choosing else min(first, low + 1)) + positions[high].waste
    if choosing and first > low and last < high and uniform(jobs.rng) < _INHERIT_SHARE:
        _inherit(shop, routes, jobs, move)
        choosing = False
    taste = _draw_taste(jobs) if choosing else Taste(0.0, 0.0)
    middle, back = low + high - last, high - (first - low)
    restore(jobs, low)
    worse, verdict, position = 0.0, True, low
    while position < count:
        source = _source(move, position)
        kept = positions[source]
        if choosing and position < high and not middle <= position < back:
            if position in (low, back):
                _find_followers(routes, jobs, move, middle if position < middle else high)
            choose(shop, routes, jobs, kept.job, taste)
        own = place(shop, routes, jobs, kept.job, False)[0]
        worse += linear_cost(run, own) - kept.cost
        energy += own.energy - kept.energy
        position += 1
        if middle < position <= back and position < high:
            if worse + loss - relief * (positions[source + 1].pressure - beyond) > room:
                verdict = False
                break
        elif high <= position < count and (position - high) % _DRIFT_INTERVAL == 0:
            drift, same = _drift(jobs, position)
            ahead = positions[position]
            if same:
                break
            if worse + drift * ahead.pressure - ahead.waste * (position - high < jobs.lookahead) > allowed:
                verdict = False
                break
    drifts = 1 + max(position - high, 0) // _DRIFT_INTERVAL
    run.work += (position - low) * routes.job_work + drifts * jobs.shared // 3
    run.evaluations += 1
    return position if verdict and worse + excess_cost(run, energy) <= allowed else 0


@kernel
def anneal_list(
    shop: FlowShop, routes: Routes, jobs: JobList, table: Table, archive: Archive, work: int, anew: bool
) -> None:
    """Anneal at the run's temperature for about `work`. With `anew`, all jobs first choose their machines."""
    run, positions, count = jobs.run[0], jobs.positions, len(jobs.positions) - 1
    until, unseen = run.work + work, True
    if anew:
        start_list(shop, routes, jobs, Taste(run.thrift, 0.0))
    record(shop, routes, jobs, signed(0), count)
    while True:
        done = run.work >= until or count < 2
        if unseen and (done or may_offer(run, len(jobs.placings))):
            unseen, totals = False, totals_at(jobs, count)
            if is_promising(shop, run, archive, totals, makespan_of(shop, jobs)):
                write_list(routes, jobs, table)
                _offer_table(shop, run, archive, table, totals)
        if done:
            write_list(routes, jobs, table)
            return
        move, run.edits = _draw_move(shop, jobs), 0
        run.work += _MOVE_WORK
        reached = _try(shop, routes, jobs, move, tolerance(jobs.rng, run.temperature))
        if reached > 0:
            for position in range(move.low, move.high):
                jobs.spare[position] = positions[_source(move, position)].job
            for position in range(move.low, move.high):
                positions[position].job = jobs.spare[position]
            record(shop, routes, jobs, move.low, reached)
            unseen = True
        else:
            for edit in jobs.journal[: run.edits]:
                assign(shop, jobs, routes.operations[edit.operation].job, edit.operation, edit.machine)


@routine
def _offer_table(shop: FlowShop, run: Run, archive: Archive, table: Table, totals: Totals) -> None:
    score = score_of(shop, table)
    offer(shop, archive, table, score)
    run.work += 3 * table.machine.size
    run.idle, run.offered_at = score.energy - totals.energy, run.work
