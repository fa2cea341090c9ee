import http.client
import json
from contextlib import closing

import pytest

from tests.service.bodies import example, problem
from tests.service.harness import serving

CLEAN = json.dumps(example())


def understood(service, content, headers=None):
    response = service.http.post("/jobs", content=content, headers=headers)
    assert response.status_code == 202, response.text
    return response.json()["settings"], service.get(response.json()["links"]["instance"])


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(CLEAN.encode("utf-8-sig"), id="byte-order mark"),
        pytest.param(CLEAN.encode("utf-16"), id="UTF-16"),
        pytest.param(json.dumps(json.loads(CLEAN, parse_int=str, parse_float=str)), id="numbers as strings"),
        pytest.param(json.dumps(json.loads(CLEAN, parse_int=float)), id="whole numbers as 12.0"),
        pytest.param(CLEAN.replace('"stages"', '"now": null, "stages"'), id="null"),
    ],
)
def test_json_as_people_send_it_gives_the_clean_result(idle, content):
    assert understood(idle, content) == understood(idle, CLEAN)


def test_the_content_type_of_plain_curl_is_accepted(idle):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert understood(idle, CLEAN, form) == understood(idle, CLEAN)


def with_time(text):
    body = example()
    body["instance"]["jobs"][1]["options"][0]["time"] = "?"
    return json.dumps(body).replace('"?"', text)


@pytest.mark.parametrize(
    ("time", "cause"),
    [("NaN", "NaN"), ("1e999", "finite"), ("-1", "greater than or equal to 0"), ("true", "true or false")],
)
def test_a_bad_time_is_named_with_its_place(idle, time, cause):
    [error] = problem(idle.http.post("/jobs", content=with_time(time)), 422, "invalid-input")["errors"]
    assert error["pointer"] == "/instance/jobs/1/options/0/time"
    assert cause in error["detail"]


@pytest.mark.parametrize("path", ["/jobs", "/evaluate"])
@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        pytest.param("", 400, "empty", id="empty"),
        pytest.param(CLEAN[:200], 400, "cut off", id="cut off"),
        pytest.param("[" * 100_000, 400, "nested", id="deep"),
        pytest.param('{"label": "é"}'.encode("latin-1"), 400, "UTF-8", id="Latin-1"),
        pytest.param('{"instance": 1, "instance": 2}', 422, "repeated", id="repeated key"),
        pytest.param('{"label": "\\ud800"}', 422, "surrogate", id="lone surrogate"),
        pytest.param("[]", 422, "object", id="list"),
        pytest.param('{"instnace": {}}', 422, "did you mean 'instance'", id="misspelt"),
        pytest.param(json.dumps(example()["instance"]), 422, '{"instance": ', id="bare instance"),
    ],
)
def test_a_bad_body_is_refused_with_its_cause(idle, path, content, status, cause):
    kind = {400: "malformed-body", 422: "invalid-input"}[status]
    assert cause in problem(idle.http.post(path, content=content), status, kind)["detail"]


def two_jobs(first=None, second=None, machines=("saw",), **more):
    options = [{"machine": "saw", "time": 5, "power": 1}, {"machine": "oven", "time": 5, "power": 1}]
    stages = [
        {"id": "cut", "machines": [{"id": name} for name in machines]},
        {"id": "bake", "machines": [{"id": "oven"}]},
    ]
    jobs = [
        {"id": "A", "options": options, **(first or {})},
        {"id": "B", "options": options, **(second or {})},
    ]
    return {"instance": {"stages": stages, "jobs": jobs, **more}}


def fixed(machine):
    return {"fixed": [{"machine": machine, "start": 0}]}


