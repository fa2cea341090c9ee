"""A second annealer, for a plain shop whose front has stopped improving."""

from wattshop.solver.compiling.jit import set_apart
from wattshop.solver.kernels.archive import absorb, new_archive, newcomers
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.searches.flow_shop.kernels.memetic import improve, offer_timings
from wattshop.solver.searches.flow_shop.kernels.placing import new_partial, realise
from wattshop.solver.searches.flow_shop.kernels.population import new_population
from wattshop.solver.searches.flow_shop.kernels.runs import Annealer, new_annealer
from wattshop.solver.searches.flow_shop.kernels.solution import new_solution
from wattshop.solver.searches.flow_shop.order_search import first_sketches
from wattshop.solver.searches.patience import is_stuck

_PATIENCE = 60
_ARCHIVE_SHARE = 16
"""A restart's archive has so many times less memory than a search's."""


class Restart:
    """An annealer that starts afresh and learns nothing from the main one, so it settles somewhere else."""

    def __init__(self, shop: FlowShop, main: Annealer, seed: int) -> None:
        self._shop, self._main = shop, main
        self._starts = first_sketches(shop, main.solution.units)
        self._solution = set_apart(new_solution(shop, main.solution.units, new_rng(seed, 4)))
        self._partial = new_partial(shop)
        self._annealer: Annealer | None = None
        self._generation = self._last_gain = 0

    @property
    def evaluations(self) -> int:
        return int(self._solution.state[0].evaluations)

    def advance(self, work: int) -> None:
        if self._annealer is None or is_stuck(self._generation, self._last_gain, _PATIENCE):
            self._annealer, self._generation, self._last_gain = self._fresh(), 0, 0
        archive = self._annealer.archive
        before = int(archive.state[0].revision)
        improve(self._shop, self._annealer, work)
        self._generation += 1
        if archive.state[0].revision > before:
            self._last_gain = self._generation
            absorb(self._main.archive, newcomers(archive, before))

    def _fresh(self) -> Annealer:
        shop, solution, model = self._shop, self._solution, self._main.population
        archive, solution.state[0].work = new_archive(shop, _ARCHIVE_SHARE), 0
        for sketch in self._starts:
            realise(shop, sketch, solution.table, self._partial)
            offer_timings(shop, solution, archive)
        # All of them may end past the horizon, and an annealer cannot start from nothing.
        if archive.state[0].members == 0:
            absorb(archive, self._main.archive)
        return new_annealer(solution, new_population(shop, len(model.slots) // 2, model.crossover), archive)
