"""Tabu search on the critical path, for a small shop without constraints in which only makespan counts.

Each iteration moves one critical operation to the best place in its stage, as Mastrolilli and Gambardella do
in flexible job shops, or lets two equal machines exchange the rest of their queues. In a flow shop every such
move is feasible, and heads and tails price it exactly.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import (
    Floats,
    Indices,
    Integers,
    Records,
    inline,
    kernel,
    records,
    routine,
    signed,
)
from wattshop.solver.kernels.arrays import relocate, sort_by
from wattshop.solver.kernels.placing import PartialSchedule, append, appended_slot, new_partial, open_stage
from wattshop.solver.kernels.rng import Rng, below
from wattshop.solver.kernels.shop import INELIGIBLE, NEVER, NOBODY, Shop, machines_of
from wattshop.solver.kernels.timetable import Timetable, new_timetable
from wattshop.solver.searches.flow_shop.kernels.solution import QUEUE_WORK

_MOST_OPERATIONS = 1000
_TENURE, _TENURE_RANGE = 15, 30
"""In iterations."""


class Tabu(NamedTuple):
    """A timetable under search. Its `ready` times are the heads.

    Attributes
    ----------
    state
        One record: the `iterations`, `work` and `evaluations` so far; and the best move of this iteration,
        with the `length` of the longest path through what it changes, the number of its `ties`, and whether
        it `splices` two queues.
    model
        By machine: a number that it shares with those of its stage that take the same times.
    tail
        By stage and job: the time from the start of the operation to the end. The extra last row is 0.
    position
        By stage and job: the operation's place in its queue.
    order_ban, machine_ban
        The iteration until which a job may not go before another again, by stage; or back to a machine.
    others, heads
        For the queue in hand, without the job that moves: its jobs, and when those before each are done.
    """

    state: Records
    table: Timetable
    partial: PartialSchedule
    model: Integers
    tail: Integers
    position: Integers
    order_ban: Integers
    machine_ban: Integers
    others: Indices
    heads: Integers
    rng: Rng


def _only_makespan_counts(shop: Shop) -> bool:
    """Whether all schedules of a shop without constraints use the same energy."""
    starts, eligible = shop.first_machine[:-1], shop.time != INELIGIBLE
    least = np.minimum.reduceat(np.where(eligible, shop.energy, np.inf), starts)
    most = np.maximum.reduceat(np.where(eligible, shop.energy, 0), starts)
    return bool((least == most).all() and not np.minimum(shop.machines.standby, shop.machines.switch).any())


def suits_tabu(shop: Shop) -> bool:
    """On a line it finds nothing, since a job must pass another in many stages at once."""
    has_choices = len(shop.time) > len(shop.transport)
    is_small = len(shop.jobs) * len(shop.transport) <= _MOST_OPERATIONS
    return not shop.constrained and has_choices and is_small and _only_makespan_counts(shop)


def new_tabu(shop: Shop, rng: Rng) -> Tabu:
    table, jobs = new_timetable(shop), len(shop.jobs)
    return Tabu(
        state=records(1, "iterations work evaluations length ties stage job machine place splices"),
        table=table,
        partial=new_partial(shop),
        model=np.unique(shop.time, axis=0, return_inverse=True)[1].ravel(),
        tail=np.zeros_like(table.ready),
        position=np.zeros_like(table.start),
        order_ban=np.zeros((len(shop.transport), jobs, jobs), np.int64),
        machine_ban=np.zeros(shop.time.shape, np.int64),
        others=np.zeros(jobs, np.uint32),
        heads=np.zeros(jobs + 1, np.int64),
        rng=rng,
    )


@kernel
def restart(shop: Shop, tabu: Tabu, times: Floats) -> None:
    """Take each stage's jobs in the order of `times`, each where it ends first and fits best."""
    table, partial = tabu.table, tabu.partial
    for stage in range(len(shop.transport)):
        open_stage(shop, table, partial, stage)
        sort_by(partial.order, times[stage], partial.spare)
        for job in partial.order:
            ready, chosen, least = table.ready[stage, job], NOBODY, (NEVER, 0)
            for machine in range(*machines_of(shop, stage)):
                if shop.time[machine, job] != INELIGIBLE:
                    fit = appended_slot(shop, partial, machine, job, ready)[1], -partial.free[machine]
                    if fit < least:
                        chosen, least = machine, fit
            append(shop, table, partial, stage, chosen, job, ready)


