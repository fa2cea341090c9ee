"""Moves a block: operations that follow each other on one machine, from a first to a last."""

from typing import NamedTuple

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.shop import NOBODY, Shop
from wattshop.solver.searches.general.kernels.timeline import Timeline, option_for, relink
from wattshop.solver.searches.general.kernels.timing.pushing import make_way, put_at

MOST_BLOCK = 6


class Trade(NamedTuple):
    """The block `first`..`last` goes after the node `before`, from `begin` on.

    The block that follows that node, up to `last_rival`, takes its place from `home_begin` on. There is no
    such block if that is NOBODY, and no trade at all if `first` is. That one takes the `option`.
    """

    first: int
    option: int
    last: int
    before: int
    begin: int
    last_rival: int
    home_begin: int


@inline
def no_trade() -> Trade:
    return Trade(NOBODY, NOBODY, NOBODY, NOBODY, 0, NOBODY, 0)


@routine
def _relink_block(shop: Shop, line: Timeline, first: int, option: int, last: int, before: int) -> None:
    operation = first
    while before != last:
        following = line.nodes[operation].after
        taken = (
            option if operation == first else option_for(shop, line, operation, line.nodes[before].machine)
        )
        relink(shop, line, operation, taken, before)
        before, operation = operation, following


@routine
def _put_block(shop: Shop, line: Timeline, first: int, last: int, begin: int, way: int) -> None:
    operation = first
    while True:
        put_at(shop, line, operation, begin)
        make_way(shop, line, operation, way)
        if operation == last:
            return
        begin, operation = line.nodes[operation].end, line.nodes[operation].after


@routine
def make_trade(shop: Shop, line: Timeline, trade: Trade, way: int, home_way: int) -> None:
    """Put each block in its place without gaps. See `make_way` for the ways."""
    rival, home = line.nodes[trade.before].after, line.nodes[trade.first].before
    if trade.last_rival == NOBODY or trade.last_rival == home:
        _relink_block(shop, line, trade.first, trade.option, trade.last, trade.before)
    else:
        _relink_block(shop, line, trade.first, trade.option, trade.last, trade.last_rival)
        option = option_for(shop, line, rival, line.nodes[home].machine)
        _relink_block(shop, line, rival, option, trade.last_rival, home)
    _put_block(shop, line, trade.first, trade.last, trade.begin, way)
    if trade.last_rival != NOBODY:
        _put_block(shop, line, rival, trade.last_rival, trade.home_begin, home_way)
