"""Anneals the machines' queues."""

from wattshop.solver.compiling.jit import inline, kernel, routine, signed
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.rng import below, tolerance, uniform
from wattshop.solver.kernels.shop import INELIGIBLE, Shop
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.searches.general.kernels.sequencing.aim import (
    Totals,
    cost_of,
    is_promising,
    may_offer,
    offer_table,
)
from wattshop.solver.searches.general.kernels.sequencing.followed import (
    Followed,
    added_moves,
    count_moves,
    is_astray,
    keep_moves,
    offer_if_it_buys,
    offer_steady,
    old_place,
)
from wattshop.solver.searches.general.kernels.sequencing.graph import (
    MOST_BLOCK,
    Graph,
    makespan_of,
    propagate,
    put,
    read_table,
    ring,
    survey,
    totals_of,
    undo,
    write_table,
)
from wattshop.solver.searches.general.kernels.sequencing.pressure import estimate, is_pressed, weigh
from wattshop.solver.searches.general.kernels.sequencing.routes import Routes

_FAR_SHARE, _NEAR, _KIN_TRIES = 0.1, 24, 2
_ANY_MACHINE_SHARE, _JOB_SHARE = 0.01, 0.3
_SWAP_SHARE, _BLOCK_SHARE = 0.35, 0.2
"""Of the moves within a stage. The rest move one operation."""
_PARTIAL_SHARE = 0.2
"""Of a job's moves: those up to the stage in hand, and as many from it."""
_SURVEY_WORK = 120
"""For each operation, between two surveys."""
_BACK_SHARE, _ALONE_SHARE, _DRAWS = 0.15, 0.25, 12
"""With a followed plan: of moves that put work back, and of others that leave the rest of the job alone."""


@inline
def _start(graph: Graph, operation: int) -> int:
    node = graph.nodes[operation]
    return node.end - node.time


@inline
def _can_do(shop: Shop, graph: Graph, operation: int, host: int) -> bool:
    """Whether an operation is eligible on the machine of the node `host`."""
    machine, job = graph.nodes[host].machine, graph.nodes[operation].job
    return shop.time[machine, job] != INELIGIBLE


@inline
def _partner(routes: Routes, graph: Graph, operation: int) -> int:
    """Draw another operation of the stage, most likely one that is near in time or of the same family."""
    rng = graph.rng
    node, stage = graph.nodes[operation], routes.operations[operation].stage
    first, last = graph.first_rank[stage], graph.first_rank[stage + 1]
    reach = (last - first if uniform(rng) < _FAR_SHARE else min(last - first, _NEAR)) - 1
    other = operation
    for _ in range(_KIN_TRIES):
        draw = uniform(rng)
        rank = node.rank + (1 + int(draw * draw * reach)) * (2 * below(rng, 2) - 1)
        if first <= rank < last:
            other = signed(graph.by_time[rank])
            if graph.nodes[other].family == node.family:
                break
    return other


@routine
def _node_before(graph: Graph, near: int, time: int) -> int:
    """Return the last node that starts before `time`, on the machine of the node `near`."""
    nodes, count, steps = graph.nodes, len(graph.by_time), 0
    while near < count and _start(graph, near) >= time:
        near, steps = nodes[near].before, steps + 1
    while nodes[near].after < count and _start(graph, nodes[near].after) < time:
        near, steps = nodes[near].after, steps + 1
    graph.run[0].work += steps // 2
    return near


@routine
def _drag(shop: Shop, graph: Graph, operation: int) -> None:
    """After an operation has moved, move the rest of its job as far as that needs."""
    nodes, node = graph.nodes, graph.nodes[operation]
    start = nodes[node.before].end + node.setup
    if node.after < len(graph.by_time):
        start = max(start, min(node.ready, _start(graph, node.after)))
    other, time = operation, start
    while other > 0 and not nodes[other - 1].last:
        other -= 1
        time -= nodes[other].transport + nodes[other].time
        if _start(graph, other) <= time:
            break
        put(shop, graph, other, _node_before(graph, other, time - int(graph.time * uniform(graph.rng))))
    other, time = operation, start
    while not nodes[other].last:
        time += nodes[other].time + nodes[other].transport
        other += 1
        if _start(graph, other) >= time:
            break
        put(shop, graph, other, _node_before(graph, other, time))


