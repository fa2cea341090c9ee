"""Retries, stops and deletes that race with each other and with the worker."""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor

from tests.service.bodies import example, problem
from tests.service.harness import traces, until


def post(service, key, content=None):
    content = content or json.dumps(example(seed=None))
    return service.http.post("/jobs", content=content, headers={"Idempotency-Key": key})


def test_concurrent_retries_make_one_job(idle):
    depth = idle.metrics()["wattshop_queue_depth"]
    with ThreadPoolExecutor(16) as pool:
        responses = list(pool.map(lambda _: post(idle, "rush"), range(32)))
    assert {response.status_code for response in responses} == {202}
    assert len({response.text for response in responses}) == 1
    assert idle.metrics()["wattshop_queue_depth"] == depth + 1


def test_a_retry_may_quote_its_key_and_reorder_its_json(idle):
    reordered = json.dumps(example(seed=None), sort_keys=True, indent=1)
    assert post(idle, "shift 2").json()["id"] == post(idle, '"shift 2"', reordered).json()["id"]


def test_a_key_is_refused_for_another_body_until_its_job_is_gone(idle):
    job_id, other = post(idle, "once").json()["id"], json.dumps(example(seed=2))
    problem(post(idle, "once", other), 422, "idempotency-key-reused")
    idle.http.delete(f"/jobs/{job_id}")
    assert post(idle, "once", other).status_code == 202


def test_stop_and_delete_at_any_moment_leave_one_final_state_and_no_stray_keys(start_service):
    service = start_service()
    rng = random.Random(1)
    stopped = {}
    for turn in range(40):
        job_id = post(service, str(turn)).json()["id"]
        time.sleep(rng.choice([0, 0, 0.01, 0.1]) * rng.random())
        if turn % 2:
            assert service.http.delete(f"/jobs/{job_id}").status_code == 204
        else:
            stopped[job_id] = service.stop_job(job_id)
    last = service.wait(service.submit(example()))

    for job_id, job in stopped.items():
        assert service.get(f"/jobs/{job_id}") == job
        assert (job["status"], bool(service.front(job_id)["points"])) in {
            ("finished", True),
            ("cancelled", False),
        }
    assert {job["id"] for job in service.get("/jobs")["jobs"]} == {*stopped, last["id"]}
    for job_id in (*stopped, last["id"]):
        service.http.delete(f"/jobs/{job_id}")
    left = {key.decode() for key in service.redis().scan_iter()}
    assert {key for key in left if not key.startswith("rq:worker")} == {"rq:queues", "wattshop:metrics"}


def test_an_ended_job_is_wholly_removed_after_the_retention_time(start_service):
    service = start_service(retention_days=2 / 86400)
    ended = service.submit(example())
    service.wait(ended)
    blocker = service.submit(example(max_generations=None, stall_limit=None))
    queued = service.submit(example())
    until(lambda: service.http.get(f"/jobs/{ended}").status_code == 404)
    assert traces(service.redis(), ended) == []
    assert [job["id"] for job in service.get("/jobs")["jobs"]] == [queued, blocker]
