"""A schedule as a graph of routes and queues, whose heads and tails are renewed only where they change."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Indices, Integers, Records, inline, kernel, rarely, records, signed
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop

_TIMES = "release time wait ready end onward tail"
_LINKS = "before after previous next rank option machine branches is_put_off"
_NODE = np.dtype([(name, "i8") for name in _TIMES.split()] + [(name, "u4") for name in _LINKS.split()], True)
_THRIFT = 2
"""How much an operation's own time counts beside its end, when it chooses a machine for a fresh start."""


class Graph(NamedTuple):
    """One schedule of a shop. The `operations` and `arcs` are the shop's.

    Attributes
    ----------
    state
        One record: the `load`, which is the sum of all times; and the ranks from which the heads are stale,
        `low`, and up to which the tails are, `high`.
    nodes
        First the operations. Each has an operation `before` and `after` it, or more if it `branches`; its
        `previous` and `next` in its queue; its `rank` in `order`; and its `option`, with that one's fields.
        It is `ready` when its route lets it start. The longest path from its start is its `tail`, and that
        from its end along its route is `onward`.
        Then a post for each machine, which closes its queue to a ring and ends when the machine opens.
        Last a blank, for a neighbour on the route that is missing.
    order
        The operations, each after all that it waits for.
    options
        The quickest of each operation on each machine, with its `number` in the shop. Those of an operation
        begin at its entry in `first_option`.
    """

    state: Records
    nodes: Records
    order: Indices
    spare: Indices
    options: Records
    first_option: Integers
    operations: Records
    arcs: Integers


def new_graph(shop: Shop) -> Graph:
    operations, given, count = shop.operations, shop.options, len(shop.operations)
    nodes = np.zeros(count + len(shop.machines) + 1, _NODE).view(np.recarray)
    ins, outs = operations.last_in - operations.first_in, operations.last_out - operations.first_out
    arcs = np.append(shop.arcs, len(nodes) - 1)
    nodes.before[:count] = arcs[np.where(ins, operations.first_in, -1)]
    nodes.after[:count] = arcs[np.where(outs, operations.first_out, -1)]
    nodes.branches[:count] = (ins > 1) | (outs > 1)
    nodes.release[:count], nodes.end[count:-1] = operations.release, shop.machines.opens

    pairs = given.operation * len(shop.machines) + given.machine
    ranked = np.lexsort((given.energy, given.time, pairs))
    numbers = ranked[np.diff(pairs[ranked], prepend=-1) > 0]
    options, quickest = records(len(numbers), "machine time wait number"), given[numbers]
    options.machine, options.time, options.number = quickest.machine, quickest.time, numbers
    options.wait = quickest.wait * (outs[quickest.operation] > 0)
    firsts = quickest.operation.searchsorted(np.arange(count + 1))
    order, spare = np.zeros(count, np.uint32), np.zeros(count, np.uint32)
    return Graph(records(1, "load low high"), nodes, order, spare, options, firsts, operations, shop.arcs)


@kernel
def line_up(graph: Graph, wishes: Integers) -> None:
    """Queue the operations in `order`, each with its wished option, or with NOBODY where it fits best."""
    nodes, count = graph.nodes, len(graph.order)
    for post in range(count, len(nodes) - 1):
        link(nodes, post, post)
    for rank in range(count):
        operation = signed(graph.order[rank])
        node, ready, wish = nodes[operation], _ready(graph, operation), wishes[operation]
        assign(graph, operation, _best_fit(graph, operation, ready) if wish == NOBODY else wish)
        post = count + node.machine
        last = signed(nodes[post].previous)
        node.rank, node.end = rank, max(ready, nodes[last].end) + node.time
        link(nodes, last, operation)
        link(nodes, operation, post)
    graph.state[0].low, graph.state[0].high = 0, count - 1


@inline
def _best_fit(graph: Graph, operation: int, ready: int) -> int:
    chosen, least = NOBODY, (4 * NEVER, 0)
    for option in range(graph.first_option[operation], graph.first_option[operation + 1]):
        each = graph.options[option]
        free = graph.nodes[graph.nodes[len(graph.order) + each.machine].previous].end
        fit = max(ready, free) + (1 + _THRIFT) * each.time, -free
        if fit < least:
            chosen, least = option, fit
    return chosen


@inline
def assign(graph: Graph, operation: int, option: int) -> None:
    node, taken = graph.nodes[operation], graph.options[option]
    graph.state[0].load += taken.time - node.time
    node.option, node.machine, node.time, node.wait = option, taken.machine, taken.time, taken.wait


@inline
def link(nodes: Records, leader: int, follower: int) -> None:
    nodes[leader].next, nodes[follower].previous = follower, leader


@inline
def last_to_arrive(graph: Graph, operation: int) -> int:
    """Return the one of the operations before it on its route that lets it start latest, or the blank."""
    nodes = graph.nodes
    last = signed(nodes[operation].before)
    if rarely(nodes[operation].branches != 0):
        for arc in range(graph.operations[operation].first_in, graph.operations[operation].last_in):
            part = graph.arcs[arc]
            if nodes[part].end + nodes[part].wait > nodes[last].end + nodes[last].wait:
                last = part
    return last


@inline
def _ready(graph: Graph, operation: int) -> int:
    before = graph.nodes[last_to_arrive(graph, operation)]
    return max(graph.nodes[operation].release, before.end + before.wait)


@inline
def renew(graph: Graph) -> int:
    """Bring the heads and tails up to date, and return how many were stale."""
    nodes, order, state = graph.nodes, graph.order, graph.state[0]
    low, high = state.low, state.high
    for rank in range(low, len(order)):
        node, ready = nodes[order[rank]], _ready(graph, signed(order[rank]))
        node.ready, node.end = ready, max(ready, nodes[node.previous].end) + node.time
    for rank in range(high, -1, -1):
        node = nodes[order[rank]]
        onward = nodes[node.after].tail
        if rarely(node.branches != 0):
            for arc in range(graph.operations[order[rank]].first_out, graph.operations[order[rank]].last_out):
                onward = max(onward, nodes[graph.arcs[arc]].tail)
        onward += node.wait
        node.onward, node.tail = onward, max(onward, nodes[node.next].tail) + node.time
    state.low, state.high = len(order), -1
    return len(order) - low + high + 1


@inline
def reorder(graph: Graph, leader: int, follower: int) -> None:
    """Take in a new link, the only one that may run against `order`, and note what it makes stale."""
    nodes, order, state = graph.nodes, graph.order, graph.state[0]
    last = signed(nodes[leader].rank) if leader < len(order) else -1
    hole = signed(nodes[follower].rank) if follower < len(order) else len(order)
    state.low, state.high, waiting = min(state.low, hole), max(state.high, last), 0
    # Of the operations between the two, the follower and all that wait for it go behind the others.
    for rank in range(hole, last + 1):
        operation = order[rank]
        node = nodes[operation]
        waits = signed(nodes[node.before].is_put_off | nodes[node.previous].is_put_off)
        waits |= signed(operation == follower)
        if rarely(node.branches != 0):
            for arc in range(graph.operations[operation].first_in, graph.operations[operation].last_in):
                waits |= signed(nodes[graph.arcs[arc]].is_put_off)
        # Writing it to both places saves a branch that cannot be predicted.
        graph.spare[waiting], order[hole], node.rank, node.is_put_off = operation, operation, hole, waits
        waiting, hole = waiting + waits, hole + 1 - waits
    for index in range(waiting):
        operation = order[hole + index] = graph.spare[index]
        nodes[operation].rank, nodes[operation].is_put_off = hole + index, 0
