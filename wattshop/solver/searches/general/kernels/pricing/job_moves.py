"""Moves a job at several stages at once, so that it need not push its way past each neighbour."""

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.rng import below, uniform
from wattshop.solver.kernels.shop import INELIGIBLE, Shop
from wattshop.solver.searches.general.kernels.pricing.draws import some_machine, some_time
from wattshop.solver.searches.general.kernels.pricing.pushing import make_way, some_way
from wattshop.solver.searches.general.kernels.pricing.timeline import Timeline, locate, put_at, relink
from wattshop.solver.searches.general.kernels.sequencing.routes import Routes

_FAR_SHARE, _SWAP_SHARE = 0.15, 0.35
_AHEAD, _BEHIND, _SWAP = range(3)


@routine
def move_job(shop: Shop, routes: Routes, line: Timeline, operation: int) -> None:
    """Swap a job with another, or put it next to that: at all their stages, or from or up to this one."""
    nodes, rng, operations = line.nodes, line.rng, routes.operations
    time = some_time(line, nodes[operation].start, _FAR_SHARE)
    other = locate(line, some_machine(routes, line, operation), time)
    if other >= line.operations or other == operation:
        return
    stage, reach = operations[operation].stage, below(rng, 4)
    low, high = stage if reach == 0 else 0, stage if reach == 1 else len(shop.transport)
    kind, way, stays = (
        _SWAP if uniform(rng) < _SWAP_SHARE else below(rng, 2),
        some_way(line),
        below(rng, 2) == 0,
    )
    job, other = nodes[operation].job, routes.first_operation[nodes[other].job]
    for mine in range(routes.first_operation[job], routes.first_operation[job + 1]):
        stage = operations[mine].stage
        while operations[other].stage < stage and not nodes[other].last:
            other += 1
        if low <= stage <= high and operations[other].stage == stage:
            _move_at_a_stage(shop, line, mine, other, kind, way, stays)


@inline
def _move_at_a_stage(
    shop: Shop, line: Timeline, mine: int, other: int, kind: int, way: int, stays: bool
) -> None:
    """If it `stays`, or must, each keeps its machine and only takes the other's time."""
    one, two = line.nodes[mine], line.nodes[other]
    begin, start, before, machine = one.begin, one.start, one.before, one.machine
    stays |= shop.time[two.machine, one.job] == INELIGIBLE
    stays |= kind == _SWAP and shop.time[machine, two.job] == INELIGIBLE
    if stays and machine != two.machine:
        target, before = locate(line, machine, two.start), locate(line, two.machine, start)
    elif kind == _SWAP and before == other:
        target, before = two.before, mine
    else:
        target = two.before if kind == _AHEAD else other
    their_begin = two.end if kind == _BEHIND else two.begin
    relink(shop, line, mine, target)
    if kind == _SWAP:
        relink(shop, line, other, before)
        put_at(shop, line, other, begin)
        make_way(line, other, way)
    put_at(shop, line, mine, their_begin)
    make_way(line, mine, way)
