"""CP-SAT swept over makespan limits: it finds the two ends, then the least energy at limits between them."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.data import Json
from benchmarks.peers.archive import Archive
from benchmarks.peers.core_shop import CoreShop, Option, Visit
from benchmarks.peers.cp_sat_model import ShopModel
from benchmarks.solvers import Outcome

_LIMITS = 4


@dataclass(frozen=True)
class CpSat:
    name: str = "cp_sat"

    def __call__(self, instance: Json, seconds: float, seed: int, threads: int) -> Outcome:
        shop = CoreShop(instance)
        archive = Archive(shop)

        def solve(model: ShopModel, solves_left: int) -> None:
            solver = _solver(max(seconds - archive.elapsed, 0) / solves_left, seed, threads)
            solver.solve(model.model, _OnSolution(lambda solution: archive.add(model.visits(solution))))

        for index, variant in enumerate((shop, _cheapest_machines_only(shop))):
            hint = _dispatched(variant)
            model = ShopModel(variant, int(archive.add(hint)[0]), hint)
            model.minimize_makespan()
            solve(model, _LIMITS + 2 - index)
        for index, limit in enumerate(np.linspace(min(archive.members)[0], max(archive.members)[0], _LIMITS)):
            best = max(point for point in archive.members if point[0] <= limit)
            model = ShopModel(shop, int(limit), archive.members[best])
            model.minimize_energy()
            solve(model, _LIMITS - index)
        return archive.outcome()


def _solver(seconds: float, seed: int, threads: int) -> cp_model.CpSolver:
    """In a few seconds on one core, neighbourhood search does better than the default portfolio."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds, parameters.random_seed, parameters.num_workers = seconds, seed, threads
    parameters.interleave_search = parameters.use_lns_only = True
    parameters.linearization_level = parameters.cp_model_probing_level = parameters.symmetry_level = 0
    return solver


class _OnSolution(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, receive: Callable[[cp_model.CpSolverSolutionCallback], object]) -> None:
        super().__init__()
        self._receive = receive

    def on_solution_callback(self) -> None:
        self._receive(self)


def _cheapest_machines_only(shop: CoreShop) -> CoreShop:
    def cheapest(options: list[Option]) -> list[Option]:
        return [each for each in options if each.energy == min(other.energy for other in options)]

    frugal = copy(shop)
    frugal.options = [[cheapest(options) for options in stage] for stage in shop.options]
    return frugal


def _dispatched(shop: CoreShop) -> list[Visit]:
    """Return a first hint: jobs go, as they arrive, to the machine that ends them first."""
    ready, free = [0] * len(shop.job_ids), [0] * len(shop.machine_ids)
    visits = []
    for options in shop.options:
        for job in sorted(range(len(ready)), key=ready.__getitem__):
            end, option = min(
                (max(ready[job], free[each.machine]) + each.time, each) for each in options[job]
            )
            ready[job] = free[option.machine] = end
            visits.append(Visit(job, option, end - option.time))
    return visits
