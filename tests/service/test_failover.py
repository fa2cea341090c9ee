"""Redis moves to another server."""

import json

import pytest

from app.api.intake import read_submission
from app.config import Limits
from app.store import JobStore
from app.store.trouble import UnconfirmedError
from tests.service.bodies import endless, example, has_front, problem
from tests.service.harness import free_port, until
from tests.service.relay import relay
from tests.service.replicas import fail_over_under_posts, sentinels, servers, url_of


@pytest.fixture
def pair():
    with servers(replicas=1) as found:
        yield found


def solving(service, replica):
    job_id = service.submit(endless())
    service.wait(job_id, has_front)
    until(lambda: b'"running"' in (replica.client.get(f"wattshop:job:{job_id}") or b""))
    return job_id


def assert_goes_on(service, job_id, new_master):
    until(lambda: service.http.get("/readyz").is_success and new_master.client.role()[0] == b"master")
    before = service.wait(job_id, has_front)["progress"]["evaluations"]
    service.wait(job_id, lambda job: job["progress"]["evaluations"] > before)
    job = service.stop_job(job_id)
    assert (job["status"], job["attempts"]) == ("finished", 1)
    after = service.wait(service.submit(example()))
    assert after["status"] == "finished"
    assert new_master.client.exists(f"wattshop:job:{after['id']}")
    assert len(service.logged("worker ready")) == 1


def test_a_failover_behind_one_address_is_followed(start_service, pair):
    master, replica = pair
    with relay(master.port) as address:
        service = start_service(redis_url=f"redis://127.0.0.1:{address.port}")
        job_id = solving(service, replica)
        # The old master follows nobody, so whoever stays with it reads the past for ever.
        replica.client.replicaof("NO", "ONE")
        master.client.replicaof("127.0.0.1", free_port())
        until(lambda: service.http.get("/readyz").status_code == 503)
        service.get(f"/jobs/{job_id}")
        address.target = replica.port
        assert_goes_on(service, job_id, replica)


@pytest.mark.parametrize("end", ["kill", "suspend"])
def test_sentinel_names_the_next_master(start_service, pair, end):
    master, replica = pair
    with sentinels(1, pair) as watchers:
        service = start_service(redis_url=url_of(watchers, free_port()))
        job_id = solving(service, replica)
        getattr(master.process, end)()
        assert_goes_on(service, job_id, replica)


def test_a_planned_failover_under_posts_loses_no_job(start_service):
    # The second replica goes on confirming the old master's writes, and only the last sentinel knows better.
    with servers(replicas=2) as group, sentinels(3, group, down_after=30_000) as watchers:
        service = start_service(redis_url=url_of(watchers), redis_replicas=1)
        accepted, _ = fail_over_under_posts(service, watchers[-1], group[0], callers=2)
        assert {service.wait(job_id)["status"] for job_id in accepted} == {"finished"}
        assert len(service.get("/jobs?limit=1000")["jobs"]) - len(set(accepted)) in (0, 1, 2)


def test_a_202_waits_for_a_replica_and_so_does_its_retry(start_service, pair):
    master, replica = pair
    service = start_service(workers=0, redis_url=master.url, redis_replicas=1)

    def post(**headers):
        return service.http.post("/jobs", json=example(), headers=headers)

    replica.process.suspend()
    key = {"Idempotency-Key": "rush"}
    for answer in (post(**key), post(**key), post(), service.http.get("/readyz")):
        assert "needs 1 of its replicas" in problem(answer, 503, "unavailable")["detail"]
    # The post without a key has left nothing behind for its retry to double.
    [kept] = service.get("/jobs")["jobs"]
    replica.process.resume()
    assert until(lambda: post(**key).json().get("id")) == kept["id"]
    assert replica.client.exists(f"wattshop:job:{kept['id']}")


def test_a_master_that_was_left_behind_confirms_no_job_that_it_finds_by_key(pair):
    master, replica = pair
    replica.client.replicaof("NO", "ONE")
    submission = read_submission(json.dumps(example()).encode(), Limits())
    job = JobStore(master.url).create(submission, "owner", "rush", 10)
    assert JobStore(master.url).by_key("owner", "rush").id == job.id
    assert JobStore(master.url).by_key("another", "rush") is None
    with pytest.raises(UnconfirmedError):
        JobStore(master.url, replicas=1).by_key("owner", "rush")
