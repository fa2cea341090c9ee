"""How long a real service takes to evaluate a plan under a price, and to make its downloads."""

import json
import math
import random
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import datetime, timedelta
from statistics import median

from benchmarks import report
from benchmarks.data import Json
from benchmarks.large_plant import drawn_plant
from tests.service.harness import Service, serving

_START = datetime.fromisoformat("2027-03-01T06:00:00+01:00")
_QUARTER = timedelta(minutes=15)
_DOWNLOADS = ("", "/gantt", "/gantt.svg", "/dispatch.csv", "/dispatch.xlsx", "/dispatch.xlsx?detail=full")


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="calls of each route; the median counts")
    repeats = parser.parse_args().repeats
    print(f"`python -m benchmarks.answers` on {report.hardware()}.")
    with serving() as service:
        report.targets(list(_targets(service, repeats)))


def priced_plant(orders: int, days: int) -> Json:
    """Return a plant with many late orders, and a price for each quarter hour of so many days."""
    rng, plant = random.Random(1), drawn_plant(orders, 0.9, 1)
    for number, job in enumerate(plant["jobs"]):
        job["metadata"] = {"item": f"Part {number % 97}", "quantity": 10 + number % 13, "customer": "Works"}
    periods = [
        {
            "start": (_START + k * _QUARTER).isoformat(),
            "end": (_START + (k + 1) * _QUARTER).isoformat(),
            "value": round(0.2 + 0.06 * math.sin(k * math.tau / 48) + rng.gauss(0, 0.02), 5),
        }
        for k in range(96 * days)
    ]
    clock = {"start_time": _START.isoformat(), "time_zone": "Europe/Berlin"}
    return plant | clock | {"price": {"default": 0.2, "periods": periods}}


def _targets(service: Service, repeats: int) -> Iterator[report.Target]:
    def timed(work: str, seconds: float, path: str, body: Json | None = None) -> report.Target:
        content, times = body and json.dumps(body), []
        before = _cpu_seconds(service)
        for _ in range(repeats):
            sent = time.perf_counter()
            service.http.request("POST" if body else "GET", path, content=content).raise_for_status()
            times.append(time.perf_counter() - sent)
        cpu = (_cpu_seconds(service) - before) / repeats
        return work, f"{seconds:g} s", f"{median(times):.2f} s ({cpu:.2f} s of CPU)", median(times) <= seconds

    plan = _planned(service, priced_plant(200, 3 * 365))
    for ending in _DOWNLOADS:
        yield timed(f"200 orders, three years of prices: `/schedules/{{sid}}{ending}`", 1, plan + ending)
    shop = plan.removesuffix("/schedules/baseline") + "/instance.xlsx"
    yield timed("200 orders, three years of prices: `/instance.xlsx`, which holds them all", 1, shop)
    body = {"instance": priced_plant(200, 14), "operations": service.get(plan)["operations"]}
    yield timed("200 orders, two weeks of prices: `/evaluate`", 1, "/evaluate", body)
    plan = _planned(service, priced_plant(2000, 90))
    yield timed("2,000 orders: the full dispatch workbook", 5, plan + _DOWNLOADS[-1])


def _planned(service: Service, instance: Json) -> str:
    """Return the path of a plan. The baseline is the same on every machine, however fast."""
    job_id = service.submit({"instance": instance, "settings": {"time_limit": 0.1}})
    service.wait(job_id)
    return f"/jobs/{job_id}/schedules/baseline"


def _cpu_seconds(service: Service) -> float:
    """Of the API and the tasks that have ended. A task's process outlives its answer by a moment."""
    time.sleep(0.2)
    api = service.child("api")
    return float(sum(sum(each.cpu_times()[:4]) for each in (api, *api.children())))


if __name__ == "__main__":
    main()
