"""`nsga2_ls` beside `nsga2`, pymoo's NSGA-II and CP-SAT, each with one core and the same time."""

from pathlib import Path
from statistics import fmean

from benchmarks import plots, report
from benchmarks.command import ROOT, Bench, arguments
from benchmarks.peers.cp_sat import CpSat
from benchmarks.peers.pymoo_nsga2 import Pymoo
from benchmarks.solvers import NSGA2, NSGA2_LS, Solver
from benchmarks.summaries import Results, mean_epsilon, mean_ratio, ratio_of

SHOPS = ("j15c5a1", "j15c5a2", "j20c5a2", "j20c5a7", "j30c5a1", "j30c5a2")
SOLVERS: dict[str, Solver] = {
    "nsga2_ls": NSGA2_LS,
    "nsga2": NSGA2,
    "pymoo NSGA-II": Pymoo(),
    "CP-SAT": CpSat(),
}


def main() -> None:
    parser = arguments(__doc__, only=SHOPS)
    parser.add_argument("--images", type=Path, default=ROOT / "docs" / "images", help="folder for the plots")
    bench = Bench(parser)
    shops = bench.chosen(bench.data.energy())
    results = {name: bench.run(shops, solver) for name, solver in SOLVERS.items()}
    rows = [
        [shop.name, *(f"{ratio_of(shop, each[shop]):.3f}" for each in results.values())] for shop in shops
    ]
    rows.append(["Mean", *(f"{mean_ratio(each):.3f}" for each in results.values())])
    rows.append(["Mean epsilon", *(f"{mean_epsilon(each):.2%}" for each in results.values())])
    rows.append(["Points a front", *(f"{_mean_size(each):.1f}" for each in results.values())])
    title = f"Hypervolume ratio after {bench.seconds:g} s, mean of {bench.options.seeds} seeds"
    report.table(title, ["Shop", *results], rows)
    bench.options.images.mkdir(parents=True, exist_ok=True)
    plots.fronts(results, bench.seconds, bench.options.images / "fronts.png")
    plots.quality_against_time(results, bench.seconds, bench.options.images / "quality-against-time.png")


def _mean_size(results: Results) -> float:
    return fmean(len(run.front) for runs in results.values() for run in runs)


if __name__ == "__main__":
    main()
