import json
from contextlib import nullcontext

import pytest

from app.api.intake import evaluate, read_submission
from app.api.limits import check_instance
from app.config import Limits
from tests.judge.small_routes import routed, step
from tests.judge.small_shops import job, setup, shop
from tests.service.bodies import example
from wattshop.model import InputError, Instance, parse


def constrained():
    body = example(initial_schedules=[{"operations": []}])
    body["instance"]["stages"][0]["machines"][0] |= {
        "setups": [{"from": "a", "to": "b", "time": 1, "power": 500}],
        "downtime": [{"start": 1, "end": 2}],
    }
    return body


JOBS = len(example()["instance"]["jobs"])


@pytest.mark.parametrize(
    ("limit", "needed", "pointer"),
    [
        ("max_jobs", JOBS, "/instance/jobs"),
        ("max_stages", 3, "/instance/stages"),
        ("max_machines", 6, "/instance/stages"),
        ("max_operations", JOBS * 3, "/instance"),
        ("max_options", JOBS * 6, "/instance"),
        ("max_setups", 1, "/instance/stages"),
        ("max_downtimes", 1, "/instance/stages"),
        ("max_magnitude", 500, "/instance/stages/0/machines/0/setups/0/power"),
        ("max_population", 40, "/settings/population_size"),
        ("max_population_operations", 40 * JOBS * 3, "/settings/population_size"),
        ("max_mutation_attempts", 50, "/settings/mutation_attempts"),
        ("max_initial_schedules", 1, "/settings/initial_schedules"),
    ],
)
def test_a_request_is_taken_at_a_limit_and_refused_past_it(limit, needed, pointer):
    check_edge(constrained(), limit, needed, pointer)


def check_edge(request, limit, needed, pointer):
    body = json.dumps(request).encode()
    read_submission(body, Limits(**{limit: needed}))
    with pytest.raises(InputError, match=f"WATTSHOP_{limit.upper()}\\)") as refusal:
        read_submission(body, Limits(**{limit: needed - 1}))
    assert refusal.value.faults[0].pointer == pointer


def with_routes():
    jobs = [routed(name, step(a=1, b=1), step(c=1, min_wait=70), step(a=60)) for name in "AB"]
    return {"instance": shop("a b c d", *jobs, job("C", a=1, skip=["S2", "S3", "S4"]))}


@pytest.mark.parametrize(
    ("limit", "needed", "pointer"),
    [
        ("max_operations", 2 * 3 + 4, "/instance"),
        ("max_options", 2 * 4 + 4, "/instance"),
        ("max_magnitude", 70, "/instance/jobs/0/steps/1/min_wait"),
        ("max_population_operations", 40 * (2 * 3 + 4), "/settings/population_size"),
    ],
)
def test_a_job_with_a_route_counts_its_own_steps_and_options(limit, needed, pointer):
    check_edge(with_routes(), limit, needed, pointer)


def test_an_option_of_a_step_is_held_to_the_largest_magnitude():
    body = {"instance": shop("a", routed("A", step(a=1), step(501, a=1)))}
    with pytest.raises(InputError, match="/instance/jobs/0/steps/1/options/0/power: "):
        read_submission(json.dumps(body).encode(), Limits(max_magnitude=500))


def test_the_entries_of_after_are_counted():
    names = "ABCDE"
    instance = shop("a", *(job(name, a=1, after=list(names[:k])) for k, name in enumerate(names)))
    check_instance(instance, Limits(max_operations=10))
    with pytest.raises(InputError, match="entries in after is 10, past"):
        check_instance(instance, Limits(max_operations=9))


def test_more_than_300_seconds_needs_a_raised_ceiling():
    body = json.dumps(example(time_limit=301)).encode()
    with pytest.raises(InputError, match="WATTSHOP_MAX_TIME_LIMIT"):
        read_submission(body, Limits())
    assert read_submission(body, Limits(max_time_limit=600)).settings.time_limit == 301


@pytest.mark.parametrize(("jobs", "stages", "machines"), [(1000, 10, 5), (5000, 20, 10), (100, 100, 10)])
def test_the_default_limits_lie_above_real_use(jobs, stages, machines):
    shop = {"jobs": [{}] * jobs, "stages": [{"machines": [{}] * machines}] * stages}
    check_instance(shop, Limits())
    with pytest.raises(InputError):
        check_instance({name: entries * 6 for name, entries in shop.items()}, Limits())


@pytest.mark.parametrize(
    ("time", "setup_time", "overtime", "pauses"),
    [(25_000, 0, 1, None), (30_000, 0, 1, "59,976"), (1, 30_000, 1, "59,999"), (30_000, 0, 20_000, None)],
)
def test_work_that_pauses_for_years_is_refused(time, setup_time, overtime, pauses):
    shifts = [{"start": f"{hour:02}:00", "end": f"{hour:02}:30"} for hour in range(24)]
    calendar = {"id": "c", "shifts": shifts, "open": [{"start": 0, "end": overtime}]}
    machine = {"calendar": "c", "pausable": True, "initial_family": "x"}
    machine["setups"] = [setup("x", "A", setup_time)]
    clock = {"time_unit": "hour", "start_time": "2027-03-01T00:00:00Z"}
    instance = shop("a", job("A", a=time), a=machine, calendars=[calendar], **clock)
    parse(Instance, instance)  # As a stored shop is opened.
    refusal = pytest.raises(InputError, match=rf"/instance/jobs/0/options: .*'A' pauses {pauses} times")
    with refusal if pauses else nullcontext():
        read_submission(json.dumps({"instance": instance}).encode(), Limits())


@pytest.mark.parametrize("read", [read_submission, evaluate])
@pytest.mark.parametrize(("time", "setup_time"), [(14_000, 0), (1, 13_000)])
def test_the_pauses_of_both_visits_to_a_machine_count(read, time, setup_time):
    shifts = [{"start": f"{hour:02}:00", "end": f"{hour:02}:30"} for hour in range(24)]
    machine = {"calendar": "c", "pausable": True, "initial_family": "A"}
    machine["setups"] = [setup("A", "A", setup_time)]
    clock = {"time_unit": "hour", "start_time": "2027-03-01T00:00:00Z"}
    work = routed("A", step(a=time), step(a=time + 1000))
    body = {"instance": shop("a", work, a=machine, calendars=[{"id": "c", "shifts": shifts}], **clock)}
    if read is evaluate:
        body["operations"] = [{"job": "A", "machine": "a", "start": start} for start in (30_000, 60_000)]
    with pytest.raises(InputError, match="/instance/jobs/0/steps/1/options: the work pauses about 5"):
        read(json.dumps(body).encode(), Limits())
