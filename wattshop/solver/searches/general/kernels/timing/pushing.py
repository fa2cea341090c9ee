"""Makes room for operations that have been put where others are, by moving those as little as it takes.

Pushing back stops at nothing; whatever it drives against a release, a pin or a machine's opening comes
forward again. So after the push forward all rules hold, except that a pin may be run over.
"""

from wattshop.solver.compiling.jit import inline, routine, signed
from wattshop.solver.kernels.hours import first_slot, last_slot
from wattshop.solver.kernels.rng import below
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.searches.general.kernels.settling import first_start, next_waiting
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    added_delays,
    arcs_in,
    arcs_out,
    needed_by,
    save,
    set_times,
)

FORWARD, BACK, BOTH = map(signed, range(3))
_VISIT_WORK = 6


@inline
def enqueue(line: Timeline, index: int) -> None:
    """Have the next push look at a node, if that can move."""
    if index < line.operations and not line.is_waiting[index]:
        line.is_waiting[index] = 1
        line.waiting[line.state[0].tail & (len(line.waiting) - 1)].node = index
        line.state[0].tail += 1


@inline
def enqueue_predecessors(shop: Shop, line: Timeline, operation: int) -> None:
    enqueue(line, line.nodes[operation].before)
    for arc in arcs_in(shop, operation):
        enqueue(line, shop.arcs[arc])


@inline
def _enqueue_overtaken(shop: Shop, line: Timeline, operation: int) -> None:
    """Enqueue what comes after an operation on its route, and starts too soon."""
    node = line.nodes[operation]
    for arc in arcs_out(shop, operation):
        if line.nodes[shop.arcs[arc]].start < node.end + node.wait:
            enqueue(line, shop.arcs[arc])


@inline
def some_way(line: Timeline) -> int:
    return below(line.rng, 3)


@inline
def make_way(shop: Shop, line: Timeline, operation: int, way: int) -> None:
    """Say which way an operation pushes from its new place. Where it does not push, it yields."""
    if way == BACK:
        enqueue(line, operation)
    if way != FORWARD:
        enqueue_predecessors(shop, line, operation)


@routine
def put_at(shop: Shop, line: Timeline, operation: int, begin: int) -> None:
    """Let an operation's setup begin at a time, or as soon after it as the machine is up."""
    node = line.nodes[operation]
    start, end = first_slot(shop, node.machine, max(begin, 0), 0, node.setup, node.time)
    set_times(shop, line, operation, start, end)


@inline
def end_by(shop: Shop, line: Timeline, operation: int, end: int) -> None:
    node = line.nodes[operation]
    save(line, operation)
    node.begin, node.start, node.end = last_slot(shop, node.machine, end, node.setup, node.time)
    node.end = max(node.end, node.start)


@routine
def push(shop: Shop, line: Timeline) -> bool:
    """Push back and then forward, and tell whether the move's visits were enough."""
    visits = line.state[0].visits
    _push_back(shop, line)
    _push_forward(shop, line)
    line.state[0].work += _VISIT_WORK * (visits - line.state[0].visits) + 2 * line.state[0].saved
    return line.state[0].visits > 0


@inline
def _push_back(shop: Shop, line: Timeline) -> None:
    """End the waiting operations in time for their successors, and so on from them."""
    state, nodes = line.state[0], line.nodes
    while state.head < state.tail:
        operation = next_waiting(line)
        while operation < line.operations and state.visits > 0:
            node = nodes[operation]
            end = min(nodes[node.after].begin, needed_by(shop, line, operation))
            if node.end <= end:
                break
            state.visits -= 1
            end_by(shop, line, operation, end)
            for arc in arcs_in(shop, operation):
                other = nodes[shop.arcs[arc]]
                if other.end + other.wait > node.start:
                    enqueue(line, other.index)
            operation = node.before


@inline
def _push_forward(shop: Shop, line: Timeline) -> None:
    """Put off whatever the move in hand has left too early."""
    state, nodes = line.state[0], line.nodes
    for entry in range(state.saved):
        index = line.journal[entry].index
        enqueue(line, index)
        if index < line.operations:
            node = nodes[index]
            if nodes[node.after].begin < node.end:
                enqueue(line, node.after)
            _enqueue_overtaken(shop, line, index)
    while state.head < state.tail:
        operation = next_waiting(line)
        while operation < line.operations and state.visits > 0:
            node = nodes[operation]
            start, end = first_start(shop, line, operation, node.start)
            if start == node.start and end == node.end:
                break
            state.visits -= 1
            set_times(shop, line, operation, start, end)
            _enqueue_overtaken(shop, line, operation)
            operation = node.after


@inline
def rebound(shop: Shop, line: Timeline, spare_tardiness: float) -> bool:
    """Take back the ends that the move has driven past the limit, and tell whether there were any.

    Due dates count as limits too, if it has added more tardiness than there is to spare.
    """
    found, saved = False, line.state[0].saved
    for entry in range(saved):
        spare_tardiness -= added_delays(shop, line, entry)[0]
    for entry in range(saved):
        old = line.journal[entry]
        if old.index < line.operations and shop.operations[old.index].last:
            due = shop.operations[old.index].due if spare_tardiness < 0 else NEVER
            end = max(min(due, line.state[0].limit), old.end)
            if line.nodes[old.index].end > end:
                end_by(shop, line, old.index, end)
                enqueue_predecessors(shop, line, old.index)
                found = True
    return found


@routine
def close_gaps(shop: Shop, line: Timeline, earlier: bool) -> None:
    """Close the gaps that the move has opened, as far as no other machine must give way.

    The block of touching operations after each goes `earlier`, or else the one before it goes later.
    """
    nodes = line.nodes
    for entry in range(line.state[0].saved):
        old = line.journal[entry]
        node = nodes[old.index]
        if max(old.index, node.before) < line.operations and node.before != old.before:
            if earlier:
                _draw_earlier(shop, line, old.index)
            else:
                _draw_later(shop, line, node.before)


@inline
def _draw_earlier(shop: Shop, line: Timeline, operation: int) -> None:
    while operation < line.operations:
        node = line.nodes[operation]
        start, end = first_start(shop, line, operation, 0)
        if start >= node.start:
            return
        touched = line.nodes[node.after].begin == node.end
        set_times(shop, line, operation, start, end)
        operation = node.after if touched else line.operations


@inline
def _draw_later(shop: Shop, line: Timeline, operation: int) -> None:
    while operation < line.operations:
        node = line.nodes[operation]
        end = min(line.nodes[node.after].begin, needed_by(shop, line, operation))
        _, start, end = last_slot(shop, node.machine, end, node.setup, node.time)
        if start <= node.start:
            return
        touched = line.nodes[node.before].end == node.begin
        set_times(shop, line, operation, start, max(start, end))
        operation = node.before if touched else line.operations
