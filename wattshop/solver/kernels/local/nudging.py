"""Searches the start times themselves.

Timing machine by machine misses what needs several at once, or a gap opened on purpose: one just long
enough to switch off, or a jump across downtime. Nudging one operation and pushing the rest finds those.
"""

from wattshop.solver.kernels.archive import Archive, offer
from wattshop.solver.kernels.arrays import copy_rows
from wattshop.solver.kernels.jit import inline, step
from wattshop.solver.kernels.local.walker import Walker, pass_work, position_of
from wattshop.solver.kernels.rng import below, tolerance, uniform
from wattshop.solver.kernels.shop import (
    NEVER,
    NOBODY,
    Shop,
    changeover,
    earliest_start,
    latest_fit,
    machines_of,
)
from wattshop.solver.kernels.timetable import Timetable, pass_through, score_of


@step
def nudge(shop: Shop, walker: Walker, archive: Archive, work: int) -> None:
    """Anneal the start times for about `work`, keeping every queue as it is."""
    state, table, rng = walker.state[0], walker.table, walker.rng
    score, until = score_of(shop, table), state.work + work
    copy_rows(table.start, walker.clock)
    while state.work < until:
        stage, job = below(rng, len(shop.transport)), below(rng, len(shop.jobs))
        state.work += 8
        if table.machine[stage, job] == NOBODY:
            continue
        shift = _draw_shift(shop, walker, stage, job)
        if shift == 0:
            continue
        table.start[stage, job] += shift
        if shift < 0:
            _pull_back(shop, table)
        _push_on(shop, table)
        trial = score_of(shop, table)
        offer(shop, archive, table, trial)
        state.work += 3 * pass_work(table)
        state.evaluations += 1
        overrun = max(trial.makespan, state.limit) - max(score.makespan, state.limit)
        worse = trial.energy - score.energy + state.penalty * overrun
        worse += state.tardiness_penalty * (trial.tardiness - score.tardiness)
        if worse <= tolerance(rng, state.temperature):
            score = trial
            copy_rows(table.start, walker.clock)
        else:
            copy_rows(walker.clock, table.start)


@inline
def _draw_shift(shop: Shop, walker: Walker, stage: int, job: int) -> int:
    """Close the gap on one side of the operation, make it the least off time, or move by any amount."""
    table, rng, machine = walker.table, walker.rng, walker.table.machine[stage, job]
    queue, start = table.queue[machine, : table.length[machine]], table.start[stage]
    side = below(rng, 2)
    after = position_of(queue, job) + side
    before = queue[after - 1] if after > 0 else NOBODY
    free = start[before] + shop.time[machine, before] if after > 0 else shop.machines[machine].busy_until
    if after == len(queue) or free == NOBODY or below(rng, 3) == 0:
        return (2 * side - 1) * int((1 + 4 * walker.units.time) ** uniform(rng))
    gap = start[queue[after]] - changeover(shop, machine, before, queue[after])[0] - free
    return (2 * side - 1) * (gap - below(rng, 2) * shop.machines[machine].min_off)


@inline
def _pull_back(shop: Shop, table: Timetable) -> None:
    """Bring forward whatever must end before an operation that now starts earlier."""
    stages = len(shop.transport)
    for job in range(len(shop.jobs)):
        table.deadline[stages, job] = NEVER
    for stage in range(stages - 1, -1, -1):
        pass_through(shop, table.deadline[stage + 1], table.deadline[stage])
        for machine in range(*machines_of(shop, stage)):
            begin = NEVER
            for position in range(table.length[machine] - 1, -1, -1):
                before = table.queue[machine, position - 1] if position > 0 else NOBODY
                job = table.queue[machine, position]
                time, setup = shop.time[machine, job], changeover(shop, machine, before, job)[0]
                end = min(
                    table.start[stage, job] + time,
                    begin,
                    table.deadline[stage + 1, job] - shop.transport[stage],
                )
                begin = latest_fit(shop, machine, end - time - setup, setup + time)
                table.start[stage, job] = table.deadline[stage, job] = begin + setup


@inline
def _push_on(shop: Shop, table: Timetable) -> None:
    """Put off whatever starts before it can, which makes any start times feasible."""
    for stage in range(len(shop.transport)):
        pass_through(shop, table.ready[stage], table.ready[stage + 1])
        for machine in range(*machines_of(shop, stage)):
            free, before = shop.machines[machine].opens, NOBODY
            for job in table.queue[machine, : table.length[machine]]:
                ready = max(table.ready[stage, job], table.start[stage, job])
                start = table.start[stage, job] = earliest_start(shop, machine, before, job, free, ready)
                free, before = start + shop.time[machine, job], job
                table.ready[stage + 1, job] = free + shop.transport[stage]
