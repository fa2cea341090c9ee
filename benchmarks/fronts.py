"""The fronts of `nsga2_ls` against the references, and their green end against the energy bound.

Shops of the paper's sizes get a tenth of --seconds too.
"""

from collections.abc import Iterator

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.solvers import NSGA2_LS
from benchmarks.summaries import Results, mean_epsilon, mean_ratio, ratio_of
from wattshop.bounds import lower_bounds
from wattshop.model import Instance, parse


def main() -> None:
    bench = Bench(arguments(__doc__))
    shops, seconds = bench.chosen(bench.data.energy()), bench.seconds
    paper, large = ([shop for shop in shops if shop.group == group] for group in ("paper", "large"))
    full, of_large = bench.run(paper, NSGA2_LS), bench.run(large, NSGA2_LS)
    rows = list(_paper_sizes(full, bench.run(paper, NSGA2_LS, seconds / 10), seconds)) if paper else []
    if large:
        ratios = ([shop.name, f"{ratio_of(shop, runs):.3f}"] for shop, runs in of_large.items())
        report.table("Large shops", ["Shop", f"Hypervolume ratio, {seconds:g} s"], ratios)
    report.targets([*rows, _green_end(full | of_large, seconds)])


def _paper_sizes(full: Results, quick: Results, seconds: float) -> Iterator[report.Target]:
    columns = {f"{seconds:g} s": full, f"{seconds / 10:g} s": quick}
    rows = [[shop.name, *(f"{ratio_of(shop, each[shop]):.3f}" for each in columns.values())] for shop in full]
    rows.append(["Mean", *(f"{mean_ratio(each):.3f}" for each in columns.values())])
    rows.append(["Mean epsilon", *(f"{mean_epsilon(each):.2%}" for each in columns.values())])
    report.table("Hypervolume ratio", ["Shop", *columns], rows)
    for (budget, results), least in zip(columns.items(), (0.985, 0.93), strict=True):
        work, ratio = f"{len(full)} paper-size shops, {budget}", mean_ratio(results)
        yield work, f"mean ratio at least {least}", f"{ratio:.3f}", ratio >= least


def _green_end(results: Results, seconds: float) -> report.Target:
    hits = []
    for shop, runs in results.items():
        bound = lower_bounds(parse(Instance, shop.instance())).energy
        hits += [run.front[-1][1] <= bound for run in runs]
    work = f"Green end of {len(results)} shops, {seconds:g} s"
    return work, "equals the energy bound", f"in {sum(hits)} of {len(hits)} runs", all(hits)


if __name__ == "__main__":
    main()
