"""100 to 1,000 jobs x 10 stages x 5 machines: the cost of an evaluation, and the largest shop over HTTP."""

import json
import random
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import psutil

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Data, Json, Shop
from benchmarks.solvers import NSGA2, NSGA2_LS
from benchmarks.summaries import Results, mean_rate
from tests.service.harness import ENDED, serving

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
    report.targets([*_as_a_job(bench.data, shops[-1].instance(), bench.seconds), *growth])


def _drawn(jobs: int, folder: Path) -> Shop:
    """Draw a shop with the paper's ranges of time and power."""
    draw = random.Random(jobs).randint
    layout = [[f"S{stage}M{machine}" for machine in range(_MACHINES)] for stage in range(_STAGES)]

    def machine(name: str) -> Json:
        return {"id": name, "standby_power": draw(1, 5), "switch_energy": draw(20, 30)}

    def options() -> list[Json]:
        return [
            {"machine": name, "time": draw(10, 30), "power": draw(5, 10)}
            for names in layout
            for name in names
        ]

    instance = {
        "stages": [{"id": f"S{s}", "machines": list(map(machine, names))} for s, names in enumerate(layout)],
        "jobs": [{"id": f"J{job}", "options": options()} for job in range(jobs)],
    }
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"j{jobs}.json"
    path.write_text(json.dumps(instance))
    return Shop(path, "drawn")


def _growth(name: str, results: Results, sizes: dict[Shop, int]) -> report.Target:
    small, large = min(results, key=sizes.__getitem__), max(results, key=sizes.__getitem__)
    cost, size = mean_rate(results[small]) / mean_rate(results[large]), sizes[large] / sizes[small]
    work = f"An evaluation of `{name}`, {sizes[small]:,} to {sizes[large]:,} jobs"
    return work, f"near linear: at most {2 * size:g} times the cost", f"{cost:.1f} times", cost <= 2 * size


def _as_a_job(data: Data, instance: Json, seconds: float) -> list[report.Target]:
    """Post the shop to a real service, and watch its front and its worker's memory every 50 ms."""
    with serving() as service:
        job_id = service.submit(
            {"instance": instance, "settings": {"time_limit": seconds, "stall_limit": None}}
        )
        accepted, first_front, peak = time.monotonic(), None, 0
        worker = service.child("worker-1")
        while True:
            job = service.get(f"/jobs/{job_id}")
            if first_front is None and service.get(f"/jobs/{job_id}/front")["points"]:
                first_front = time.monotonic() - accepted
            if job["status"] in ENDED:
                break
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [worker, *worker.children()]))
            time.sleep(0.05)
        if job["status"] != "finished" or first_front is None:
            raise RuntimeError(f"the job is {job['status']}: {job['error']}")
        for name in ("fastest", "balanced", "greenest"):
            data.check(instance, service.get(f"/jobs/{job_id}/schedules/{name}"))
    solved = job["progress"]["elapsed"]
    ran = (
        datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["started_at"])
    ).total_seconds()
    work = f"{len(instance['jobs']):,} jobs, over HTTP"
    return [
        (work, "first front within 2 s", f"{first_front:.2f} s after the 202", first_front <= 2),
        (
            work,
            f"limit of {seconds:g} s kept, within 0.25 s",
            f"{solved:.2f} s solving, {ran:.2f} s in all",
            solved <= seconds + 0.25,
        ),
        (work, "worker under 1 GB", f"{peak / 1e6:.0f} MB with its work horse", peak < 1e9),
    ]


if __name__ == "__main__":
    main()
