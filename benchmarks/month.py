"""Re-plans a plant of 300 orders from a fresh export every morning for a month, through a real service.

Each export lacks the finished work, and has as many new orders as have ended, a breakdown and an hour of
overtime. It also repeats every period that the service last gave back, as a kept shop does. The next
day's prices come with it. Days 2 and 30 are timed again at the end, in turn, and the best time counts.
"""

import json
import random
import time
from argparse import ArgumentDefaultsHelpFormatter, ArgumentParser
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import psutil

from app.store import JobStore
from benchmarks import report
from benchmarks.checker import Checker, Outside
from benchmarks.data import OWN, Json
from tests.exports import export_at
from tests.service.harness import Service, serving
from wattshop.judge import Judge
from wattshop.model import Instance, parse
from wattshop.model.schedule import GivenSchedule

START = datetime.fromisoformat("2027-02-01T06:00:00+01:00")
DAY, DAYS, ORDERS, REPEATS = 1440, 30, 300, 3


class Day(NamedTuple):
    """A job, the seconds from its post to its end, those of the service's CPU, and its bytes in Redis.

    `fixed` are those bytes without the front's plans, whose number depends on the day's news.
    """

    id: str
    seconds: float
    cpu: float
    stored: int
    fixed: int


def at(day: int, minutes: float = 0) -> str:
    """Day 1 begins at `START`."""
    return (START + timedelta(days=day - 1, minutes=minutes)).isoformat()


def plant() -> Json:
    """Return the plant with a clock, and with its nights as a calendar so that they never run out."""
    shop: Json = json.loads((OWN / "plants" / "p300tight.json").read_bytes())
    for machine in (machine for stage in shop["stages"] for machine in stage["machines"]):
        if machine.pop("downtime", None):
            machine["calendar"] = "days"
    calendar = {"id": "days", "shifts": [{"start": "06:00", "end": "22:00"}]}
    return shop | {"start_time": START.isoformat(), "calendars": [calendar], "currency": "EUR"}


def prices(day: int, rng: random.Random) -> list[Json]:
    return [
        {"start": at(day, minute), "end": at(day, minute + 15), "value": round(rng.uniform(0.05, 0.35), 4)}
        for minute in range(0, DAY, 15)
    ]


def news(day: int, instance: Json, schedule: Json, pool: list[Json], rng: random.Random) -> Json:
    """Return the re-plan for a morning, after a day that went as planned."""
    shop = parse(Instance, instance)
    plan = Judge(shop).plan(parse(GivenSchedule, {"operations": schedule["operations"]}).operations)[0]
    export = export_at(shop, plan, DAY)
    for k, like in enumerate(rng.sample(pool, ORDERS - len(export["jobs"]))):
        # The first is a rush order, due before it can be done, so that every day has something to search for.
        lead = rng.randint(9, 13)
        dates = (
            {"release": at(day + lead - 3), "due": at(day + lead, 960)} if k else {"release": 0, "due": 60}
        )
        export["jobs"].append(like | dates | {"id": f"{day}-{k}"})
    broken = rng.choice(rng.choice(export["stages"])["machines"])
    broken["downtime"].append({"start": at(day, 120), "end": at(day, 360)})
    export["calendars"][0]["open"].append({"start": at(day, 960), "end": at(day, 1020)})
    return {"schedule": schedule["id"], "instance": export, "price": {"periods": prices(day + 1, rng)}}


def cpu_seconds(service: Service) -> float:
    total = 0.0
    for process in service.family():
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def run(service: Service, path: str, body: Json) -> Day:
    content, cpu, posted = json.dumps(body), cpu_seconds(service), time.time()
    response = service.http.post(path, content=content)
    if response.status_code != 202:
        raise RuntimeError(response.text)
    job = service.wait(response.json()["id"])
    if job["status"] != "finished":
        raise RuntimeError(f"the job is {job['status']}: {job['error']}")
    seconds = datetime.fromisoformat(job["finished_at"]).timestamp() - posted
    results = JobStore(service.redis_url).results(job["id"])
    assert results is not None
    front, instance, settings, plans = results
    fixed = sum(map(len, [json.dumps(job), instance, settings]))
    stored = fixed + sum(map(len, [front.model_dump_json(), *plans.values()]))
    return Day(job["id"], seconds, cpu_seconds(service) - cpu, stored, fixed)


def month(service: Service, seed: int, generations: int, outside: Outside | None) -> list[report.Target]:
    rng, shop = random.Random(seed), plant()
    shop["price"] = {"default": 0.2, "periods": prices(1, rng) + prices(2, rng)}
    settings = {"max_generations": generations, "seed": seed, "threads": 1, "stall_limit": None}
    requests = {1: ("/jobs", {"instance": shop, "settings": settings})}
    rows = []
    for day in range(1, DAYS + 1):
        done = run(service, *requests[day])
        path = f"/jobs/{done.id}"
        instance, front = service.get(f"{path}/instance"), service.front(done.id)
        check = Checker(instance, outside)
        names = ["baseline", *(point["id"] for point in front["points"])]
        schedules = {name: service.get(f"{path}/schedules/{name}") for name in names}
        for schedule in schedules.values():
            check(schedule)
        followed = schedules[front["named"]["fastest"]]
        body = news(day + 1, instance, followed, shop["jobs"], rng)
        requests[day + 1] = f"{path}/replan", body | {"settings": {"objectives": ["tardiness", "moves"]}}
        sizes = len(followed["operations"]), len(instance["price"]["periods"]), len(front["points"])
        figures = followed.get("moves", ""), f"{followed['tardiness']:,.0f}"
        rows.append((day, *sizes, *figures, f"{done.seconds:.2f}", f"{done.cpu:.2f}", f"{done.stored:,}"))
    header = ["Day", "Operations", "Prices", "Points", "Moves", "Tardiness", "Seconds", "CPU", "Bytes"]
    report.table(f"Seed {seed}", header, rows)

    again = [[run(service, *requests[day]) for day in (2, DAYS)] for _ in range(REPEATS)]
    targets = []
    for field, name, style in (
        ("seconds", "time", ".2f"),
        ("cpu", "CPU time", ".2f"),
        ("stored", "stored size", ","),
        ("fixed", "stored size without the front", ","),
    ):
        early, late = (min(getattr(each, field) for each in runs) for runs in zip(*again, strict=True))
        measured = f"{late:{style}} against {early:{style}}: {late / early:.2f} times"
        targets.append(
            (f"Seed {seed}", f"{name} on day 30 within 1.2 times day 2's", measured, late <= 1.2 * early)
        )
    return targets


def main() -> None:
    parser = ArgumentParser(description=__doc__, formatter_class=ArgumentDefaultsHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="a month for each")
    parser.add_argument("--generations", type=int, default=3, help="of each day's search")
    parser.add_argument("--checker", type=Path, help="a script that checks the schedules too")
    options = parser.parse_args()
    outside = Outside(options.checker) if options.checker else None
    print(report.hardware())
    with serving() as service:
        targets = [
            row for seed in options.seeds for row in month(service, seed, options.generations, outside)
        ]
    report.targets(targets)


if __name__ == "__main__":
    main()
