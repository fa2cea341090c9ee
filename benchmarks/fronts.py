"""The fronts of `nsga2_ls` against the references, and their green end against the energy bound.

Shops of the paper's sizes get --seconds and a tenth of it, large ones three times it, and `nsga2` six times.
"""

from collections.abc import Iterator

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.solvers import NSGA2, NSGA2_LS
from benchmarks.summaries import Results, mean_epsilon, mean_ratio, ratio_of
from wattshop.bounds import lower_bounds
from wattshop.model import Instance, parse


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--nsga2-seeds", type=int, default=1, help="runs a shop of the long `nsga2`")
    bench = Bench(parser)
    shops, seconds = bench.chosen(bench.data.energy()), bench.seconds
    paper, large = ([shop for shop in shops if shop.group == group] for group in ("paper", "large"))
    full, long = bench.run(paper, NSGA2_LS), bench.run(large, NSGA2_LS, 3 * seconds)
    rows: list[report.Target] = []
    if paper:
        quick = bench.run(paper, NSGA2_LS, seconds / 10)
        baseline = bench.run(paper, NSGA2, 6 * seconds, seeds=bench.options.nsga2_seeds)
        rows += _paper_sizes(full, quick, baseline, seconds)
    for shop, runs in long.items():
        ratio = ratio_of(shop, runs)
        rows.append((f"{shop.name}, {3 * seconds:g} s", "ratio at least 1.00", f"{ratio:.3f}", ratio >= 1))
    rows.append(_green_end(full | long, seconds))
    report.targets(rows)


def _paper_sizes(full: Results, quick: Results, baseline: Results, seconds: float) -> Iterator[report.Target]:
    columns = {
        f"`nsga2_ls`, {seconds:g} s": full,
        f"`nsga2_ls`, {seconds / 10:g} s": quick,
        f"`nsga2`, {6 * seconds:g} s": baseline,
    }
    rows = [[shop.name, *(f"{ratio_of(shop, each[shop]):.3f}" for each in columns.values())] for shop in full]
    rows.append(["Mean", *(f"{mean_ratio(each):.3f}" for each in columns.values())])
    rows.append(["Mean epsilon", *(f"{mean_epsilon(each):.2%}" for each in columns.values())])
    rows.append(["Seeds", *(str(len(next(iter(each.values())))) for each in columns.values())])
    report.table("Hypervolume ratio", ["Shop", *columns], rows)
    ratio, early, rival = map(mean_ratio, columns.values())
    work = f"{len(full)} paper-size shops"
    yield f"{work}, {seconds:g} s", "mean ratio at least 0.985", f"{ratio:.3f}", ratio >= 0.985
    yield f"{work}, {seconds / 10:g} s", "mean ratio at least 0.93", f"{early:.3f}", early >= 0.93
    target = f"better than `nsga2` at {6 * seconds:g} s"
    yield f"{work}, {seconds / 10:g} s", target, f"{early:.3f} against {rival:.3f}", early > rival


def _green_end(results: Results, seconds: float) -> report.Target:
    hits = []
    for shop, runs in results.items():
        bound = lower_bounds(parse(Instance, shop.instance())).energy
        # A large shop's longer run is read from its last snapshot within the common limit.
        fronts = (run.front_at(seconds) if shop.group == "large" else run.front for run in runs)
        hits += [any(energy <= bound for _, energy in front) for front in fronts]
    work = f"Green end of {len(results)} shops, {seconds:g} s"
    return work, "equals the energy bound", f"in {sum(hits)} of {len(hits)} runs", all(hits)


if __name__ == "__main__":
    main()
