"""The benchmark shops, what is known about them, and the outside checker of schedules."""

import csv
import gzip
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
"""A makespan and an energy; or a tardiness and an energy, where the front trades those."""
Figures = tuple[float, float, float]
"""A tardiness, a makespan and an energy; or a cost or carbon, where the front trades that."""

FIGURES = ("makespan", "energy", "tardiness", "cost", "carbon")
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
    best_tardiness
        The least tardiness known, where there are due dates.
    """

    path: Path
    group: str
    reference: tuple[Pair, ...] = ()
    best_makespan: float | None = None
    best_tardiness: float | None = None

    @property
    def name(self) -> str:
        return self.path.name.partition(".")[0]

    @property
    def key(self) -> str:
        """A name that is unique over all folders."""
        return f"{self.path.parent.name}-{self.name}"

    def content(self) -> Json:
        data = self.path.read_bytes()
        content: Json = json.loads(gzip.decompress(data) if self.path.suffix == ".gz" else data)
        return content

    def settings(self) -> Json:
        settings: Json = self.content().get("settings", {})
        return settings

    @property
    def objectives(self) -> list[str]:
        return list(self.settings().get("objectives", ["makespan", "energy"]))

    def instance(self) -> Json:
        content = self.content()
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
        return self._with_fronts("exact")

    def mixed(self) -> list[Shop]:
        """Return the tiny shops that mix calendars, pauses, promises and rates."""
        return self._with_fronts("mixed")

    def priced(self) -> list[Shop]:
        return self._with_fronts("priced")

    def _with_fronts(self, name: str) -> list[Shop]:
        return [
            Shop(path, name, _pairs(json.loads(path.read_bytes())["front"])) for path in self._files(name)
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

    def plants(self) -> list[Shop]:
        known = json.loads((self.folder / "plants_best.json").read_bytes())
        return [
            Shop(path, "plants", _pairs(known[path.stem]["front"]), None, known[path.stem]["tardiness"])
            for path in self._files("plants")
        ]

    def public(self, group: str) -> list[Shop]:
        """Return the published cases whose names begin with `group`."""
        shops = []
        for path in sorted((self.folder / "public").glob(f"{group}*.json.gz"), key=_by_numbers):
            case = Shop(path, group).content()
            best = case.get("best", {})
            shops.append(
                Shop(path, group, _pairs(case.get("front", [])), best.get("makespan"), best.get("tardiness"))
            )
        return shops

    @property
    def checker_path(self) -> Path:
        return self.folder.resolve().parent / "check_schedule.py"

    def check(self, instance: Json, schedule: Json) -> Figures:
        """Return a schedule's figures once the outside checker agrees; it raises if anything is wrong."""
        check: Callable[[Json, Json], Pair] = _script(self.checker_path)["check"]
        tardiness = schedule.get("tardiness", 0)
        return tardiness, *check(instance, schedule | {"tardiness": tardiness})

    def figures(self, instance: Json, operations: list[Json]) -> list[float] | None:
        """Return a plan's `FIGURES` by the outside checker, or None if it is broken."""
        checker = _script(self.checker_path)
        try:
            found = checker["figures"](instance, operations)
        except checker["Broken"]:
            return None
        return [round(found[name], 6) for name in FIGURES if name in found]

    def _files(self, name: str) -> list[Path]:
        return sorted((self.folder / name).glob("*.json"), key=_by_numbers)


def _by_numbers(path: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", path.stem)]


def _pairs(points: list[list[float]]) -> tuple[Pair, ...]:
    return tuple((makespan, energy) for makespan, energy in points)


@cache
def _script(path: Path) -> dict[str, Any]:
    return runpy.run_path(str(path))
