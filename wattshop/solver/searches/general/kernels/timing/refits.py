"""Moves a block into a gap, or swaps two blocks that fit each other's room.

As nothing is pushed, such a move can be billed without being made. So many are tried for the price of one
exchange, which is what finds the last cheap hours in a shop that has room to spare.
"""

from typing import NamedTuple

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.rng import below, uniform
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop, family_change
from wattshop.solver.kernels.tariff import Tariff, area
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    locate,
    needed_by,
    option_for,
    ready_time,
    some_option,
)
from wattshop.solver.searches.general.kernels.timing.blocks import MOST_BLOCK, Trade, make_trade, no_trade
from wattshop.solver.searches.general.kernels.timing.draws import change_near, some_time
from wattshop.solver.searches.general.kernels.timing.pushing import BOTH

_TRIES = 60
"""Divided by the length of a route, since a job's other operations leave little room."""
_FAR_SHARE, _TRY_WORK = 0.6, 20
_TWINS_SHARE, _LEVEL_SHARE = 0.05, 0.6
"""Of the moves that change nothing in the bill: swaps of two single operations, and the others."""
_NOISE = 1e-9


class _Block(NamedTuple):
    """The operations between the nodes `before` and `after`, up to `last`, which is NOBODY if there are none.

    `paid` is their bill. On the other machine they would take `length` and `energy`, setups included, and
    leave it set up for `family`.
    """

    before: int
    last: int
    after: int
    paid: float
    length: int
    energy: float
    family: int


@routine
def refit(shop: Shop, tariff: Tariff, line: Timeline, allowed: float) -> None:
    """Make the first move found that seems to add no more to the bill than is `allowed`."""
    for _ in range(_TRIES * len(shop.jobs) // max(line.operations, len(shop.jobs)) + 1):
        line.state[0].work += _TRY_WORK
        trade = _draw(shop, tariff, line, allowed)
        if trade.first != NOBODY:
            make_trade(shop, line, trade, BOTH, BOTH)
            return


@inline
def _draw(shop: Shop, tariff: Tariff, line: Timeline, allowed: float) -> Trade:
    nodes, first = line.nodes, below(line.rng, line.operations)
    one = nodes[first]
    option, time = some_option(shop, line, first), some_time(line, one.start, _FAR_SHARE)
    machine = shop.options[option].machine
    before = locate(line, machine, time)
    is_taken = before < line.operations and nodes[before].end > time
    before = nodes[before].before if is_taken else before
    mine, theirs = _matching_blocks(shop, line, first, option, before, is_taken)
    if mine.last == NOBODY or (machine == one.machine and not _are_apart(line, mine, theirs)):
        return no_trade()
    rival = nodes[before].after
    if theirs.last == NOBODY:
        since = until = change_near(tariff, line, time)
    else:
        since, until = nodes[rival].begin, nodes[theirs.last].end
    begin, bill = _cheaper_place(shop, tariff, line, mine, theirs, since, until)
    home_begin, home_bill = 0, 0.0
    if theirs.last != NOBODY and begin != NOBODY:
        home_begin, home_bill = _cheaper_place(
            shop, tariff, line, theirs, mine, one.begin, nodes[mine.last].end
        )
    paid = mine.paid + theirs.paid + nodes[mine.after].lead + nodes[theirs.after].lead
    change = bill + home_bill - paid
    if begin == NOBODY or home_begin == NOBODY or change > allowed:
        return no_trade()
    share = _TWINS_SHARE if first == mine.last and rival == theirs.last else _LEVEL_SHARE
    if abs(change) < _NOISE * abs(paid) and uniform(line.rng) > share:
        return no_trade()
    return Trade(first, option, mine.last, before, begin, theirs.last, home_begin)


@inline
def _matching_blocks(
    shop: Shop, line: Timeline, first: int, option: int, before: int, swaps: bool
) -> tuple[_Block, _Block]:
    """Grow a block from `first` and one after `before`, until each fits the other's room, or give up."""
    home, there = line.nodes[line.nodes[first].before], line.nodes[before]
    empty = _Block(home.index, NOBODY, first, 0.0, 0, 0.0, there.family)
    mine, theirs = empty, _Block(before, NOBODY, there.after, 0.0, 0, 0.0, home.family)
    for _ in range(MOST_BLOCK):
        is_mine = mine.last == NOBODY or _room_until(line, mine) - home.end < theirs.length
        if not (
            is_mine
            or _room_until(line, theirs) - there.end < mine.length
            or (swaps and theirs.last == NOBODY)
        ):
            return mine, theirs
        block, machine = (mine, there.machine) if is_mine else (theirs, home.machine)
        node = line.nodes[block.after]
        chosen = option if mine.last == NOBODY else option_for(shop, line, block.after, machine)
        if chosen == NOBODY:
            break
        taken = shop.options[chosen]
        setup, energy = family_change(shop, machine, block.family, taken.family)
        paid, energy = block.paid + node.bill + node.lead, energy + taken.energy
        block = _Block(
            block.before,
            block.after,
            node.after,
            paid,
            block.length + setup + taken.time,
            block.energy + energy,
            taken.family,
        )
        mine, theirs = (block, theirs) if is_mine else (mine, block)
    return empty, empty


@inline
def _room_until(line: Timeline, block: _Block) -> int:
    return min(line.nodes[block.after].begin, line.state[0].limit)


@inline
def _are_apart(line: Timeline, mine: _Block, theirs: _Block) -> bool:
    """Whether an operation stays between two blocks of one machine."""
    nodes = line.nodes
    first = nodes[nodes[mine.before].after]
    if nodes[theirs.after].start < first.start:
        return True
    return nodes[mine.last].start < nodes[theirs.before].start < NEVER


@inline
def _cheaper_place(
    shop: Shop, tariff: Tariff, line: Timeline, block: _Block, other: _Block, since: int, until: int
) -> tuple[int, float]:
    """Return a block's begin in the other's room, or NOBODY, and its bill: from `since`, or up to `until`."""
    first = line.nodes[block.before].after
    ready = ready_time(shop, line, first) - line.nodes[first].setup
    low = max(line.nodes[other.before].end, ready)
    high = min(_room_until(line, other), needed_by(shop, line, block.last)) - block.length
    if high < low:
        return NOBODY, 0.0
    one, two = max(min(since, high), low), max(min(until - block.length, high), low)
    rates = area(tariff, one, one + block.length)
    other_rates = rates if two == one else area(tariff, two, two + block.length)
    return one if rates <= other_rates else two, block.energy * min(rates, other_rates) / max(block.length, 1)
