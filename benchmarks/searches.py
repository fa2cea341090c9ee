"""What each search costs and gains, set by set."""

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.solvers import NSGA2_LS, Wattshop
from wattshop.model.front import summed


def main() -> None:
    bench = Bench(arguments(__doc__))
    data = bench.data
    shops = bench.chosen([*data.energy(), *data.makespan(), *data.plants(), *data.priced()])
    results = bench.run_each(
        shops, lambda shop: Wattshop("own_settings", own) if (own := shop.settings()) else NSGA2_LS
    )
    for group in dict.fromkeys(shop.group for shop in shops):
        runs = [run for shop in shops if shop.group == group for run in results[shop]]
        searches = summed(each for run in runs for each in run.searches)
        seconds = sum(each.seconds for each in searches)
        report.table(
            f"{group}, {len(runs)} runs",
            ["Search", "Share of the time", "Tries a second", "Gains a run"],
            (
                (
                    each.name,
                    f"{each.seconds / seconds:.0%}",
                    f"{each.tries / each.seconds:,.0f}",
                    f"{each.gains / len(runs):,.1f}",
                )
                for each in searches
            ),
        )


if __name__ == "__main__":
    main()
