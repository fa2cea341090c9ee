"""Prices over HTTP, from a downloaded file to the exports."""

import csv
import io

import pytest

from tests.judge.small_shops import job, shop

PRICES = "time,price (EUR/MWh)\n" + "".join(
    f"2027-03-01T0{k}:00Z,{v}\n" for k, v in enumerate((300, 200, -100))
)
SHOP = shop("a", job("A", 10, a=1), time_unit="hour", start_time="2027-03-01T00:00:00Z")


@pytest.fixture(scope="module")
def instance(service):
    found = service.http.post("/prices/convert?fee=0.05", content=PRICES).json()
    assert "3 periods" in found.pop("notes")[0]
    return SHOP | found | {"carbon_intensity": {"default": 0.4}}


@pytest.fixture(scope="module")
def path(service, instance):
    solve_job = service.submit({"instance": instance, "settings": {"max_generations": 4}})
    return f"/jobs/{service.wait(solve_job)['id']}"


def test_a_price_makes_cost_the_objective(service, path):
    front = service.get(f"{path}/front")
    assert front["objectives"] == ["makespan", "cost"]
    assert [(each["cost"], each["carbon"]) for each in front["points"]] == [(3.5, 4), (2.5, 4), (-0.5, 4)]
    assert (front["baseline"]["cost"], front["named"]["cheapest"]) == (3.5, front["points"][-1]["id"])
    assert front["bounds"]["cost"] <= -0.5


def test_every_view_of_a_schedule_has_its_bill(service, path):
    assert service.get(f"{path}/schedules/cheapest")["cost"] == -0.5
    assert service.get(f"{path}/schedules/cheapest/gantt")["rows"][0]["segments"][0]["carbon"] == 4
    assert "Cost -0.50 EUR" in service.http.get(f"{path}/schedules/cheapest/gantt.svg").text
    *_, last = csv.DictReader(io.StringIO(service.http.get(f"{path}/front.csv").text))
    assert (last["cost"], last["carbon"], last["name"]) == ("-0.5", "4", "cheapest")


def test_a_re_plan_keeps_the_rates_and_a_fetched_schedule_can_be_sent_back(service, path, instance):
    child = service.http.post(f"{path}/replan", json={"schedule": "cheapest", "now": 1}).json()
    assert service.front(service.wait(child["id"])["id"])["baseline"]["cost"] == -0.5
    schedule = service.get(f"{path}/schedules/cheapest")
    assert service.submit(
        {"instance": instance, "settings": {"initial_schedules": [schedule], "max_generations": 1}}
    )


def test_a_plan_is_priced_and_retimed(service, instance):
    instance = instance | shop("ab", job("A", 10, a=1), job("B", 0, b=3))
    body = {"instance": instance, "operations": [{"job": j, "machine": j.lower(), "start": 0} for j in "AB"]}
    found = service.http.post("/evaluate", json=body).json()
    assert (found["cost"], found["retimed"]["cost"]) == (3.5, -0.5)
    refusal = service.http.post("/evaluate", json=body | {"objectives": ["tardiness", "cost"]})
    assert (refusal.status_code, refusal.json()["errors"][0]["pointer"]) == (422, "/objectives/0")


def test_without_a_price_no_schedule_is_the_cheapest(service):
    answer = service.http.get(
        f"/jobs/{service.wait(service.submit({'instance': SHOP}))['id']}/schedules/cheapest"
    )
    assert (answer.status_code, "no price" in answer.json()["detail"]) == (404, True)


def test_too_many_periods_are_refused_before_they_are_read(service):
    answer = service.http.post("/jobs", json={"instance": SHOP | {"price": {"periods": [0] * 110_001}}})
    assert (answer.status_code, "WATTSHOP_MAX_RATE_PERIODS" in answer.json()["detail"]) == (422, True)
