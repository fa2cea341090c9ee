"""100 to 1,000 jobs x 10 stages x 5 machines: the cost of an evaluation, and the largest shop over HTTP."""

import json
import random
from pathlib import Path

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Json, Shop
from benchmarks.over_http import as_a_job
from benchmarks.solvers import NSGA2, NSGA2_LS
from benchmarks.summaries import Results, mean_rate

_JOBS, _STAGES, _MACHINES = (100, 300, 1000), 10, 5


def main() -> None:
    bench = Bench(arguments(__doc__, seeds=1))
    sizes = {_drawn(jobs, bench.options.results / "drawn"): jobs for jobs in _JOBS}
    shops = bench.chosen(sizes)
    results = {solver.name: bench.run(shops, solver) for solver in (NSGA2_LS, NSGA2)}
    report.table(
        f"Scale, {bench.seconds:g} s",
        [
            "Jobs",
            "Algorithm",
            "First front, s",
            "Whole run, s",
            "Points",
            "An evaluation, µs",
            "An operation, ns",
        ],
        (
            (
                f"{sizes[shop]:,}",
                f"`{name}`",
                f"{max(run.history[0][0] for run in runs):.2f}",
                f"{max(run.elapsed for run in runs):.2f}",
                len(runs[0].front),
                f"{1e6 / mean_rate(runs):.1f}",
                f"{1e9 / mean_rate(runs) / (sizes[shop] * _STAGES):.1f}",
            )
            for name, each in results.items()
            for shop, runs in each.items()
        ),
    )
    growth = [_growth(name, each, sizes) for name, each in results.items()]
    report.targets([*as_a_job(bench.outside, shops[-1].instance(), bench.seconds, 2), *growth])


def _drawn(jobs: int, folder: Path) -> Shop:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"j{jobs}.json"
    path.write_text(json.dumps(drawn_shop(jobs, _STAGES, _MACHINES)))
    return Shop(path, "drawn")


def drawn_shop(jobs: int, stages: int, machines: int) -> Json:
    """Draw a shop with the paper's ranges of time and power."""
    draw = random.Random(jobs).randint
    layout = [[f"S{stage}M{machine}" for machine in range(machines)] for stage in range(stages)]

    def machine(name: str) -> Json:
        return {"id": name, "standby_power": draw(1, 5), "switch_energy": draw(20, 30)}

    def options() -> list[Json]:
        return [
            {"machine": name, "time": draw(10, 30), "power": draw(5, 10)}
            for names in layout
            for name in names
        ]

    return {
        "stages": [{"id": f"S{s}", "machines": list(map(machine, names))} for s, names in enumerate(layout)],
        "jobs": [{"id": f"J{job}", "options": options()} for job in range(jobs)],
    }


def _growth(name: str, results: Results, sizes: dict[Shop, int]) -> report.Target:
    small, large = min(results, key=sizes.__getitem__), max(results, key=sizes.__getitem__)
    cost, size = mean_rate(results[small]) / mean_rate(results[large]), sizes[large] / sizes[small]
    work = f"An evaluation of `{name}`, {sizes[small]:,} to {sizes[large]:,} jobs"
    return work, f"near linear: at most {2 * size:g} times the cost", f"{cost:.1f} times", cost <= 2 * size


if __name__ == "__main__":
    main()
