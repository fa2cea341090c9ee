"""Times the start of a solve on a warm worker, and status polls on a busy service.

python -m benchmarks.service_latency
"""

import asyncio
import json
import multiprocessing
import random
import re
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime

import click
import numpy as np
import uvloop

from benchmarks.report import hardware
from tests.service.bodies import endless, example, has_front
from tests.service.harness import Service, serving

CLIENTS = 50


def summary(seconds: list[float]) -> str:
    median, p99, most = np.percentile(seconds, [50, 99, 100]) * 1000
    return f"median {median:.1f} ms, p99 {p99:.1f} ms, most {most:.1f} ms, of {len(seconds)}"


def start_delay(service: Service) -> float:
    """Return the seconds from sending the POST to the work horse's call of the solver."""
    body, posted = example(), time.time()
    job_id = service.wait(service.submit(body))["id"]
    [entry] = service.logged("solving", job_id=job_id)
    return datetime.fromisoformat(entry["time"]).timestamp() - posted


def large_body(jobs: int, stages: int = 10, machines: int = 10) -> bytes:
    rng = random.Random(1)
    names = [[f"machine-{s}-{m}" for m in range(machines)] for s in range(stages)]

    def options() -> list[dict[str, object]]:
        return [
            {"machine": name, "time": rng.randint(1, 99), "power": rng.randint(1, 20)}
            for stage in names
            for name in stage
        ]

    instance = {
        "stages": [{"id": s, "machines": [{"id": name} for name in stage]} for s, stage in enumerate(names)],
        "jobs": [{"id": job, "options": options()} for job in range(jobs)],
    }
    return json.dumps({"instance": instance}).encode()


async def poll(port: int, job_id: str, seconds: float, pause: float) -> list[float]:
    """Be one client. It speaks bare HTTP, so that the figures are the server's and not a library's."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    end, latencies = time.perf_counter() + seconds, []
    await asyncio.sleep(random.uniform(0, pause))
    while (sent := time.perf_counter()) < end:
        writer.write(f"GET /jobs/{job_id} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        length = re.match(rb"HTTP/1.1 200 .*content-length: (\d+)", head, re.DOTALL)
        if length is None:
            raise RuntimeError(head.decode())
        await reader.readexactly(int(length[1]))
        latencies.append(time.perf_counter() - sent)
        await asyncio.sleep(pause)
    writer.close()
    return latencies


def poll_together(port: int, job_id: str, seconds: float, pause: float) -> list[float]:
    async def gather() -> list[list[float]]:
        return await asyncio.gather(*(poll(port, job_id, seconds, pause) for _ in range(CLIENTS)))

    return [latency for client in uvloop.run(gather()) for latency in client]


def poll_while_posting(service: Service, job_id: str, body: bytes, seconds: float, pause: float) -> None:
    posts = []
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        polling = pool.submit(poll_together, service.settings["port"], job_id, seconds, pause)
        while not polling.done():
            sent = time.perf_counter()
            response = service.http.post("/jobs", content=body).raise_for_status()
            posts.append(time.perf_counter() - sent)
            service.http.delete(response.headers["location"])
    print(f"{CLIENTS} clients, {pause * 1000:.0f} ms between polls: {summary(polling.result())}")
    print(f"  meanwhile {len(posts)} posts of {len(body) / 1e6:.1f} MB, {np.median(posts):.1f} s each")


@click.command(help=__doc__)
@click.option("--seconds", default=30.0, show_default=True, help="How long each kind of polling lasts.")
@click.option("--jobs", default=5000, show_default=True, help="Jobs in the large instance, of 100 machines.")
def main(seconds: float, jobs: int) -> None:
    print(hardware())
    body = large_body(jobs)
    with serving(workers=1) as service:
        print(f"POST to solving: {summary([start_delay(service) for _ in range(30)])}")
        job_id = service.submit(endless())
        service.wait(job_id, has_front)
        for pause in (0.1, 0):
            poll_while_posting(service, job_id, body, seconds, pause)


if __name__ == "__main__":
    main()
