"""Checks what a solver hands in: by the project's judge, and by a second opinion where there is one."""

import math
import runpy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.data import Figures, Json
from tests.plans import FIGURES
from wattshop.judge import Judge
from wattshop.model import Instance, parse
from wattshop.model.schedule import GivenOperation


class Checker:
    """For one instance. A schedule's own figures are claims, and only its operations are believed."""

    def __init__(self, instance: Json, outside: "Outside | None" = None) -> None:
        self._instance, self._outside = instance, outside
        self._judge = Judge(parse(Instance, instance))

    def __call__(self, schedule: Json) -> Figures:
        """Return a schedule's figures, or raise ValueError if anything is wrong with it."""
        plan, misspelt = self._judge.plan([parse(GivenOperation, each) for each in schedule["operations"]])
        verdict = self._judge.assess(plan)
        if violations := [*misspelt, *verdict.violations]:
            raise ValueError(f"the schedule is infeasible: {violations[0].detail}")
        for name in FIGURES:
            claimed, found = schedule.get(name), getattr(verdict, name)
            if claimed is not None and not math.isclose(claimed, found, rel_tol=1e-6, abs_tol=1e-6):
                raise ValueError(f"the schedule claims the {name} {claimed}, but has {found}")
        if self._outside:
            self._outside.check(self._instance, schedule | {"tardiness": verdict.tardiness})
        return verdict.tardiness, verdict.makespan, verdict.energy


@dataclass(frozen=True)
class Outside:
    """A script that shares no code with Wattshop, and has `check`, `figures`, `moves` and `Broken`."""

    path: Path

    def check(self, instance: Json, schedule: Json) -> None:
        _script(self.path)["check"](instance, schedule)

    def moves(self, baseline: list[Json], operations: list[Json], new_jobs: set[str]) -> int:
        return int(_script(self.path)["moves"](baseline, operations, new_jobs))

    def figures(self, instance: Json, operations: list[Json]) -> list[float] | None:
        """Return a plan's `FIGURES`, or None if it is broken."""
        script = _script(self.path)
        try:
            found = script["figures"](instance, operations)
        except script["Broken"]:
            return None
        return [round(found[name], 6) for name in FIGURES if name in found]


@cache
def _script(path: Path) -> dict[str, Any]:
    return runpy.run_path(str(path))
