"""A schedule as linked queues of operations, timed as early as they can be.

A move unlinks and links a few operations. `propagate` then re-times only those whose times change, and
`undo` takes it all back.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import (
    Floats,
    Indices,
    Integers,
    Records,
    inline,
    rarely,
    records,
    routine,
)
from wattshop.solver.kernels.arrays import sort_by
from wattshop.solver.kernels.hours import back_from, last_slot, slot_in_one_piece
from wattshop.solver.kernels.pins import next_slot
from wattshop.solver.kernels.rng import Rng
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop, family_change, is_irregular
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.searches.general.kernels.sequencing.aim import Totals, delays, new_run
from wattshop.solver.searches.general.kernels.sequencing.routes import Routes

_KEY_SPACING = 2**42
MOST_BLOCK = 4
"""Of the two blocks that a move may exchange. Each operation may drag the rest of its job along."""
_CROWDED = 2 ** (2 * MOST_BLOCK + 9)
"""Keys this close are spread out again, well before one move could use up the room between them."""


class Graph(NamedTuple):
    """A schedule under search.

    Attributes
    ----------
    state
        One record: the `Totals`; how many `edits` and `changes` the move in hand has made; and whether keys
        are `crowded`.
    nodes
        The operations, then one node for each machine, which closes its queue into a ring and `end`s as the
        machine opens. Each has its `job`, `family` and `machine`; the nodes `before` and `after` it there,
        and a `key` that rises along the queue; its `setup`, `setup_energy`, `setup_effort`, `time`, `ready`
        and `end`; the `transport` after it; whether it is its job's `last`; and whether it is `stale`.
        `latest` is the end up to which it makes no job later past its due date or the limit. That, its
        `latest_start` and `rank` are as of the last `survey`, which is near enough to guide moves.
    by_time
        The operations by stage and then by start. `rank` is the index here.
    first_rank
        By stage.
    machines
        How many of its nodes are `stale`, and the `first` of those.
    edits, changes
        What to undo: where each moved operation was, and the old end of each re-timed one.
    """

    run: Records
    state: Records
    nodes: Records
    by_time: Indices
    first_rank: Integers
    machines: Records
    edits: Records
    changes: Records
    starts: Integers
    spare: Indices
    dual_prices: Floats
    rng: Rng
    time: float


def new_graph(shop: Shop, routes: Routes, time: float, rng: Rng) -> Graph:
    operations, machines, stages = routes.operations, len(shop.machines), len(shop.transport)
    count = len(operations)
    whole = "end ready setup time after transport latest machine stale last key before job family rank"
    nodes = records(count + machines, f"{whole} latest_start", "setup_energy setup_effort")
    nodes.job[:count], nodes.transport[:count] = operations.job, operations.transport
    nodes.family = np.r_[shop.jobs.family[operations.job], shop.machines.family]
    nodes.ready[:count] = shop.jobs.release[operations.job]
    nodes.last[:count] = np.diff(operations.job, append=NOBODY) != 0
    nodes.machine[count:], nodes.end[count:] = np.arange(machines), shop.machines.opens
    by_time = np.argsort(operations.stage, kind="stable").astype(np.uint32)
    return Graph(
        run=new_run(),
        state=records(1, "edits changes crowded", "tardiness overrun energy effort"),
        nodes=nodes,
        by_time=by_time,
        first_rank=np.searchsorted(operations.stage[by_time], np.arange(stages + 1)),
        machines=records(machines, "stale first"),
        edits=records(2 * MOST_BLOCK * stages, "node before"),
        changes=records(count, "node end is_open"),
        starts=np.zeros(count, np.int64),
        spare=by_time.copy(),
        dual_prices=routes.dual_prices,
        rng=rng,
        time=time,
    )


@inline
def totals_of(graph: Graph) -> Totals:
    state = graph.state[0]
    return Totals(state.tardiness, state.overrun, state.energy, state.effort)


@inline
def ring(graph: Graph, machine: int) -> int:
    """Return the node that stands before a machine's first operation and after its last."""
    return len(graph.by_time) + machine


@inline
def makespan_of(graph: Graph) -> int:
    makespan = 0
    for machine in range(len(graph.machines)):
        last = graph.nodes[ring(graph, machine)].before
        if last != ring(graph, machine):
            makespan = max(makespan, graph.nodes[last].end)
    return makespan


