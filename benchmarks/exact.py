"""How many of the proven Pareto points of tiny shops `nsga2_ls` finds."""

from statistics import fmean

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.measures import covers
from benchmarks.solvers import NSGA2_LS


def main() -> None:
    bench = Bench(arguments(__doc__, seconds=2))
    found = {
        shop: fmean(sum(covers(run.front, point) for point in shop.reference) for run in runs)
        for shop, runs in bench.run(bench.chosen(bench.data.exact()), NSGA2_LS).items()
    }
    rows = [(shop.name, len(shop.reference), f"{count:.1f}") for shop, count in found.items()]
    report.table("Proven points", ["Shop", "Proven", "Found, mean"], rows)
    proven = sum(len(shop.reference) for shop in found)
    share = sum(found.values()) / proven
    work = f"{len(found)} tiny shops, {bench.seconds:g} s"
    report.targets([(work, "at least 97% of the proven points", f"{share:.1%} of {proven}", share >= 0.97)])


if __name__ == "__main__":
    main()
