"""Annealing runs on a list of jobs and on the machines' queues, in slices short enough to pause between."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wattshop.solver.compiling.jit import Floats, Records, call_size, set_apart
from wattshop.solver.kernels.archive import Archive, load_member
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.scores import sooner
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.searches.general.kernels.sequencing.aim import Totals
from wattshop.solver.searches.general.kernels.sequencing.followed import Followed
from wattshop.solver.searches.general.kernels.sequencing.graph import new_graph, totals_of
from wattshop.solver.searches.general.kernels.sequencing.graph_moves import anneal_graph
from wattshop.solver.searches.general.kernels.sequencing.job_list import new_job_list, read_list, totals_at
from wattshop.solver.searches.general.kernels.sequencing.list_moves import anneal_list
from wattshop.solver.searches.general.kernels.sequencing.routes import routes_of, set_dual_prices
from wattshop.solver.searches.statistics import Name, Slice, Slices, Tries

_SHORTEST_SLICE, _LONGEST_SLICE, _FEWEST_SLICES = call_size(20_000), call_size(2_000_000), 20
_QUENCH_SHARE, _QUENCH = 0.05, 0.25
_FIRST_EFFORT = 0.4
_RAISE, _RELAX, _MOST_RAISE = 1.3, 1.15, 30.0
"""Of the price of tardiness, after a slice that ends with too much of it, and after one that does not."""


@dataclass(frozen=True)
class Aim:
    """What a run minimises, and its first and last temperature. See `new_run` for the prices.

    Attributes
    ----------
    dual_prices, fades
        See `DualPrices`; and whether the price of effort falls to nothing, so that the last room gets used.
    chased
        If above 0, the limit keeps just ahead of so many of the last jobs, which draws the makespan down.
    saving
        Energy is in excess until it is this much below that of the run's start.
    tolerated
        While there is more tardiness than this, its price rises.
    ramp
        By what factor the prices of tardiness, overrun and excess rise while the run cools.
    leeway
        See `new_run`; in typical operations.
    """

    hot: float
    cold: float
    tardiness: float
    overrun: float
    energy: float = 0.0
    effort: float = 0.0
    dual_prices: Floats | float = 1.0
    fades: bool = False
    limit: int = NEVER
    chased: int = 0
    excess: float = 0.0
    saving: float = 0.0
    thrift: float = 0.0
    tolerated: float = np.inf
    ramp: float = 1.0
    leeway: float = 6.0


class Sequencer:
    """A run starts from the schedule in `table` and leaves its last one there. It offers what it meets."""

    def __init__(self, shop: Shop, time: float, table: Timetable, archive: Archive, seed: int) -> None:
        self._shop, self._table, self._archive = shop, table, archive
        self._routes = routes_of(shop)
        self._list = set_apart(new_job_list(shop, self._routes, time, new_rng(seed, 4)))
        graph = new_graph(shop, self._routes, time, new_rng(seed, 5))
        self._graph = set_apart(graph)._replace(dual_prices=self._routes.dual_prices)
        self._jobs = self._list.positions.job[:-1].copy()
        self.operations = len(self._routes.operations)
        self.has_choices = len(self._routes.options) > self.operations
        self.is_one_queue = self._list.shared <= 1
        """Whether jobs meet on one machine at most, so that a list can give every order."""

    @property
    def tries(self) -> Tries:
        return {"list": int(self._list.run[0].evaluations), "queues": int(self._graph.run[0].evaluations)}

    def load(self, place: int) -> None:
        """Put the member at a place along the front into the table."""
        load_member(self._shop, self._archive, place, self._table)

    def dispatch(self, thrift: float) -> None:
        """Put the jobs into the table by due date, on machines chosen for time and, by `thrift`, energy."""
        jobs = self._shop.jobs[self._jobs]
        self._list.positions.job[:-1] = self._jobs[np.lexsort((jobs.release, jobs.due))]
        run = self._list.run[0]
        run.effort, run.energy, run.thrift = _FIRST_EFFORT, thrift, 1.0
        anneal_list(self._shop, self._routes, self._list, self._table, self._archive, 0, True)

    def list_run(self, aim: Aim, work: float, anew: bool = False) -> Slices:
        shop, table, jobs = self._shop, self._table, self._list
        centres = np.mean(table.start[:, self._jobs], axis=0, where=table.machine[:, self._jobs] != NOBODY)
        jobs.positions.job[:-1] = self._jobs[np.argsort(centres, kind="stable")]
        read_list(shop, self._routes, jobs, table)

        def anneal(length: int) -> Totals:
            anneal_list(shop, self._routes, jobs, table, self._archive, length, anew and length == 0)
            return totals_at(jobs, len(self._jobs))

        return self._cool("list", jobs.run, aim, int(work), anneal)

    def graph_run(self, aim: Aim, work: float, followed: Followed | None = None) -> Slices:
        shop, graph = self._shop, self._graph
        graph.run.leeway = graph.time * aim.leeway

        def anneal(length: int) -> Totals:
            anneal_graph(shop, self._routes, graph, followed, self._table, self._archive, length, length == 0)
            return totals_of(graph)

        return self._cool("queues", graph.run, aim, int(work), anneal)

    def offer_steady(self, followed: Followed) -> None:
        """Offer the table's queues, timed for the starts of the followed plan."""
        anneal_graph(self._shop, self._routes, self._graph, followed, self._table, self._archive, 0, True)

    def _cool(
        self, name: Name, runs: Records, aim: Aim, work: int, anneal: Callable[[int], Totals]
    ) -> Slices:
        """`anneal` takes the work of a slice. With 0, it only takes over the table."""
        run, slices, raised = runs[0], max(work // _LONGEST_SLICE, _FEWEST_SLICES), 1.0
        length = max(work // slices, _SHORTEST_SLICE)
        set_dual_prices(self._routes, aim.dual_prices, aim.effort, aim.energy)
        run.energy, run.effort, run.thrift, run.idle = aim.energy, aim.effort, aim.thrift, 0.0
        run.allowance = anneal(0).energy - aim.saving
        for index in range(slices):
            progress = index / (slices - 1)
            quench, ramp = _QUENCH if progress > 1 - _QUENCH_SHARE else 1.0, aim.ramp**progress
            run.temperature = aim.hot * (aim.cold / aim.hot) ** progress * quench
            run.effort = aim.effort * (1 - aim.fades * progress)
            run.tardiness = aim.tardiness * ramp * raised
            run.overrun, run.excess = aim.overrun * ramp, aim.excess * ramp
            run.limit = self._ahead_of(aim.chased) if aim.chased else aim.limit
            began = run.work
            is_late = sooner(aim.tolerated, anneal(length).tardiness)
            raised = min(raised * _RAISE, _MOST_RAISE) if is_late else max(raised / _RELAX, 1.0)
            yield Slice(name, max(int(run.work - began), length))

    def _ahead_of(self, count: int) -> int:
        """Return a time just before the last `count` jobs end."""
        ends = (self._table.ready[-1] - self._shop.jobs.exit)[self._jobs]
        place = max(len(ends) - count, 0)
        return int(np.partition(ends, place)[place]) - 1 if len(ends) else 0
