"""An annealer's loop: begin a run, anneal it, and keep and polish what it finds."""

from wattshop.solver.compiling.jit import kernel
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.searches.flow_shop.kernels.annealing import anneal_round, try_timings
from wattshop.solver.searches.flow_shop.kernels.population import enrol
from wattshop.solver.searches.flow_shop.kernels.runs import Annealer, begin_run, cool
from wattshop.solver.searches.flow_shop.kernels.solution import Solution
from wattshop.solver.searches.flow_shop.kernels.table import offer, score_of


@kernel
def improve(shop: FlowShop, annealer: Annealer, work: int) -> None:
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
            try_timings(shop, solution, annealer.archive)


@kernel
def offer_timings(shop: FlowShop, solution: Solution, archive: Archive) -> None:
    """Offer a schedule that Python brings in: as it is, and by `try_timings`."""
    offer(shop, archive, solution.table, score_of(shop, solution.table))
    try_timings(shop, solution, archive)
