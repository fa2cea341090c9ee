"""Moves in time, and changes of mode, that keep every machine's order."""

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.rng import below
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    needed_by,
    ready_time,
    relink,
    some_option,
)
from wattshop.solver.searches.general.kernels.timing.draws import change_near, some_distance
from wattshop.solver.searches.general.kernels.timing.pushing import (
    end_by,
    enqueue_predecessors,
    make_way,
    put_at,
    some_way,
)


@routine
def _shift_by(shop: Shop, line: Timeline, operation: int, distance: int) -> None:
    node = line.nodes[operation]
    if distance > 0:
        put_at(shop, line, operation, node.begin + distance)
    else:
        end_by(shop, line, operation, node.end + distance)
        enqueue_predecessors(shop, line, operation)


@inline
def _useful_distance(shop: Shop, tariff: Tariff, line: Timeline, operation: int) -> int:
    """Draw how far to go: to a neighbour on the machine or in the job, to a change of rate, or anywhere."""
    node, kind = line.nodes[operation], below(line.rng, 8)
    if kind == 0:
        return line.nodes[node.before].end - node.begin
    if kind == 1:
        return min(line.nodes[node.after].begin, line.state[0].limit) - node.end
    if kind == 2:
        if below(line.rng, 2):
            return ready_time(shop, line, operation) - node.start
        return needed_by(shop, line, operation) - node.end
    if kind < 5:
        edge = node.end if below(line.rng, 2) else node.start if below(line.rng, 2) else node.begin
        return change_near(tariff, line, edge) - edge
    return some_distance(line, kind == 7)


@routine
def shift(shop: Shop, tariff: Tariff, line: Timeline, operation: int) -> None:
    """Move an operation in time. It pushes those ahead, and half the time takes along those behind it."""
    nodes, distance = line.nodes, _useful_distance(shop, tariff, line, operation)
    is_block = below(line.rng, 2) == 0
    while is_block:
        node = nodes[operation]
        behind = node.before if distance > 0 else node.after
        other = nodes[behind]
        is_block = behind < line.operations and (
            other.end == node.begin if distance > 0 else other.begin == node.end
        )
        operation = behind if is_block else operation
    if distance != 0:
        _shift_by(shop, line, operation, distance)


@routine
def shift_shop(shop: Shop, tariff: Tariff, line: Timeline, operation: int) -> None:
    """Move by one distance all work after about an operation's start, or all before it, or both."""
    rng, cut, distance = line.rng, line.nodes[operation].start, some_distance(line, True)
    if below(rng, 2):
        cut = change_near(tariff, line, cut)
        if below(rng, 2):
            distance = change_near(tariff, line, cut + distance) - cut
    moves_all, moves_later = below(rng, 3) == 0, below(rng, 2) == 0
    for index in range(line.operations):
        if moves_all or (line.nodes[index].start + line.nodes[index].end > 2 * cut) == moves_later:
            _shift_by(shop, line, index, distance)


@inline
def change_mode(shop: Shop, line: Timeline, operation: int) -> None:
    """Let an operation take another option in its place, from the same begin or up to the same end."""
    node = line.nodes[operation]
    option, end = some_option(shop, line, operation), node.end
    if option != node.option and shop.options[option].machine == node.machine:
        relink(shop, line, operation, option, operation)
        put_at(shop, line, operation, node.begin if below(line.rng, 2) else end - node.time - node.setup)
        make_way(shop, line, operation, some_way(line))
