import json
from contextlib import nullcontext

import pytest

from app.api.intake import read_submission
from app.api.limits import check_instance
from app.config import Limits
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
    body = json.dumps(constrained()).encode()
    read_submission(body, Limits(**{limit: needed}))
    with pytest.raises(InputError, match=f"WATTSHOP_{limit.upper()}\\)") as refusal:
        read_submission(body, Limits(**{limit: needed - 1}))
    assert refusal.value.faults[0].pointer == pointer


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