@inline
def _join(shop: Shop, graph: Graph, before: int, after: int) -> None:
    """Make two nodes neighbours, and account for the setup between them."""
    one, other, state = graph.nodes[before], graph.nodes[after], graph.state[0]
    one.after, other.before = after, before
    if after < len(graph.by_time):
        setup, energy = family_change(shop, one.machine, one.family, other.family)
        state.energy += energy - other.setup_energy
        effort = graph.dual_prices[one.machine] * setup
        state.effort += effort - other.setup_effort
        other.setup, other.setup_energy, other.setup_effort = setup, energy, effort


@routine
def _relink(shop: Shop, graph: Graph, operation: int, before: int) -> None:
    nodes, state = graph.nodes, graph.state[0]
    node, anchor = nodes[operation], nodes[before]
    _join(shop, graph, node.before, node.after)
    if anchor.machine != node.machine:
        job, machine = node.job, anchor.machine
        state.energy += shop.energy[machine, job] - shop.energy[node.machine, job]
        state.effort += graph.dual_prices[machine] * shop.time[machine, job]
        state.effort -= graph.dual_prices[node.machine] * node.time
        node.machine, node.time = anchor.machine, shop.time[machine, job]
    after = anchor.after
    ceiling = nodes[after].key if after < len(graph.by_time) else anchor.key + _KEY_SPACING
    node.key = (anchor.key + ceiling) >> 1
    state.crowded |= ceiling - anchor.key < _CROWDED
    _join(shop, graph, before, operation)
    _join(shop, graph, operation, after)


@inline
def put(shop: Shop, graph: Graph, operation: int, before: int) -> None:
    """Move an operation to just after the node `before`, on whose machine it must be eligible."""
    state, was_after = graph.state[0], graph.nodes[operation].before
    if before != operation and before != was_after:
        edit = graph.edits[state.edits]
        edit.node, edit.before = operation, was_after
        state.edits += 1
        _relink(shop, graph, operation, before)


@inline
def _mark(graph: Graph, operation: int) -> None:
    """Note that an operation must be timed again."""
    node = graph.nodes[operation]
    if not node.stale:
        node.stale = 1
        machine = graph.machines[node.machine]
        if machine.stale == 0 or node.key < graph.nodes[machine.first].key:
            machine.first = operation
        machine.stale += 1


@inline
def _set_end(graph: Graph, operation: int, end: int) -> None:
    node = graph.nodes[operation]
    node.end = end
    if not node.last:
        graph.nodes[operation + 1].ready = end + node.transport


@inline
def _end_after(shop: Shop, graph: Graph, machine: int, operation: int, free: int) -> int:
    """Return an operation's soonest end, on its machine that is free from `free`."""
    node = graph.nodes[operation]
    if rarely(is_irregular(shop, machine)):
        before = graph.nodes[node.before].family
        return next_slot(shop, machine, free, before, node.family, node.ready, node.time)[1]
    return slot_in_one_piece(shop, machine, free, node.ready, node.setup, node.time)[1]


@inline
def propagate(shop: Shop, graph: Graph, leeway: float, later_leeway: float, shallow: bool) -> bool:
    """Re-time what the edits touch. Give up once an operation ends more than `leeway` past its `latest`.

    After the last edit, `latest` still holds as it did before the move, and `later_leeway` applies.
    If `shallow`, each machine stops at the last operation that an edit touches, whose change `is_open`.
    """
    run, state, nodes, count = graph.run[0], graph.state[0], graph.nodes, len(graph.by_time)
    edited_until = 0
    for edit in graph.edits[: state.edits]:
        node = nodes[edit.node]
        edited_until = max(edited_until, node.end, nodes[node.before].end)
        for operation in (edit.node, node.after, nodes[edit.before].after):
            if operation < count:
                _mark(graph, operation)
    changes, visits, fits = 0, 0, True
    tardiness = overrun = 0.0
    for machine in range(len(graph.machines)):
        stale, operation = graph.machines[machine].stale, graph.machines[machine].first
        if stale == 0:
            continue
        graph.machines[machine].stale = 0
        free, moved = nodes[nodes[operation].before].end, False
        while stale > 0 or (moved and operation < count and not shallow):
            node = nodes[operation]
            stale, node.stale, visits, moved = stale - node.stale, 0, visits + 1, False
            if fits:
                free = _end_after(shop, graph, machine, operation, free)
                fits = free - max(node.latest, node.end) <= (
                    later_leeway if node.end > edited_until else leeway
                )
                moved = fits and free != node.end
            if moved:
                change = graph.changes[changes]
                change.node, change.end, changes = operation, node.end, changes + 1
                if shallow:
                    change.is_open = stale == 0
                if node.last:
                    new = delays(shop, run, node.job, free + node.transport)
                    old = delays(shop, run, node.job, node.end + node.transport)
                    tardiness, overrun = tardiness + (new[0] - old[0]), overrun + (new[1] - old[1])
                elif not shallow:
                    _mark(graph, operation + 1)
                _set_end(graph, operation, free)
            operation = node.after
    state.tardiness += tardiness
    state.overrun += overrun
    state.changes = changes
    run.work += 2 * visits + changes + len(graph.machines) // 8
    return fits


