"""One caller does not stall another."""

import asyncio
import json
import select
from contextlib import ExitStack
from http.client import HTTPResponse

import pytest

from app.api.pool.turns import Turns
from tests.service.bodies import endless, example, has_front, problem, slow_workbook
from tests.service.harness import is_gone, serving, until

KEYS = "flood:f,mes:m,erp:e"
CONVERT = "/instances/convert"


@pytest.fixture(scope="module")
def shared():
    with serving(api_keys=KEYS, max_waiting_requests=3, max_queue_length=5) as service:
        yield service


def answered(connections):
    return select.select(connections, [], [], 0)[0]


def answer(connection):
    response = HTTPResponse(connection)
    response.begin()
    return response.status, json.loads(response.read())["detail"]


def test_slow_uploads_hold_up_no_download_and_no_other_owner_and_end_when_their_caller_leaves(shared):
    mes, own = shared.caller("m"), shared.wait(shared.submit(example()))["id"]
    with ExitStack() as stack:
        uploads = [stack.enter_context(shared.begin_post(CONVERT, slow_workbook())) for _ in range(6)]
        # Two are read and three wait; the file is small enough to be taken in at once.
        [refused] = until(lambda: answered(uploads))
        status, detail = answer(refused)
        assert status == 429
        assert "WATTSHOP_MAX_WAITING_REQUESTS" in detail
        uploads.remove(refused)
        readers = until(lambda: len(tasks := shared.tasks()) == 2 and tasks)

        assert shared.get(f"/jobs/{own}/schedules/balanced")["operations"]
        job_id = mes.wait(mes.submit(example()))["id"]
        assert mes.get(f"/jobs/{job_id}/schedules/balanced")["operations"]
        assert not answered(uploads)
        assert not any(map(is_gone, readers))
    # Well before the files could have been read.
    assert until(lambda: all(map(is_gone, readers)) and not shared.tasks(), 10)
    assert shared.submit(example())


def test_large_bodies_that_have_no_place_stay_on_the_network(shared):
    body = b" " * 30_000_000
    with ExitStack() as stack:
        begun = [stack.enter_context(shared.begin_post("/jobs", body, sent=300_000)) for _ in range(7)]
        # Three are received and three wait; a seventh is refused.
        [refused] = until(lambda: answered(begun))
        assert answer(refused)[0] == 429
        begun.remove(refused)
        stalled = 0
        for connection in begun:
            connection.settimeout(1)
            try:
                connection.sendall(body[300_000:-1])
            except TimeoutError:
                stalled += 1
        assert stalled >= 3
        padded = json.dumps(example()) + " " * 1_000_000
        assert shared.caller("m").http.post("/jobs", content=padded).status_code == 202
    assert until(lambda: shared.http.post("/jobs", content=padded).status_code == 202)


def test_no_process_outlives_its_request_to_keep_its_memory(shared):
    job_id = shared.wait(shared.submit(example()))["id"]
    shared.get(f"/jobs/{job_id}/schedules/balanced/gantt")
    assert until(lambda: not shared.tasks())


def test_a_request_ends_at_its_deadline_and_with_the_api(start_service):
    service = start_service(workers=0, max_request_seconds=2)
    with service.begin_post("/jobs", b"{}", sent=1) as stalled:
        refusal = problem(service.http.post(CONVERT, content=slow_workbook()), 422, "too-much-work")
        assert "2 seconds (WATTSHOP_MAX_REQUEST_SECONDS)" in refusal["detail"]
        assert not service.tasks()
        assert answer(stalled)[0] == 408
    with service.begin_post(CONVERT, slow_workbook()):
        [reader] = until(service.tasks)
        service.child("api").kill()
        assert until(lambda: is_gone(reader), 10)


def test_a_reader_that_is_killed_is_tried_once_more(shared):
    with shared.begin_post(CONVERT, slow_workbook()) as upload:
        for _ in range(2):
            [reader] = until(shared.tasks)
            reader.kill()
            until(lambda reader=reader: is_gone(reader))
        status, detail = answer(upload)
    assert status == 503
    assert "died" in detail


def test_owners_take_turns_and_each_has_a_queue_of_its_own(shared):
    callers = {"f": shared, "m": shared.caller("m"), "e": shared.caller("e")}
    blocker = shared.submit(endless())
    shared.wait(blocker, has_front)
    jobs = {callers[key].submit(example()): key for key in "fffffmmme"}
    assert (
        "WATTSHOP_MAX_QUEUE_LENGTH"
        in problem(shared.http.post("/jobs", json=example()), 429, "queue-full")["detail"]
    )

    # An interrupted job has had its turn.
    shared.horse(blocker).kill()
    shared.horse(blocker, attempt=2)
    assert all(callers[key].get(f"/jobs/{job_id}")["status"] == "queued" for job_id, key in jobs.items())
    shared.stop_job(blocker)

    started = {job_id: callers[key].wait(job_id)["started_at"] for job_id, key in jobs.items()}
    order = sorted(started, key=started.get)
    assert "".join(map(jobs.get, order)) == "mefmfmfff"
    assert [job_id for job_id in order if jobs[job_id] == "f"] == list(jobs)[:5]


def test_a_free_worker_goes_to_the_owner_with_the_fewest_running(start_service):
    service = start_service(workers=2, api_keys=KEYS)
    mes = service.caller("m")
    service.wait(service.submit(endless()), has_front)
    blocker = mes.submit(endless())
    mes.wait(blocker, has_front)
    waiting, job_id = service.submit(endless()), mes.submit(endless())
    mes.stop_job(blocker)
    mes.wait(job_id, has_front)
    assert service.get(f"/jobs/{waiting}")["status"] == "queued"


def test_places_go_round_and_one_who_gives_up_frees_theirs():
    async def scene():
        turns, order = Turns(1, most_waiting=9), []

        async def use(owner):
            async with turns.take(owner):
                order.append(owner)
                await asyncio.sleep(0)

        tasks = [asyncio.create_task(use(owner)) for owner in "aaaabbccd"]
        await asyncio.sleep(0)
        tasks[-1].cancel()
        await asyncio.wait(tasks)
        await use("e")
        return "".join(order)

    assert asyncio.run(scene()) == "ababcacae"
