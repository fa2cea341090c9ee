"""Evaluations a second of `nsga2` against pymoo's NSGA-II with a plain Python decoder, on one core."""

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.peers.pymoo_nsga2 import Pymoo
from benchmarks.solvers import NSGA2
from benchmarks.summaries import mean_rate


def main() -> None:
    bench = Bench(arguments(__doc__, only=["j30c5a1"]))
    shops = bench.chosen(bench.data.energy())
    ours, theirs = bench.run(shops, NSGA2), bench.run(shops, Pymoo())
    rows = []
    for shop in shops:
        rate, peer = mean_rate(ours[shop]), mean_rate(theirs[shop])
        measured = f"{rate:,.0f} against {peer:,.0f}: {rate / peer:.0f} times"
        work = f"Evaluations a second of `nsga2`, {shop.name}"
        rows.append((work, "at least 50 times pymoo's", measured, rate >= 50 * peer))
    report.targets(rows)


if __name__ == "__main__":
    main()
