"""Runs a reconstruction of one of the paper's rivals on Wattshop's kernels, shifts and archive."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from benchmarks.data import Json
from benchmarks.solvers import Outcome, schedules_of
from wattshop.judge import Judge
from wattshop.model import Instance, parse
from wattshop.solver.kernels.archive import new_archive
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import Rng, new_rng
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.run.best_front import BestFront
from wattshop.solver.searches.paper.kernels.evolution import Workbench, new_workbench

SIZE = 40


@dataclass(frozen=True)
class Reconstruction:
    """`begin` returns the state; `generation` takes it and the share of time used, and counts evaluations."""

    name: str
    begin: Callable[[FlowShop, Workbench, Rng], Any]
    generation: Callable[[FlowShop, Workbench, Any, float], int]

    def __call__(self, instance: Json, seconds: float, seed: int, threads: int) -> Outcome:
        model = parse(Instance, instance)
        _compile(self)
        flat = FlatShop(model)
        bench = new_workbench(flat.flow_shop, new_archive(flat.flow_shop))
        began, evaluations = time.monotonic(), 0
        state = self.begin(flat.flow_shop, bench, new_rng(seed))
        while (elapsed := time.monotonic() - began) < seconds:
            evaluations += self.generation(flat.flow_shop, bench, state, elapsed / seconds)
        front = BestFront(flat, Judge(model), bench.archive)
        points = front.judged(front.points())
        return Outcome(schedules_of(model, points), elapsed, evaluations)


@cache
def _compile(solver: Reconstruction) -> None:
    job = {"id": "job", "options": [{"machine": "machine", "time": 1, "power": 1}]}
    stage = {"id": "stage", "machines": [{"id": "machine"}]}
    shop = FlatShop(parse(Instance, {"stages": [stage], "jobs": [job]})).flow_shop
    bench = new_workbench(shop, new_archive(shop))
    solver.generation(shop, bench, solver.begin(shop, bench, new_rng(0)), 0.0)
