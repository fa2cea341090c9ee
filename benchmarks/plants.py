"""Plants with due dates, setups and nights: tardiness and fronts against the references and PyJobShop."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Shop
from benchmarks.measures import hypervolume_ratio
from benchmarks.peers.pyjobshop_cp import PyJobShop
from benchmarks.solvers import NSGA2_LS
from benchmarks.summaries import Results
from benchmarks.trials import Measured
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--peer-seeds", type=int, default=1, help="runs a shop of PyJobShop")
    bench = Bench(parser)
    shops, seconds = bench.chosen(bench.data.plants()), bench.seconds
    full, quick = bench.run(shops, NSGA2_LS), bench.run(shops, NSGA2_LS, seconds / 10)
    dated = [shop for shop in shops if any("due" in job for job in shop.instance()["jobs"])]
    peer = bench.run(dated, PyJobShop(), seeds=bench.options.peer_seeds)
    report.table(
        "Tardiness in minutes, seed by seed",
        ["Shop", "Baseline", "PyJobShop", "Reference", f"{seconds / 10:g} s", f"{seconds:g} s"],
        (
            (
                shop.name,
                f"{_baseline(shop):,.0f}",
                _late(peer[shop]),
                f"{shop.best_tardiness:,.0f}",
                _late(quick[shop]),
                _late(full[shop]),
            )
            for shop in dated
        ),
    )
    ratios = {shop: [_ratio(shop, run) for run in full[shop]] for shop in shops if shop.best_tardiness == 0}
    rows = ((shop.name, ", ".join(f"{each:.3f}" for each in found)) for shop, found in ratios.items())
    report.table("The on-time front, seed by seed", ["Shop", "Hypervolume ratio"], rows)
    targets = [
        _within(full, seconds, 0.02, 1),
        _on_the_mean(full, seconds),
        _within(quick, seconds / 10, 0.25, 10),
    ]
    report.targets([*targets, *_fronts([each for found in ratios.values() for each in found], seconds)])


def _baseline(shop: Shop) -> float:
    return Judge(parse(Instance, shop.instance())).baseline(Settings()).point.tardiness


def _late(runs: Sequence[Measured]) -> str:
    return " / ".join(dict.fromkeys(f"{run.tardiness:,.0f}" for run in runs))


def _ratio(shop: Shop, run: Measured) -> float:
    return hypervolume_ratio(run.front, shop.reference) if run.tardiness == 0 else 0.0


def _within(results: Results, seconds: float, share: float, minutes: float) -> report.Target:
    hits = []
    for shop, runs in results.items():
        best = shop.best_tardiness or 0
        allowed = best + max(share * best, minutes * len(shop.instance()["jobs"]))
        hits += [run.tardiness <= allowed for run in runs]
    target = f"tardiness within {share:.0%} or {minutes:g} min an order"
    return f"Each shop and seed, {seconds:g} s", target, f"{sum(hits)} of {len(hits)} runs", all(hits)


def _on_the_mean(results: Results, seconds: float) -> report.Target:
    ours = fmean(run.tardiness for runs in results.values() for run in runs)
    theirs = fmean(shop.best_tardiness or 0 for shop in results)
    measured = f"{ours:,.0f} against {theirs:,.0f}"
    return f"All shops, {seconds:g} s", "mean tardiness below the references'", measured, ours < theirs


def _fronts(ratios: list[float], seconds: float) -> Iterator[report.Target]:
    if ratios:
        # A narrow reference that is beaten gives a ratio far above 1, which then carries the mean.
        measured = (
            f"{fmean(ratios):.3f}; {fmean(min(each, 1) for each in ratios):.3f} with none counted above 1"
        )
        yield f"On-time fronts, {seconds:g} s", "mean ratio at least 1.00", measured, fmean(ratios) >= 1


if __name__ == "__main__":
    main()
