"""A large shop as a job of a real service."""

import time
from contextlib import suppress
from datetime import datetime

import psutil

from benchmarks import report
from benchmarks.checker import Checker, Outside
from benchmarks.data import Json
from tests.service.harness import ENDED, serving


def as_a_job(outside: Outside | None, instance: Json, seconds: float, soon: float) -> list[report.Target]:
    """Post the shop, and watch its front, which is due in `soon` s, and its worker's memory every 50 ms."""
    with serving() as service:
        posted = time.monotonic()
        job_id = service.submit(
            {"instance": instance, "settings": {"time_limit": seconds, "stall_limit": None}}
        )
        accepted, first, peak = time.monotonic(), None, 0
        worker = service.child("worker-1")
        while True:
            job = service.get(f"/jobs/{job_id}")
            if first is None and (front := service.front(job_id))["points"]:
                first = time.monotonic() - accepted, front["points"][0]["tardiness"]
            if job["status"] in ENDED:
                break
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [worker, *worker.children()]))
            time.sleep(0.05)
        if job["status"] != "finished" or first is None:
            raise RuntimeError(f"the job is {job['status']}: {job['error']}")
        check = Checker(instance, outside)
        fastest, *_, baseline = (
            check(service.get(f"/jobs/{job_id}/schedules/{name}"))
            for name in ("fastest", "balanced", "greenest", "baseline")
        )
    solved = job["progress"]["elapsed"]
    ran = datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["started_at"])
    work = f"{len(instance['jobs']):,} jobs, over HTTP"
    waited = f"{first[0]:.2f} s after the 202, which took {accepted - posted:.2f} s"
    kept = f"{solved:.2f} s solving, {ran.total_seconds():.2f} s in all"
    rows = [
        (work, f"first front within {soon:g} s", waited, first[0] <= soon),
        (work, f"limit of {seconds:g} s kept, within 0.25 s", kept, solved <= seconds + 0.25),
        (work, "worker under 1 GB", f"{peak / 1e6:.0f} MB with its work horse", peak < 1e9),
    ]
    if baseline[0]:
        late = f"{first[1]:,.0f} against {baseline[0]:,.0f}; in the end {fastest[0]:,.0f}"
        rows.append((work, "first front no later than the baseline", late, first[1] <= baseline[0]))
    return rows
