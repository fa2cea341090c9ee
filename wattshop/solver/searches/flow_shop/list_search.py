"""Annealing runs on one list of jobs, which find the outline of a flow shop's schedule fast."""

import numpy as np

from wattshop.solver.compiling.jit import set_apart
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NOBODY
from wattshop.solver.kernels.timetable import Timetable, new_timetable
from wattshop.solver.searches.flow_shop.kernels.job_list import new_job_list, read_list, totals_at
from wattshop.solver.searches.flow_shop.kernels.list_moves import anneal_list
from wattshop.solver.searches.flow_shop.kernels.routes import routes_of, set_dual_prices
from wattshop.solver.searches.flow_shop.kernels.table import load_table, new_table, save_table
from wattshop.solver.searches.general.cooling import Aim, cool
from wattshop.solver.searches.general.kernels.sequencing.aim import Totals
from wattshop.solver.searches.statistics import Slices

_FIRST_EFFORT = 0.4


class ListSearch:
    """A run starts from a timetable and leaves its last schedule in `timetable`. It offers what it meets."""

    def __init__(self, shop: FlowShop, time: float, archive: Archive, seed: int) -> None:
        self._shop, self._table, self._archive = shop, new_table(shop), archive
        self._routes, self._timetable = routes_of(shop), new_timetable(shop.operation_count)
        self._list = set_apart(new_job_list(shop, self._routes, time, new_rng(seed, 4)))
        self._jobs = self._list.positions.job[:-1].copy()
        self.is_one_queue = self._list.shared <= 1

    @property
    def evaluations(self) -> int:
        return int(self._list.run[0].evaluations)

    @property
    def timetable(self) -> Timetable:
        save_table(self._shop, self._table, self._timetable)
        return self._timetable

    def dispatch(self, thrift: float) -> None:
        """List the jobs by due date, on machines chosen for time and, by `thrift`, energy."""
        jobs = self._shop.jobs[self._jobs]
        self._list.positions.job[:-1] = self._jobs[np.lexsort((jobs.release, jobs.due))]
        run = self._list.run[0]
        run.effort, run.energy, run.thrift = _FIRST_EFFORT, thrift, 1.0
        anneal_list(self._shop, self._routes, self._list, self._table, self._archive, 0, True)

    def run(self, start: Timetable, aim: Aim, work: float, anew: bool = False) -> Slices:
        """With `anew`, all jobs first choose their machines."""
        shop, table, jobs = self._shop, self._table, self._list
        load_table(shop, table, start)
        centres = np.mean(table.start[:, self._jobs], axis=0, where=table.machine[:, self._jobs] != NOBODY)
        jobs.positions.job[:-1] = self._jobs[np.argsort(centres, kind="stable")]
        read_list(shop, self._routes, jobs, table)
        set_dual_prices(self._routes, aim.dual_prices, aim.effort, aim.energy)

        def anneal(length: int) -> Totals:
            anneal_list(shop, self._routes, jobs, table, self._archive, length, anew and length == 0)
            return totals_at(jobs, len(self._jobs))

        return cool(
            "list", jobs.run, aim, work, anneal, lambda: (table.ready[-1] - shop.jobs.exit)[self._jobs]
        )
