"""This checkout against another, such as the last release, in turns on the flow shops."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from math import sqrt
from pathlib import Path
from statistics import fmean, stdev

from benchmarks import report
from benchmarks.command import ROOT, Bench, arguments
from benchmarks.data import Json, Pair, Shop
from benchmarks.measures import covers, epsilon, gap, hypervolume_ratio
from benchmarks.solvers import Outcome
from benchmarks.trials import Measured
from tests.shops import with_steps

_SOLVE = """
import json, sys
from wattshop.judge import Judge
from wattshop.model import Instance, Settings
from wattshop.solver import solve
for line in sys.stdin:
    instance, settings = json.loads(line)
    instance = Instance.model_validate(instance)
    front, judge = solve(instance, Settings.model_validate(settings)), Judge(instance)
    schedules = [judge.schedule(point.plan).model_dump(mode="json") for point in front.points]
    print(json.dumps([schedules, front.elapsed, front.evaluations]), flush=True)
"""

_NOISE = 1e-5

Measure = Callable[[Shop, Measured], float]


@dataclass(frozen=True)
class Checkout:
    """The default algorithm of the code in a folder. With `steps`, it is given each shop written that way."""

    root: Path
    settings: Json = field(hash=False)
    steps: bool = False

    @property
    def name(self) -> str:
        return f"checkout-{self.root.name}{'-steps' * self.steps}"

    def __call__(self, instance: Json, seconds: float, seed: int, threads: int) -> Outcome:
        limits = {"time_limit": seconds, "stall_limit": None, "seed": seed, "threads": threads}
        process = _process(self.root)
        assert process.stdin
        assert process.stdout
        request = with_steps(instance) if self.steps else instance, self.settings | limits
        print(json.dumps(request), file=process.stdin, flush=True)
        return Outcome(*json.loads(process.stdout.readline()))


@cache
def _process(root: Path) -> subprocess.Popen[str]:
    """It ends with this process, whose pipe it reads."""
    command, environment = [sys.executable, "-c", _SOLVE], os.environ | {"PYTHONPATH": str(root)}
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=root, env=environment)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--other", type=Path, required=True, metavar="FOLDER", help="the other checkout")
    parser.add_argument("--steps", action="store_true", help="write this checkout's shops with `steps`")
    bench = Bench(parser)
    data = bench.data
    sets: list[tuple[str, list[Shop], str, Measure, int]] = [
        ("priced/", data.priced(), "hypervolume ratio", _ratio, 1),
        ("public/tou*", data.public("tou"), "hypervolume ratio", _ratio, 1),
        ("mixed/", data.mixed(), "share of the proven points", _found, 1),
        ("plants/, late", [shop for shop in data.plants() if shop.best_tardiness], "lateness", _lateness, -1),
        (
            "plants/, on time",
            [shop for shop in data.plants() if not shop.best_tardiness],
            "epsilon",
            _epsilon,
            -1,
        ),
        ("energy/", data.energy(), "hypervolume ratio", _ratio, 1),
        ("exact/", data.exact(), "share of the proven points", _found, 1),
        ("makespan/", data.makespan(), "gap to the best known", _gap, -1),
    ]
    chosen = bench.chosen(shop for _, shops, *_ in sets for shop in shops)
    report.targets(
        _compare(bench, name, wanted, title, measure, sign)
        for name, shops, title, measure, sign in sets
        if (wanted := [shop for shop in shops if shop in chosen])
    )


def _compare(
    bench: Bench, name: str, shops: Sequence[Shop], title: str, measure: Measure, sign: int
) -> report.Target:
    both = bench.run_each_in_turn(
        shops,
        [
            lambda shop: Checkout(ROOT, shop.settings(), bench.options.steps),
            lambda shop: Checkout(bench.options.other.resolve(), shop.settings()),
        ],
    )
    rows = (
        (shop.name, *(" / ".join(f"{measure(shop, run):.4f}" for run in each[shop]) for each in both))
        for shop in shops
    )
    report.table(f"{name}: {title}, seed by seed", ["Shop", "This checkout", "The other"], rows)
    ours, theirs = ([measure(shop, run) for shop, runs in each.items() for run in runs] for each in both)
    differences = [one - other for one, other in zip(ours, theirs, strict=True)]
    error = stdev(differences) / sqrt(len(differences)) if len(differences) > 1 else 0.0
    work = f"{name}, {len(ours)} runs each of {bench.seconds:g} s: mean {title}"
    measured = f"{fmean(ours):.4f} against {fmean(theirs):.4f}, standard error {error:.4f}"
    return work, "no worse, within two standard errors", measured, sign * fmean(differences) >= -2 * error


def _points(shop: Shop, run: Measured) -> list[Pair]:
    return (
        [(late, spent) for late, _, spent in run.figures] if shop.objectives[0] == "tardiness" else run.front
    )


def _ratio(shop: Shop, run: Measured) -> float:
    return hypervolume_ratio(run.front, shop.reference)


def _found(shop: Shop, run: Measured) -> float:
    return fmean(
        covers(_points(shop, run), (time + _NOISE, spent + _NOISE)) for time, spent in shop.reference
    )


def _lateness(shop: Shop, run: Measured) -> float:
    """Return the gap in tardiness, with a minute an order added to both, as some are nearly on time."""
    orders = len(shop.instance()["jobs"])
    return (run.tardiness + orders) / ((shop.best_tardiness or 0) + orders) - 1


def _epsilon(shop: Shop, run: Measured) -> float:
    return epsilon(run.front, shop.reference) if run.tardiness == 0 else 1.0


def _gap(shop: Shop, run: Measured) -> float:
    assert shop.best_makespan is not None
    return gap(run.front, shop.best_makespan)


if __name__ == "__main__":
    main()
