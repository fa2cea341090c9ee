"""Holds the product to the outside checker: the solver's schedules, the judge's verdicts and the records."""

import json
import math
from collections import Counter

from benchmarks import record_book, report
from benchmarks.checker import Checker, Outside
from benchmarks.command import Bench, arguments
from benchmarks.data import Data, Json
from benchmarks.solvers import Wattshop
from tests.plans import FIGURES, VERDICTS, shop_and_plans
from tests.shops import priced, random_shop
from wattshop.bounds import lower_bounds
from wattshop.judge import Judge
from wattshop.model import Instance, parse
from wattshop.model.schedule import GivenOperation

_ALGORITHMS = [Wattshop(name) for name in ("nsga2_ls", "nsga2", "nsga2_greedy", "nsga2_basic")]


def main() -> None:
    """Print what was checked. The first disagreement ends the run with an error."""
    parser = arguments(__doc__, seconds=0.3, seeds=1)
    parser.add_argument("--random-shops", type=int, default=2000, help="shops on which the two judges meet")
    parser.add_argument("--record", type=int, metavar="SHOPS", help="only store verdicts for the tests")
    bench = Bench(parser)
    data, outside = bench.data, bench.outside
    if outside is None:
        parser.error("this needs DATA_DIR, with check_schedule.py beside it")
    if bench.options.record:
        drawn = map(shop_and_plans, range(bench.options.record))
        lines = (json.dumps([outside.figures(shop, each) for each in plans]) + "\n" for shop, plans in drawn)
        VERDICTS.write_text("".join(lines))
        return
    plants = [shop for shop in data.makespan() if shop.group == "plant_cases"]
    shops = bench.chosen([*data.energy(), *data.li_energy(), *plants])
    rows = []
    for solver in _ALGORITHMS:
        count = sum(len(run.figures) for runs in bench.run(shops, solver).values() for run in runs)
        rows.append((f"Schedules of `{solver.name}` on {len(shops)} shops accepted", count))
    rows += _compare_judges(outside, bench.options.random_shops).items()
    rows.append(
        (
            "Schedules of all four on random constrained shops accepted",
            _solve_random(outside, bench.options.random_shops // 20),
        )
    )
    rows.append(("Records accepted", _check_records(data, outside)))
    rows.append(("Known results that the bounds do not exceed", _check_bounds(data)))
    report.table("Conformance with check_schedule.py", ["Check", "Count"], ((a, f"{b:,}") for a, b in rows))


def _compare_judges(outside: Outside, shops: int) -> Counter[str]:
    counts: Counter[str] = Counter()
    for seed in range(shops):
        instance, plans = shop_and_plans(seed)
        judge = Judge(parse(Instance, instance))
        for operations in plans:
            counts.update(_compare(outside, judge, instance, operations))
    return counts


def _compare(outside: Outside, judge: Judge, instance: Json, operations: list[Json]) -> list[str]:
    ours = judge.evaluate([parse(GivenOperation, each) for each in operations])
    theirs = outside.figures(instance, operations)
    if theirs is None and not ours.feasible:
        return ["Broken plans that both judges refuse"]
    if theirs and ours.retimed:
        figures = (getattr(ours, name) for name in FIGURES)
        pairs = zip((each for each in figures if each is not None), theirs, strict=True)
        if all(math.isclose(a, b, rel_tol=1e-6, abs_tol=2e-5) for a, b in pairs):
            outside.check(instance, ours.retimed.model_dump(mode="json"))
            return ["Feasible plans that both judges score alike", "Retimed plans accepted"]
    raise SystemExit(f"the judge says {ours!r}, the checker {theirs}, of {operations} in {instance}")


def _solve_random(outside: Outside, shops: int) -> int:
    count = 0
    for seed in range(shops):
        instance = random_shop(seed, jobs=8, stages=3, machines=3)
        instance = priced(instance, seed) if seed % 2 else instance
        check = Checker(instance, outside)
        for solver in _ALGORITHMS:
            count += len([check(each) for each in solver(instance, 0.02, seed, 1).schedules])
    return count


def _check_records(data: Data, outside: Outside) -> int:
    count = 0
    for shop in [*data.energy(), *data.makespan()]:
        instance = shop.instance()
        for record in record_book.read(shop):
            if not record_book.beats_the_reference(
                shop, Checker(instance, outside)(record_book.unpacked(instance, record))[1:]
            ):
                raise SystemExit(f"a record of {shop.name} does not beat its reference")
            count += 1
    return count


def _check_bounds(data: Data) -> int:
    count = 0
    for shop in [*data.energy(), *data.exact(), *data.makespan()]:
        bounds = lower_bounds(parse(Instance, shop.instance()))
        for makespan, energy in shop.reference or [(shop.best_makespan or math.inf, math.inf)]:
            if bounds.makespan > makespan or bounds.energy > energy:
                raise SystemExit(f"the bounds of {shop.name}, {bounds}, exceed a known result")
            count += 1
    return count


if __name__ == "__main__":
    main()
