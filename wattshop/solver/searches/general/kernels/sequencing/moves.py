"""Moves among the machines' queues. Each gives the operations that it moves keys that fit their places."""

import numpy as np

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.rng import below, uniform, up_to
from wattshop.solver.kernels.shop import NOBODY, Shop, next_at_centre
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    arcs_in,
    arcs_out,
    landmark,
    option_for,
    relink,
    ring,
    save,
    some_option,
)

_FAR_SHARE, _FARTHEST, _NEAR, _KIN_TRIES = 0.08, 250, 12, 2
"""Far is up to so many places in a queue, and near so many on all machines that can do the operation."""
_JOB_SHARE, _PARTIAL_SHARE = 0.15, 0.2
"""Of all moves; and of a job's, those up to the operation in hand, and as many from it."""
_SWAP_SHARE, _BLOCK_SHARE, _MOST_BLOCK = 0.35, 0.2, 4
"""Of the other moves. The rest move one operation."""
_TIGHT_SHARE = 0.5
_HAIR = 2.0**-6


@routine
def node_before(line: Timeline, near: int, key: float) -> int:
    """Return the last node before a key, on the machine of the node `near`."""
    nodes, rings, steps = line.nodes, ring(line, 0), 0
    while near < rings and nodes[near].key >= key:
        near, steps = nodes[near].before, steps + 1
    while nodes[near].after < rings and nodes[nodes[near].after].key < key:
        near, steps = nodes[near].after, steps + 1
    line.state[0].work += steps // 2
    return near


@inline
def _within(line: Timeline, key: float, low: float, high: float) -> float:
    hair = _HAIR * min(high - low, line.state[0].typical)
    return min(max(key, low + hair), high - hair)


@routine
def put(shop: Shop, line: Timeline, operation: int, option: int, before: int) -> None:
    """Move an operation, with the key that is least in the way of the rest of its route."""
    nodes, node, edits = line.nodes, line.nodes[operation], line.state[0].edits
    relink(shop, line, operation, option, before)
    if line.state[0].edits > edits:
        one, low, high = nodes[node.before], -np.inf, np.inf
        for arc in arcs_in(shop, operation):
            low = max(low, nodes[shop.arcs[arc]].key)
        for arc in arcs_out(shop, operation):
            high = min(high, nodes[shop.arcs[arc]].key)
        key = _within(line, one.key + node.setup + (one.time + node.time) / 2, low, high)
        node.key = _within(
            line, key, one.key, nodes[node.after].key if node.after < ring(line, 0) else np.inf
        )


@routine
def drag(shop: Shop, line: Timeline, operation: int, direction: int, tightness: float) -> None:
    """Move what comes after (1) or before (-1) an operation on its route, until the keys rise along it.

    With a `tightness` of 1 they get far enough apart that none need wait for another.
    """
    nodes, stack, size = line.nodes, line.spare, 1
    stack[0] = operation
    while size > 0:
        size -= 1
        node = nodes[stack[size]]
        for arc in arcs_out(shop, node.index) if direction > 0 else arcs_in(shop, node.index):
            other = nodes[shop.arcs[arc]]
            apart = (node.time + other.time) / 2 + (node.wait if direction > 0 else other.wait)
            key = node.key + direction * (tightness * apart + _HAIR)
            if (key - other.key) * direction > 0 and size < len(stack):
                relink(shop, line, other.index, other.option, node_before(line, other.index, key))
                save(line, other.index)
                other.key, stack[size], size = key, other.index, size + 1
                line.state[0].work += 4


