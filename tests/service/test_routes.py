"""A shop with routes, through HTTP."""

import pytest

from tests.judge.small_routes import routed, speeds, step
from tests.judge.small_shops import job, shop
from tests.service.bodies import problem

SHAFT = routed(
    "shaft",
    speeds("a", fast=(2, 9), eco=(4, 2)) | {"id": "10"},
    step(b=3, id="20", min_wait=2),
    step(a=1, id="30"),
)
SHOP = shop("a b", SHAFT, job("gear", a=1, b=1), routed("drive", step(b=1), after=["shaft", "gear"]))
FRONT = [(9, 25), (11, 15)]
SETTINGS = {"max_generations": 3, "seed": 1}


@pytest.fixture(scope="module")
def solved(service):
    return service.wait(service.submit({"instance": SHOP, "settings": SETTINGS}))["id"]


def route(entries, job):
    found = sorted((each for each in entries if each.get("job") == job), key=lambda each: each["start"])
    return [(each["step"], each.get("step_id"), each.get("mode")) for each in found]


def test_the_front_trades_the_modes_and_meets_its_bounds(service, solved):
    front = service.front(solved)
    assert [(each["makespan"], each["energy"]) for each in front["points"]] == FRONT
    assert front["bounds"] == {"makespan": 9, "energy": 15, "tardiness": 0}


@pytest.mark.parametrize(("name", "mode"), [("fastest", "fast"), ("greenest", "eco")])
def test_a_schedule_and_its_chart_name_the_steps_and_can_be_sent_back(service, solved, name, mode):
    schedule, chart = (service.get(f"/jobs/{solved}/schedules/{name}{end}") for end in ("", "/gantt"))
    assert schedule["id"] == service.front(solved)["named"][name]
    segments = [each for row in chart["rows"] for each in row["segments"]]
    expected = [(0, "10", mode), (1, "20", None), (2, "30", None)]
    assert route(schedule["operations"], "shaft") == route(segments, "shaft") == expected

    body = {"instance": service.get(f"/jobs/{solved}/instance"), "operations": schedule["operations"]}
    verdict = service.http.post("/evaluate", json=body).raise_for_status().json()
    assert (verdict["violations"], verdict["retimed"]["id"]) == ([], schedule["id"])


def test_a_fetched_schedule_is_the_baseline_of_a_warm_start(service, solved):
    schedule = service.get(f"/jobs/{solved}/schedules/greenest")
    again = service.submit({"instance": SHOP, "settings": SETTINGS | {"initial_schedules": [schedule]}})
    front = service.front(service.wait(again)["id"])
    assert (front["baseline"]["id"], front["baseline"]["source"]) == (schedule["id"], "given")
    assert [(each["makespan"], each["energy"]) for each in front["points"]] == FRONT


def test_the_papers_algorithms_refuse_it(service):
    answer = service.http.post("/jobs", json={"instance": SHOP, "settings": {"algorithm": "nsga2"}})
    [error] = problem(answer, 422, "invalid-input")["errors"]
    assert error["pointer"] == "/settings/algorithm"
    assert all(word in error["detail"] for word in ("steps", "after", "mode", "min_wait", "nsga2_ls"))
