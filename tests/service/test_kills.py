"""A job outlives the processes that run it."""

import signal
import sys

import psutil
import pytest

from app.store import Attempt, JobStore
from tests.service.bodies import covers, endless, example, has_front, problem
from tests.service.harness import Command, is_gone, serving, traces, until


@pytest.fixture(scope="module")
def victim():
    with serving(lease_seconds=3) as service:
        yield service


def small_endless(**settings):
    """A job whose front is never thinned, so that every point shown must be matched."""
    return example(max_generations=None, stall_limit=None, **settings)


def running(service, body):
    job_id = service.submit(body)
    job = service.wait(job_id, lambda job: has_front(job) and job["progress"]["elapsed"] > 0.5)
    return job, service.front(job_id), service.horse(job_id)


def kill_horse(service, horse):
    horse.kill()


def kill_worker(service, horse):
    service.child("worker-1").kill()


def kill_everything(service, horse):
    service.kill()
    service.start()


@pytest.mark.parametrize("kill", [kill_horse, kill_worker, kill_everything])
def test_a_killed_job_resumes_from_its_checkpoint(victim, kill):
    before, shown, horse = running(victim, small_endless())
    job_id = before["id"]
    kill(victim, horse)

    after = victim.wait(job_id, lambda job: job["attempts"] == 2)
    assert is_gone(horse)
    assert after["started_at"] == before["started_at"]
    assert after["progress"]["elapsed"] >= before["progress"]["elapsed"]
    assert covers(victim.front(job_id), shown)
    victim.horse(job_id, attempt=2)
    assert victim.logged("solving", job_id=job_id)[1]["resumed_points"] > 0

    assert victim.stop_job(job_id)["status"] == "finished"
    assert covers(victim.front(job_id), shown)
    assert len(until(lambda: victim.logged("job finished", job_id=job_id))) == 1


def test_a_resumed_job_gets_only_its_remaining_budget(victim):
    job_id = victim.submit(endless(time_limit=6))
    victim.wait(job_id, lambda job: job["progress"]["elapsed"] > 2)
    victim.horse(job_id).kill()
    job = victim.wait(job_id)
    assert (job["stop_reason"], job["attempts"], job["settings"]["time_limit"]) == ("time_limit", 2, 6)
    assert victim.logged("solving", job_id=job_id)[1]["time_limit"] < 4


def test_a_job_that_keeps_killing_its_worker_fails_with_its_last_front(victim):
    job, shown, _ = running(victim, small_endless())
    for attempt in (1, 2, 3):
        victim.horse(job["id"], attempt).kill()
    failed = victim.wait(job["id"])
    assert (failed["status"], failed["attempts"]) == ("failed", 3)
    assert failed["error"]["type"] == "urn:wattshop:problem:worker-died"
    assert "signal 9" in failed["error"]["detail"]
    assert covers(victim.front(job["id"]), shown)
    assert victim.get(f"/jobs/{job['id']}/schedules/balanced")["operations"]
    assert victim.wait(victim.submit(example()))["status"] == "finished"


def test_an_error_in_the_work_horse_fails_the_job_at_once(victim):
    blocker = victim.submit(endless())
    job_id = victim.submit(example())
    victim.redis().hset(f"wattshop:data:{job_id}", "instance", b"\x02from a later release")
    victim.stop_job(blocker)
    job = victim.wait(job_id)
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert "format version 2" in job["error"]["detail"]


def test_a_stop_request_outlives_the_worker(victim):
    job, shown, horse = running(victim, small_endless())
    horse.suspend()
    victim.http.post(f"/jobs/{job['id']}/stop")
    horse.kill()
    ended = victim.wait(job["id"])
    assert (ended["status"], ended["stop_reason"]) == ("finished", "stopped")
    assert covers(victim.front(job["id"]), shown)


def test_a_ticket_lost_between_the_queue_and_the_start_is_issued_again(start_service):
    service = start_service(workers=0, lease_seconds=1)
    job_id = service.submit(example())
    queue = JobStore(service.redis_url).tickets.queue
    lost, _ = queue.dequeue_any([queue], None, queue.connection, serializer=queue.serializer)
    [ticket] = until(queue.get_job_ids)
    assert ticket.startswith(job_id)
    assert traces(service.redis(), lost.id) == []
    assert service.metrics()["wattshop_worker_crashes_total"] == 0