@kernel
def search_below(shop: Shop, tabu: Tabu, record: int, until: int) -> int:
    """Return the first makespan below `record`, or `record` once the work reaches `until`."""
    state, stages = tabu.state[0], len(shop.transport)
    # Paths run on through the last stage's transport, which the makespan leaves out.
    first, last, beyond = 0, stages - 1, shop.transport[stages - 1]
    while state.work < until:
        _update(shop, tabu, first, last)
        longest, job = _last_job(tabu)
        if longest < record + beyond:
            return longest - beyond
        state.iterations += 1
        state.length, state.stage = NEVER, NOBODY
        _walk_critical_path(shop, tabu, job, longest, record + beyond)
        if state.stage != NOBODY:
            _move(tabu)
            first = last = state.stage
    return record


@inline
def _update(shop: Shop, tabu: Tabu, first: int, last: int) -> None:
    """Renew the heads from the `first` stage on, and the tails from the `last` back."""
    table = tabu.table
    for stage in range(first, len(shop.transport)):
        for machine in range(*machines_of(shop, stage)):
            free = shop.machines[machine].opens
            for position in range(table.length[machine]):
                job = table.queue[machine, position]
                start = table.start[stage, job] = max(free, table.ready[stage, job])
                free, tabu.position[stage, job] = start + shop.time[machine, job], position
                table.ready[stage + 1, job] = free + shop.transport[stage]
    for stage in range(last, -1, -1):
        for machine in range(*machines_of(shop, stage)):
            tail = 0
            for position in range(table.length[machine] - 1, -1, -1):
                job = table.queue[machine, position]
                tail = max(tail, tabu.tail[stage + 1, job] + shop.transport[stage]) + shop.time[machine, job]
                tabu.tail[stage, job] = tail
    tabu.state[0].work += table.start.size + len(table.length)


@inline
def _last_job(tabu: Tabu) -> tuple[int, int]:
    """Return the length of the longest path, and one of the jobs that end one."""
    leaves, longest, chosen, ties = tabu.table.ready[len(tabu.table.start)], 0, 0, 0
    for job in range(len(leaves)):
        if leaves[job] >= longest:
            longest, ties = leaves[job], 1 if leaves[job] > longest else ties + 1
            chosen = job if below(tabu.rng, ties) == 0 else chosen
    return longest, chosen


@inline
def _walk_critical_path(shop: Shop, tabu: Tabu, job: int, longest: int, record: int) -> None:
    table, stage = tabu.table, len(shop.transport) - 1
    while True:
        here, position, start = table.machine[stage, job], tabu.position[stage, job], table.start[stage, job]
        before = signed(table.queue[here, max(position - 1, 0)])
        after = table.queue[here, min(position + 1, table.length[here] - 1)]
        is_queued = position > 0 and table.start[stage, before] + shop.time[here, before] == start
        is_blocking = after != job and start + shop.time[here, job] + tabu.tail[stage, after] == longest
        for machine in range(*machines_of(shop, stage)):
            if shop.time[machine, job] != INELIGIBLE and (machine != here or is_queued or is_blocking):
                _price_places(shop, tabu, job, machine, longest, record)
            if is_queued and machine != here and tabu.model[machine] == tabu.model[here]:
                _price_splices(shop, tabu, job, machine, record)
        if stage > 0 and table.ready[stage, job] == start and not (is_queued and below(tabu.rng, 2) == 0):
            stage -= 1
        elif is_queued:
            job = before
        else:
            return


@inline
def _price_places(shop: Shop, tabu: Tabu, job: int, machine: int, longest: int, record: int) -> None:
    state, table, stage = tabu.state[0], tabu.table, shop.machines[machine].stage
    ready, onward, transport = table.ready[stage], tabu.tail[stage + 1], shop.transport[stage]
    stays, count, rest = machine == table.machine[stage, job], 0, 0
    free = tabu.heads[0] = shop.machines[machine].opens
    for position in range(table.length[machine]):
        other = table.queue[machine, position]
        if other != job:
            free = max(free, ready[other]) + shop.time[machine, other]
            tabu.others[count], tabu.heads[count + 1], count = other, free, count + 1
            rest = max(rest, free + transport + onward[other])
    tail = 0
    for place in range(count, -1, -1):
        if place < count:
            other = tabu.others[place]
            tail = max(tail, transport + onward[other]) + shop.time[machine, other]
        length = max(tabu.heads[place], ready[job]) + shop.time[machine, job]
        length = max(length + max(tail, transport + onward[job]), rest if stays else 0)
        # A move within the queue that leaves its path as long leads nowhere.
        if length > state.length or (stays and length == longest):
            continue
        if length < record or not _is_banned(tabu, stage, job, machine, place):
            _propose(tabu, length, (stage, job, machine, place), False)
    state.work += 2 * count + QUEUE_WORK
    state.evaluations += count + 1


