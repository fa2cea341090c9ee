"""Shows that no job is lost or finished twice while processes are killed, and that memory stays flat.

python -m benchmarks.service_soak
"""

import random
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

import click
import httpx2
import psutil

from benchmarks.report import hardware
from tests.service.bodies import example
from tests.service.harness import Service, serving, until

IN_FLIGHT = 10
VICTIMS = {"work horse": 4, "worker": 2, "api": 2, "api pool": 1, "valkey": 2, "everything": 1}


def submit(service: Service, number: int) -> str:
    """Post as an MES does: again and again, with one Idempotency-Key, until it is accepted."""
    body = example(max_generations=None, time_limit=0.3, seed=number)

    def post() -> str | None:
        with suppress(httpx2.TransportError):
            response = service.http.post("/jobs", json=body, headers={"Idempotency-Key": str(number)})
            return response.json()["id"] if response.status_code == 202 else None
        return None

    return str(until(post))


def run_jobs(service: Service, count: int) -> Iterator[dict[str, Any]]:
    """Keep the workers busy, and yield each job as it ends."""
    open_ids: list[str] = []
    for number in range(count):
        open_ids.append(submit(service, number))
        if len(open_ids) > IN_FLIGHT:
            yield service.wait(open_ids.pop(0))
    yield from map(service.wait, open_ids)


def kill(service: Service, victim: str, rng: random.Random) -> None:
    if victim == "everything":
        service.kill()
        service.start()
        return
    worker = f"worker-{rng.randint(1, 2)}"
    if victim in ("work horse", "api pool"):
        rng.choice(service.child("api" if victim == "api pool" else worker).children(recursive=True)).kill()
    else:
        service.child(worker if victim == "worker" else victim).kill()


def kill_at_random(service: Service, pause: float, done: threading.Event, kills: Counter[str]) -> None:
    rng = random.Random(1)
    while not done.wait(rng.uniform(0.5, 1.5) * pause):
        [victim] = rng.choices(list(VICTIMS), list(VICTIMS.values()))
        # The victim may not be there just now.
        with suppress(psutil.NoSuchProcess, IndexError):
            kill(service, victim, rng)
            kills[victim] += 1


def longest_interruption(service: Service) -> float:
    """Return the most seconds between two starts of one job. Jobs are short, so that is its recovery."""
    latest: dict[str, datetime] = {}
    longest = 0.0
    for entry in service.logged("job started"):
        moment = datetime.fromisoformat(entry["time"])
        longest = max(longest, (moment - latest.get(entry["job_id"], moment)).total_seconds())
        latest[entry["job_id"]] = moment
    return longest


def soak(count: int, pause: float) -> bool:
    kills: Counter[str] = Counter()
    with serving(workers=2) as service:
        done = threading.Event()
        killer = threading.Thread(target=kill_at_random, args=(service, pause, done, kills))
        killer.start()
        try:
            jobs = list(run_jobs(service, count))
        finally:
            done.set()
            killer.join()
        metrics = service.ready().metrics()
        solved = [job for job in jobs if job["status"] == "finished"]
        with_result = sum(
            service.http.get(f"/jobs/{job['id']}/schedules/balanced").is_success for job in solved
        )
        finishes = Counter(entry["job_id"] for entry in service.logged("job finished"))
        twice = max(
            sum(n > 1 for n in finishes.values()), metrics["wattshop_jobs_finished_total"] - len(solved)
        )
        stored = metrics["wattshop_jobs_submitted_total"]
        print(f"{kills.total()} kills: {dict(kills)}")
        print(f"{count} jobs posted, {stored:.0f} stored, {with_result} finished with a schedule")
        print(f"{count - len(solved)} failed after three crashes, {twice:.0f} finished twice")
        print(f"{sum(job['attempts'] > 1 for job in jobs)} were interrupted")
        print(f"longest time between two starts of a job: {longest_interruption(service):.1f} s")
    return (stored, with_result, twice) == (count, len(solved), 0)


def memory(count: int) -> None:
    """Run without kills, since a restart would hide a leak."""
    with serving(workers=2) as service:
        api = service.child("api")
        groups = {
            "serve": [service.process],
            "api": [api],
            "api pool": api.children(),
            "workers": [service.child("worker-1"), service.child("worker-2")],
            "valkey": [service.child("valkey")],
        }
        print("\nResident MB, without kills (Valkey holds the results)")
        print("".join(f"{name:>10}" for name in ("jobs", *groups)))
        for number, job in enumerate(run_jobs(service, count), 1):
            service.get(f"/jobs/{job['id']}/schedules/balanced/gantt")
            if number % max(1, count // 5) == 0:
                sizes = (sum(each.memory_info().rss for each in group) / 1e6 for group in groups.values())
                print(f"{number:10}" + "".join(f"{size:10.1f}" for size in sizes))


@click.command(help=__doc__)
@click.option("--jobs", default=500, show_default=True)
@click.option("--pause", default=6.0, show_default=True, help="Mean seconds between kills.")
def main(jobs: int, pause: float) -> None:
    print(hardware())
    started = time.monotonic()
    sound = soak(jobs, pause)
    print(f"took {time.monotonic() - started:.0f} s")
    memory(jobs)
    if not sound:
        raise click.ClickException("a job was lost, doubled or finished twice")


if __name__ == "__main__":
    main()
