"""The four experiments of Song's paper, at its budgets, on shops drawn by its recipe."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from statistics import fmean

import numpy as np
from numba import njit

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Json, Shop
from benchmarks.measures import non_dominated
from benchmarks.peers.ea_moa import EA_MOA
from benchmarks.peers.niw_pso import NIW_PSO
from benchmarks.solvers import NSGA2, Wattshop
from benchmarks.summaries import Results, mean_ratio, ratio_of
from wattshop.model import Instance, Settings, parse
from wattshop.solver.kernels.archive import new_archive
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.paper.kernels.decoders import AMC
from wattshop.solver.searches.paper.kernels.evolution import (
    SHIFTS,
    evaluate,
    evolve,
    new_population,
    new_workbench,
)
from wattshop.solver.searches.paper.paper_search import recipe_of

_MIXES = ((0.9, 0.05, 0.05), (0.7, 0.15, 0.15), (0.5, 0.25, 0.25), (1, 0, 0), (0, 1, 0), (0, 0, 1))
_ABLATION_SHOPS = tuple(f"j20c5a{number}" for number in range(5, 11))
_SINGLE_MACHINE_SHOPS = tuple(f"j20c5a{number}" for number in range(1, 6))
_NO_TIME_LIMIT = 300
_PARTS = ("shifts", "mixes", "variants", "rivals")

_evaluate = njit(_nrt=False)(evaluate)


def main() -> None:
    parser = arguments(__doc__, seconds=300)
    parser.add_argument("--generations", type=int, default=2000, help="of the first three experiments")
    parser.add_argument("--parts", nargs="+", default=_PARTS, choices=_PARTS, help="what to measure")
    bench = Bench(parser)
    shops, generations = bench.chosen(bench.data.paper()), bench.options.generations
    parts: dict[str, Callable[[], list[Claim]]] = {
        "shifts": lambda: _shifts(shops, generations, bench.options.processes),
        "mixes": lambda: [_mixes(bench, shops, generations)],
        "variants": lambda: _variants(bench, [s for s in shops if s.name in _ABLATION_SHOPS], generations),
        "rivals": lambda: [_rivals(bench, [s for s in shops if s.name not in _SINGLE_MACHINE_SHOPS])],
    }
    claims = [claim for name in bench.options.parts for claim in parts[name]()]
    rows = ((claim, found, "yes" if holds else "**no**") for claim, found, holds in claims)
    report.table("The claims", ["Claim", "Measured", "Holds"], rows)


Claim = tuple[str, str, bool]


def _shifts(shops: Sequence[Shop], generations: int, processes: int) -> list[Claim]:
    """Decode the same chromosomes, the last population of a run, with each choice of shifts."""
    with ProcessPoolExecutor(processes) as pool:
        none, right, both = np.array(list(pool.map(_energy_by_shifts, shops, repeat(generations)))).T
    savings = {"right": 1 - right / none, "left": 1 - both / right}
    found = {
        name: f"on {(saved > 0).sum()} of {len(shops)}, by {saved.mean():.2%} on the mean"
        for name, saved in savings.items()
    }
    return [
        ("The right shift saves energy on all 20 shops", found["right"], bool((savings["right"] > 0).all())),
        ("The left shift saves more on 13", found["left"], (savings["left"] > 0).sum() >= 13),
    ]


def _energy_by_shifts(shop: Shop, generations: int) -> list[float]:
    flat, recipe = (
        FlatShop(parse(Instance, shop.instance())).flow_shop,
        recipe_of(Settings(algorithm="nsga2")),
    )
    population, bench = new_population(flat, recipe.size, new_rng(1)), new_workbench(flat, new_archive(flat))
    evolve(flat, recipe, population, bench, NEVER, generations)
    survivors = population.genes[population.slots[: population.state[0].used]]
    return [
        fmean(_evaluate(flat, each, AMC, recipe._replace(shifts=shifts), bench).energy for each in survivors)
        for shifts in SHIFTS.values()
    ]


def _mixes(bench: Bench, shops: Sequence[Shop], generations: int) -> Claim:
    results = {}
    for mix in _MIXES:
        shares = dict(zip(("amc", "ff", "ame"), mix, strict=True))
        settings = {"algorithm": "nsga2", "decoder_mix": shares, "max_generations": generations}
        name = "/".join(map(str, mix))
        results[name] = bench.run(shops, Wattshop(f"mix {name} {generations}", settings), _NO_TIME_LIMIT)
    ratios = {name: mean_ratio(each) for name, each in results.items()}
    title = f"Decoder mixes (AMC/FF/AME), {generations} generations"
    report.table(
        title, ["Mix", *ratios], [["Mean hypervolume ratio", *(f"{r:.3f}" for r in ratios.values())]]
    )
    best = max(ratios, key=ratios.__getitem__)
    return "The 0.9/0.05/0.05 mix beats the others", f"the best is {best}", best == next(iter(ratios))


def _variants(bench: Bench, shops: Sequence[Shop], generations: int) -> list[Claim]:
    variants: dict[str, Json] = {
        name: {"algorithm": name} for name in ("nsga2_basic", "nsga2_greedy", "nsga2")
    }
    variants["nsga2, genes by job"] = {"algorithm": "nsga2", "machine_genes": "job"}
    basic, greedy, full, _ = results = [
        bench.run(
            shops, Wattshop(f"{name} {generations}", each | {"max_generations": generations}), _NO_TIME_LIMIT
        )
        for name, each in variants.items()
    ]
    rows = [[shop.name, *(f"{ratio_of(shop, each[shop]):.3f}" for each in results)] for shop in shops]
    rows.append(["Mean", *(f"{mean_ratio(each):.3f}" for each in results)])
    report.table(f"Hypervolume ratio of the variants, {generations} generations", ["Shop", *variants], rows)

    def wins(one: Results, other: Results) -> int:
        return sum(ratio_of(shop, one[shop]) > ratio_of(shop, other[shop]) for shop in shops)

    over_greedy, over_basic, count = wins(full, greedy), wins(greedy, basic), len(shops)
    return [
        ("`nsga2` beats `nsga2_greedy`", f"on {over_greedy} of {count}", over_greedy == count),
        ("`nsga2_greedy` mostly beats `nsga2_basic`", f"on {over_basic} of {count}", 2 * over_basic > count),
    ]


def _rivals(bench: Bench, shops: Sequence[Shop]) -> Claim:
    solvers = NSGA2, NIW_PSO, EA_MOA
    results = dict(zip((each.name for each in solvers), bench.run_in_turn(shops, solvers), strict=True))
    counts = {shop: _points_on_pooled_front(shop, results) for shop in shops}
    rows = [[shop.name, *each] for shop, each in counts.items()]
    rows.append(["Mean hypervolume ratio", *(f"{mean_ratio(each):.3f}" for each in results.values())])
    title = f"Points on the pooled front, {bench.seconds:g} s, against the reconstructions"
    report.table(title, ["Shop", *results], rows)
    wins = sum(ours > max(rivals) for ours, *rivals in counts.values())
    claim = "`nsga2` has more points on the pooled front than NIW-PSO and EA-MOA on 14 of 15"
    return claim, f"on {wins} of {len(shops)}", 15 * wins >= 14 * len(shops)


def _points_on_pooled_front(shop: Shop, results: Mapping[str, Results]) -> list[int]:
    found = [{point for run in each[shop] for point in run.front} for each in results.values()]
    pooled = set(non_dominated(set().union(*found)))
    return [len(points & pooled) for points in found]


if __name__ == "__main__":
    main()
