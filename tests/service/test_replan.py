"""`POST /jobs/{id}/replan`."""

import json

import pytest

from app.api.intake import read_retry
from app.api.openapi import REPLAN_EXAMPLE
from app.config import Limits
from tests.judge.small_shops import job, shop
from tests.service.bodies import example, problem

NEWS = {"schedule": "fastest", "now": 60}


@pytest.fixture
def parent(service):
    return service.wait(service.submit(example(population_size=12, stall_limit=None) | {"label": "early"}))[
        "id"
    ]


def replan(service, job_id, key=None, **news):
    return service.http.post(
        f"/jobs/{job_id}/replan", json=NEWS | news, headers={"Idempotency-Key": key} if key else {}
    )


def test_a_replan_is_a_job_of_its_own_that_tells_what_it_changes(service, parent):
    followed = service.get(f"/jobs/{parent}/schedules/fastest")
    assert "changes" not in followed
    response = replan(service, parent, settings={"max_generations": 3})
    job = response.json()
    assert (response.status_code, response.headers["location"]) == (202, f"/jobs/{job['id']}")
    assert (job["parent"], job["label"], service.get(f"/jobs/{parent}")["parent"]) == (parent, None, None)
    assert job["parent_schedule"] == followed["id"]
    assert [job["settings"][name] for name in ("max_generations", "population_size", "stall_limit")] == [
        3,
        12,
        None,
    ]

    service.http.delete(f"/jobs/{parent}")
    assert service.wait(job["id"])["status"] == "finished"
    path = f"/jobs/{job['id']}/schedules"
    assert service.get(f"{path}/baseline") == followed | {"changes": {"machine": 0, "start": 0}, "moves": 0}
    old, new = (
        {(op["job"], op["stage"]): op for op in each["operations"]}
        for each in (followed, service.get(f"{path}/greenest"))
    )
    changes = {name: sum(old[key][name] != new[key][name] for key in old) for name in ("machine", "start")}
    assert service.get(f"{path}/greenest")["changes"] == changes
    assert changes["machine"] > 0
    again = {
        "instance": service.get(f"/jobs/{job['id']}/instance"),
        "settings": {"max_generations": 1, "initial_schedules": [service.get(f"{path}/greenest")]},
    }
    assert service.wait(service.submit(again))["status"] == "finished"


def test_a_retry_gives_the_same_job_and_other_news_is_refused(service, parent):
    first = replan(service, parent, parent).json()["id"]
    assert replan(service, parent, parent).json()["id"] == first
    problem(replan(service, parent, parent, now=61), 422, "idempotency-key-reused")
    problem(replan(service, first, parent, schedule="baseline"), 422, "idempotency-key-reused")


def test_a_queued_job_is_replanned_from_its_baseline_and_only_by_its_owner(start_service):
    service = start_service(workers=0, api_keys="one,other", max_jobs=8, max_queue_length=2)
    parent = service.submit(example())
    assert problem(replan(service, parent), 422, "invalid-input")["errors"][0]["pointer"] == "/schedule"
    problem(replan(service.caller("other"), parent, schedule="baseline"), 404, "not-found")
    rush = [example()["instance"]["jobs"][0] | {"id": "rush"}]
    refusal = problem(replan(service, parent, schedule="baseline", add_jobs=rush), 422, "invalid-input")
    assert "WATTSHOP_MAX_JOBS" in refusal["detail"]
    assert replan(service, parent, schedule="baseline").status_code == 202
    problem(replan(service, parent, schedule="baseline"), 429, "queue-full")


def test_the_documented_example_is_replanned(service):
    paths = service.get("/openapi.json")["paths"]
    body, news = (
        paths[path]["post"]["requestBody"]["content"]["application/json"]["example"]
        for path in ("/jobs", "/jobs/{id}/replan")
    )
    child = replan(service, service.wait(service.submit(body))["id"], **news).json()["id"]
    assert service.wait(child)["status"] == "finished"


def test_a_retry_finds_its_job_when_the_parent_is_gone(service, parent):
    first = replan(service, parent, parent).json()["id"]
    service.http.delete(f"/jobs/{parent}")
    again = replan(service, parent, f'"{parent}"')
    assert (again.status_code, again.headers["location"]) == (202, f"/jobs/{first}")
    problem(replan(service, parent, parent, now=61), 422, "idempotency-key-reused")
    problem(replan(service, parent, "another"), 404, "not-found")


def test_a_request_has_the_fingerprint_that_the_last_release_gave_it():
    digest = "b9bf72aa2af30170e665b1fb791427534b5a204896c7bf7d894c5033bc654a1a"
    assert read_retry(json.dumps(REPLAN_EXAMPLE).encode(), Limits(), "p") == digest


def test_an_export_takes_over_the_plan_and_the_settings_by_the_clock(service):
    monday = shop(
        "a", job("A", a=60), job("B", a=90, due=600), time_unit="minute", start_time="2027-03-01T06:00Z"
    )
    settings = {"max_generations": 2, "max_makespan": 600, "objectives": ["tardiness", "energy"]}
    parent = service.wait(
        service.submit(
            {"instance": monday | {"metadata": {"profile": {"powers": "9"}}}, "settings": settings}
        )
    )["id"]
    later = shop("a", job("C", a=1), time_unit="hour", start_time="2027-03-01T10:00Z")
    child = replan(service, parent, now=None, instance=later).json()
    assert (child["settings"]["max_makespan"], child["settings"]["objectives"]) == (6, ["makespan", "energy"])
    assert service.wait(child["id"])["status"] == "finished"
    assert service.get(f"/jobs/{child['id']}/instance")["metadata"] == {"profile": {"powers": "9"}}
    assert replan(service, parent, now=7, instance=later).json()["settings"]["max_makespan"] is None
    refusal = problem(replan(service, child["id"], now=None, instance=monday), 422, "invalid-input")
    assert refusal["errors"][0]["pointer"] == "/instance/now"


def test_the_news_is_held_to_the_limits_at_its_own_places(start_service):
    service = start_service(workers=0, max_rate_periods=1, max_jobs=8, max_magnitude=10_000)
    parent, instance = service.submit(example()), example()["instance"]
    periods = [{"start": 70 + k, "end": 71 + k, "value": 1} for k in range(2)]
    for news, pointer in [
        ({"price": {"default": 1, "periods": periods}}, "/price"),
        ({"price": {"default": 1e5}}, "/price/default"),
        ({"instance": instance | {"jobs": instance["jobs"] * 2}}, "/instance/jobs"),
        ({"instance": instance | {"price": {"default": 1e5}}}, "/instance/price/default"),
    ]:
        refusal = problem(replan(service, parent, schedule="baseline", **news), 422, "invalid-input")
        assert refusal["errors"][0]["pointer"] == pointer
