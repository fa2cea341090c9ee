"""Shops with routes: published flexible job shops, jobbing works, and drawn works of up to 2,000 orders."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Shop
from benchmarks.jobbing import drawn_works
from benchmarks.measures import gap
from benchmarks.over_http import as_a_job
from benchmarks.solvers import NSGA2_LS
from benchmarks.summaries import Results
from benchmarks.trials import Measured
from wattshop.model.front import summed

_TUNED_ON = (
    "fjs_abz7_sdata fjs_behnke12 fjs_dpp09a fjs_la21_rdata fjs_la38_edata fjs_mk06 fjs_mk10"
    " w_jobbing40 w_jobbing_energy"
)
_QUICK, _PEER_THREADS = 1, 2
_ORDERS = 200, 2000


def main() -> None:
    parts = {"fjs": _job_shops, "works": _works, "scale": _scale}
    parser = arguments(__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, help="by default, all for which there is data")
    parser.add_argument("--peer", action="store_true", help="run PyJobShop too, once, on two threads")
    parser.add_argument("--peer-seconds", type=float, default=30, help="its time limit")
    parser.add_argument("--slack", type=float, default=1.1, help="of the drawn works' due dates")
    bench = Bench(parser)
    sets = {
        "fjs": bench.data.public("fjs"),
        "works": bench.data.works("jobbing"),
        "scale": [_drawn(orders, bench.options.slack, bench.options.results / "drawn") for orders in _ORDERS],
    }
    names = bench.options.parts or parts
    chosen = bench.chosen(shop for name in names for shop in sets[name])
    wanted = {name: [shop for shop in sets[name] if shop in chosen] for name in names}
    report.targets([row for name, shops in wanted.items() if shops for row in parts[name](bench, shops)])


def _job_shops(bench: Bench, shops: list[Shop]) -> Iterator[report.Target]:
    full, quick = f"{bench.seconds:g} s", f"{_QUICK} s"
    peer = _peer(bench, shops)
    columns = {**peer, quick: bench.run(shops, NSGA2_LS, _QUICK), full: bench.run(shops, NSGA2_LS)}
    _table("Makespan, seed by seed", columns, lambda shop: shop.best_makespan, lambda run: run.front[0][0])

    def mean_gap(column: str, among: Sequence[Shop] = shops) -> float:
        return fmean(gap(run.front, s.best_makespan or 0) for s in among for run in columns[column][s])

    halves = {half: [shop for shop in shops if _half(shop) == half] for half in sorted(map(_half, shops))}
    rows = (
        (name, len(among), *(f"{mean_gap(column, among):.2%}" for column in columns))
        for name, among in (halves | {"all": shops}).items()
    )
    report.table("Mean gap to the best known makespan", ["Half", "Shops", *columns], rows)
    yield f"Job shops, {full}", "mean gap at most 1%", f"{mean_gap(full):.2%}", mean_gap(full) <= 0.01
    for name in peer:
        ours, theirs = mean_gap(quick), mean_gap(name)
        yield f"Job shops, {quick}", f"ahead of {name}", f"{ours:.2%} against {theirs:.2%}", ours < theirs


def _works(bench: Bench, shops: list[Shop]) -> Iterator[report.Target]:
    full, results = f"{bench.seconds:g} s", bench.run(shops, NSGA2_LS)
    columns = _peer(bench, shops) | {full: results}
    _table("Tardiness, seed by seed", columns, lambda shop: shop.best_tardiness, lambda run: run.tardiness)
    for shop, runs in results.items():
        work, best = f"{shop.name} ({_half(shop)}), {full}", shop.best_tardiness or 0
        hits = sum(run.tardiness <= best for run in runs)
        yield work, "the least tardiness known", f"in {hits} of {len(runs)} runs", hits == len(runs)
        if shop.best_energy:
            gaps = [run.front[-1][1] / shop.best_energy - 1 for run in runs]
            measured = ", ".join(f"{each:+.2%}" for each in gaps)
            yield work, "energy 3% below the best known", measured, hits == len(runs) and max(gaps) <= -0.03


def _scale(bench: Bench, shops: list[Shop]) -> Iterator[report.Target]:
    results = bench.run(shops, NSGA2_LS)
    searches = {shop: summed(each for run in results[shop] for each in run.searches) for shop in shops}
    costs = {shop: {s.name: s.seconds / s.tries for s in searches[shop] if s.tries} for shop in shops}
    report.table(
        f"The searches on drawn works, {bench.seconds:g} s",
        ["Shop", "Search", "Share of the time", "A try, µs"],
        (
            (
                shop.name,
                each.name,
                f"{each.seconds / sum(other.seconds for other in searches[shop]):.0%}",
                f"{1e6 * costs[shop][each.name]:,.2f}",
            )
            for shop in shops
            for each in searches[shop]
            if each.tries
        ),
    )
    small, large = shops[0], shops[-1]
    for name, cost in costs[large].items():
        if small != large and name in costs[small]:
            work, growth = f"A try of `{name}`, {large.name} against {small.name}", cost / costs[small][name]
            yield work, "at most twice the cost", f"{growth:.1f} times", growth <= 2
    for shop in shops:
        yield from as_a_job(bench.outside, shop.instance(), bench.seconds, 3)


def _drawn(orders: int, slack: float, folder: Path) -> Shop:
    """Stored results go by the file's name, so that has the slack."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"jobbing{orders}_slack{100 * slack:.0f}.json"
    path.write_text(json.dumps(drawn_works(orders, slack, 1)))
    return Shop(path, "drawn")


def _peer(bench: Bench, shops: list[Shop]) -> dict[str, Results]:
    """Return PyJobShop's column, if it is asked for. Only then must it be installed."""
    if not bench.options.peer:
        return {}
    from benchmarks.peers.pyjobshop_cp import PyJobShop

    seconds = bench.options.peer_seconds
    return {
        f"PyJobShop, {seconds:g} s": bench.run(shops, PyJobShop(), seconds, seeds=1, threads=_PEER_THREADS)
    }


def _half(shop: Shop) -> str:
    return "tuned on" if shop.name in _TUNED_ON.split() else "blind"


def _table(
    title: str,
    columns: dict[str, Results],
    best: Callable[[Shop], float | None],
    figure: Callable[[Measured], float],
) -> None:
    rows = (
        (
            shop.name,
            _half(shop),
            f"{best(shop):,.0f}",
            *(" / ".join(f"{figure(run):,.0f}" for run in results[shop]) for results in columns.values()),
        )
        for shop in sorted(next(iter(columns.values())), key=lambda shop: (_half(shop), shop.name))
    )
    report.table(title, ["Shop", "Half", "Best known", *columns], rows)


if __name__ == "__main__":
    main()
