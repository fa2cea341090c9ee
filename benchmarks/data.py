"""The benchmark shops, what is known about them, and the outside checker of schedules."""

import csv
import json
import re
import runpy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Pair = tuple[float, float]
"""A makespan and an energy."""

LARGE_SHOPS = ("j50c6a1", "j100c8a1", "j200c10a1")


@dataclass(frozen=True)
class Shop:
    """An instance file.

    Attributes
    ----------
    reference
        The best front known, or the proven one; empty if there is none.
    best_makespan
        The least makespan known, for the sets that have no energy data.
    """

    path: Path
    group: str
    reference: tuple[Pair, ...] = ()
    best_makespan: float | None = None

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def key(self) -> str:
        """A name that is unique over all folders."""
        return f"{self.path.parent.name}-{self.name}"

    def instance(self) -> Json:
        content: Json = json.loads(self.path.read_bytes())
        instance: Json = content.get("instance", content)
        return instance


@dataclass(frozen=True)
class Data:
    """The data folder. `check_schedule.py` lies beside it."""

    folder: Path

    def energy(self) -> list[Shop]:
        """Return the twenty shops of the paper's sizes (group `paper`) and the three `large` ones."""
        known = json.loads((self.folder / "energy_fronts.json").read_bytes())
        return [
            Shop(
                path, "large" if path.stem in LARGE_SHOPS else "paper", _pairs(known[path.stem]["reference"])
            )
            for path in self._files("energy")
        ]

    def paper(self) -> list[Shop]:
        return [shop for shop in self.energy() if shop.group == "paper"]

    def exact(self) -> list[Shop]:
        return [
            Shop(path, "exact", _pairs(json.loads(path.read_bytes())["front"]))
            for path in self._files("exact")
        ]

    def li_energy(self) -> list[Shop]:
        return [Shop(path, "li_energy") for path in self._files("li_energy")]

    def makespan(self) -> list[Shop]:
        with (self.folder / "makespan_best.csv").open(newline="") as table:
            return [
                Shop(
                    self.folder / "makespan" / f"{row['name']}.json",
                    row["set"],
                    best_makespan=float(row["best"]),
                )
                for row in csv.DictReader(table)
            ]

    @property
    def checker_path(self) -> Path:
        return self.folder.resolve().parent / "check_schedule.py"

    def check(self, instance: Json, schedule: Json) -> Pair:
        """Return a schedule's objectives by the outside checker, which raises if anything is wrong."""
        check: Callable[[Json, Json], Pair] = _script(self.checker_path)["check"]
        return check(instance, schedule)

    def objectives(self, instance: Json, operations: list[Json]) -> Pair | None:
        """Return a plan's objectives by the outside checker, or None if it is infeasible."""
        checker = _script(self.checker_path)
        try:
            makespan, energy = checker["objectives"](instance, operations)
        except checker["Broken"]:
            return None
        return makespan, energy

    def _files(self, name: str) -> list[Path]:
        return sorted((self.folder / name).glob("*.json"), key=_by_numbers)


def _by_numbers(path: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", path.stem)]


def _pairs(points: list[list[float]]) -> tuple[Pair, ...]:
    return tuple((makespan, energy) for makespan, energy in points)


@cache
def _script(path: Path) -> dict[str, Any]:
    return runpy.run_path(str(path))