@routine
def _swap(shop: Shop, graph: Graph, one: int, other: int) -> None:
    """Let two operations of a stage change places, or just times if they cannot change machines."""
    ours, theirs = graph.nodes[one].before, graph.nodes[other].before
    if not (_can_do(shop, graph, one, other) and _can_do(shop, graph, other, one)):
        ours = _node_before(graph, other, _start(graph, one))
        theirs = _node_before(graph, one, _start(graph, other))
    elif theirs == one:
        theirs = other
    put(shop, graph, one, theirs)
    put(shop, graph, other, ours)


@routine
def _move_block(shop: Shop, graph: Graph, operation: int, before: int, size: int) -> None:
    """Move up to `size` successive operations after a node."""
    target, count = before, len(graph.by_time)
    for _ in range(size):
        if operation >= count or operation == target or not _can_do(shop, graph, operation, before):
            break
        following = graph.nodes[operation].after
        put(shop, graph, operation, before)
        before, operation = operation, following


@inline
def _move_jobs(shop: Shop, routes: Routes, graph: Graph, one: int, other: int, swap: bool) -> None:
    """Move one job next to another or swap the two: in all stages, or from or up to the one in hand."""
    rng, nodes, operations = graph.rng, graph.nodes, routes.operations
    ours, theirs = nodes[one].job, nodes[other].job
    last, their_last = routes.first_operation[ours + 1], routes.first_operation[theirs + 1]
    draw, behind, joins = uniform(rng), below(rng, 2), uniform(rng)
    if draw < _PARTIAL_SHARE:
        last = one + 1
    if draw < 1 - _PARTIAL_SHARE:
        one, other = routes.first_operation[ours], routes.first_operation[theirs]
    while one < last:
        while other + 1 < their_last and operations[other].stage < operations[one].stage:
            other += 1
        meets = operations[other].stage == operations[one].stage
        if meets and swap:
            _swap(shop, graph, one, other)
        elif meets and (
            nodes[one].machine == nodes[other].machine
            or (uniform(rng) < joins and _can_do(shop, graph, one, other))
        ):
            put(shop, graph, one, other if behind else nodes[other].before)
        else:
            put(shop, graph, one, _node_before(graph, one, _start(graph, other) + behind))
        one += 1


@inline
def _move_within_stage(shop: Shop, graph: Graph, one: int, other: int) -> None:
    """Swap two operations, or put one next to the other, alone or in a block; their jobs follow."""
    rng, nodes = graph.rng, graph.nodes
    draw, before = uniform(rng), other if below(rng, 2) else nodes[other].before
    if draw < _SWAP_SHARE:
        _swap(shop, graph, one, other)
    elif draw < _SWAP_SHARE + _BLOCK_SHARE:
        origin, following = nodes[one].before, nodes[before].after
        apart = nodes[one].machine != nodes[other].machine
        _move_block(shop, graph, one, before, 2 + below(rng, MOST_BLOCK - 1))
        if apart and below(rng, 2):
            _move_block(shop, graph, following, origin, 1 + below(rng, MOST_BLOCK))
    else:
        put(shop, graph, one, before)
    for index in range(graph.state[0].edits):
        _drag(shop, graph, graph.edits[index].node)


@inline
def _put_on_any_machine(shop: Shop, routes: Routes, graph: Graph, operation: int, time: int) -> None:
    record = routes.operations[operation]
    option = routes.options[record.first_option + below(graph.rng, record.last_option - record.first_option)]
    put(shop, graph, operation, _node_before(graph, ring(graph, option.machine), time))


@inline
def _propose(shop: Shop, routes: Routes, graph: Graph, one: int) -> None:
    rng = graph.rng
    other, draw = _partner(routes, graph, one), uniform(rng)
    if other == one or draw < _ANY_MACHINE_SHARE:
        # No partner leads to a machine that stands empty.
        _put_on_any_machine(shop, routes, graph, one, _start(graph, one))
    elif draw < _JOB_SHARE:
        _move_jobs(shop, routes, graph, one, other, below(rng, 2) == 0)
    elif _can_do(shop, graph, one, other):
        _move_within_stage(shop, graph, one, other)


