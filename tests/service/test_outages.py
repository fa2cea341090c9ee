"""Redis restarts, stands still or fills up."""

import time

from tests.service.bodies import endless, example, has_front, problem
from tests.service.harness import until

WAITING = "Redis is not available; waiting for it"


def assert_unavailable(response):
    assert int(response.headers["retry-after"]) > 0
    return problem(response, 503, "unavailable")


def test_an_accepted_job_is_on_disk(start_service):
    service = start_service(workers=0)
    assert service.redis().config_get("appendfsync") == {"appendfsync": "always"}
    job_id = service.submit(example())
    service.kill()
    service.settings["workers"] = 1
    service.start()
    assert service.ready().wait(job_id)["status"] == "finished"


def test_a_solve_rides_out_an_outage_longer_than_its_lease(start_service, valkey):
    service = start_service(redis_url=valkey.url, lease_seconds=3)
    job_id, waiting = service.submit(endless()), service.submit(example())
    service.wait(job_id, has_front)
    horse = service.horse(job_id)
    valkey.kill()

    for path in (f"/jobs/{job_id}", f"/jobs/{job_id}/front", "/jobs", "/readyz", "/metrics"):
        assert_unavailable(service.http.get(path))
    assert_unavailable(service.http.post("/jobs", json=example()))
    assert service.get("/healthz") == {"status": "ok"}
    until(lambda: service.logged(WAITING, pid=horse.pid))
    time.sleep(3)

    valkey.start()
    before = service.get(f"/jobs/{job_id}")["progress"]["evaluations"]
    service.wait(job_id, lambda job: job["progress"]["evaluations"] > before)
    job = service.stop_job(job_id)
    assert (job["status"], job["attempts"]) == ("finished", 1)
    assert service.wait(waiting)["status"] == "finished"
    assert len(service.logged("worker ready")) == 1


def test_a_search_goes_on_while_redis_is_silent(start_service, valkey):
    service = start_service(redis_url=valkey.url, lease_seconds=3)
    job_id = service.submit(endless())
    service.wait(job_id, has_front)
    horse = service.horse(job_id)
    valkey.process.suspend()
    until(lambda: service.logged(WAITING, pid=horse.pid))
    worked = horse.cpu_times().user
    until(lambda: horse.cpu_times().user > worked + 0.5)
    valkey.process.resume()
    until(lambda: service.http.get("/readyz").is_success)
    job = service.stop_job(job_id)
    assert (job["status"], job["attempts"]) == ("finished", 1)


def test_the_final_write_waits_for_redis(start_service, valkey):
    service = start_service(redis_url=valkey.url)
    job_id = service.submit(endless(time_limit=3))
    horse = service.horse(job_id)
    valkey.kill()
    # First the listening for a stop, and then the final write.
    until(lambda: len(service.logged(WAITING, pid=horse.pid)) == 2)
    valkey.start()
    job = service.wait(job_id)
    assert (job["status"], job["stop_reason"], job["attempts"]) == ("finished", "time_limit", 1)
    assert service.get(f"/jobs/{job_id}/schedules/greenest")["operations"]


def test_a_redis_that_stands_still_gives_503_rather_than_a_hang(start_service, valkey):
    service = start_service(workers=0, redis_url=valkey.url)
    job_id = service.submit(example())
    valkey.process.suspend()
    assert_unavailable(service.http.get(f"/jobs/{job_id}"))
    assert_unavailable(service.http.post("/jobs", json=example()))
    valkey.process.resume()
    assert [job["id"] for job in service.get("/jobs")["jobs"]] == [job_id]


def test_a_full_redis_refuses_new_jobs_but_serves_and_deletes_old_ones(start_service, valkey):
    service = start_service(redis_url=valkey.url)
    done = service.wait(service.submit(example()))["id"]
    job_id = service.submit(endless(time_limit=3))
    horse = service.horse(job_id)
    valkey.client.config_set("maxmemory", 1)

    assert "full" in assert_unavailable(service.http.post("/jobs", json=example()))["detail"]
    assert_unavailable(service.http.get("/readyz"))
    assert service.get(f"/jobs/{done}/schedules/fastest")["operations"]
    assert service.metrics()["wattshop_jobs_running"] == 1
    assert service.http.delete(f"/jobs/{done}").status_code == 204
    until(lambda: service.logged(WAITING, pid=horse.pid))
    # As if its lease had run out meanwhile, or it had only just started.
    valkey.client.delete(*valkey.client.keys("rq:worker*"))
    assert until(lambda: service.metrics()["wattshop_workers"] == 1)

    valkey.client.config_set("maxmemory", 0)
    assert service.wait(job_id)["status"] == "finished"
    assert [job["id"] for job in service.get("/jobs")["jobs"]] == [job_id]
    assert service.wait(service.submit(example()))["status"] == "finished"


def test_a_redis_that_could_lose_jobs_is_warned_of(start_service, valkey):
    valkey.client.config_set("appendfsync", "everysec")
    service = start_service(workers=0, redis_url=valkey.url)
    assert until(lambda: "set 'appendfsync always'" in service.output())
