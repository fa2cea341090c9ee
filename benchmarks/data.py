"""The benchmark shops, and what is known about them."""

import csv
import gzip
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Pair = tuple[float, float]
"""A makespan and an energy; or a tardiness and an energy, where the front trades those."""
Figures = tuple[float, float, float]
"""A tardiness, a makespan and an energy; or a cost or carbon, where the front trades that."""

OWN = Path(__file__).parent / "shops"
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
    best_energy
        The least energy known at that tardiness, where only that is known of the front.
    """

    path: Path
    group: str
    reference: tuple[Pair, ...] = ()
    best_makespan: float | None = None
    best_tardiness: float | None = None
    best_energy: float | None = None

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
    """Our own shops, and the public sets in `folder`, if there is one. A set that is absent is empty."""

    folder: Path | None = None

    def energy(self) -> list[Shop]:
        """Return the twenty shops of the paper's sizes (group `paper`) and the three `large` ones."""
        known = json.loads(self._path("energy_fronts.json").read_bytes())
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
        if not self._path("makespan_best.csv").exists():
            return []
        with self._path("makespan_best.csv").open(newline="") as table:
            return [
                Shop(
                    self._path("makespan") / f"{row['name']}.json",
                    row["set"],
                    best_makespan=float(row["best"]),
                )
                for row in csv.DictReader(table)
            ]

    def plants(self) -> list[Shop]:
        known = json.loads(self._path("plants_best.json").read_bytes())
        return [
            Shop(path, "plants", _pairs(known[path.stem]["front"]), None, known[path.stem]["tardiness"])
            for path in self._files("plants")
        ]

    def works(self, trade: str) -> list[Shop]:
        """Return the made-up works of a trade."""
        paths = sorted(self._path("works").glob(f"w_{trade}*.json"), key=_by_numbers)
        known = {path: json.loads(path.read_bytes())["best"] for path in paths}
        return [
            Shop(path, trade, best_tardiness=best["tardiness"], best_energy=best.get("energy"))
            for path, best in known.items()
        ]

    def public(self, group: str) -> list[Shop]:
        """Return the published cases whose names begin with `group`."""
        shops = []
        for path in sorted(self._path("public").glob(f"{group}*.json.gz"), key=_by_numbers):
            case = Shop(path, group).content()
            best = case.get("best", {})
            shops.append(
                Shop(path, group, _pairs(case.get("front", [])), best.get("makespan"), best.get("tardiness"))
            )
        return shops

    def _path(self, name: str) -> Path:
        return self.folder / name if self.folder and (self.folder / name).exists() else OWN / name

    def _files(self, name: str) -> list[Path]:
        return sorted(self._path(name).glob("*.json"), key=_by_numbers)


def _by_numbers(path: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", path.stem)]


def _pairs(points: list[list[float]]) -> tuple[Pair, ...]:
    return tuple((makespan, energy) for makespan, energy in points)
