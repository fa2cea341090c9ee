"""What a second thread adds to `nsga2_ls`."""

from statistics import fmean

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.solvers import NSGA2_LS
from benchmarks.summaries import mean_rate, mean_ratio, ratio_of


def main() -> None:
    bench = Bench(arguments(__doc__, only=["j20c5a7", "j30c5a2", "j100c8a1"]))
    shops = bench.chosen(bench.data.energy())
    one, two = bench.run(shops, NSGA2_LS), bench.run(shops, NSGA2_LS, threads=2)
    gains = {shop: mean_rate(two[shop]) / mean_rate(one[shop]) for shop in shops}
    report.table(
        f"Two threads against one, {bench.seconds:g} s",
        ["Shop", "Evaluations a second, one", "Two", "Gain", "Hypervolume ratio, one", "Two"],
        (
            (
                shop.name,
                *(f"{mean_rate(each[shop]):,.0f}" for each in (one, two)),
                f"{gains[shop]:.2f}",
                *(f"{ratio_of(shop, each[shop]):.3f}" for each in (one, two)),
            )
            for shop in shops
        ),
    )
    gain, before, after = fmean(gains.values()), mean_ratio(one), mean_ratio(two)
    report.targets(
        [
            ("Two threads", "at least 1.7 times the evaluations", f"{gain:.2f} times", gain >= 1.7),
            ("Two threads", "no worse fronts", f"ratio {after:.3f} against {before:.3f}", after >= before),
        ]
    )


if __name__ == "__main__":
    main()