def test_sigterm_hands_the_job_back_and_never_counts_against_it(start_service, tmp_path):
    # With this lease, only a hand-back can move the job in time.
    service = start_service(workers=0, lease_seconds=600)
    worker = Command(tmp_path / "worker.log", "worker", "--redis-url", service.redis_url, threads=1)
    try:
        job_id = service.ready(workers=1).submit(small_endless())
        service.wait(job_id, has_front)
        shown = service.front(job_id)
        for attempt in (1, 2, 3):
            worker.horse(job_id, attempt).terminate()
        horse = worker.horse(job_id, 4)
        worker.process.send_signal(signal.SIGTERM)
        assert worker.process.wait(60) == 0
    finally:
        worker.stop()
    assert is_gone(horse)
    assert service.get(f"/jobs/{job_id}")["status"] == "queued"
    assert covers(service.front(job_id), shown)
    assert service.get("/readyz")["workers"] == 0


def test_a_frozen_worker_that_wakes_up_cannot_touch_the_job(start_service):
    service = start_service(workers=2, lease_seconds=3)
    job, _, horse = running(service, endless())
    frozen = [horse.parent(), horse]
    for process in frozen:
        process.suspend()
    successor = service.horse(job["id"], attempt=2)
    for process in frozen:
        process.resume()
    until(lambda: is_gone(horse))

    assert service.stop_job(job["id"])["attempts"] == 2
    finishes = until(lambda: service.logged("job finished", job_id=job["id"]))
    assert [entry["pid"] for entry in finishes] == [successor.pid]


def test_kills_that_come_faster_than_the_lease_do_not_put_recovery_off(start_service):
    # No restart can use this lease up, so the test moves the silence on by itself.
    service = start_service(workers=0, lease_seconds=1000)
    job_id = service.submit(example())
    store = JobStore(service.redis_url)
    ticket = store.get(job_id).ticket
    Attempt(store, ticket).start("a worker that dies at once", 1)
    beats = store.tickets.taken()[ticket]

    def silence():
        return float(store.redis.hget("wattshop:silence", ticket).split()[1])

    def noted_as(seconds):
        store.redis.hset("wattshop:silence", ticket, f"{beats} {seconds}")

    noted_as(500)
    for victim in ("valkey", "api", "valkey"):
        service.child(victim).kill()
        service.ready()
        # Timed afresh, it would be too short to be noted again.
        noted = silence()
        assert until(lambda noted=noted: silence() > noted)
    assert store.get(job_id).crashes == 0

    # A sweep that is under way may write over it.
    until(lambda: store.get(job_id).crashes or noted_as(1001))
    job = service.get(f"/jobs/{job_id}")
    assert (job["status"], job["attempts"]) == ("queued", 1)
    assert until(lambda: not store.redis.exists("wattshop:silence"))


def test_a_worker_that_crashes_exits_with_an_error_and_other_jobs_go_on(start_service):
    service = start_service(lease_seconds=2)
    blocker, damaged, sound = service.submit(endless()), service.submit(example()), service.submit(example())
    service.wait(blocker, has_front)
    service.redis().set(f"wattshop:job:{damaged}", "{}")
    service.stop_job(blocker)
    until(lambda: service.logged("process exited with code 1; restarting it", child="worker-1"))
    assert service.wait(sound)["status"] == "finished"
    assert until(lambda: service.logged("the job's record cannot be read", job_id=damaged))


def limit_memory(process, spare):
    """Let a process, and those that it starts from now on, grow by so many bytes."""
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + spare, psutil.RLIM_INFINITY))


@pytest.mark.skipif(sys.platform != "linux", reason="sets another process's limits")
def test_running_out_of_memory_is_named_and_passes(start_service):
    service = start_service()
    padded = example()
    padded["instance"]["metadata"] = [[]] * 2_000_000
    processes = [service.child("worker-1"), *service.child("api").children()]

    limit_memory(processes[0], 40_000_000)
    job = service.wait(service.submit(padded))
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert "ran out of memory" in job["error"]["detail"]

    for process in processes[1:]:
        limit_memory(process, 40_000_000)
    for response in (
        service.http.post("/jobs", json=padded),
        service.http.get(f"/jobs/{job['id']}/schedules/baseline"),
    ):
        assert "memory" in problem(response, 503, "unavailable")["detail"]

    for process in processes:
        process.rlimit(psutil.RLIMIT_AS, (psutil.RLIM_INFINITY,) * 2)
    assert service.wait(service.submit(example()))["status"] == "finished"
