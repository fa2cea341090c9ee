"""Plan a day on a running Wattshop; at noon a machine breaks and a rush order arrives, so plan again.

    python examples/replan.py

It reads WATTSHOP_URL and WATTSHOP_KEY as client.py does. docs/replanning.md explains each step.
"""

import json
import sys
import time
from copy import deepcopy
from datetime import datetime
from pathlib import Path
from typing import Any

from client import call

Json = dict[str, Any]

BROKEN = "mill-5ax"


def at(clock: str) -> str:
    return f"2027-03-01T{clock}:00+01:00"


def morning_shop() -> Json:
    """Return the example shop with two batches of each part, all due in the evening."""
    shop: Json = json.loads(Path(__file__).with_name("shop.json").read_bytes())["instance"]
    shop["start_time"] = at("08:00")
    shop["jobs"] = [
        {"id": f"{part['id']}-{batch}", "options": part["options"], "due": at("20:00")}
        for part in shop["jobs"]
        for batch in (1, 2)
    ]
    return shop


def noon_shop(morning: Json, schedule: Json) -> Json:
    """Return the shop as it stands at noon, if all went to plan until the breakdown."""
    shop, noon = deepcopy(morning), datetime.fromisoformat(at("12:00"))
    jobs = {job["id"]: job for job in shop["jobs"]}
    machines = {machine["id"]: machine for stage in shop["stages"] for machine in stage["machines"]}

    shop["now"] = at("12:00")
    machines[BROKEN]["downtime"] = [{"start": at("12:00"), "end": at("14:00")}]
    for operation in schedule["operations"]:
        start, end = (datetime.fromisoformat(operation[key]) for key in ("start_at", "end_at"))
        cut_short = operation["machine"] == BROKEN and end > noon
        if start < noon and not cut_short:
            fixed = {"machine": operation["machine"], "start": operation["start_at"]}
            jobs[operation["job"]].setdefault("fixed", []).append(fixed)
    shop["jobs"].append({"id": "rush", "options": jobs["shaft-1"]["options"], "due": at("14:30")})
    return shop


def plan(shop: Json, **settings: Any) -> Json:
    """Solve a shop, and return its balanced schedule."""
    job = call("/jobs", json.dumps({"instance": shop, "settings": {"time_limit": 2, **settings}}).encode())
    while job["status"] in ("queued", "running"):
        time.sleep(0.2)
        job = call(f"/jobs/{job['id']}")
    if job["status"] != "finished":
        sys.exit(f"The job is {job['status']}: {job['error']}")
    schedule: Json = call(f"/jobs/{job['id']}/schedules/balanced")
    return schedule


def violations(shop: Json, schedule: Json) -> list[Json]:
    body = {"instance": shop, "operations": schedule["operations"]}
    found: list[Json] = call("/evaluate", json.dumps(body).encode())["violations"]
    return found


def finish(operations: list[Json]) -> str:
    return f"{max(datetime.fromisoformat(operation['end_at']) for operation in operations):%H:%M}"


def summary(schedule: Json) -> str:
    late = f"{schedule['tardiness']:g} minutes late"
    return f"done at {finish(schedule['operations'])}, {schedule['energy']:.0f} kWh, {late}"


def main() -> None:
    morning = morning_shop()
    first = plan(morning)
    print(f"Morning plan: {summary(first)}")

    noon = noon_shop(morning, first)
    second = plan(noon, initial_schedules=[first])
    print(f"At noon, {sum(len(job.get('fixed', [])) for job in noon['jobs'])} operations are done or running")
    print(f"The morning plan now has {len(violations(noon, first))} violations")
    print(f"New plan: {summary(second)}, {len(violations(noon, second))} violations")
    rush = [operation for operation in second["operations"] if operation["job"] == "rush"]
    print(f"The rush order is done at {finish(rush)}")


if __name__ == "__main__":
    main()
