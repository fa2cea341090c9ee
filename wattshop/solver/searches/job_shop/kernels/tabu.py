"""Tabu search on a critical path. Heads and tails price each move, and show that it closes no cycle.

An iteration moves one operation along its queue, or to its best place on another machine as Mastrolilli and
Gambardella do, or lets two equal machines exchange the rest of their queues.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Indices, Integers, Records, inline, kernel, records, routine, signed
from wattshop.solver.kernels.arrays import copy
from wattshop.solver.kernels.rng import Rng, below
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop
from wattshop.solver.searches.job_shop.kernels.graph import (
    Graph,
    assign,
    last_to_arrive,
    link,
    new_graph,
    renew,
    reorder,
)

_LENGTH_WEIGHT = 3
"""A move costs the longest path through what it changes, times this, plus what it adds to the load."""
_REST_RANGE = 5
"""An operation that moved rests for up to so many iterations, plus half the operations on the path."""
_TENURE, _TENURE_RANGE = 4, 8
"""In iterations, for which two operations may not pass each other again."""
_PAIR_SLOTS, _PAIR_STRIDE = 2**13, 331
_ITERATION_WORK, _PATH_WORK, _PLACE_WORK = 50, 5, 3


class Tabu(NamedTuple):
    """A graph under search, and in `best` the nodes of the best schedule since the last fresh start.

    Attributes
    ----------
    state
        One record: the `iterations`, `work` and `evaluations` so far; the `makespan` and `load` of the best
        schedule, and the iteration that `gained` it; and the cheapest move of this iteration, with its `cost`
        and the number of its `ties`. That gives an `operation` an `option` and a place behind a `leader`,
        with all behind it if it `splices`.
    models
        By machine: a number that it shares with those that take the same times for the same operations.
    cursors
        By machine: the node at which the last look at its queue ended. The next is usually close by.
    rests
        By operation: the iteration until which it may not move again.
    pair_bans
        By a hash of two operations: the iteration until which the first may not go before the second.
    """

    state: Records
    graph: Graph
    best: Records
    models: Integers
    cursors: Indices
    rests: Integers
    pair_bans: Integers
    rng: Rng


def new_tabu(shop: Shop, rng: Rng) -> Tabu:
    graph, count, machines = new_graph(shop), len(shop.operations), len(shop.machines)
    options, models = graph.options, dict[bytes, int]()
    abilities = np.c_[shop.options.operation[options.number], options.time, options.wait]
    keys = (abilities[options.machine == machine].tobytes() for machine in range(machines))
    fields = "iterations work evaluations makespan load gained cost ties operation option leader splices"
    return Tabu(
        state=records(1, fields),
        graph=graph,
        best=np.zeros(count, graph.nodes.dtype).view(np.recarray),
        models=np.array([models.setdefault(key, len(models)) for key in keys]),
        cursors=np.zeros(machines, np.uint32),
        rests=np.zeros(count, np.int64),
        pair_bans=np.zeros(_PAIR_SLOTS, np.int64),
        rng=rng,
    )


def start_afresh(tabu: Tabu) -> None:
    """Forget the best schedule, and let all bans run out."""
    state = tabu.state.view(np.ndarray)
    state["makespan"] = NEVER
    state["iterations"] += len(tabu.rests) + _REST_RANGE + _TENURE + _TENURE_RANGE


@kernel
def search(tabu: Tabu, patience: int, until: int) -> bool:
    """Go on until the work reaches `until`. Return True sooner, after `patience` iterations without gain."""
    state, graph = tabu.state[0], tabu.graph
    while state.work < until:
        state.work += renew(graph) + _ITERATION_WORK
        last = _last_operation(tabu)
        makespan, load = graph.nodes[last].end, graph.state[0].load
        if (makespan, load) < (state.makespan, state.load):
            state.makespan, state.load, state.gained = makespan, load, state.iterations
            copy(graph.nodes, tabu.best, len(tabu.best))
            state.work += len(tabu.best)
        if state.iterations - state.gained > patience:
            return True
        state.iterations += 1
        state.cost, state.operation, before = _LENGTH_WEIGHT * NEVER, NOBODY, state.evaluations
        path = _price_path(tabu, last)
        state.work += _PATH_WORK * path + _PLACE_WORK * (state.evaluations - before)
        if state.operation != NOBODY:
            _move(tabu, state.iterations + 1 + below(tabu.rng, _REST_RANGE + path // 2))
    return False


@inline
def _last_operation(tabu: Tabu) -> int:
    """Return one of those that end last, and set the cursors to the ends of the queues."""
    nodes, count = tabu.graph.nodes, len(tabu.rests)
    chosen, latest, ties = NOBODY, -1, 0
    for machine in range(len(tabu.cursors)):
        last = tabu.cursors[machine] = nodes[count + machine].previous
        if last < count and nodes[last].end >= latest:
            latest, ties = nodes[last].end, 1 if nodes[last].end > latest else ties + 1
            chosen = signed(last) if below(tabu.rng, ties) == 0 else chosen
    return chosen


@inline
def _price_path(tabu: Tabu, operation: int) -> int:
    """Price the moves of a critical path back from its last operation, and return how many it has."""
    nodes, blocks, path = tabu.graph.nodes, False, 1
    makespan = nodes[operation].end
    while True:
        node = nodes[operation]
        start, rests = node.end - node.time, tabu.rests[operation] > tabu.state[0].iterations
        is_routed = node.ready == start and start > node.release
        is_queued = node.previous < len(tabu.rests) and nodes[node.previous].end == start
        if is_queued and is_routed:
            is_queued = below(tabu.rng, 2) == 0
        if blocks:
            _price_later(tabu, operation, makespan, rests)
        if is_queued:
            _price_sooner(tabu, operation, makespan, rests)
        if not rests:
            _price_elsewhere(tabu, operation, is_queued)
        if not (is_queued or is_routed):
            return path
        operation = signed(node.previous) if is_queued else last_to_arrive(tabu.graph, operation)
        blocks, path = is_queued, path + 1


@inline
def _price_later(tabu: Tabu, operation: int, makespan: int, is_banned: bool) -> None:
    """Let those behind it pass one by one, while their tails show that they do not wait for it."""
    state, nodes, count = tabu.state[0], tabu.graph.nodes, len(tabu.rests)
    node = nodes[operation]
    free, longest, other = nodes[node.previous].end, 0, signed(node.next)
    is_inside = free > node.ready
    while nodes[other].tail > node.onward - node.wait:
        passed, tail = nodes[other], nodes[nodes[other].next].tail
        free = max(free, passed.ready) + passed.time
        longest = max(longest, free + passed.onward)
        is_banned |= tabu.pair_bans[_slot(other, operation)] > state.iterations
        state.evaluations += 1
        if not _may_win(tabu, longest, is_banned):
            return
        length = max(longest, max(free, node.ready) + node.time + max(node.onward, tail))
        # A move within a block of the path, which changes neither of its ends, leaves it as long.
        is_idle = is_inside and passed.next < count and passed.end + tail == makespan
        if _may_win(tabu, length, is_banned) and not is_idle:
            _propose(tabu, _LENGTH_WEIGHT * length, (operation, signed(node.option), other), False)
        other = signed(passed.next)


@inline
def _price_sooner(tabu: Tabu, operation: int, makespan: int, is_banned: bool) -> None:
    """The mirror of `_price_later`."""
    state, nodes, count = tabu.state[0], tabu.graph.nodes, len(tabu.rests)
    node = nodes[operation]
    tail, longest, other = nodes[node.next].tail, 0, signed(node.previous)
    is_inside = tail > node.onward
    while other < count and nodes[other].end > node.ready:
        passed, free = nodes[other], nodes[nodes[other].previous].end
        tail = max(tail, passed.onward) + passed.time
        longest = max(longest, passed.ready + tail)
        is_banned |= tabu.pair_bans[_slot(operation, other)] > state.iterations
        state.evaluations += 1
        if not _may_win(tabu, longest, is_banned):
            return
        length = max(longest, max(free, node.ready) + node.time + max(node.onward, tail))
        other = signed(passed.previous)
        is_idle = is_inside and other < count and free + passed.tail == makespan
        if _may_win(tabu, length, is_banned) and not is_idle:
            _propose(tabu, _LENGTH_WEIGHT * length, (operation, signed(node.option), other), False)


@inline
def _may_win(tabu: Tabu, length: int, is_banned: bool) -> bool:
    """A move that promises a record is never banned."""
    state = tabu.state[0]
    return _LENGTH_WEIGHT * length <= state.cost and (length < state.makespan or not is_banned)


@inline
def _price_elsewhere(tabu: Tabu, operation: int, is_queued: bool) -> None:
    state, graph, nodes = tabu.state[0], tabu.graph, tabu.graph.nodes
    node = nodes[operation]
    for option in range(graph.first_option[operation], graph.first_option[operation + 1]):
        each = graph.options[option]
        onward, added = node.onward - node.wait + each.wait, each.time - node.time
        state.work += 1
        if option == node.option or _LENGTH_WEIGHT * (node.ready + each.time + onward) + added > state.cost:
            continue
        first = _last_done_by(tabu, each.machine, node.ready)
        # Among operations without time, only the rank tells whether one waits for another.
        if nodes[first].end == node.end and nodes[first].rank > node.rank:
            continue
        leader, length = _best_place(tabu, first, node.ready, onward)
        _propose(tabu, _LENGTH_WEIGHT * (length + each.time) + added, (operation, option, leader), False)
        if is_queued and tabu.models[each.machine] == tabu.models[node.machine]:
            _price_splices(tabu, operation, option, first)


@inline
def _last_done_by(tabu: Tabu, machine: int, time: int) -> int:
    """Return the last operation of a machine that ends by a time, or else its post."""
    nodes, count, at = tabu.graph.nodes, len(tabu.rests), signed(tabu.cursors[machine])
    while at < count and nodes[at].end > time:
        at = signed(nodes[at].previous)
    while nodes[at].next < count and nodes[nodes[at].next].end <= time:
        at = signed(nodes[at].next)
    tabu.cursors[machine] = at
    return at


@inline
def _best_place(tabu: Tabu, leader: int, ready: int, onward: int) -> tuple[int, int]:
    """Return behind which node from `leader` on an operation's head and tail sum to least, and that sum."""
    nodes, chosen, least = tabu.graph.nodes, leader, NEVER
    while True:
        follower = nodes[nodes[leader].next]
        length = max(nodes[leader].end, ready) + max(onward, follower.tail)
        chosen, least = leader if length < least else chosen, min(length, least)
        tabu.state[0].evaluations += 1
        if follower.tail <= onward or follower.end + onward >= least:
            return chosen, least
        leader = signed(nodes[leader].next)


