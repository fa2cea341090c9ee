"""Fronts of cost and carbon against proven and soft references, and what a year of prices costs in time."""

import random
import time
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from statistics import fmean

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Json, Pair, Shop
from benchmarks.measures import covers, hypervolume_ratio, non_dominated
from benchmarks.solvers import Wattshop
from benchmarks.trials import Measured
from wattshop.model import Instance, Settings, parse
from wattshop.solver import solve, warm_up

_TINY_SECONDS, _NOISE = 2, 1e-7
_QUARTERS_A_YEAR = 4 * 24 * 365


def main() -> None:
    parts = {"mixed": _mixed, "tou": _time_of_use, "priced": _priced, "grid": _grid}
    parser = arguments(__doc__)
    parser.add_argument("--parts", nargs="+", default=list(parts), choices=parts, help="what to measure")
    bench = Bench(parser)
    report.targets([target for name in bench.options.parts for target in parts[name](bench)])


def fronts_of(bench: Bench, shops: list[Shop], seconds: float | None = None) -> dict[Shop, list[list[Pair]]]:
    runs = bench.run_each(bench.chosen(shops), lambda shop: Wattshop("nsga2_ls", shop.settings()), seconds)
    return {shop: [_front(shop, run) for run in found] for shop, found in runs.items()}


def _front(shop: Shop, run: Measured) -> list[Pair]:
    if shop.objectives[0] == "tardiness":
        return non_dominated((tardiness, spent) for tardiness, _, spent in run.figures)
    return run.front if run.tardiness <= shop.content().get("tardiness", 0) else []


def _mixed(bench: Bench) -> Iterator[report.Target]:
    fronts = fronts_of(bench, bench.data.mixed(), _TINY_SECONDS)
    for has_rates in (False, True):
        hits = [
            covers(front, (time, spent + _NOISE))
            for shop in fronts
            if (shop.objectives[1] != "energy") == has_rates
            for front in fronts[shop]
            for time, spent in shop.reference
        ]
        work = f"mixed/ {'with' if has_rates else 'without'} rates, {_TINY_SECONDS} s"
        yield (
            work,
            "97% of the proven points",
            f"{fmean(hits):.1%}: {sum(hits)} of {len(hits)}",
            fmean(hits) >= 0.97,
        )


def _ratios(fronts: dict[Shop, list[list[Pair]]]) -> dict[Shop, list[float]]:
    return {
        shop: [hypervolume_ratio(front, shop.reference) for front in found] for shop, found in fronts.items()
    }


def _target(work: str, ratios: dict[Shop, list[float]], mean: float, least: float) -> report.Target:
    found = [ratio for each in ratios.values() for ratio in each]
    measured = f"{fmean(found):.4f}; the worst run {min(found):.4f}"
    return (
        work,
        f"mean ratio at least {mean}, none below {least}",
        measured,
        fmean(found) >= mean and min(found) >= least,
    )


def _time_of_use(bench: Bench) -> Iterator[report.Target]:
    fronts = fronts_of(bench, bench.data.public("tou"))
    ratios = _ratios(fronts)
    beaten = {
        shop: sum(
            not covers(shop.reference, (time, cost + _NOISE)) for front in found for time, cost in front
        )
        for shop, found in fronts.items()
    }
    rows = (
        (
            shop.name,
            len(shop.instance()["jobs"]),
            ", ".join(f"{each:.4f}" for each in ratios[shop]),
            beaten[shop],
        )
        for shop in fronts
    )
    report.table(
        "Parallel machines", ["Shop", "Jobs", "Hypervolume ratio", "Points beyond the exact front"], rows
    )
    yield _target("tou*", ratios, 0.995, 0.98)


def saving(shop: Shop, fronts: Sequence[Sequence[Pair]]) -> float:
    """Return the share that the cheapest plans save over the cheapest of a front of energy."""
    blind: float = min(cost for _, cost in shop.content()["blind"])
    return 1 - fmean(front[-1][1] for front in fronts) / blind


def _priced(bench: Bench) -> Iterator[report.Target]:
    fronts = fronts_of(bench, bench.data.priced())
    ratios, rows = _ratios(fronts), []
    for shop, found in fronts.items():
        savings = saving(shop, [shop.reference]), saving(shop, found)
        fastest = f"{fmean(each[0][0] for each in found) / shop.reference[0][0] - 1:+.1%}"
        rows.append(
            (
                shop.name,
                ", ".join(f"{each:.3f}" for each in ratios[shop]),
                fastest,
                *map("{:.1%}".format, savings),
            )
        )
    header = ["Shop", "Hypervolume ratio", "Fastest plan", "Reference's saving over blind", "Ours"]
    report.table("Plants under a tariff or spot prices", header, rows)
    yield _target("priced/", ratios, 1.05, 1.0)


def _grid(bench: Bench) -> Iterator[report.Target]:
    """Solve one plant with a week and a year of quarter hours, and with its times blurred to the second."""
    warm_up()
    plant, rows = bench.data.priced()[-1].instance(), []
    for name, quarters, blurred in (
        ("A week", 672, False),
        ("A year", _QUARTERS_A_YEAR, False),
        ("A year", _QUARTERS_A_YEAR, True),
    ):
        began = time.process_time()
        instance = parse(Instance, _with_spot_prices(plant, quarters, blurred))
        read = time.process_time()
        front = solve(instance, Settings(max_generations=100, seed=1, threads=1))
        seconds = read - began, time.process_time() - read
        rows.append(
            (
                name,
                "seconds" if blurred else "minutes",
                *map("{:.2f}".format, seconds),
                f"{front.points[-1].cost:,.0f}",
            )
        )
    report.table(
        "100 generations", ["Prices", "Times in whole", "Reading, CPU s", "Solving, CPU s", "Cheapest"], rows
    )
    yield from ()


def _with_spot_prices(plant: Json, quarters: int, blurred: bool) -> Json:
    prices, blur = random.Random(1), random.Random(2)
    times = [
        (datetime.fromisoformat(plant["start_time"]) + timedelta(minutes=15 * k)).isoformat()
        for k in range(quarters + 1)
    ]
    periods = [
        {
            "start": times[k],
            "end": times[k + 1],
            "value": round(prices.uniform(0.05, 0.2) + 0.1 * (k // 48 % 2), 4),
        }
        for k in range(quarters)
    ]
    jobs = [
        job
        | {
            "options": [
                each | {"time": each["time"] + blurred * blur.randrange(-29, 30) / 60}
                for each in job["options"]
            ]
        }
        for job in plant["jobs"]
    ]
    return plant | {"price": {"default": 0.2, "periods": periods}, "jobs": jobs}


if __name__ == "__main__":
    main()
