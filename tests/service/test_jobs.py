import json
import subprocess
import sys

import pytest

from tests.service.bodies import ROOT, covers, endless, example, has_front, problem
from tests.service.harness import environment, is_gone, traces, until
from tests.shops import random_shop


def objectives(front):
    return [(point["makespan"], point["energy"]) for point in front["points"]]


def events(service, job_id):
    with service.http.stream("GET", f"/jobs/{job_id}/events") as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        for line in response.iter_lines():
            field, _, value = line.partition(": ")
            if field == "event":
                name = value
            elif field == "data":
                yield name, json.loads(value)


def test_a_posted_shop_yields_a_front_with_schedules_and_gantt_data(service):
    body = {**example(), "label": "早班 <b>"}
    response = service.http.post("/jobs", json=body)
    assert response.status_code == 202
    assert response.headers["location"] == f"/jobs/{response.json()['id']}"

    job = service.wait(response.json()["id"])
    assert (job["status"], job["stop_reason"], job["label"]) == ("finished", "max_generations", "早班 <b>")
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    front = service.get(job["links"]["front"])
    assert front["final"]
    assert job["progress"]["front_size"] == len(front["points"]) > 1
    assert objectives(front) == sorted(objectives(front))
    assert front["bounds"]["makespan"] <= front["points"][0]["makespan"]
    assert front["bounds"]["energy"] <= front["points"][-1]["energy"]

    for point in front["points"][::5]:
        path = f"/jobs/{job['id']}/schedules/{point['id']}"
        schedule, gantt = service.get(path), service.get(f"{path}/gantt")
        assert schedule.items() >= point.items()
        segments = [segment for row in gantt["rows"] for segment in row["segments"]]
        assert sum(segment["energy"] for segment in segments) == pytest.approx(point["energy"])
        plan = {"instance": body["instance"], "operations": schedule["operations"]}
        verdict = service.http.post("/evaluate", json=plan).json()
        assert verdict["feasible"]
        assert verdict["energy"] == pytest.approx(point["energy"])


def test_named_schedules_are_the_ends_and_the_knee(service):
    job_id = service.wait(service.submit(example()))["id"]
    front = service.front(job_id)
    assert front["named"]["fastest"] == front["points"][0]["id"]
    assert front["named"]["greenest"] == front["points"][-1]["id"]
    for name in ("fastest", "balanced", "greenest"):
        assert service.get(f"/jobs/{job_id}/schedules/{name}")["id"] == front["named"][name]
    problem(service.http.get(f"/jobs/{job_id}/schedules/cheapest"), 404, "not-found")


def test_the_reported_seed_repeats_the_front(service):
    first = service.wait(service.submit(example(seed=None, threads=64)))
    assert first["settings"]["threads"] == 1
    second = service.wait(service.submit({**example(), "settings": first["settings"]}))
    assert service.front(first["id"]) == service.front(second["id"])


def test_a_warm_start_is_matched_and_not_echoed(service):
    first = service.wait(service.submit(example(max_generations=50)))["id"]
    schedule = service.get(f"/jobs/{first}/schedules/balanced")
    job = service.wait(service.submit(example(max_generations=1, initial_schedules=[schedule])))
    assert "initial_schedules" not in job["settings"]
    assert covers(service.front(job["id"]), {"points": [schedule]})


@pytest.mark.parametrize("seed", range(3))
def test_the_instance_comes_back_in_a_form_that_means_the_same(idle, seed):
    shop = {**random_shop(seed, share=1), "metadata": {"order": None, "炉": [1.5]}}
    understood = idle.get(f"/jobs/{idle.submit({'instance': shop})}/instance")
    assert understood["metadata"] == shop["metadata"]
    assert idle.get(f"/jobs/{idle.submit({'instance': understood})}/instance") == understood


