"""Times operations as early as they can start, visiting only those that a change reaches.

A node's `key` is the middle of its operation, or after a move a guess at that. Keys rise along every queue
and route, so in their order each operation is visited once. Where they do not, it is visited again.
"""

import numpy as np

from wattshop.solver.compiling.jit import inline, rarely, routine
from wattshop.solver.kernels.arrays import sort_by
from wattshop.solver.kernels.hours import clear_slot
from wattshop.solver.kernels.pins import may_precede
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    arcs_out,
    is_pin,
    ready_time,
    relink,
    set_times,
)

VISIT_WORK = 8
_MOST_DISORDER = 1000
"""For each operation. Only a cycle gets that far, and its timeline then fails to be scored."""


@inline
def wake(line: Timeline, index: int) -> None:
    """Have a node timed again in its turn, if it can move."""
    if index < line.operations and not line.is_waiting[index]:
        state, waiting, mask = line.state[0], line.waiting, len(line.waiting) - 1
        key, place, head = line.nodes[index].key, state.tail, state.head
        line.is_waiting[index], state.tail = 1, place + 1
        while place > head and waiting[(place - 1) & mask].key > key:
            waiting[place & mask] = waiting[(place - 1) & mask]
            place -= 1
        waiting[place & mask].node, waiting[place & mask].key = index, key


@inline
def next_waiting(line: Timeline) -> int:
    operation = line.waiting[line.state[0].head & (len(line.waiting) - 1)].node
    line.is_waiting[operation] = 0
    line.state[0].head += 1
    return operation


@inline
def is_settled(line: Timeline) -> bool:
    return line.state[0].head == line.state[0].tail


@inline
def give_up(line: Timeline) -> None:
    while not is_settled(line):
        next_waiting(line)


@inline
def first_start(shop: Shop, line: Timeline, operation: int, since: int) -> tuple[int, int]:
    """Return an operation's soonest start and end from a time on, in its place in the queue.

    This is the one question that every rule of the shop answers.
    """
    node, ready = line.nodes[operation], max(ready_time(shop, line, operation), since)
    return clear_slot(shop, node.machine, line.nodes[node.before].end, ready, node.setup, node.time)


@inline
def runs_into_pin(shop: Shop, line: Timeline, after: int, family: int, start: int, end: int) -> bool:
    """Whether the node `after` is a pin that work of a family cannot directly precede."""
    if rarely(is_pin(line, after)):
        pin = line.nodes[after]
        return start >= pin.end or not may_precede(shop, pin.machine, after - line.operations, family, end)
    return False


@inline
def wake_followers(shop: Shop, line: Timeline, operation: int, arrival: int) -> None:
    """`arrival` is the later of the times at which the operation let its job go on, and now does."""
    nodes = line.nodes
    wake(line, nodes[operation].after)
    for arc in arcs_out(shop, operation):
        other = nodes[shop.arcs[arc]]
        # Most wait for their machines anyway.
        if arrival > nodes[other.before].end + other.setup:
            wake(line, other.index)


@routine
def _pass_pin(shop: Shop, line: Timeline, operation: int) -> None:
    node = line.nodes[operation]
    before = node.before
    relink(shop, line, operation, node.option, node.after)
    for index in (before, operation, node.after):
        wake(line, index)


@routine
def retime(shop: Shop, line: Timeline, holds: bool, until: float, least: int, leeway: float) -> bool:
    """Time the waiting operations and what follows from them: all up to a key, and at `least` so many.

    If it `holds`, none starts sooner than it does. Returns False as soon as one ends more than `leeway` past
    its `latest`, or when more than the move's `visits` come out of order, as on a cycle.
    """
    state, nodes, visits, reached = line.state[0], line.nodes, 0, -np.inf
    while not is_settled(line):
        key = line.waiting[state.head & (len(line.waiting) - 1)].key
        if visits >= least and key > until:
            break
        operation, visits = next_waiting(line), visits + 1
        node = nodes[operation]
        start, end = first_start(shop, line, operation, node.start if holds else 0)
        if end - node.latest > leeway and end > node.end:
            state.visits = -1
        elif runs_into_pin(shop, line, node.after, node.family, start, end):
            _pass_pin(shop, line, operation)
        elif start != node.start or end != node.end:
            later_end = max(end, node.end)
            set_times(shop, line, operation, start, end)
            wake_followers(shop, line, operation, later_end + node.wait)
            state.visits -= key < reached or (key == reached and nodes[node.after].key <= key)
        reached = max(reached, key)
        if state.visits < 0:
            break
    state.work += VISIT_WORK * visits
    return state.visits >= 0


@inline
def renew_keys(line: Timeline) -> None:
    """After a move that is kept."""
    for entry in range(line.state[0].saved):
        node = line.nodes[line.journal[entry].index]
        if node.index < line.operations:
            node.key = (node.start + node.end) / 2


@routine
def sort_by_key(line: Timeline) -> None:
    for operation in range(line.operations):
        line.keys[operation] = line.nodes[operation].key
    sort_by(line.order, line.keys, line.spare)


@routine
def settle(shop: Shop, line: Timeline, holds: bool) -> None:
    """Time all operations, as part of the move in hand. If it `holds`, only those that must are put off."""
    sort_by_key(line)
    for place in range(line.operations):
        wake(line, line.order[place])
    line.state[0].visits = _MOST_DISORDER * line.operations
    retime(shop, line, holds, np.inf, 0, np.inf)
    give_up(line)
    renew_keys(line)
