import base64
import json
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from prometheus_client import generate_latest

from app.api.intake import read_submission
from app.api.metrics import StoreCollector
from app.config import Limits
from app.store import Attempt, AttemptLostError, Counters, JobStore, StoredFront, unpack_instance, unpack_plan
from app.store.codec import pack_plan
from tests.judge.small_shops import job, setup, shop
from tests.service.bodies import example
from wattshop.judge import Judge
from wattshop.model import Bounds, Front, Plan, Point, Progress, Settings
from worker.checkpoints import Checkpoints

SAMPLES = {
    version: json.loads(Path(__file__).with_name(f"format_{version}.json").read_text())
    for version in (1, 2, 3, 4, 5)
}


def restore(client, sample):
    for command in sample["commands"]:
        words = [base64.b64decode(word["base64"]) if isinstance(word, dict) else word for word in command]
        client.execute_command(*words)


def holds(answer, expected):
    """Tell whether an answer has all that it had, whatever fields it has gained."""
    if isinstance(expected, dict):
        return all(key in answer and holds(answer[key], value) for key, value in expected.items())
    if isinstance(expected, list):
        return len(answer) == len(expected) and all(map(holds, answer, expected))
    return answer == expected


def test_a_plan_comes_back_as_it_was_stored():
    rng = np.random.default_rng(1)
    plan = Plan(
        rng.integers(5000, size=1000, dtype=np.int32),
        np.sort(rng.integers(1000, size=1000, dtype=np.int32)),
        rng.integers(4 * 10**15, size=1000),
    )
    assert unpack_plan(pack_plan(plan)).id == plan.id
    thirds = Plan.from_ticks(plan.jobs, plan.machines, plan.ticks + rng.integers(9, size=1000))
    assert unpack_plan(pack_plan(thirds)).ticks.tolist() == thirds.ticks.tolist()
    # An API of the release before reads it while workers are upgraded.
    stream = zlib.decompressobj()
    assert len(stream.decompress(pack_plan(thirds)[1:])) == 3 * 8 * 1000
    assert stream.unused_data == zlib.compress(thirds.remainders.tobytes())


@pytest.mark.parametrize("remainders", [0, 1])
@pytest.mark.parametrize("steps", [None, [0, 0], [70_000, 1]])
@pytest.mark.parametrize("modes", [[0, 0], [300, 0]])
def test_a_plan_keeps_its_id_with_any_of_the_extra_columns(remainders, steps, modes):
    plan = Plan.from_ticks([0, 1], [0, 0], [0, 90 + remainders], steps, modes)
    assert unpack_plan(pack_plan(plan)).id == plan.id


@pytest.mark.parametrize("version", SAMPLES)
def test_data_stored_in_each_format_version_is_still_served_and_solved(start_service, valkey, version):
    """A sample holds a finished job and one that was killed in mid-solve. Never write one anew."""
    sample = SAMPLES[version]
    restore(valkey.client, sample)
    service = start_service(redis_url=valkey.url, retention_days=100_000, lease_seconds=3)

    for path, expected in sample["answers"].items():
        assert holds(service.get(path), expected), path
    job = service.wait(sample["interrupted"])
    assert (job["status"], job["attempts"]) == ("finished", 2)
    assert (service.front(job["id"])["baseline"] is None) == (version == 1)


def test_a_job_of_version_1_gains_no_setting_that_its_release_would_refuse(store, valkey):
    restore(valkey.client, SAMPLES[1])
    key = f"wattshop:job:{SAMPLES[1]['interrupted']}"
    before = json.loads(valkey.client.get(key))
    Attempt(store, before["ticket"]).release()
    after = json.loads(valkey.client.get(key))
    assert (after["format"], after["status"], after["settings"]) == (1, "queued", before["settings"])


def test_a_retry_is_known_again_across_the_upgrade_from_version_1():
    job = {"id": "A", "options": [{"machine": "a", "time": 2, "power": 1}], "due": 5}
    body = {"instance": {"stages": [{"id": "S", "machines": [{"id": "a"}]}], "jobs": [job]}}
    in_version_1 = "8eca17461dfc46af2f7ce81f9da66adf45f31acb77888ea14554a6c82d3872ab"
    assert read_submission(json.dumps(body).encode(), Limits()).fingerprint == in_version_1
    job["tardiness_weight"] = 2
    assert read_submission(json.dumps(body).encode(), Limits()).fingerprint != in_version_1