def test_a_running_job_shows_its_best_front_and_stops_with_it(service):
    job_id = service.submit(endless())
    early = service.wait(job_id, has_front)
    shown = service.front(job_id)
    assert not shown["final"]
    service.wait(job_id, lambda job: job["progress"]["evaluations"] > early["progress"]["evaluations"])
    until(lambda: service.front(job_id)["points"] != shown["points"])

    job = service.stop_job(job_id)
    assert (job["status"], job["stop_reason"]) == ("finished", "stopped")
    assert service.stop_job(job_id) == job
    assert service.front(job_id)["points"][0]["makespan"] <= shown["points"][0]["makespan"]
    for point in shown["points"][::10]:
        schedule = service.get(f"/jobs/{job_id}/schedules/{point['id']}")
        assert (schedule["id"], schedule["energy"]) == (point["id"], pytest.approx(point["energy"]))


def test_a_queued_job_has_an_empty_front_and_is_cancelled_by_stop(idle):
    job_id = idle.submit(example())
    front = idle.front(job_id)
    assert (front["final"], front["points"], front["named"]) == (False, [], {})
    assert front["bounds"]["energy"] > 0
    assert "queued" in problem(idle.http.get(f"/jobs/{job_id}/schedules/fastest"), 404, "not-found")["detail"]
    assert idle.stop_job(job_id)["status"] == "cancelled"


def test_deleting_a_running_job_ends_its_solve_and_leaves_nothing(service):
    job_id = service.submit(endless())
    service.wait(job_id, has_front)
    horse = service.horse(job_id)
    assert service.http.delete(f"/jobs/{job_id}").status_code == 204
    until(lambda: is_gone(horse))
    assert traces(service.redis(), job_id) == []
    for path in ("", "/front", "/instance", "/events", "/schedules/fastest"):
        problem(service.http.get(f"/jobs/{job_id}{path}"), 404, "not-found")


def test_jobs_are_listed_newest_first_in_pages(start_service):
    service = start_service(workers=0)
    ids = [service.submit(example()) for _ in range(5)]
    service.stop_job(ids[1])

    def listed(path):
        page = service.get(path)
        return [job["id"] for job in page["jobs"]] + (listed(page["next"]) if page["next"] else [])

    assert len(service.get("/jobs?limit=2")["jobs"]) == 2
    assert listed("/jobs?limit=2") == ids[::-1]
    assert listed("/jobs?limit=2&status=queued") == [ids[4], ids[3], ids[2], ids[0]]
    assert listed("/jobs?status=cancelled") == [ids[1]]
    assert "status" in problem(service.http.get("/jobs?status=done"), 422, "invalid-input")["detail"]


def test_events_follow_the_progress_and_end_with_the_final_state(service):
    job_id = service.submit(endless())
    seen = []
    for name, job in events(service, job_id):
        seen.append(name)
        if has_front(job):
            service.http.post(f"/jobs/{job_id}/stop")
    assert (set(seen[:-1]), seen[-1]) == ({"progress"}, "finished")
    assert list(events(service, job_id)) == [("finished", service.get(f"/jobs/{job_id}"))]


def test_events_end_when_the_job_is_deleted(idle):
    job_id = idle.submit(example())
    stream = events(idle, job_id)
    assert next(stream)[0] == "progress"
    idle.http.delete(f"/jobs/{job_id}")
    assert list(stream) == [("deleted", {"id": job_id})]


def test_evaluate_names_each_violation_by_job_and_machine(idle):
    body = idle.get("/openapi.json")["paths"]["/evaluate"]["post"]["requestBody"]
    plan = body["content"]["application/json"]["example"]
    assert idle.http.post("/evaluate", json=plan).json()["retimed"]["makespan"] == 50
    plan["operations"][-1]["start"] = 30
    verdict = idle.http.post("/evaluate", json=plan).json()
    assert (verdict["feasible"], verdict["retimed"]) == (False, None)
    assert [(each["job"], each["machine"]) for each in verdict["violations"]] == [("door", "oven")]


def test_the_example_client_prints_the_three_plans(service, tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(example()))
    command = [sys.executable, ROOT / "examples/client.py", tmp_path / "job.json"]
    output = subprocess.check_output(command, env=environment(url=service.url), text=True)
    assert [line.split()[0] for line in output.splitlines()[:3]] == ["fastest", "balanced", "greenest"]
