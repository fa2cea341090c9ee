"""Moves a block to another machine or time, whether or not there is room. What is in its way may swap."""

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.rng import below, uniform, up_to
from wattshop.solver.kernels.shop import INELIGIBLE, NEVER, NOBODY, Shop
from wattshop.solver.kernels.tariff import Tariff, area
from wattshop.solver.searches.general.kernels.pricing.blocks import MOST_BLOCK, Trade, make_trade, no_trade
from wattshop.solver.searches.general.kernels.pricing.draws import change_near, some_machine, some_time
from wattshop.solver.searches.general.kernels.pricing.pushing import BACK, make_way, some_way
from wattshop.solver.searches.general.kernels.pricing.timeline import (
    Timeline,
    locate,
    needed_by,
    put_at,
    ready_time,
    relink,
)
from wattshop.solver.searches.general.kernels.sequencing.routes import Routes

_FAR_SHARE, _HOME_SHARE, _BLOCK_SHARE, _SWAP_SHARE, _CARRY_SHARE = 0.15, 0.3, 0.3, 0.6, 0.8


@routine
def exchange(shop: Shop, routes: Routes, tariff: Tariff, line: Timeline, first: int, allowed: float) -> None:
    """Move a block that opens with `first`, unless its processing alone would add more than is `allowed`."""
    trade = _draw(shop, routes, tariff, line, first, allowed)
    if trade.first == NOBODY:
        return
    rival = line.nodes[trade.before].after
    make_trade(shop, line, trade, some_way(line), some_way(line))
    if len(shop.transport) > 1 and uniform(line.rng) < _CARRY_SHARE:
        _carry_block(shop, line, first, trade.last)
        if trade.last_rival != NOBODY:
            _carry_block(shop, line, rival, trade.last_rival)


@inline
def _draw(shop: Shop, routes: Routes, tariff: Tariff, line: Timeline, first: int, allowed: float) -> Trade:
    nodes, rng = line.nodes, line.rng
    home, home_begin = nodes[first].machine, nodes[first].begin
    machine = home if uniform(rng) < _HOME_SHARE else some_machine(routes, line, first)
    size = up_to(rng, MOST_BLOCK) if uniform(rng) < _BLOCK_SHARE else 1
    last, length = _block(shop, line, first, size, NEVER, machine)
    time = some_time(line, nodes[first].start, _FAR_SHARE)
    before = locate(line, machine, time)
    begin = _aligned(tariff, line, before, time, length)
    if before < line.operations and nodes[before].start + nodes[before].end > 2 * begin:
        before = nodes[before].before
    rival, last_rival, rivals_length = nodes[before].after, NOBODY, 0
    if uniform(rng) < _SWAP_SHARE:
        until = begin + max(length, line.state[0].typical * below(rng, 2))
        last_rival, rivals_length = _block(shop, line, rival, MOST_BLOCK, until, home)
    if machine == home and (_holds(line, first, last, before) or _holds(line, rival, last_rival, first)):
        return no_trade()
    change = _dearer_by(shop, tariff, line, first, last, machine, begin)
    if last_rival == NOBODY:
        change -= nodes[rival].lead
    else:
        home_begin = nodes[last].end - rivals_length if below(rng, 2) else home_begin
        change += _dearer_by(shop, tariff, line, rival, last_rival, home, home_begin)
    return no_trade() if change > allowed else Trade(first, last, before, begin, last_rival, home_begin)


@inline
def _block(shop: Shop, line: Timeline, first: int, most: int, until: int, machine: int) -> tuple[int, int]:
    """Return the last of a block that a machine can do, or NOBODY, and about how long it would take there.

    It has at most `most` operations, whose middles lie before `until`.
    """
    last, length, operation = NOBODY, 0, first
    for _ in range(most):
        node = line.nodes[operation]
        time = shop.time[machine, node.job]
        if operation >= line.operations or node.start + node.end >= 2 * until or time == INELIGIBLE:
            break
        last, length, operation = operation, length + node.setup + time, node.after
    return last, length


@inline
def _holds(line: Timeline, first: int, last: int, index: int) -> bool:
    while last != NOBODY and first != index and first != last:
        first = line.nodes[first].after
    return last != NOBODY and first == index


@inline
def _aligned(tariff: Tariff, line: Timeline, before: int, time: int, length: int) -> int:
    """Draw a begin near `time` for work of a length: in line with a node, a change of rate, or nothing."""
    node, kind = line.nodes[before], below(line.rng, 7)
    if kind < 2 and before < line.operations:
        begin = node.begin if kind else node.end - length
    elif kind <= 2:
        begin = node.end
    elif kind == 3:
        begin = line.nodes[node.after].begin - length
    elif kind == 4:
        begin = time
    else:
        begin = change_near(tariff, line, time) - length * below(line.rng, 2)
    return max(min(begin, line.state[0].limit - length), 0)


@inline
def _dearer_by(
    shop: Shop, tariff: Tariff, line: Timeline, first: int, last: int, machine: int, begin: int
) -> float:
    """Estimate what a block adds on a machine from `begin` on, were there no setups, gaps or pushing."""
    nodes, operation = line.nodes, first
    change = -nodes[nodes[last].after].lead
    while True:
        node = nodes[operation]
        start, time = begin + node.setup, shop.time[machine, node.job]
        power = shop.energy[machine, node.job] / max(time, 1)
        change += power * area(tariff, start, start + time) - node.bill - node.lead
        if operation == last:
            return change
        begin, operation = start + time, node.after


@routine
def _carry_block(shop: Shop, line: Timeline, first: int, last: int) -> None:
    """Let the rest of each job pass other work on its own machines, where it would else have to push that."""
    nodes, way, operation = line.nodes, some_way(line), first
    while True:
        for direction in (1, -1):
            index = operation
            while not (nodes[index].last if direction > 0 else nodes[index].first):
                index += direction
                node = nodes[index]
                start = ready_time(shop, line, index) if direction > 0 else needed_by(line, index) - node.time
                if (start - node.start) * direction <= 0:
                    break
                relink(shop, line, index, locate(line, node.machine, start))
                put_at(shop, line, index, start - node.setup)
                make_way(line, index, way if direction > 0 else BACK)
        if operation == last:
            return
        operation = nodes[operation].after