@pytest.mark.parametrize(("second", "setup_time"), [("B", 0), ("*", 2)])
def test_a_star_in_a_shop_of_an_earlier_version_is_still_no_wildcard(second, setup_time):
    fixed = [job(name, a=1, fixed=[{"machine": "a", "start": at}]) for name, at in (("A", 0), (second, 3))]
    stored = shop(
        "a", *fixed, a={"setups": [setup("*", "*", 9, 1), setup("A", "*", 2, 1)][: 1 + bool(setup_time)]}
    )
    instance = unpack_instance(b"\x01" + zlib.compress(json.dumps(stored).encode()))
    assert Judge(instance).baseline(Settings()).point.energy == 2 + setup_time


@pytest.fixture
def store(valkey):
    return JobStore(valkey.url)


@pytest.fixture
def attempt(store):
    submission = read_submission(json.dumps(example()).encode(), Limits())
    return Attempt(store, store.create(submission, "owner", None, 10).ticket)


def test_only_one_worker_can_start_a_job_but_it_may_repeat_itself(attempt):
    assert attempt.start("first", 1) == attempt.start("first", 1)
    with pytest.raises(AttemptLostError):
        attempt.start("second", 1)


@pytest.mark.parametrize("cause", ["released", "deleted", "failed", "start undone"])
def test_an_attempt_that_has_lost_its_job_can_write_nothing(store, attempt, valkey, cause):
    queued = attempt.job().stored()
    attempt.start("worker", 1)

    def start_again_after_a_failover():
        valkey.client.set(f"wattshop:job:{attempt.job_id}", queued)
        Attempt(store, attempt.ticket).start("another worker", 1)

    {
        "start undone": start_again_after_a_failover,
        "released": attempt.release,
        "deleted": lambda: store.delete(attempt.job_id),
        "failed": lambda: attempt.fail("why"),
    }[cause]()
    before = {key: valkey.client.dump(key) for key in valkey.client.scan_iter()}
    front, plans = StoredFront(points=[], bounds=Bounds(makespan=0, energy=0)), {"id": b"plan"}
    for write in (
        attempt.beat,
        attempt.release,
        lambda: attempt.start("worker", 1),
        lambda: attempt.report(Counters(elapsed=1)),
        lambda: attempt.checkpoint(Counters(), front, plans, []),
        lambda: attempt.finish(Counters(), front, plans, "stopped"),
        lambda: attempt.fail("late"),
    ):
        with pytest.raises(AttemptLostError):
            write()
    assert {key: valkey.client.dump(key) for key in valkey.client.scan_iter()} == before


def test_checkpoints_of_a_large_shop_keep_only_the_latest_replaced_plans(store, attempt):
    attempt.start("worker", 1)
    show = partial(store.front(attempt.job_id).with_points, warnings=[])
    checkpoints = Checkpoints(attempt, Counters(elapsed=10), show)
    zeros = np.zeros(1_000_000, np.int32)
    points = [Point(5 - k, 1, 0, Plan(zeros, zeros, np.full(len(zeros), k))) for k in range(5)]
    for k, point in enumerate(points):
        checkpoints.flush(Progress(k, k, k, 1, k, lambda point=point: [point]))

    assert [store.packed_plan(attempt.job_id, point.id) is not None for point in points] == [False] * 2 + [
        True
    ] * 3
    assert [point.id for point in store.front(attempt.job_id).points] == [points[-1].id]
    assert attempt.job().progress.elapsed == 14


def test_a_checkpoint_stores_again_the_plans_that_a_failover_lost(store, attempt, valkey):
    attempt.start("worker", 1)
    checkpoints = Checkpoints(
        attempt, Counters(), partial(store.front(attempt.job_id).with_points, warnings=[])
    )
    zeros = np.zeros(3, np.int32)
    point = Point(5, 1, 0, Plan(zeros, zeros, np.arange(3)))
    checkpoints.flush(Progress(1, 1, 1, 1, 1, lambda: [point]))
    assert valkey.client.delete(f"wattshop:drafts:{attempt.job_id}")
    checkpoints.flush(Progress(2, 2, 2, 1, 2, lambda: [point]))
    assert unpack_plan(store.packed_plan(attempt.job_id, point.id)).id == point.id


def test_disagreements_of_search_and_judge_are_counted_once_in_the_metrics(store, attempt):
    attempt.start("worker", 1)
    shown, zeros = store.front(attempt.job_id), np.zeros(3, np.int32)
    checkpoints = Checkpoints(attempt, Counters(), partial(shown.with_points, warnings=[]))
    points = [Point(5, 1, 0, Plan(zeros, zeros, np.arange(3)))]
    front = Front(points, shown.bounds, "time_limit", 1, 1.0, 1, 1, disagreements=2)
    checkpoints.finish(front)
    with pytest.raises(AttemptLostError):
        checkpoints.finish(front)
    assert b"wattshop_judge_disagreements_total 2.0" in generate_latest(StoreCollector(store))
