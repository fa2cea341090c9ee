"""An annealer's loop: begin a run, anneal it, and keep and polish what it finds."""

from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.jit import kernel, signed, step
from wattshop.solver.kernels.local.annealing import anneal_round, try_timings
from wattshop.solver.kernels.local.nudging import nudge
from wattshop.solver.kernels.local.population import enrol
from wattshop.solver.kernels.local.restarts import Annealer, begin_run, cool
from wattshop.solver.kernels.local.solution import Solution, pass_work
from wattshop.solver.kernels.shop import Shop, constrained
from wattshop.solver.kernels.timetable import load

_NUDGING_WORK = 10_000


@kernel
def improve(shop: Shop, annealer: Annealer, work: int) -> None:
    """Search on for about `work`."""
    run, solution, state = annealer.run[0], annealer.solution, annealer.solution.state[0]
    until = state.work + work
    while state.work < until:
        if state.work >= run.ends:
            if _retime_newcomer(shop, annealer):
                continue
            begin_run(shop, annealer)
        cool(annealer)
        score = anneal_round(shop, solution, annealer.archive)
        if state.work >= run.ends:
            enrol(shop, annealer.population, solution.table, score)
            if constrained(shop):
                nudge(
                    shop,
                    solution,
                    annealer.archive,
                    min((run.ends - run.began) // (2 if shop.irregular else 4), _NUDGING_WORK),
                )
            try_timings(shop, solution, annealer.archive)


@step
def _retime_newcomer(shop: Shop, annealer: Annealer) -> bool:
    """Retime the oldest member that is not retimed yet, and tell whether there was one."""
    run, archive, solution = annealer.run[0], annealer.archive, annealer.solution
    oldest, revision = 0, archive.state[0].revision + 1
    for slot in archive.slots[: archive.state[0].members]:
        if run.retimed < archive.figures[slot].added < revision:
            oldest, revision = signed(slot), archive.figures[slot].added
    # In a large shop newcomers are many, and must not crowd out the runs.
    if (
        revision > archive.state[0].revision
        or solution.state[0].work - run.ends > (run.ends - run.began) // 4
    ):
        run.retimed = archive.state[0].revision
        return False
    run.retimed = revision
    load(shop, solution.table, archive.storage, oldest)
    solution.state[0].work += 3 * pass_work(solution.table)
    try_timings(shop, solution, archive)
    return True


@kernel
def offer_timings(shop: Shop, solution: Solution, archive: Archive) -> None:
    """`try_timings`, for a schedule that Python brings in."""
    try_timings(shop, solution, archive)
