"""What a front trades, and what a planner reads beside it."""

import csv
import io

import pytest

from tests.judge.small_shops import job, shop
from tests.service.bodies import example, problem

OPTIONS = [{"machine": "a", "time": 2, "power": 9}, {"machine": "b", "time": 8, "power": 1}]
LATE = shop("ab", {"id": "A", "options": OPTIONS, "due": 1, "tardiness_weight": 2})
QUICK = {"max_generations": 3, "seed": 1}


def test_lateness_is_traded_against_energy(service):
    settings = QUICK | {"objectives": ["tardiness", "energy"]}
    solve_job = service.wait(service.submit({"instance": LATE, "settings": settings}))
    front = service.front(solve_job["id"])
    assert front["objectives"] == solve_job["settings"]["objectives"] == ["tardiness", "energy"]
    assert [(point["tardiness"], point["energy"]) for point in front["points"]] == [(2, 18), (14, 8)]
    assert front["bounds"]["tardiness"] == 2
    schedule = service.get(f"/jobs/{solve_job['id']}/schedules/greenest")
    assert schedule["jobs"][0].pop("cause")["kind"] == "slower_machine"
    assert schedule["jobs"] == [{"job": "A", "end": 8, "due": 1, "lateness": 7, "earliest_end": 2}]
    steadiest = service.http.get(f"/jobs/{solve_job['id']}/schedules/steadiest")
    assert (steadiest.status_code, "`moves` is not among" in steadiest.json()["detail"]) == (404, True)
    verdict = service.http.post("/evaluate", json={"instance": LATE, "operations": schedule["operations"]})
    assert verdict.json()["tardiness"] == 14
    table = service.http.get(f"/jobs/{solve_job['id']}/front?format=csv").content.decode("utf-8-sig")
    assert [row["name"] for row in csv.DictReader(io.StringIO(table))] == ["fastest, balanced", "greenest"]


def test_the_baseline_and_the_warnings_are_there_before_a_worker_is(idle):
    job_id = idle.submit({"instance": LATE})
    front, path = idle.front(job_id), f"/jobs/{job_id}/schedules"
    assert front["objectives"] == ["makespan", "energy"]
    assert front["baseline"].items() >= {"source": "due_date_order", "makespan": 2, "tardiness": 2}.items()
    assert idle.get(f"{path}/baseline") == idle.get(f"{path}/{front['baseline']['id']}")
    assert idle.get(f"{path}/baseline/gantt")["makespan"] == 2
    (warning,) = idle.get(f"/jobs/{job_id}")["warnings"]
    assert (warning["code"], warning["pointer"]) == ("late_even_alone", "/instance/jobs/0/due")


def test_a_given_plan_is_the_baseline_though_it_is_not_on_the_front(service):
    plan = {"operations": [{"job": "A", "machine": "b", "start": 30}]}
    body = {"instance": LATE, "settings": QUICK | {"initial_schedules": [plan]}}
    job_id = service.wait(service.submit(body))["id"]
    front = service.front(job_id)
    assert (front["baseline"]["source"], front["baseline"]["makespan"]) == ("given", 38)
    assert [point["makespan"] for point in front["points"]] == [2]
    assert service.get(f"/jobs/{job_id}/schedules/baseline")["operations"][0]["start"] == 30


@pytest.mark.parametrize(("cap", "codes"), [("06:02", []), ("06:01", ["past_max_makespan"])])
def test_a_cap_that_cannot_be_met_gives_a_front_and_a_warning(service, cap, codes):
    instance = shop("a", job("A", a=2), time_unit="minute", start_time="2027-03-01T06:00:00+01:00")
    settings = QUICK | {"max_makespan": f"2027-03-01T{cap}:00+01:00"}
    solve_job = service.wait(service.submit({"instance": instance, "settings": settings}))
    assert [warning["code"] for warning in solve_job["warnings"]] == codes
    assert len(service.front(solve_job["id"])["points"]) == 1


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        (example(objectives=["makespan", "cost"]), "/settings/objectives/1"),
        (example(objectives=["energy", "makespan"]), "/settings/objectives/0"),
        ({"instance": shop("a", job("A", a=1, tardiness_weight=0))}, "/instance/jobs/0/tardiness_weight"),
    ],
)
def test_a_wrong_objective_or_weight_is_refused_by_its_place(idle, body, pointer):
    errors = problem(idle.http.post("/jobs", json=body), 422, "invalid-input")["errors"]
    assert errors[0]["pointer"] == pointer
