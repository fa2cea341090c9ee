"""The README's figures. Those on public shops need DATA_DIR."""

from collections.abc import Iterator
from statistics import fmean

from benchmarks import prices, public, report
from benchmarks.command import Bench, arguments
from benchmarks.measures import gap
from benchmarks.solvers import NSGA2_LS
from benchmarks.summaries import mean_ratio
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse

Row = tuple[str, str]
_NOT_RUN = "not run: it needs DATA_DIR"


def main() -> None:
    parts = {
        "steel": _steel,
        "plants": _plants,
        "prices": _prices,
        "fronts": _fronts,
        "peers": _peers,
        "makespan": _makespan,
    }
    parser = arguments(__doc__)
    parser.add_argument("--parts", nargs="+", default=list(parts), choices=parts, help="what to measure")
    bench = Bench(parser)
    rows = [row for name in bench.options.parts for row in parts[name](bench)]
    report.table(f"{bench.seconds:g} s on one core, {bench.options.seeds} seeds", ["Work", "Result"], rows)


def _steel(bench: Bench) -> Iterator[Row]:
    work, shops = "A real steel line, against the plant's own plans", bench.data.public("heat")
    if not shops:
        yield work, _NOT_RUN
        return
    yield work, public.against_the_plant(bench.run(bench.chosen(shops), public.BY_TARDINESS))


def _plants(bench: Bench) -> Iterator[Row]:
    """Energy is that of the greenest plan that is neither later nor longer than the baseline."""
    results = bench.run(bench.chosen(bench.data.plants()), NSGA2_LS)
    lateness, energy, as_punctual = [], [], []
    for shop, runs in results.items():
        baseline = Judge(parse(Instance, shop.instance())).baseline(Settings()).point
        if baseline.tardiness > 0:
            lateness.append(1 - fmean(run.tardiness for run in runs) / baseline.tardiness)
        if within := [
            min(kwh for makespan, kwh in run.front if makespan <= baseline.makespan)
            for run in runs
            if run.front[0][0] <= baseline.makespan
        ]:
            energy.append(1 - fmean(within) / baseline.energy)
        as_punctual += [run.tardiness <= (shop.best_tardiness or 0) for run in runs]
    if lateness:
        yield f"{len(lateness)} plants that due-date order leaves late", f"{_span(lateness)} less tardiness"
    if energy:
        yield f"{len(energy)} plants, ending no later than in due-date order", f"{_span(energy)} less energy"
    work = f"{len(results)} plants, against the least tardiness known"
    yield work, f"matched or beaten in {sum(as_punctual)} of {len(as_punctual)} runs"


def _prices(bench: Bench) -> Iterator[Row]:
    savings = [prices.saving(*each) for each in prices.fronts_of(bench, bench.data.priced()).items()]
    yield f"{len(savings)} plants under prices, against a search for kWh", f"{_span(savings)} less cost"


def _fronts(bench: Bench) -> Iterator[Row]:
    shops = bench.chosen(bench.data.paper())
    ratio = mean_ratio(bench.run(shops, NSGA2_LS))
    yield f"{len(shops)} plain shops, against the best fronts known", f"hypervolume ratio {ratio:.3f}"


def _peers(bench: Bench) -> Iterator[Row]:
    # Here, so that the other parts run without the peers installed.
    from benchmarks.side_by_side import SHOPS, SOLVERS

    shops = bench.chosen(shop for shop in bench.data.paper() if shop.name in SHOPS)
    ratios = (f"{name} {mean_ratio(bench.run(shops, solver)):.3f}" for name, solver in SOLVERS.items())
    yield f"{len(shops)} plain shops, side by side", f"hypervolume ratio of {', '.join(ratios)}"


def _makespan(bench: Bench) -> Iterator[Row]:
    work = "Public hybrid flow shops, against CP solvers given up to an hour"
    shops = [shop for shop in bench.data.makespan() if shop.group == "naderi_hfs"]
    if not shops:
        yield work, _NOT_RUN
        return
    results = bench.run(bench.chosen(shops), NSGA2_LS)
    gaps = [gap(run.front, shop.best_makespan or 0) for shop, runs in results.items() for run in runs]
    yield work, f"makespans {fmean(gaps):+.1%}, on {len(results)} shops"


def _span(shares: list[float]) -> str:
    return f"{min(shares):.0%} to {max(shares):.0%}, on the mean {fmean(shares):.0%},"


if __name__ == "__main__":
    main()
