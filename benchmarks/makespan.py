"""The fast end of `nsga2_ls` on public makespan instances, against the best values known."""

from collections.abc import Iterator
from statistics import fmean

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Shop
from benchmarks.measures import gap
from benchmarks.solvers import NSGA2_LS
from benchmarks.summaries import Results

# Each set's title, and the most that its mean gap should be.
_SETS = {
    "carlier_neron": ("Carlier and Neron", 0.001),
    "naderi_hfs": ("Naderi's hybrid flow shops", -0.01),
    "taillard": ("Taillard", 0.002),
    "unrelated_single_stage": ("Unrelated parallel machines", 0.01),
}
_PLANTS = {"engine_plant_12x3": "Engine plant", "steel_plant_12x4": "Steel plant"}


def main() -> None:
    bench = Bench(arguments(__doc__))
    results = bench.run(bench.chosen(bench.data.makespan()), NSGA2_LS)
    rows = [
        (
            shop.name,
            f"{shop.best_makespan:g}",
            f"{min(_makespans(results, shop)):g}",
            f"{fmean(_makespans(results, shop)):.1f}",
            f"{_gap(results, shop):.2%}",
        )
        for shop in results
    ]
    report.table("Makespan", ["Shop", "Best known", "Our best", "Our mean", "Mean gap"], rows)
    report.targets(_targets(results, bench.seconds))


def _makespans(results: Results, shop: Shop) -> list[float]:
    return [min(run.front)[0] for run in results[shop]]


def _gap(results: Results, shop: Shop) -> float:
    assert shop.best_makespan is not None
    return fmean(gap(run.front, shop.best_makespan) for run in results[shop])


def _targets(results: Results, seconds: float) -> Iterator[report.Target]:
    for group, (title, most) in _SETS.items():
        if gaps := [_gap(results, shop) for shop in results if shop.group == group]:
            work = f"{title}, {len(gaps)} shops, {seconds:g} s"
            yield work, f"mean gap at most {most:.1%}", f"{fmean(gaps):.2%}", fmean(gaps) <= most
    for shop in (shop for shop in results if shop.name in _PLANTS):
        measured = ", ".join(f"{makespan:g}" for makespan in _makespans(results, shop))
        work = f"{_PLANTS[shop.name]}, {seconds:g} s"
        yield work, f"makespan {shop.best_makespan:g}", measured, _gap(results, shop) <= 0


if __name__ == "__main__":
    main()