@inline
def _price_splices(shop: Shop, tabu: Tabu, job: int, machine: int, record: int) -> None:
    """Price sending a queued job, with all behind it, to a place on `machine` that is free sooner."""
    state, table, stage = tabu.state[0], tabu.table, shop.machines[machine].stage
    ready, tail, start = table.ready[stage], tabu.tail[stage], table.start[stage]
    here, free = table.machine[stage, job], shop.machines[machine].opens
    for place in range(table.length[machine]):
        if free >= start[job]:
            break
        other = table.queue[machine, place]
        length = max(max(free, ready[job]) + tail[job], max(start[job], ready[other]) + tail[other])
        is_banned = max(tabu.machine_ban[machine, job], tabu.machine_ban[here, other]) > state.iterations
        if length <= state.length and (length < record or not is_banned):
            _propose(tabu, length, (stage, job, machine, place), True)
        free = start[other] + shop.time[machine, other]
        state.work += 2
        state.evaluations += 1


@inline
def _propose(tabu: Tabu, length: int, move: tuple[int, int, int, int], splices: bool) -> None:
    """Note a move that is as short as the best so far. Each of several such has the same chance."""
    state = tabu.state[0]
    state.length, state.ties = length, 1 if length < state.length else state.ties + 1
    if below(tabu.rng, state.ties) == 0:
        state.stage, state.job, state.machine, state.place = move
        state.splices = splices


@routine
def _is_banned(tabu: Tabu, stage: int, job: int, machine: int, place: int) -> bool:
    iterations, position = tabu.state[0].iterations, tabu.position[stage, job]
    if machine != tabu.table.machine[stage, job]:
        return tabu.machine_ban[machine, job] > iterations
    for passed in range(min(place, position), max(place, position)):
        other = signed(tabu.others[passed])
        leader, follower = (job, other) if place < position else (other, job)
        if tabu.order_ban[stage, leader, follower] > iterations:
            return True
    return False


@inline
def _move(tabu: Tabu) -> None:
    """Make the state's move, and ban its undoing."""
    state, table = tabu.state[0], tabu.table
    stage, job, machine, place = state.stage, state.job, state.machine, state.place
    origin, position = table.machine[stage, job], tabu.position[stage, job]
    until = state.iterations + _TENURE + below(tabu.rng, _TENURE_RANGE)
    if state.splices:
        tabu.machine_ban[origin, job] = tabu.machine_ban[machine, table.queue[machine, place]] = until
        _splice(table, stage, (origin, machine), (position, place))
        return
    if machine == origin:
        for passed in range(place, position):
            tabu.order_ban[stage, table.queue[machine, passed], job] = until
        for passed in range(position + 1, place + 1):
            tabu.order_ban[stage, job, table.queue[machine, passed]] = until
    else:
        tabu.machine_ban[origin, job] = until
        table.length[origin] -= 1
        relocate(table.queue[origin], position, table.length[origin])
        position, table.machine[stage, job] = table.length[machine], machine
        table.queue[machine, position] = job
        table.length[machine] += 1
    relocate(table.queue[machine], position, place)


@inline
def _splice(table: Timetable, stage: int, machines: tuple[int, int], positions: tuple[int, int]) -> None:
    """Exchange what two machines have from these positions on."""
    (one, other), (ours, theirs) = machines, positions
    sent, fetched = table.length[one] - ours, table.length[other] - theirs
    for offset in range(max(sent, fetched)):
        leaving, coming = table.queue[one, ours + offset], table.queue[other, theirs + offset]
        if offset < sent:
            table.queue[other, theirs + offset], table.machine[stage, leaving] = leaving, other
        if offset < fetched:
            table.queue[one, ours + offset], table.machine[stage, coming] = coming, one
    table.length[one], table.length[other] = ours + fetched, theirs + sent
