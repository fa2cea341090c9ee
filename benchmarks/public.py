"""Published shops with due dates, weights or setups, and a real steel line, against their best values."""

from collections.abc import Iterator
from statistics import fmean

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Shop
from benchmarks.measures import covers, gap
from benchmarks.solvers import NSGA2_LS, Wattshop
from benchmarks.summaries import Results
from benchmarks.trials import Measured

BY_TARDINESS = Wattshop("nsga2_ls-tardiness", {"objectives": ["tardiness", "energy"]})
_HOURS, _GAS = 0.01, 0.001
"""By how much a point may miss a published one, whose figures are rounded."""


def main() -> None:
    bench = Bench(arguments(__doc__))
    shops = bench.chosen(shop for group in ("tt", "wt", "sdst", "heat") for shop in bench.data.public(group))
    single = bench.run([shop for shop in shops if shop.group != "heat"], NSGA2_LS)
    heat = bench.run([shop for shop in shops if shop.group == "heat"], BY_TARDINESS)
    gaps = {shop: [_gap(shop, run) for run in runs] for shop, runs in single.items()}
    rows = ((shop.name, ", ".join(f"{each:.2%}" for each in found)) for shop, found in gaps.items())
    report.table("Gap to the best known, seed by seed", ["Shop", "Gap"], rows)
    steel = (
        (shop.name, len(shop.reference), ", ".join(str(_matched(shop, run)) for run in runs))
        for shop, runs in heat.items()
    )
    report.table("The steel line, seed by seed", ["Shop", "Published points", "Matched or beaten"], steel)
    report.targets([*_gap_targets(gaps, bench.seconds), *_steel_targets(heat, bench.seconds)])


def _gap(shop: Shop, run: Measured) -> float:
    if shop.best_makespan:
        return gap(run.front, shop.best_makespan)
    assert shop.best_tardiness
    return run.tardiness / shop.best_tardiness - 1


def _matched(shop: Shop, run: Measured) -> int:
    front = [(tardiness, energy) for tardiness, _, energy in run.figures]
    return sum(covers(front, (hours + _HOURS, gas * (1 + _GAS))) for hours, gas in shop.reference)


def _gap_targets(gaps: dict[Shop, list[float]], seconds: float) -> Iterator[report.Target]:
    tt, wt, sdst = (
        [each for shop, found in gaps.items() if shop.group == group for each in found]
        for group in ("tt", "wt", "sdst")
    )
    if tt:
        yield (
            f"Flow shops with due dates, {seconds:g} s",
            "mean gap at most 1%",
            f"{fmean(tt):.2%}",
            fmean(tt) <= 0.01,
        )
    if wt:
        hits = f"in {sum(each <= 0 for each in wt)} of {len(wt)} runs"
        yield f"Weighted tardiness, {seconds:g} s", "the best known on every one", hits, max(wt) <= 0
    if sdst:
        work = f"Flow shops with setups, {seconds:g} s"
        yield work, "mean gap at most -2.5%", f"{fmean(sdst):.2%}", fmean(sdst) <= -0.025
        yield work, "none above 0.5%", f"{max(sdst):.2%} at worst", max(sdst) <= 0.005


def _steel_targets(results: Results, seconds: float) -> Iterator[report.Target]:
    runs = [(shop, run) for shop, found in results.items() for run in found]
    if not runs:
        return
    share = sum(_matched(shop, run) for shop, run in runs) / sum(len(shop.reference) for shop, _ in runs)
    measured = f"{share:.1%}; the least late plans have {against_the_plant(results)} than the plant's"
    yield f"Steel line, {seconds:g} s", "95% of the published points", measured, share >= 0.95


def against_the_plant(results: Results) -> str:
    """Say what the least late plans of the steel line save, in all, over what the plant did."""
    pairs = [(min(run.figures), shop.content()["plant"]) for shop, runs in results.items() for run in runs]
    late = sum(ours[0] for ours, _ in pairs) / sum(plant["tardiness"] for _, plant in pairs)
    gas = sum(ours[2] for ours, _ in pairs) / sum(plant["energy"] for _, plant in pairs)
    return f"{1 - late:.0%} less tardiness and {1 - gas:.1%} less gas"


if __name__ == "__main__":
    main()
