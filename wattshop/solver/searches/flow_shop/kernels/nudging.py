"""Searches the start times themselves, and judges each trial exactly.

Timing machine by machine misses what needs several at once, or a gap opened on purpose: one just long
enough to switch off, or a jump across downtime. Nudging one operation and pushing the rest finds those.
Around pins and pauses, where the other moves only estimate, it also moves operations between queues.
"""

from wattshop.solver.compiling.jit import inline, routine, signed
from wattshop.solver.kernels.archive import Archive, offer
from wattshop.solver.kernels.arrays import copy_rows
from wattshop.solver.kernels.hours import back_from, end_of, last_slot, next_downtime
from wattshop.solver.kernels.pins import has_pins, pin_setup
from wattshop.solver.kernels.rng import below, tolerance, uniform
from wattshop.solver.kernels.shop import INELIGIBLE, NEVER, NOBODY, Shop, changeover, machines_of
from wattshop.solver.kernels.timetable import Timetable, make_feasible, pass_through, score_of
from wattshop.solver.searches.flow_shop.kernels.job_moves import put, undo
from wattshop.solver.searches.flow_shop.kernels.solution import Solution, pass_work, position_of

_TAIL_SHARE, _RESTART_SHARE, _QUEUE_SHARE = 0.1, 0.1, 0.25
_REQUEUED_TAIL_ODDS = 4
"""After a change of queue, a shift of all that follows is so many times as likely."""
_LONGEST_SHIFT, _FURTHER_SHARE = 4, 1 / 3
"""In typical operations' times; and how often a shift passes the nearest downtime by."""
_MOVE_WORK, _TRIAL_PASSES = 8, 3
_UNLIMITED_SHARE = 0.25
"""Of the calls: those that heed no limit on the makespan, since the next saving may lie days later."""


@routine
def nudge(shop: Shop, solution: Solution, archive: Archive, work: int) -> None:
    """Anneal the start times for about `work`."""
    state, table, rng = solution.state[0], solution.table, solution.rng
    score, until = score_of(shop, table), state.work + work
    limit = shop.goal.max_makespan if uniform(rng) < _UNLIMITED_SHARE else state.limit
    copy_rows(table.start, solution.clock)
    while state.work < until:
        stage, job = below(rng, len(shop.transport)), below(rng, len(shop.jobs))
        state.work += _MOVE_WORK
        state.edits = 0
        if table.machine[stage, job] == NOBODY or not _propose(shop, solution, stage, job):
            continue
        if not shop.irregular:
            make_feasible(shop, table)
        trial = score_of(shop, table)
        offer(shop, archive, table, trial)
        state.work += _TRIAL_PASSES * pass_work(table)
        state.evaluations += 1
        overrun = max(trial.makespan, limit) - max(score.makespan, limit)
        worse = trial.energy - score.energy + state.penalty * overrun
        worse += state.tardiness_penalty * (trial.tardiness - score.tardiness)
        if worse <= tolerance(rng, state.temperature):
            score = trial
            copy_rows(table.start, solution.clock)
        else:
            undo(solution)
            copy_rows(solution.clock, table.start)


@inline
def _propose(shop: Shop, solution: Solution, stage: int, job: int) -> bool:
    """Change the times that are wished for, and tell whether anything has changed."""
    table, rng = solution.table, solution.rng
    pivot, kind = table.start[stage, job], uniform(rng)
    if shop.irregular and uniform(rng) < _QUEUE_SHARE:
        first, last = machines_of(shop, stage)
        machine, other = first + below(rng, last - first), below(rng, len(shop.jobs))
        if shop.time[machine, job] == INELIGIBLE or table.machine[stage, other] == NOBODY:
            return False
        table.start[stage, job] = table.start[stage, other] + below(rng, 2)
        put(solution, stage, job, machine, table.start[stage, job])
        pivot, kind = min(pivot, table.start[stage, job]), kind / _REQUEUED_TAIL_ODDS
    shift = _draw_shift(shop, solution, stage, job)
    if kind < _RESTART_SHARE:
        # All from here on, or all there is, as early as it can be after one moment.
        _shift_tail(table, pivot * below(rng, 2), max(pivot + shift, 0) * below(rng, 2), 0)
    elif kind < _RESTART_SHARE + _TAIL_SHARE:
        _shift_tail(table, pivot * below(rng, 2), shift, 1)
    else:
        table.start[stage, job] += shift
        if shift < 0:
            _pull_back(shop, table)
    return shift != 0 or kind < _RESTART_SHARE or solution.state[0].edits > 0


@inline
def _shift_tail(table: Timetable, since: int, shift: int, kept: int) -> None:
    """Add `shift` to each start from `since` on, or with `kept` 0 put it in its place."""
    for stage in range(len(table.start)):
        for job in range(table.start.shape[1]):
            if table.start[stage, job] >= since:
                table.start[stage, job] = table.start[stage, job] * kept + shift


@inline
def _draw_shift(shop: Shop, solution: Solution, stage: int, job: int) -> int:
    """Close the gap on one side of the operation, make it the least off time, or move by any amount."""
    table, rng, machine = solution.table, solution.rng, solution.table.machine[stage, job]
    queue, start = table.queue[machine, : table.length[machine]], table.start[stage]
    side = below(rng, 2)
    after = position_of(queue, job) + side
    before = queue[after - 1] if after > 0 else NOBODY
    station = shop.machines[machine]
    kind = below(rng, 3 + (station.last_down > station.first_down or has_pins(shop, machine)))
    if kind == 3:
        return _draw_edge(shop, solution, machine, job, side) - start[job]
    free = (
        end_of(shop, machine, start[before], shop.time[machine, before]) if after > 0 else station.busy_until
    )
    if after == len(queue) or free == NOBODY or kind == 0:
        return (2 * side - 1) * int((1 + _LONGEST_SHIFT * solution.units.time) ** uniform(rng))
    setup = changeover(shop, machine, before, queue[after])[0]
    gap = back_from(shop, machine, start[queue[after]], setup) - free
    return (2 * side - 1) * (gap - below(rng, 2) * station.min_off)


@inline
def _draw_edge(shop: Shop, solution: Solution, machine: int, job: int, side: int) -> int:
    """Return a start that takes an operation up to, or across, a downtime or a pin nearby."""
    table, rng, station = solution.table, solution.rng, shop.machines[machine]
    queue, start = table.queue[machine, : table.length[machine]], table.start[station.stage, job]
    position = position_of(queue, job)
    before = signed(queue[position - 1]) if position > 0 else NOBODY
    family, time = shop.jobs[job].family, shop.time[machine, job]
    if has_pins(shop, machine) and (station.last_down == station.first_down or below(rng, 2) == 0):
        pin = station.first_pin + below(rng, station.last_pin - station.first_pin)
        since, until = pin_setup(shop, machine, pin, family)[0], shop.pins[pin].end
    else:
        down = (
            next_downtime(shop, machine, start) + side - 1 + (2 * side - 1) * (uniform(rng) < _FURTHER_SHARE)
        )
        down = min(max(down, station.first_down), station.last_down - 1)
        since, until = shop.downtime[down].start, shop.downtime[down].end
    return since - time if below(rng, 2) == 0 else until + changeover(shop, machine, before, job)[0]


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
                end = min(begin, table.deadline[stage + 1, job] - shop.transport[stage])
                end = min(end, end_of(shop, machine, table.start[stage, job], time))
                begin, table.start[stage, job], _ = last_slot(shop, machine, end, setup, time)
                table.deadline[stage, job] = table.start[stage, job]