@inline
def _partner(shop: Shop, line: Timeline, operation: int, option: int) -> int:
    """Draw a node on an option's machine, most likely one that is near in time or of the same family."""
    nodes, rng, taken, record = line.nodes, line.rng, shop.options[option], shop.operations[operation]
    node, key, other = nodes[operation], nodes[operation].key, operation
    reach = max(_NEAR // (record.last_option - record.first_option), 4)
    if uniform(rng) < _FAR_SHARE:
        key += (
            up_to(rng, min(4 * line.landmarks.shape[1], _FARTHEST))
            * (2 * uniform(rng) - 1)
            / line.state[0].scale
        )
    is_there = taken.machine == node.machine and key == node.key
    middle = operation if is_there else node_before(line, landmark(line, taken.machine, key), key)
    for _ in range(_KIN_TRIES):
        other, onward = middle, below(rng, 2)
        for _ in range(int(uniform(rng) ** 2 * reach) + (onward or is_there)):
            neighbour = nodes[other].after if onward else nodes[other].before
            other = neighbour if neighbour < ring(line, 0) else other
        if nodes[other].family == taken.family:
            break
    return other


@routine
def _swap(shop: Shop, line: Timeline, one: int, option: int, other: int) -> None:
    """Let two operations change places, or just times if they cannot change machines."""
    first, second = line.nodes[one], line.nodes[other]
    ours, theirs, their_option = first.before, second.before, option_for(shop, line, other, first.machine)
    if option == NOBODY or their_option == NOBODY:
        ours, theirs = node_before(line, other, first.key), node_before(line, one, second.key)
        option, their_option = first.option, second.option
    elif theirs == one:
        theirs = other
    put(shop, line, one, option, theirs)
    put(shop, line, other, their_option, ours)


@routine
def _move_block(shop: Shop, line: Timeline, operation: int, before: int, size: int) -> None:
    """Move up to `size` successive operations after a node."""
    target = before
    for _ in range(size):
        option = option_for(shop, line, operation, line.nodes[target].machine)
        if operation == target or option == NOBODY:
            break
        following = line.nodes[operation].after
        put(shop, line, operation, option, before)
        before, operation = operation, following


@inline
def _move_jobs(shop: Shop, line: Timeline, one: int, other: int, swaps: bool) -> None:
    """Put a job next to another or swap the two, where they meet: all along, or up to or from here."""
    rng, nodes, operations = line.rng, line.nodes, shop.operations
    ours, theirs = shop.jobs[operations[one].job], shop.jobs[operations[other].job]
    draw, behind, joins = uniform(rng), below(rng, 2), uniform(rng)
    last = one + 1 if draw < _PARTIAL_SHARE else ours.last_operation
    if draw < 1 - _PARTIAL_SHARE:
        one, other = ours.first_operation, theirs.first_operation
    for operation in range(one, last):
        node, peer = nodes[operation], next_at_centre(shop, operation, other, theirs.last_operation)
        if peer == NOBODY:
            continue
        option, other = option_for(shop, line, operation, nodes[peer].machine), peer + 1
        if swaps:
            _swap(shop, line, operation, option, peer)
        elif option == node.option or (option != NOBODY and uniform(rng) < joins):
            put(shop, line, operation, option, peer if behind else nodes[peer].before)
        else:
            put(shop, line, operation, node.option, node_before(line, operation, nodes[peer].key))


@inline
def drag_routes(shop: Shop, line: Timeline, tightness: float) -> None:
    """Let the rest of each route follow the operations that have moved."""
    for entry in range(line.state[0].saved):
        old = line.journal[entry]
        if line.nodes[old.index].key != old.key:
            drag(shop, line, old.index, 1 if line.nodes[old.index].key > old.key else -1, tightness)


@routine
def propose(shop: Shop, line: Timeline, one: int) -> None:
    """Swap an operation with another or put it next to that: alone, in a block, or with its job."""
    rng, nodes, option = line.rng, line.nodes, some_option(shop, line, one)
    other, draw = _partner(shop, line, one, option), uniform(rng)
    before = other if other >= ring(line, 0) or below(rng, 2) else nodes[other].before
    tightness = 1.0 if uniform(rng) < _TIGHT_SHARE else 0.0
    is_home = shop.options[option].machine == nodes[one].machine
    if is_home and option != nodes[one].option and below(rng, 2):
        put(shop, line, one, option, one)
    elif other >= line.operations or shop.operations[other].job == shop.operations[one].job:
        put(shop, line, one, option, before)
    elif uniform(rng) < _JOB_SHARE:
        _move_jobs(shop, line, one, other, below(rng, 2) == 0)
        tightness = 0.0
    elif draw < _SWAP_SHARE:
        _swap(shop, line, one, option, other)
    elif draw < _SWAP_SHARE + _BLOCK_SHARE:
        origin, following = nodes[one].before, nodes[before].after
        _move_block(shop, line, one, before, 2 + below(rng, _MOST_BLOCK - 1))
        if not is_home and below(rng, 2):
            _move_block(shop, line, following, origin, 1 + below(rng, _MOST_BLOCK))
    else:
        put(shop, line, one, option, before)
    drag_routes(shop, line, tightness)