@inline
def _propose_steadily(shop: Shop, routes: Routes, graph: Graph, followed: Followed) -> None:
    """Put work back, move it on, or move work that a late job waits for: nothing else can pay for a move."""
    rng, nodes, pressures, one = graph.rng, graph.nodes, followed.pressures, 0
    draw = uniform(rng)
    for _ in range(_DRAWS):
        one = below(rng, len(graph.by_time))
        graph.run[0].work += 2
        if is_astray(graph, followed, one) if draw < 2 * _BACK_SHARE else is_pressed(pressures, one):
            break
    if draw < _BACK_SHARE:
        first, last = one, one + 1
        if below(rng, 2):
            first, last = routes.first_operation[nodes[one].job], routes.first_operation[nodes[one].job + 1]
        for operation in range(first, last):
            if operation == one or is_astray(graph, followed, operation):
                put(shop, graph, operation, old_place(graph, followed, operation))
    elif uniform(rng) < _ALONE_SHARE:
        time = nodes[one].ready if below(rng, 2) else _start(graph, one)
        _put_on_any_machine(shop, routes, graph, one, time + int(graph.time * (4 * uniform(rng) - 2)))
    else:
        _propose(shop, routes, graph, one)


@kernel
def anneal_graph(
    shop: Shop,
    routes: Routes,
    graph: Graph,
    followed: Followed | None,
    table: Timetable,
    archive: Archive,
    work: int,
    anew: bool,
) -> None:
    """Anneal at the run's temperature for about `work`. With `anew`, start from the timetable.

    With a `followed` plan, each of the `moves` from it costs 1, and the archive has those in place of energy.
    Without one, all that is compiled away.
    """
    run, state, count = graph.run[0], graph.state[0], len(graph.by_time)
    until, survey_at, unseen = run.work + work, 0, False
    if anew:
        read_table(shop, routes, graph, table)
    if followed is not None and anew:
        survey(shop, routes, graph)
        count_moves(graph, followed)
        offer_steady(shop, routes, graph, followed, table, archive)
    while True:
        if run.work >= survey_at or state.crowded:
            survey(shop, routes, graph)
            if followed is not None:
                weigh(shop, graph, followed.pressures)
            survey_at = run.work + _SURVEY_WORK * count
        done = run.work >= until or count == 0
        offering = unseen and (done or may_offer(run, count))
        if offering:
            unseen = False
            if followed is not None:
                offer_if_it_buys(shop, routes, graph, followed, table, archive)
            elif is_promising(shop, run, archive, totals_of(graph), makespan_of(graph)):
                write_table(shop, graph, table)
                offer_table(shop, run, archive, table, totals_of(graph))
        if done:
            write_table(shop, graph, table)
            return
        totals = totals_of(graph)
        ceiling = cost_of(run, totals) + tolerance(graph.rng, run.temperature)
        state.edits = state.changes = 0
        if followed is not None:
            _propose_steadily(shop, routes, graph, followed)
        else:
            _propose(shop, routes, graph, below(graph.rng, count))
        run.work += 16 + 14 * state.edits
        if state.edits == 0:
            continue
        run.evaluations += 1
        if followed is not None:
            likely = cost_of(run, totals) + estimate(shop, graph, followed.pressures)
            if likely - state.edits <= ceiling:
                ceiling -= added_moves(graph, followed)
            if likely > ceiling:
                undo(shop, graph, totals)
                continue
        room = ceiling - cost_of(run, Totals(0.0, 0.0, state.energy, state.effort))
        leeway = min(room / min(run.tardiness, run.overrun), run.leeway)
        later_leeway = leeway
        if state.tardiness == 0:
            # With no tardiness to win back, a job that ends later must be paid for by this move's savings.
            later_leeway = min(max(room / run.overrun - state.overrun, 0.0), leeway)
        if (
            room >= 0
            and propagate(shop, graph, leeway, later_leeway, False)
            and cost_of(run, totals_of(graph)) <= ceiling
        ):
            unseen = True
            if followed is not None:
                keep_moves(graph, followed)
        else:
            undo(shop, graph, totals)
