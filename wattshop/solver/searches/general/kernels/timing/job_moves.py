"""Moves a job at several work centres at once, so that it need not push its way past each neighbour."""

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.rng import below, uniform
from wattshop.solver.kernels.shop import NOBODY, Shop, next_at_centre
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    locate,
    option_for,
    relink,
    some_option,
)
from wattshop.solver.searches.general.kernels.timing.draws import some_time
from wattshop.solver.searches.general.kernels.timing.pushing import make_way, put_at, some_way

_FAR_SHARE, _SWAP_SHARE = 0.15, 0.35
_AHEAD, _BEHIND, _SWAP = range(3)


@routine
def move_job(shop: Shop, line: Timeline, operation: int) -> None:
    """Swap a job with another, or put it next to that, where they meet: all along, or up to or from here."""
    rng, operations = line.rng, shop.operations
    time = some_time(line, line.nodes[operation].start, _FAR_SHARE)
    other = locate(line, shop.options[some_option(shop, line, operation)].machine, time)
    if other >= line.operations or operations[other].job == operations[operation].job:
        return
    ours, theirs, reach = (
        shop.jobs[operations[operation].job],
        shop.jobs[operations[other].job],
        below(rng, 4),
    )
    first, other = (operation, other) if reach == 0 else (ours.first_operation, theirs.first_operation)
    kind, way = _SWAP if uniform(rng) < _SWAP_SHARE else below(rng, 2), some_way(line)
    stays = below(rng, 2) == 0
    for mine in range(first, operation + 1 if reach == 1 else ours.last_operation):
        peer = next_at_centre(shop, mine, other, theirs.last_operation)
        if peer != NOBODY:
            _move_beside(shop, line, mine, peer, kind, way, stays)
            other = peer + 1


@inline
def _move_beside(shop: Shop, line: Timeline, mine: int, other: int, kind: int, way: int, stays: bool) -> None:
    """If it `stays`, or must, each keeps its machine and only takes the other's time."""
    one, two = line.nodes[mine], line.nodes[other]
    begin, start, before, machine = one.begin, one.start, one.before, one.machine
    option, their_option = option_for(shop, line, mine, two.machine), option_for(shop, line, other, machine)
    stays |= option == NOBODY or (kind == _SWAP and their_option == NOBODY)
    if stays and machine != two.machine:
        option, their_option = one.option, two.option
        target, before = locate(line, machine, two.start), locate(line, two.machine, start)
    elif kind == _SWAP and before == other:
        target, before = two.before, mine
    else:
        target = two.before if kind == _AHEAD else other
    their_begin = two.end if kind == _BEHIND else two.begin
    relink(shop, line, mine, option, target)
    if kind == _SWAP:
        relink(shop, line, other, their_option, before)
        put_at(shop, line, other, begin)
        make_way(shop, line, other, way)
    put_at(shop, line, mine, their_begin)
    make_way(shop, line, mine, way)