@inline
def _price_splices(tabu: Tabu, operation: int, option: int, leader: int) -> None:
    """Price sending a queued operation, with all behind it, to a place that is free sooner."""
    state, nodes = tabu.state[0], tabu.graph.nodes
    node, ahead = nodes[operation], nodes[nodes[operation].previous]
    while nodes[leader].end < ahead.end and nodes[leader].next < len(tabu.rests):
        other = signed(nodes[leader].next)
        sent = max(nodes[leader].end, node.ready) + node.tail
        fetched = max(ahead.end, nodes[other].ready) + nodes[other].tail
        state.evaluations += 1
        if nodes[other].end > ahead.end - ahead.time and tabu.rests[other] <= state.iterations:
            _propose(tabu, _LENGTH_WEIGHT * max(sent, fetched), (operation, option, leader), True)
        leader = other


@inline
def _propose(tabu: Tabu, cost: int, move: tuple[int, int, int], splices: bool) -> None:
    """Note a move if it is the cheapest so far. Each of several such has the same chance."""
    state = tabu.state[0]
    if cost <= state.cost:
        state.cost, state.ties = cost, 1 if cost < state.cost else state.ties + 1
        if below(tabu.rng, state.ties) == 0:
            (state.operation, state.option, state.leader), state.splices = move, splices


