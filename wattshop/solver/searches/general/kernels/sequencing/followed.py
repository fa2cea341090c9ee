"""The plan being followed: how many `moves` a schedule is from it, and timing that keeps its starts.

The operations that stay in place are, on each machine, the longest row that is still in the old order.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Integers, Records, inline, records, routine, signed
from wattshop.solver.kernels.archive import Archive, improves, offer
from wattshop.solver.kernels.hours import last_slot
from wattshop.solver.kernels.pins import pin_setup
from wattshop.solver.kernels.placing import Sketch
from wattshop.solver.kernels.scores import Score, sooner
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop, changeover, family_change, machines_of
from wattshop.solver.kernels.timetable import Timetable, make_feasible, pass_through, score_of
from wattshop.solver.searches.general.kernels.sequencing.graph import Graph, makespan_of, ring, write_table
from wattshop.solver.searches.general.kernels.sequencing.pressure import new_pressures
from wattshop.solver.searches.general.kernels.sequencing.routes import Routes


class Followed(NamedTuple):
    """A baseline, for a graph's operations.

    Attributes
    ----------
    operations
        The `machine` and `start` of each; whether it was `listed`, as those of new jobs were not; and
        whether it `stays` in place, as of the last timing.
    pins
        Whether each was listed.
    machines
        How many operations each had `listed`; the `moves` from that list; what they would be after the
        edits in hand, `tried`; and the evaluation that this was `tried_at`. Pins are left out of these,
        since the queues hold none.
    state
        One record: the sums of `moves` and `tried`.
    row, tails
        Scratch space: old `start`s in the new order, the `operation` of each, and the `length` of the
        longest rising row that it ends; and the least last value of a row of each length.
    pressures
        See `pressure`.
    """

    operations: Records
    pins: Integers
    machines: Records
    state: Records
    row: Records
    tails: Integers
    pressures: Records


def new_followed(
    shop: Shop, routes: Routes, baseline: Sketch, new_jobs: Collection[int], pins: Integers
) -> Followed:
    """`pins` has the job of each pin."""
    cells = routes.operations.stage, routes.operations.job
    operations = records(len(routes.operations), "machine start listed stays")
    operations.machine, operations.start = baseline.machine[cells], baseline.start[cells]
    operations.listed = ~np.isin(routes.operations.job, list(new_jobs))
    machines = records(len(shop.machines), "listed moves tried tried_at")
    machines.listed = np.bincount(operations.machine, operations.listed, len(machines))
    return Followed(
        operations=operations,
        pins=np.isin(pins, list(new_jobs), invert=True).astype(np.int64),
        machines=machines,
        state=records(1, "moves tried"),
        pressures=new_pressures(len(operations)),
        row=records(len(shop.jobs), "start operation length"),
        tails=np.zeros(len(shop.jobs), np.int64),
    )


@inline
def _longest_rising(followed: Followed, count: int) -> int:
    """Return the length of the longest row, among the first entries of `row`, that never falls."""
    tails, longest = followed.tails, 0
    for entry in followed.row[:count]:
        low = high = longest
        if longest > 0 and tails[longest - 1] > entry.start:
            low = 0
        while low < high:
            middle = (low + high) >> 1
            low, high = (low, middle) if tails[middle] > entry.start else (middle + 1, high)
        tails[low], entry.length, longest = entry.start, low + 1, max(longest, low + 1)
    return longest


@routine
def _at_home(graph: Graph, followed: Followed, machine: int, listed: int) -> int:
    """Fill `row` with the operations that were on a machine and still are, and return how many they are."""
    count, operation = 0, graph.nodes[ring(graph, machine)].after
    while operation < len(graph.by_time):
        old = followed.operations[operation]
        if old.machine == machine and old.listed >= listed:
            followed.row[count].start, followed.row[count].operation = old.start, operation
            count += 1
        operation = graph.nodes[operation].after
    graph.run[0].work += count // 2
    return count


@inline
def _try_machine(graph: Graph, followed: Followed, machine: int) -> None:
    record = followed.machines[machine]
    record.tried = record.listed - _longest_rising(followed, _at_home(graph, followed, machine, 1))
    record.tried_at = graph.run[0].evaluations
    followed.state[0].tried += record.tried - record.moves


@routine
def count_moves(graph: Graph, followed: Followed) -> None:
    followed.state[0].tried = followed.state[0].moves
    for machine in range(len(followed.machines)):
        _try_machine(graph, followed, machine)
    keep_moves(graph, followed)


@inline
def added_moves(graph: Graph, followed: Followed) -> int:
    """Return how many `moves` the edits in hand add."""
    state = followed.state[0]
    state.tried = state.moves
    for edit in graph.edits[: graph.state[0].edits]:
        home = followed.operations[edit.node].machine
        if followed.machines[home].tried_at != graph.run[0].evaluations:
            _try_machine(graph, followed, home)
    return state.tried - state.moves


@inline
def keep_moves(graph: Graph, followed: Followed) -> None:
    """Make the counts of the edits in hand those of the schedule."""
    followed.state[0].moves = followed.state[0].tried
    for record in followed.machines:
        if record.tried_at == graph.run[0].evaluations:
            record.moves = record.tried


@inline
def is_astray(graph: Graph, followed: Followed, operation: int) -> bool:
    """Whether an operation is on another machine than it was, or out of order with a neighbour."""
    node, old = graph.nodes[operation], followed.operations[operation]
    astray = node.machine != old.machine
    for neighbour, side in ((node.before, 1), (node.after, -1)):
        if neighbour < len(graph.by_time) and followed.operations[neighbour].machine == old.machine:
            astray |= (followed.operations[neighbour].start - old.start) * side > 0
    return astray


@routine
def old_place(graph: Graph, followed: Followed, operation: int) -> int:
    """Return the node that an operation would follow on its old machine, in the old order."""
    old = followed.operations[operation]
    found = ring(graph, old.machine)
    other, passed, most = graph.nodes[found].after, 0, 0
    # Others may be out of order too, so take the place that agrees with the most of them.
    while other < len(graph.by_time):
        if other != operation and followed.operations[other].machine == old.machine:
            passed += 1 if followed.operations[other].start <= old.start else -1
            if passed > most:
                found, most = other, passed
        other = graph.nodes[other].after
    graph.run[0].work += followed.machines[old.machine].listed // 2
    return found


@inline
def _mark_staying(graph: Graph, followed: Followed) -> None:
    for old in followed.operations:
        old.stays = 0
    for machine in range(len(followed.machines)):
        count = _at_home(graph, followed, machine, 0)
        length = _longest_rising(followed, count)
        for index in range(count - 1, -1, -1):
            if followed.row[index].length == length:
                followed.operations[followed.row[index].operation].stays, length = 1, length - 1


@inline
def _operation_at(routes: Routes, job: int, stage: int) -> int:
    operation = routes.first_operation[job]
    while routes.operations[operation].stage != stage:
        operation += 1
    return operation


@inline
def _last_slot_among_pins(shop: Shop, machine: int, before: int, job: int, end: int) -> tuple[int, int]:
    """Return the latest begin and start of a job after the job `before`. If in doubt, they are too early."""
    station, family, time = shop.machines[machine], shop.jobs[job].family, shop.time[machine, job]
    setup = changeover(shop, machine, before, job)[0]
    for pin in range(station.last_pin - 1, station.first_pin - 1, -1):
        longer = max(setup, family_change(shop, machine, shop.pins[pin].family, family)[0])
        begin, start, _ = last_slot(shop, machine, end, longer, time)
        if begin >= shop.pins[pin].end:
            return begin, start
        end = min(end, pin_setup(shop, machine, pin, family)[0])
    return last_slot(shop, machine, end, setup, time)[:2]


@routine
def _wish_old_starts(shop: Shop, routes: Routes, followed: Followed, table: Timetable, limit: int) -> None:
    """Put off what stays in place to its old start, as far as no job gets later by that, or passes `limit`.

    The table comes with all work as early as it can be.
    """
    stages = len(shop.transport)
    for job in range(len(shop.jobs)):
        record = shop.jobs[job]
        table.deadline[stages, job] = max(min(record.due, limit + record.exit), table.ready[stages, job])
    for stage in range(stages - 1, -1, -1):
        pass_through(shop, table.deadline[stage + 1], table.deadline[stage])
        for machine in range(*machines_of(shop, stage)):
            begin = NEVER
            for position in range(table.length[machine] - 1, -1, -1):
                job = signed(table.queue[machine, position])
                before = signed(table.queue[machine, position - 1]) if position else NOBODY
                end = min(begin, table.deadline[stage + 1, job] - shop.transport[stage])
                begin, table.deadline[stage, job] = _last_slot_among_pins(shop, machine, before, job, end)
                old = followed.operations[_operation_at(routes, job, stage)]
                table.start[stage, job] = min(old.start * old.stays, table.deadline[stage, job])


@routine
def _moves_with_pins(shop: Shop, routes: Routes, followed: Followed, table: Timetable) -> int:
    moves = 0
    for machine in range(len(table.length)):
        station, count = shop.machines[machine], 0
        pin = station.first_pin
        for position in range(table.length[machine] + 1):
            job = signed(table.queue[machine, min(position, len(shop.jobs) - 1)])
            start = table.start[station.stage, job] if position < table.length[machine] else NEVER
            while pin < station.last_pin and shop.pins[pin].end <= start:
                followed.row[count].start = shop.pins[pin].start
                count, moves, pin = count + followed.pins[pin], moves + followed.pins[pin], pin + 1
            if position < table.length[machine]:
                old = followed.operations[_operation_at(routes, job, station.stage)]
                followed.row[count].start = old.start
                count += old.listed * (old.machine == machine)
        moves += followed.machines[machine].listed - _longest_rising(followed, count)
    return moves


@inline
def buys_something(archive: Archive, tardiness: float, makespan: int, moves: int) -> bool:
    """Whether no member is as good. One that is only shorter is no reason to change any start."""
    return improves(archive, Score(tardiness, makespan, moves + 0.5))


@routine
def offer_steady(
    shop: Shop, routes: Routes, graph: Graph, followed: Followed, table: Timetable, archive: Archive
) -> bool:
    """Time the graph's schedule for its old starts, offer it, and return whether it was taken."""
    goal = shop.goal
    write_table(shop, graph, table)
    early = score_of(shop, table)
    limit = min(goal.max_makespan, goal.horizon) if goal.trades_tardiness else early.makespan
    _mark_staying(graph, followed)
    _wish_old_starts(shop, routes, followed, table, limit)
    make_feasible(shop, table)
    score = score_of(shop, table)
    if sooner(early.tardiness, score.tardiness) or score.makespan > max(limit, early.makespan):
        write_table(shop, graph, table)
        score = score_of(shop, table)
    moves = _moves_with_pins(shop, routes, followed, table)
    graph.run[0].work += 12 * len(graph.by_time)
    is_taken = buys_something(archive, score.tardiness, score.makespan, moves)
    if is_taken:
        offer(shop, archive, table, Score(score.tardiness, score.makespan, float(moves)))
    return is_taken


@inline
def offer_if_it_buys(
    shop: Shop, routes: Routes, graph: Graph, followed: Followed, table: Timetable, archive: Archive
) -> None:
    run, makespan = graph.run[0], max(makespan_of(graph), shop.fixed.makespan)
    if buys_something(archive, graph.state[0].tardiness, makespan, followed.state[0].moves):
        # Where pins make the estimate too hopeful, offers must not follow each other closely.
        run.offered_at = 0 if offer_steady(shop, routes, graph, followed, table, archive) else run.work
