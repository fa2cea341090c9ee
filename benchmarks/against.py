"""This checkout against another, such as the last release, in turns on the plain shops."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import sqrt
from pathlib import Path
from statistics import fmean, stdev

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Json, Shop
from benchmarks.measures import covers, gap, hypervolume_ratio
from benchmarks.solvers import NSGA2_LS, Outcome
from benchmarks.trials import Measured

_SOLVE = """
import json, sys
from wattshop.judge import Judge
from wattshop.model import Instance, Settings
from wattshop.solver import solve
instance = Instance.model_validate(json.load(sys.stdin))
front, judge = solve(instance, Settings.model_validate_json(sys.argv[1])), Judge(instance)
print(json.dumps([front.elapsed, front.evaluations]))
for point in front.points:
    print(judge.schedule(point.plan).model_dump_json())
"""


@dataclass(frozen=True)
class Checkout:
    """The default algorithm of the code in a folder, in a process of its own."""

    root: Path

    @property
    def name(self) -> str:
        return f"checkout-{self.root.name}"

    def __call__(self, instance: Json, seconds: float, seed: int, threads: int) -> Outcome:
        settings = {"time_limit": seconds, "stall_limit": None, "seed": seed, "threads": threads}
        effort, *schedules = subprocess.check_output(
            [sys.executable, "-c", _SOLVE, json.dumps(settings)],
            input=json.dumps(instance),
            text=True,
            cwd=self.root,
            env=os.environ | {"PYTHONPATH": str(self.root)},
        ).splitlines()
        return Outcome(map(json.loads, schedules), *json.loads(effort))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--other", type=Path, required=True, metavar="FOLDER", help="the other checkout")
    bench = Bench(parser)
    data = bench.data
    chosen = bench.chosen([*data.energy(), *data.exact(), *data.makespan()])
    sets = (
        ("energy", "hypervolume ratio", _ratio, 1),
        ("exact", "share of the proven points", _found, 1),
        ("makespan", "gap to the best known", _gap, -1),
    )
    report.targets(
        _compare(bench, shops, title, measure, sign)
        for folder, title, measure, sign in sets
        if (shops := [shop for shop in chosen if shop.path.parent.name == folder])
    )


def _compare(
    bench: Bench, shops: Sequence[Shop], title: str, measure: Callable[[Shop, Measured], float], sign: int
) -> report.Target:
    both = bench.run_in_turn(shops, [NSGA2_LS, Checkout(bench.options.other.resolve())])
    ours, theirs = ([measure(shop, run) for shop, runs in each.items() for run in runs] for each in both)
    differences = [one - other for one, other in zip(ours, theirs, strict=True)]
    error = stdev(differences) / sqrt(len(differences)) if len(differences) > 1 else 0.0
    work = f"{shops[0].path.parent.name}/, {len(ours)} runs each of {bench.seconds:g} s: mean {title}"
    measured = f"{fmean(ours):.4f} against {fmean(theirs):.4f}, standard error {error:.4f}"
    return work, "no worse, within two standard errors", measured, sign * fmean(differences) >= -2 * error


def _ratio(shop: Shop, run: Measured) -> float:
    return hypervolume_ratio(run.front, shop.reference)


def _found(shop: Shop, run: Measured) -> float:
    return fmean(covers(run.front, point) for point in shop.reference)


def _gap(shop: Shop, run: Measured) -> float:
    assert shop.best_makespan is not None
    return gap(run.front, shop.best_makespan)


if __name__ == "__main__":
    main()