@inline
def _slot(leader: int, follower: int) -> int:
    return (leader * _PAIR_STRIDE + follower) & (_PAIR_SLOTS - 1)


@inline
def _move(tabu: Tabu, rests_until: int) -> None:
    """Make the state's move, and ban its undoing."""
    state, graph, nodes = tabu.state[0], tabu.graph, tabu.graph.nodes
    operation, leader, node = state.operation, state.leader, nodes[state.operation]
    previous, follower, origin = signed(node.previous), signed(nodes[leader].next), signed(node.machine)
    tabu.rests[operation], behind = rests_until, operation
    if state.splices:
        tabu.rests[follower], behind = rests_until, previous
        _hand_over(graph, operation, graph.options[state.option].machine)
        _hand_over(graph, follower, origin)
    else:
        if state.option == node.option:
            _ban_passing_back(tabu, operation, leader, follower)
        assign(graph, operation, state.option)
        link(nodes, previous, signed(node.next))
    link(nodes, leader, operation)
    link(nodes, behind, follower)
    graph.state[0].low = graph.state[0].high = node.rank
    reorder(graph, leader, operation)
    reorder(graph, behind, follower)


@inline
def _ban_passing_back(tabu: Tabu, operation: int, leader: int, follower: int) -> None:
    nodes, until = tabu.graph.nodes, tabu.state[0].iterations + _TENURE + below(tabu.rng, _TENURE_RANGE)
    goes_later = leader < len(tabu.rests) and nodes[leader].rank > nodes[operation].rank
    other, stop = (signed(nodes[operation].next), follower) if goes_later else (follower, operation)
    while other != stop:
        tabu.pair_bans[_slot(operation, other) if goes_later else _slot(other, operation)] = until
        other = signed(nodes[other].next)


@routine
def _hand_over(graph: Graph, operation: int, machine: int) -> None:
    """Make an operation, and all behind it, the end of an equal machine's queue."""
    last = operation
    while operation < len(graph.order):
        option = graph.first_option[operation]
        while graph.options[option].machine != machine:
            option += 1
        assign(graph, operation, option)
        last, operation = operation, signed(graph.nodes[operation].next)
    link(graph.nodes, last, len(graph.order) + machine)
