import pytest
from fastapi import Depends, FastAPI, HTTPException
from fastapi.testclient import TestClient

from app.api.routes import jobs
from tests.service.bodies import example, problem
from tests.service.harness import serving


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture(scope="module")
def keyed():
    with serving(workers=0, api_keys="mes:old-secret, mes:new-secret, other-secret") as service:
        yield service


@pytest.mark.parametrize("header", ["", "Bearer wrong", "Bearer mes", "Basic old-secret", b"Bearer \xff"])
def test_every_route_with_data_needs_a_key(keyed, header):
    paths = keyed.get("/openapi.json")["paths"]
    guarded = [path for path in paths if path.startswith(("/jobs", "/evaluate", "/metrics", "/instances/c"))]
    assert len(guarded) > 8
    for path in guarded:
        for method in paths[path]:
            response = keyed.http.request(method, path, headers={"Authorization": header})
            problem(response, 401, "unauthorized")
            assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("path", ["/", "/docs", "/openapi.json", "/healthz", "/readyz"])
def test_the_page_docs_and_probes_need_none(keyed, path):
    assert keyed.http.get(path, headers={"Authorization": ""}).status_code == 200


def test_a_key_sees_only_its_own_jobs(keyed):
    job_id, other = keyed.submit(example()), bearer("other-secret")
    for path in ("", "/instance", "/front", "/events", "/schedules/fastest", "/schedules/fastest/gantt"):
        problem(keyed.http.get(f"/jobs/{job_id}{path}", headers=other), 404, "not-found")
    problem(keyed.http.post(f"/jobs/{job_id}/stop", headers=other), 404, "not-found")
    problem(keyed.http.delete(f"/jobs/{job_id}", headers=other), 404, "not-found")
    assert job_id not in keyed.http.get("/jobs", headers=other).text
    assert keyed.get(f"/jobs/{job_id}")["status"] == "queued"


def test_keys_of_one_name_share_their_jobs(keyed):
    job_id = keyed.submit(example())
    assert keyed.http.get(f"/jobs/{job_id}", headers=bearer("new-secret")).status_code == 200


def test_idempotency_keys_are_scoped_by_caller(keyed):
    ids = {
        keyed.http.post("/jobs", json=example(), headers={**bearer(key), "Idempotency-Key": "1"}).json()["id"]
        for key in ("old-secret", "other-secret")
    }
    assert len(ids) == 2


def test_keys_reach_neither_the_log_nor_the_store(keyed):
    keyed.submit(example())
    stored = b"".join(path.read_bytes() for path in keyed.settings["data_dir"].rglob("*.aof"))
    assert b"wattshop:job:" in stored
    assert b"old-secret" not in stored
    assert "old-secret" not in keyed.output()


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example", "Sec-Fetch-Site": "same-origin"},
        {"Host": "127.0.0.1.rebound.example"},
    ],
)
def test_without_keys_other_sites_pages_are_refused(idle, headers):
    problem(idle.http.post("/jobs", json=example(), headers=headers), 403, "forbidden")
    problem(idle.http.get("/jobs", headers=headers), 403, "forbidden")


def test_without_keys_the_own_page_and_links_to_it_work(idle):
    own = {"Origin": idle.url, "Sec-Fetch-Site": "same-origin"}
    assert idle.http.post("/jobs", json=example(), headers=own).status_code == 202
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert idle.http.get("/jobs", headers=link).status_code == 200
    assert idle.http.post("/jobs", json=example(), headers=link).status_code == 403
    for host in ("localhost:8000", "[::1]:8000"):
        assert idle.http.get("/jobs", headers={"Host": host}).status_code == 200


def test_the_operator_can_let_any_host_name_in_but_not_other_sites(start_service):
    service = start_service(workers=0, allow_unauthenticated=True)
    assert service.http.get("/jobs", headers={"Host": "planning.example"}).status_code == 200
    assert service.http.get("/jobs", headers={"Origin": "https://elsewhere.example"}).status_code == 403


def test_a_guard_on_the_router_covers_the_poll_too():
    def guard():
        raise HTTPException(418)

    app = FastAPI()
    app.include_router(jobs.router, dependencies=[Depends(guard)])
    assert TestClient(app).get("/jobs/any").status_code == 418
