"""Anneals with moves that take a job through several stages at once, judged on the whole shop."""

import numpy as np

from wattshop.solver.compiling.jit import inline, routine, signed
from wattshop.solver.kernels.archive import Archive, improves
from wattshop.solver.kernels.arrays import copy_rows, relocate
from wattshop.solver.kernels.flow import INELIGIBLE, FlowShop, as_plain, machines_of
from wattshop.solver.kernels.rng import another, below, tolerance, uniform
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NOBODY, constrained
from wattshop.solver.searches.flow_shop.kernels.solution import Solution, pass_work, position_of
from wattshop.solver.searches.flow_shop.kernels.table import Table, offer, score_of, tardiness_of
from wattshop.solver.searches.flow_shop.kernels.timing import forward_pass, settle_early, settle_late

_MOVES, _MOVES_A_JOB = 28, 3
_MOVE_WORK, _EDIT_WORK, _ROUND_WORK = 8, 10, 500_000
_FORWARD_PASSES, _LATE_PASSES, _OFFER_PASSES = 0.5, 1.5, 3
"""The work of the steps of an appraisal."""
_END_SHARE, _END_DEPTH = 0.18, 4
_NEAR_SHARE, _NEAR_DRAWS, _PARTIAL_SHARE = 0.6, 4, 0.1
_CROSSING_HEAT = 1.6


