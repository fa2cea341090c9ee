"""Fronts of moves, and promised dates, through HTTP."""

import pytest

from tests.judge.small_shops import job, shop
from tests.service.bodies import problem

SHOP = shop("ab", job("A", a=4, b=5, due=6), job("B", a=4, b=50, due=14), job("C", a=4, b=5, due=14))
STEADY = {"objectives": ["tardiness", "moves"], "max_generations": 2}


@pytest.fixture(scope="module")
def parent(service):
    plan = [
        {"job": name, "machine": "a", "start": start} for name, start in zip("ABC", (0, 4, 8), strict=True)
    ]
    settings = STEADY | {"initial_schedules": [{"operations": plan}]}
    found = service.wait(service.submit({"instance": SHOP, "settings": settings}))
    assert found["stop_reason"] == "optimal"
    return found["id"]


def replanned(service, parent, **news):
    response = service.http.post(f"/jobs/{parent}/replan", json={"schedule": "steadiest", "now": 1} | news)
    return service.wait(response.raise_for_status().json()["id"])["id"]


def test_a_breakdown_shows_what_a_move_buys(service, parent):
    child = replanned(service, parent, downtime=[{"machine": "a", "start": 4, "end": 10}])
    front = service.front(child)
    assert [(each["tardiness"], each["moves"]) for each in front["points"]] == [(0, 1), (4, 0)]
    assert (front["named"]["steadiest"], front["baseline"]["moves"]) == (front["baseline"]["id"], 0)
    schedule = service.get(f"/jobs/{child}/schedules/fastest")
    assert [each["job"] for each in schedule["operations"] if each.get("moved")] == ["C"]


def test_a_promised_date_is_kept_by_the_replan_that_takes_the_order(service, parent):
    new = job("new", a=2)
    answer = service.http.post(
        f"/jobs/{parent}/promise", json={"schedule": "steadiest", "now": 1, "job": new}
    )
    promise = answer.raise_for_status().json()
    assert (promise["end"], promise["end_at"]) == (6, None)
    settings = {"initial_schedules": [promise["schedule"]]}
    child = replanned(service, parent, add_jobs=[new | {"due": promise["end"]}], settings=settings)
    assert [(each["tardiness"], each["moves"]) for each in service.front(child)["points"]] == [(0, 0)]


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"job": job("A", a=2)}, "/job/id"),
        ({"job": job("new", z=2)}, "/job/options/0/machine"),
        ({"job": job("new", a=1e13)}, "/job/options/0/time"),
        ({"now": -1}, "/now"),
        ({"schedule": "cheapest"}, "/schedule"),
    ],
)
def test_a_bad_request_for_a_date_names_its_place(service, parent, fields, pointer):
    body = {"schedule": "baseline", "now": 1, "job": job("new", a=2)} | fields
    found = problem(service.http.post(f"/jobs/{parent}/promise", json=body), 422, "invalid-input")
    assert found["errors"][0]["pointer"] == pointer


def test_moves_without_a_plan_to_follow_are_refused(service):
    found = problem(
        service.http.post("/jobs", json={"instance": SHOP, "settings": STEADY}), 422, "invalid-input"
    )
    assert found["errors"][0]["pointer"] == "/settings/objectives/1"
