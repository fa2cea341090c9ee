import json

import pytest

from app.api.intake import read_submission
from app.api.limits import check_instance, check_pauses
from app.config import Limits
from tests.judge.small_shops import job, shop
from tests.service.bodies import example
from wattshop.model import InputError, Instance, Plan, parse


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


def test_a_plan_that_pauses_for_years_is_refused():
    shifts = [{"start": f"{hour:02}:00", "end": f"{hour:02}:30"} for hour in range(24)]
    clock = {"time_unit": "hour", "start_time": "2027-03-01T00:00:00Z"}
    machine, calendars = {"calendar": "c", "pausable": True}, [{"id": "c", "shifts": shifts}]

    def check(hours):
        instance = shop("a", job("A", a=hours), a=machine, calendars=calendars, **clock)
        check_pauses(parse(Instance, instance), Plan.from_ticks([0], [0], [0]))

    check(25_000)
    with pytest.raises(InputError, match=r"/instance/jobs/0/options: .*A. pauses 59,999 times"):
        check(30_000)
