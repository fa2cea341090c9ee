"""Moves a block to another machine or time, whether or not there is room. What is in its way may swap."""

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.rng import below, uniform, up_to
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop
from wattshop.solver.kernels.tariff import Tariff, area
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    locate,
    needed_by,
    option_for,
    ready_time,
    relink,
    some_option,
)
from wattshop.solver.searches.general.kernels.timing.blocks import MOST_BLOCK, Trade, make_trade, no_trade
from wattshop.solver.searches.general.kernels.timing.draws import change_near, some_time
from wattshop.solver.searches.general.kernels.timing.pushing import BACK, make_way, put_at, some_way

_FAR_SHARE, _HOME_SHARE, _BLOCK_SHARE, _SWAP_SHARE, _CARRY_SHARE = 0.15, 0.3, 0.3, 0.6, 0.8


@routine
def exchange(shop: Shop, tariff: Tariff, line: Timeline, first: int, allowed: float) -> None:
    """Move a block that opens with `first`, unless its processing alone would add more than is `allowed`."""
    trade = _draw(shop, tariff, line, first, allowed)
    if trade.first == NOBODY:
        return
    rival = line.nodes[trade.before].after
    make_trade(shop, line, trade, some_way(line), some_way(line))
    if len(shop.arcs) > 0 and uniform(line.rng) < _CARRY_SHARE:
        _carry_block(shop, line, first, trade.last)
        if trade.last_rival != NOBODY:
            _carry_block(shop, line, rival, trade.last_rival)


@inline
def _draw(shop: Shop, tariff: Tariff, line: Timeline, first: int, allowed: float) -> Trade:
    nodes, rng = line.nodes, line.rng
    home, home_begin = nodes[first].machine, nodes[first].begin
    option = nodes[first].option if uniform(rng) < _HOME_SHARE else some_option(shop, line, first)
    machine = shop.options[option].machine
    size = up_to(rng, MOST_BLOCK) if uniform(rng) < _BLOCK_SHARE else 1
    last, length = _block(shop, line, first, size, NEVER, machine)
    length += shop.options[option].time - shop.options[option_for(shop, line, first, machine)].time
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
    change = _dearer_by(shop, tariff, line, first, last, option, begin)
    if last_rival == NOBODY:
        change -= nodes[rival].lead
    else:
        home_begin = nodes[last].end - rivals_length if below(rng, 2) else home_begin
        change += _dearer_by(
            shop, tariff, line, rival, last_rival, option_for(shop, line, rival, home), home_begin
        )
    return (
        no_trade() if change > allowed else Trade(first, option, last, before, begin, last_rival, home_begin)
    )


@inline
def _block(shop: Shop, line: Timeline, first: int, most: int, until: int, machine: int) -> tuple[int, int]:
    """Return the last of a block that a machine can do, or NOBODY, and about how long it would take there.

    It has at most `most` operations, whose middles lie before `until`.
    """
    last, length, operation = NOBODY, 0, first
    for _ in range(most):
        node, option = line.nodes[operation], option_for(shop, line, operation, machine)
        if option == NOBODY or node.start + node.end >= 2 * until:
            break
        last, length, operation = operation, length + node.setup + shop.options[option].time, node.after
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
    shop: Shop, tariff: Tariff, line: Timeline, first: int, last: int, option: int, begin: int
) -> float:
    """Estimate what a block adds from `begin` on, if its first takes an option and nothing is in the way."""
    nodes, operation = line.nodes, first
    change = -nodes[nodes[last].after].lead
    while True:
        node = nodes[operation]
        start, time = begin + node.setup, shop.options[option].time
        power = shop.options[option].energy / max(time, 1)
        change += power * area(tariff, start, start + time) - node.bill - node.lead
        if operation == last:
            return change
        begin, operation = start + time, node.after
        option = option_for(shop, line, operation, shop.options[option].machine)


@routine
def _carry_block(shop: Shop, line: Timeline, first: int, last: int) -> None:
    """Let the rest of each job pass other work on its own machines, where it would else have to push that."""
    nodes, way, operation = line.nodes, some_way(line), first
    # A job that returns to the machine may carry the block's own operations away.
    for _ in range(MOST_BLOCK):
        job = shop.jobs[shop.operations[operation].job]
        for direction, beyond in ((1, job.last_operation), (-1, job.first_operation - 1)):
            for index in range(operation + direction, beyond, direction):
                node = nodes[index]
                start = (
                    ready_time(shop, line, index)
                    if direction > 0
                    else needed_by(shop, line, index) - node.time
                )
                if (start - node.start) * direction <= 0:
                    break
                relink(shop, line, index, node.option, locate(line, node.machine, start))
                put_at(shop, line, index, start - node.setup)
                make_way(shop, line, index, way if direction > 0 else BACK)
        if operation == last or nodes[operation].after >= line.operations:
            return
        operation = nodes[operation].after
