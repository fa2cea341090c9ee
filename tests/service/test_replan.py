"""`POST /jobs/{id}/replan`."""

import pytest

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
    assert service.get(f"{path}/baseline") == followed | {"changes": {"machine": 0, "start": 0}}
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
