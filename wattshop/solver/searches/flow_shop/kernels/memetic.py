"""An annealer's loop: begin a run, anneal it, and keep and polish what it finds."""

from wattshop.solver.compiling.jit import kernel
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.shop import Shop, constrained
from wattshop.solver.searches.flow_shop.kernels.annealing import anneal_round, try_timings
from wattshop.solver.searches.flow_shop.kernels.nudging import nudge
from wattshop.solver.searches.flow_shop.kernels.population import enrol
from wattshop.solver.searches.flow_shop.kernels.runs import Annealer, begin_run, cool
from wattshop.solver.searches.flow_shop.kernels.solution import Solution

_NUDGING_SHARE, _IRREGULAR_NUDGING_SHARE, _NUDGING_WORK = 0.25, 0.5, 10_000
"""Of the run before it, and at most."""


@kernel
def improve(shop: Shop, annealer: Annealer, work: int) -> None:
    """Search on for about `work`."""
    run, solution, state = annealer.run[0], annealer.solution, annealer.solution.state[0]
    until = state.work + work
    while state.work < until:
        if state.work >= run.ends:
            begin_run(shop, annealer)
        cool(annealer)
        score = anneal_round(shop, solution, annealer.archive)
        if state.work >= run.ends:
            enrol(shop, annealer.population, solution.table, score)
            if constrained(shop):
                share = _IRREGULAR_NUDGING_SHARE if shop.irregular else _NUDGING_SHARE
                nudging = min(int(share * (run.ends - run.began)), _NUDGING_WORK)
                nudge(shop, solution, annealer.archive, nudging)
            try_timings(shop, solution, annealer.archive)


@kernel
def offer_timings(shop: Shop, solution: Solution, archive: Archive) -> None:
    """`try_timings`, for a schedule that Python brings in."""
    try_timings(shop, solution, archive)
