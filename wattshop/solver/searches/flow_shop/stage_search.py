"""The annealer of stages, which also times the schedules that other searches find in a flow shop."""

from wattshop.model import Settings
from wattshop.solver.compiling.jit import set_apart
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.kernels.units import Units
from wattshop.solver.problem.rules import Capability
from wattshop.solver.searches.flow_shop.kernels.memetic import improve, offer_timings
from wattshop.solver.searches.flow_shop.kernels.placing import Sketch, new_partial, realise
from wattshop.solver.searches.flow_shop.kernels.population import new_population
from wattshop.solver.searches.flow_shop.kernels.runs import new_annealer
from wattshop.solver.searches.flow_shop.kernels.solution import new_solution
from wattshop.solver.searches.flow_shop.kernels.table import load_table


class StageSearch:
    """It fills an archive of energy."""

    CAPABILITY = Capability(
        keeps=frozenset({"due_dates", "setups", "downtime", "pins", "skips"}), ignores=frozenset({"rate"})
    )
    """That of the searches of orders and of a list too."""
    PLAIN_CAPABILITY = Capability(ignores=frozenset({"due_dates", "rate"}))
    """Of it and the search of orders in a shop that is not `constrained`, where both are far faster."""

    def __init__(self, shop: FlowShop, units: Units, archive: Archive, settings: Settings, seed: int) -> None:
        population = new_population(shop, settings.population_size, float(settings.crossover_probability))
        solution = new_solution(shop, units, new_rng(seed, 2))
        self.shop, self.archive = shop, archive
        self.annealer = set_apart(new_annealer(solution, population, archive))._replace(archive=archive)
        # Schedules from outside get their own solution, as the annealer's may be in mid-run.
        self._guest, self._partial = new_solution(shop, units, new_rng(seed, 3)), new_partial(shop)

    @property
    def evaluations(self) -> int:
        return int(self.annealer.solution.state[0].evaluations + self._guest.state[0].evaluations)

    def advance(self, work: int) -> None:
        improve(self.shop, self.annealer, work)

    def take_sketch(self, sketch: Sketch) -> None:
        """Offer the schedule nearest to a sketch, as it is and in the timings that save energy."""
        realise(self.shop, sketch, self._guest.table, self._partial)
        offer_timings(self.shop, self._guest, self.archive)

    def take(self, timetable: Timetable) -> None:
        load_table(self.shop, self._guest.table, timetable)
        offer_timings(self.shop, self._guest, self.archive)