@pytest.mark.parametrize(
    ("body", "pointer", "cause"),
    [
        (two_jobs(fixed("saw"), fixed("saw")), "/jobs/1/fixed/0/start", "overlaps"),
        (two_jobs(fixed("axe"), machines=("saw", "axe")), "/jobs/0/fixed/0/machine", "not eligible"),
        (two_jobs(fixed("oven")), "/jobs/0/fixed/0/machine", "route order"),
        (two_jobs(time_unit="hour", start_time="2027-03-01T06:00"), "/start_time", "offset"),
        (two_jobs({"options": [], "skip": ["cut", "bake"]}), "/jobs/0/skip", "at least one"),
        (two_jobs(machines=()), "/stages/0/machines", "needs a machine"),
        (two_jobs(second={"id": "A"}), "/jobs/1/id", "repeated"),
    ],
)
def test_a_contradiction_is_refused_at_submission(idle, body, pointer, cause):
    [error] = problem(idle.http.post("/jobs", json=body), 422, "invalid-input")["errors"]
    assert error["pointer"] == f"/instance{pointer}"
    assert cause in error["detail"]


def test_the_frameworks_own_errors_are_problems_too(idle):
    problem(idle.http.get("/nowhere"), 404, "not-found")
    response = idle.http.put("/jobs")
    problem(response, 405, "method-not-allowed")
    assert response.headers["allow"] == "GET, POST"
    compressed = idle.http.post("/jobs", content=CLEAN, headers={"Content-Encoding": "gzip"})
    problem(compressed, 415, "unsupported-encoding")


@pytest.fixture(scope="module")
def strict():
    with serving(
        workers=0, max_body_bytes=2000, max_jobs=2, max_time_limit=60, max_queue_length=2
    ) as service:
        yield service


@pytest.mark.parametrize("content", [b" " * 2001, iter([b" " * 1500] * 2)], ids=["declared", "chunked"])
def test_a_body_past_the_limit_gets_413(strict, content):
    refusal = problem(strict.http.post("/jobs", content=content), 413, "body-too-large")
    assert "WATTSHOP_MAX_BODY_BYTES" in refusal["detail"]


@pytest.mark.parametrize("path", ["/jobs", "/evaluate"])
def test_the_operators_limits_hold_before_validation(strict, path):
    refusal = problem(strict.http.post(path, json={"instance": {"jobs": [1, 2, 3]}}), 422, "invalid-input")
    assert refusal["detail"] == "the number of jobs is 3, past the limit of 2 (WATTSHOP_MAX_JOBS)"


def test_a_full_queue_gets_429_but_a_retry_still_gets_its_job(strict):
    def post(key):
        return strict.http.post("/jobs", json=two_jobs(), headers={"Idempotency-Key": key})

    first, _, third = post("1").json(), post("2"), post("3")
    assert first["settings"]["time_limit"] == 60
    assert "WATTSHOP_MAX_QUEUE_LENGTH" in problem(third, 429, "queue-full")["detail"]
    assert int(third.headers["retry-after"]) > 0
    assert post("1").json()["id"] == first["id"]
    strict.stop_job(first["id"])
    assert post("3").status_code == 202


def test_a_url_that_is_too_long_gets_a_problem(service):
    with closing(http.client.HTTPConnection("127.0.0.1", service.settings["port"])) as connection:
        connection.request("POST", "/instances/convert?name=" + "x" * 2**16)
        response = connection.getresponse()
        assert (response.status, response.headers["content-type"]) == (400, "application/problem+json")
        assert json.load(response)["type"].endswith(":malformed-request")


def test_an_option_with_too_many_entries_is_named(service):
    response = service.http.post("/instances/convert?" + "powers=1&" * 2001, content="job")
    assert "more than 2,000 entries" in problem(response, 422, "invalid-input")["detail"]


def test_a_very_low_limit_refuses_a_shop_rather_than_stopping_the_pool(start_service):
    response = start_service(workers=0, max_magnitude=0.5).http.post("/jobs", json=example())
    assert "WATTSHOP_MAX_MAGNITUDE" in problem(response, 422, "invalid-input")["detail"]