@routine
def anneal_jobs(shop: FlowShop, solution: Solution, archive: Archive) -> None:
    state, table = solution.state[0], solution.table
    cost = _appraise(shop, solution, archive, np.inf)
    if len(shop.transport) == 1:
        return
    for _ in range(min(_MOVES, _MOVES_A_JOB * len(shop.jobs), _ROUND_WORK // pass_work(table))):
        ceiling = cost + tolerance(solution.rng, state.temperature * state.job_heat)
        state.edits = 0
        if uniform(solution.rng) < _END_SHARE:
            _replace_at_end(shop, solution)
        else:
            _move_or_swap(shop, solution)
        state.work += _MOVE_WORK + _EDIT_WORK * state.edits
        if not _has_changed(solution):
            undo(solution)
            continue
        state.evaluations += 1
        trial = _appraise(shop, solution, archive, ceiling)
        if trial <= ceiling:
            cost = trial
        else:
            undo(solution)


@routine
def _appraise(shop: FlowShop, solution: Solution, archive: Archive, ceiling: float) -> float:
    """Return the table's cost, or infinity once it is sure to pass `ceiling`."""
    if constrained(shop):
        return _cost(shop, solution, archive, ceiling)
    return _cost(as_plain(shop), solution, archive, ceiling)


@inline
def _cost(shop: FlowShop, solution: Solution, archive: Archive, ceiling: float) -> float:
    state, table = solution.state[0], solution.table
    makespan, energy = forward_pass(shop, table)
    state.work += int(_FORWARD_PASSES * pass_work(table))
    tardiness = tardiness_of(shop, table)
    horizon = max(makespan, state.limit)
    cost = energy + state.penalty * (horizon - state.limit) + state.tardiness_penalty * tardiness
    if cost > ceiling:
        return np.inf
    state.work += int(_LATE_PASSES * pass_work(table))
    idle = settle_late(shop, table, solution.windows, horizon, ceiling - cost)
    if idle < np.inf:
        copy_rows(table.start, solution.clock)
        if improves(archive, Score(tardiness, makespan, energy + idle)):
            state.work += _OFFER_PASSES * pass_work(table)
            settle_early(shop, table, solution.windows, horizon)
            offer(shop, archive, table, score_of(shop, table))
    return cost + idle


@inline
def _move_or_swap(shop: FlowShop, solution: Solution) -> None:
    """Move a job next to another, or swap the two, in all stages or all from or up to one."""
    table, rng, stages = solution.table, solution.rng, len(shop.transport)
    job = below(rng, len(shop.jobs))
    other = another(rng, len(shop.jobs), job)
    if uniform(rng) < _NEAR_SHARE:
        clock = solution.clock[below(rng, stages)]
        for _ in range(_NEAR_DRAWS):
            rival = another(rng, len(shop.jobs), job)
            other = rival if abs(clock[rival] - clock[job]) < abs(clock[other] - clock[job]) else other
    low, high = 0, stages
    if uniform(rng) < _PARTIAL_SHARE:
        pivot = below(rng, stages)
        low, high = (pivot, stages) if below(rng, 2) == 0 else (0, pivot + 1)
    swap, side = below(rng, 2) == 0, 2 * below(rng, 2) - 1
    for stage in range(low, high):
        ours, theirs = table.machine[stage, job], table.machine[stage, other]
        if ours == NOBODY or theirs == NOBODY:
            continue
        if swap:
            _swap(shop, solution, stage, job, other)
        else:
            put(solution, stage, job, ours, solution.clock[stage, other] + side)


@inline
def _replace_at_end(shop: FlowShop, solution: Solution) -> None:
    """Swap a job with one that opens or closes a machine, and hurry it on its way to or from there.

    A busy machine's first and last jobs set the makespan, but a good candidate shows its worth only on
    fast machines, while the job that it replaces can go back to frugal ones.
    """
    table, rng, stages = solution.table, solution.rng, len(shop.transport)
    machine, opening = below(rng, len(table.length)), below(rng, 2) == 0
    if table.length[machine] == 0:
        return
    pivot, depth = (
        shop.machines[machine].stage,
        int(uniform(rng) ** 3 * min(table.length[machine], _END_DEPTH)),
    )
    other = signed(table.queue[machine, depth if opening else table.length[machine] - 1 - depth])
    job = another(rng, len(shop.jobs), other)
    time_price = solution.state[0].penalty * uniform(rng)
    for stage in range(stages):
        if table.machine[stage, job] == NOBODY or table.machine[stage, other] == NOBODY:
            continue
        if (stage < pivot) if opening else (stage > pivot):
            our_time, their_time = solution.clock[stage, job], solution.clock[stage, other]
            put(
                solution,
                stage,
                job,
                _best_machine(shop, stage, job, time_price),
                their_time + (-1 if opening else 1),
            )
            put(solution, stage, other, _best_machine(shop, stage, other, 0.0), our_time)
        else:
            _swap(shop, solution, stage, job, other)


@inline
def _best_machine(shop: FlowShop, stage: int, job: int, time_price: float) -> int:
    chosen, least = NOBODY, np.inf
    for machine in range(*machines_of(shop, stage)):
        price = shop.energy[machine, job] + time_price * shop.time[machine, job]
        if shop.time[machine, job] != INELIGIBLE and price < least:
            chosen, least = machine, price
    return chosen


@inline
def _swap(shop: FlowShop, solution: Solution, stage: int, job: int, other: int) -> None:
    """Exchange two jobs' times at a stage, and their machines too if that costs little."""
    ours, theirs = solution.table.machine[stage, job], solution.table.machine[stage, other]
    extra = (
        shop.energy[theirs, job]
        + shop.energy[ours, other]
        - shop.energy[ours, job]
        - shop.energy[theirs, other]
    )
    eligible = shop.time[theirs, job] != INELIGIBLE and shop.time[ours, other] != INELIGIBLE
    if eligible and extra <= _CROSSING_HEAT * tolerance(solution.rng, solution.state[0].temperature):
        ours, theirs = theirs, ours
    our_time, their_time = solution.clock[stage, job], solution.clock[stage, other]
    put(solution, stage, job, ours, their_time)
    put(solution, stage, other, theirs, our_time)


@inline
def put(solution: Solution, stage: int, job: int, machine: int, time: int) -> None:
    """Move an operation to its place at `time` on a machine, and note how to undo that."""
    table, state, clock = solution.table, solution.state[0], solution.clock[stage]
    edit, origin = solution.journal[state.edits], table.machine[stage, job]
    edit.stage, edit.job, edit.machine, edit.time = stage, job, origin, clock[job]
    edit.position = position = position_of(table.queue[origin], job)
    clock[job] = time
    if machine != origin:
        position = table.length[machine]
        _transfer(table, stage, (origin, machine), (edit.position, position))
    queue, last = table.queue[machine], table.length[machine] - 1
    while position > 0 and clock[queue[position - 1]] >= time:
        queue[position] = queue[position - 1]
        position -= 1
    while position < last and clock[queue[position + 1]] < time:
        queue[position] = queue[position + 1]
        position += 1
    queue[position], edit.new_position = job, position
    state.edits += 1


@inline
def _has_changed(solution: Solution) -> bool:
    for edit in solution.journal[: solution.state[0].edits]:
        if edit.position != edit.new_position or edit.machine != solution.table.machine[edit.stage, edit.job]:
            return True
    return False


@inline
def undo(solution: Solution) -> None:
    table = solution.table
    for index in range(solution.state[0].edits - 1, -1, -1):
        edit = solution.journal[index]
        machines = table.machine[edit.stage, edit.job], edit.machine
        _transfer(table, edit.stage, machines, (edit.new_position, edit.position))
        solution.clock[edit.stage, edit.job] = edit.time


@inline
def _transfer(table: Table, stage: int, machines: tuple[int, int], positions: tuple[int, int]) -> None:
    """Take an operation from the first machine and position to the second."""
    (origin, target), (position, new_position) = machines, positions
    if origin != target:
        job = table.queue[target, table.length[target]] = table.queue[origin, position]
        table.machine[stage, job] = target
        table.length[origin] -= 1
        relocate(table.queue[origin], position, table.length[origin])
        position = table.length[target]
        table.length[target] += 1
    relocate(table.queue[target], position, new_position)
