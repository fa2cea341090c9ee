"""An island's loop: begin a run, anneal it, and keep and polish what it finds."""

from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.jit import kernel, signed, step
from wattshop.solver.kernels.local.annealing import anneal_round, stretch
from wattshop.solver.kernels.local.breeding import enrol
from wattshop.solver.kernels.local.nudging import nudge
from wattshop.solver.kernels.local.runs import Island, begin_run, cool
from wattshop.solver.kernels.local.walker import Walker, pass_work
from wattshop.solver.kernels.shop import Shop, constrained
from wattshop.solver.kernels.timetable import load

_NUDGING_WORK = 10_000


@kernel
def improve(shop: Shop, island: Island, work: int) -> None:
    """Search on until the walker has done about `work` more."""
    run, walker, state = island.run[0], island.walker, island.walker.state[0]
    until = state.work + work
    while state.work < until:
        if state.work >= run.ends:
            if _stretch_newcomer(shop, island):
                continue
            begin_run(shop, island)
        cool(island)
        score = anneal_round(shop, walker, island.archive)
        if state.work >= run.ends:
            enrol(shop, island.colony, walker.table, score)
            if constrained(shop):
                nudge(
                    shop,
                    walker,
                    island.archive,
                    min((run.ends - run.began) // (2 if shop.irregular else 4), _NUDGING_WORK),
                )
            stretch(shop, walker, island.archive)


@step
def _stretch_newcomer(shop: Shop, island: Island) -> bool:
    """Stretch the oldest member that is not stretched yet, and tell whether there was one."""
    run, archive, walker = island.run[0], island.archive, island.walker
    oldest, revision = 0, archive.state[0].revision + 1
    for slot in archive.slots[: archive.state[0].members]:
        if run.stretched < archive.figures[slot].added < revision:
            oldest, revision = signed(slot), archive.figures[slot].added
    # In a large shop newcomers are many, and must not crowd out the runs.
    if revision > archive.state[0].revision or walker.state[0].work - run.ends > (run.ends - run.began) // 4:
        run.stretched = archive.state[0].revision
        return False
    run.stretched = revision
    load(shop, walker.table, archive.shelf, oldest)
    walker.state[0].work += 3 * pass_work(walker.table)
    stretch(shop, walker, archive)
    return True


@kernel
def offer_stretched(shop: Shop, walker: Walker, archive: Archive) -> None:
    """`stretch`, for a schedule that Python brings in."""
    stretch(shop, walker, archive)