@inline
def undo_times(graph: Graph) -> None:
    for change in graph.changes[: graph.state[0].changes]:
        _set_end(graph, change.node, change.end)


@inline
def undo(shop: Shop, graph: Graph, totals: Totals) -> None:
    """Take back the move in hand, before which the schedule had `totals`."""
    state = graph.state[0]
    undo_times(graph)
    for index in range(state.edits - 1, -1, -1):
        _relink(shop, graph, graph.edits[index].node, graph.edits[index].before)
    state.tardiness, state.overrun, state.energy, state.effort = totals


@routine
def survey(shop: Shop, routes: Routes, graph: Graph) -> None:
    """Work out all times and totals afresh, and with them each node's `key`, `latest` and `rank`."""
    run, state, nodes, count = graph.run[0], graph.state[0], graph.nodes, len(graph.by_time)
    tardiness, overrun, energy, effort = routes.settled_tardiness, 0.0, shop.fixed.energy, 0.0
    for machine in range(len(graph.machines)):
        free, key, operation = shop.machines[machine].opens, 0, nodes[ring(graph, machine)].after
        while operation < count:
            node = nodes[operation]
            free = _end_after(shop, graph, machine, operation, free)
            _set_end(graph, operation, free)
            node.key = key = key + _KEY_SPACING
            graph.starts[operation] = free - node.time
            energy += shop.energy[machine, node.job] + node.setup_energy
            effort += graph.dual_prices[machine] * (node.setup + node.time)
            if node.last:
                late, over = delays(shop, run, node.job, free + node.transport)
                tardiness, overrun = tardiness + late, overrun + over
            operation = node.after
    state.tardiness, state.overrun, state.energy, state.effort = tardiness, overrun, energy, effort
    state.crowded = 0
    for machine in range(len(graph.machines) - 1, -1, -1):
        begin, operation = NEVER, nodes[ring(graph, machine)].before
        while operation < count:
            node = nodes[operation]
            if node.last:
                end = max(min(shop.jobs[node.job].due - node.transport, run.limit), node.end)
            else:
                end = nodes[operation + 1].latest_start - node.transport
            begin, node.latest_start, node.latest = last_slot(
                shop, machine, min(begin, end), node.setup, node.time
            )
            operation = node.before
    for stage in range(len(shop.transport)):
        sort_by(
            graph.by_time[graph.first_rank[stage] : graph.first_rank[stage + 1]], graph.starts, graph.spare
        )
    for rank in range(count):
        nodes[graph.by_time[rank]].rank = rank
    run.work += 8 * count + len(graph.machines)


@routine
def read_table(shop: Shop, routes: Routes, graph: Graph, table: Timetable) -> None:
    """Take over a timetable's queues."""
    for machine in range(len(table.length)):
        before = ring(graph, machine)
        for job in table.queue[machine, : table.length[machine]]:
            operation = routes.first_operation[job]
            while routes.operations[operation].stage != shop.machines[machine].stage:
                operation += 1
            graph.nodes[operation].machine, graph.nodes[operation].time = machine, shop.time[machine, job]
            _join(shop, graph, before, operation)
            before = operation
        _join(shop, graph, before, ring(graph, machine))


@routine
def write_table(shop: Shop, graph: Graph, table: Timetable) -> None:
    for machine in range(len(table.length)):
        stage, length, operation = shop.machines[machine].stage, 0, graph.nodes[ring(graph, machine)].after
        while operation < len(graph.by_time):
            node = graph.nodes[operation]
            table.queue[machine, length], length = node.job, length + 1
            table.machine[stage, node.job] = machine
            table.start[stage, node.job] = back_from(shop, machine, node.end, node.time)
            if node.last:
                table.ready[len(shop.transport), node.job] = node.end + node.transport
            operation = node.after
        table.length[machine] = length
