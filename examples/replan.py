"""Plan a day on a running Wattshop; at noon a machine breaks and a rush order arrives, so plan again.

    python examples/replan.py

It reads WATTSHOP_URL and WATTSHOP_KEY as client.py does. docs/replanning.md explains each step.
"""

import json
import sys
import time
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


def solve(path: str, body: Json) -> str:
    """Post a request for a solve job, and return the job's path once it has finished."""
    job = call(path, json.dumps(body).encode())
    while job["status"] in ("queued", "running"):
        time.sleep(0.2)
        job = call(f"/jobs/{job['id']}")
    if job["status"] != "finished":
        sys.exit(f"The job is {job['status']}: {job['error']}")
    return f"/jobs/{job['id']}"


def summary(schedule: Json) -> str:
    end = max(datetime.fromisoformat(job["end_at"]) for job in schedule["jobs"])
    return f"done at {end:%H:%M}, {schedule['energy']:.0f} kWh, {schedule['tardiness']:g} minutes late"


def main() -> None:
    shop = morning_shop()
    morning = solve("/jobs", {"instance": shop, "settings": {"max_generations": 60, "seed": 1}})
    followed = call(f"{morning}/schedules/balanced")
    print(f"Morning plan: {summary(followed)}")

    news = {
        "schedule": followed["id"],
        "now": at("12:00"),
        "downtime": [{"machine": BROKEN, "start": at("12:00"), "end": at("14:00")}],
        "add_jobs": [{"id": "rush", "options": shop["jobs"][0]["options"], "due": at("14:30")}],
    }
    noon = solve(f"{morning}/replan", news)

    print(f"That plan, mended: {summary(call(f'{noon}/schedules/baseline'))}")
    chosen = call(f"{noon}/schedules/balanced")
    print(f"New plan: {summary(chosen)}")
    print("It moves {start} operations in time, and {machine} to another machine".format(**chosen["changes"]))


if __name__ == "__main__":
    main()
