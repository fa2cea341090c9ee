"""Times one key's requests while another floods the queue and uploads the slowest legal files, and shows
what the largest requests cost in memory.

python -m benchmarks.service_sharing
"""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from itertools import cycle

import click
import httpx2
import psutil

from app.config import Limits
from benchmarks.report import hardware
from benchmarks.service_latency import large_body, summary
from tests.service.bodies import example, slow_workbook
from tests.service.harness import ENDED, Service, serving, until

LIMITS = Limits()
CONVERT = "/instances/convert"
DOWNLOADS = ("", "/dispatch.csv", "/dispatch.xlsx", "/gantt", "/gantt.svg")


def slowest_files() -> dict[str, tuple[str, bytes]]:
    """Return files just inside the limits, each with its route."""
    unpacked = 4 * LIMITS.max_body_bytes - 100_000
    rows = (f"{j},s{m // 10},m{m},{(j + m) % 99 + 1},5\n" for j in range(5000) for m in range(200))
    return {
        "workbook of formatted cells": (CONVERT, slow_workbook(b'<c s="0"/>', unpacked)),
        "workbook of empty values": (CONVERT, slow_workbook(unpacked=unpacked)),
        "CSV of a million options": (CONVERT, "".join(["job,stage,machine,time,power\n", *rows]).encode()),
        "JSON job": ("/jobs", large_body(5000, stages=12)[:-1] + b', "settings": {"time_limit": 10}}'),
    }


def short_job() -> dict[str, object]:
    body: dict[str, object] = example(max_generations=None, time_limit=0.5)
    return body


def flood(send: Callable[[], httpx2.Response], done: threading.Event) -> Counter[int]:
    statuses: Counter[int] = Counter()
    with suppress(httpx2.TransportError):
        while (response := send()) and not done.is_set():
            statuses[response.status_code] += 1
    return statuses


def overtaken(service: Service, job_id: str) -> tuple[int, float]:
    """Return how many jobs started between a job's acceptance and its own start, and the seconds between."""
    [accepted], starts = service.logged("job accepted", job_id=job_id), service.logged("job started")
    [own] = (entry["time"] for entry in starts if entry["job_id"] == job_id)
    waited = datetime.fromisoformat(own) - datetime.fromisoformat(accepted["time"])
    return sum(accepted["time"] < entry["time"] < own for entry in starts), waited.total_seconds()


def share(files: dict[str, tuple[str, bytes]], seconds: float) -> None:
    with serving(api_keys="flood:f,mes:m") as service, ThreadPoolExecutor(16) as threads:
        service.http.timeout = None
        mes, done = service.caller("m"), threading.Event()
        theirs = service.wait(service.submit(short_job()))["id"]
        ours = mes.wait(mes.submit(short_job()))["id"]
        while service.http.post("/jobs", json=short_job()).status_code == 202:
            pass
        print(f"the other key has {service.metrics()['wattshop_queue_depth']:.0f} jobs queued")
        sends = [partial(service.http.post, path, content=body) for path, body in files.values()] * 2
        sends += [partial(service.http.get, f"/jobs/{theirs}/schedules/balanced/dispatch.xlsx")] * 3
        floods = [threads.submit(flood, send, done) for send in sends]

        jobs: list[str] = []
        downloads, posts, endings = [], [], cycle(DOWNLOADS)
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            if not jobs or mes.get(f"/jobs/{jobs[-1]}")["status"] in ENDED:
                sent = time.perf_counter()
                jobs.append(mes.submit(short_job()))
                posts.append(time.perf_counter() - sent)
            sent = time.perf_counter()
            mes.http.get(f"/jobs/{ours}/schedules/balanced{next(endings)}").raise_for_status()
            downloads.append(time.perf_counter() - sent)
            time.sleep(0.1)
        mes.wait(jobs[-1])
        done.set()
        # The uploads that still wait would take minutes.
        service.process.terminate()
        ahead, waits = zip(*(overtaken(service, job_id) for job_id in jobs), strict=True)
        print(f"a download: {summary(downloads)}")
        print(f"a POST: {summary(posts)}")
        print(f"from the 202 to the start: {summary(list(waits))}")
        print(f"jobs that started in between, and how often: {dict(Counter(ahead))}")
        print(f"the other key's answers: {dict(sum((each.result() for each in floods), Counter()))}")


def megabytes(processes: list[psutil.Process]) -> float:
    """Return resident memory, with each shared page divided among its users."""
    total = 0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss
    return total / 1e6


@contextmanager
def peak(what: str, processes: Callable[[], list[psutil.Process]]) -> Iterator[None]:
    done, sizes, began = threading.Event(), [0.0], time.monotonic()

    def sample() -> None:
        while not done.wait(0.1):
            for process in processes():
                with suppress(psutil.NoSuchProcess):
                    sizes.append(process.memory_info().rss / 1e6)

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield
    finally:
        done.set()
        sampler.join()
    print(f"{what}: {time.monotonic() - began:.1f} s, at most {max(sizes):.0f} MB")


def sizes(files: dict[str, tuple[str, bytes]]) -> None:
    with serving(threads=2) as service:
        service.http.timeout = None
        api, worker = service.child("api"), service.child("worker-1")

        def report(when: str) -> None:
            until(lambda: not service.tasks())
            front = megabytes([service.process, api, *api.children()])
            print(
                f"{when}: serve, the API and its pool {front:.0f} MB, the worker {megabytes([worker]):.0f} MB"
            )

        report("idle")
        for name, (path, body) in files.items():
            with peak(f"reading a {name}, {len(body) / 1e6:.1f} MB", service.tasks):
                response = service.http.post(path, content=body).raise_for_status()
        job = response.headers["location"]
        with peak("solving that job", worker.children):
            service.wait(response.json()["id"])
        with peak("rendering its Gantt data", service.tasks):
            service.get(f"{job}/schedules/balanced/gantt")
        service.http.delete(job)
        report("once it is deleted")
        with peak("the API, under twenty abandoned posts of it", lambda: [api]):
            for _ in range(20):
                service.begin_post(path, body).close()
        report("after them")


@click.command(help=__doc__)
@click.option("--seconds", default=90.0, show_default=True, help="How long the flood lasts.")
def main(seconds: float) -> None:
    print(hardware())
    files = slowest_files()
    sizes(files)
    share(files, seconds)


if __name__ == "__main__":
    main()
