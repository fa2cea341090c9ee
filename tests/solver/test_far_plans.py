"""Plans that lie years from time 0, or last for years."""

from datetime import datetime, timedelta

import pytest

from tests.judge.small_shops import job, judge_of, setup, shop
from tests.solver.helpers import solved
from wattshop.model import Instance, Settings, parse
from wattshop.solver.problem.flatten import FlatShop

START = datetime.fromisoformat("2027-03-01T06:00:00+01:00")
YEARS = 6 * 52 * 7 * 24
"""In hours, and whole weeks."""
PRICE = {"default": 0.3, "weekly": [{"start": "13:00", "end": "15:00", "value": 0.1}]}


def plant(*jobs, **fields):
    machine = {"calendar": "c", "pausable": True, "standby_power": 1, "switch_energy": 9}
    machine |= {"initial_family": "x", "setups": [setup("x", "A", fields.pop("setup_time", 3), power=2)]}
    calendar = {"id": "c", "shifts": [{"start": "06:00", "end": "10:00"}, {"start": "11:00", "end": "18:00"}]}
    clock = {"time_unit": "hour", "start_time": START.isoformat(), "time_zone": "Europe/Berlin"}
    return shop("a", *jobs, **{"a": machine, "calendars": [calendar], "price": PRICE} | clock | fields)


def test_a_shop_years_on_is_the_same_shop_to_the_search():
    far = plant(job("A", 5, a=2), job("B", a=6), now=YEARS)
    same = far | {"now": 0, "start_time": (START + timedelta(hours=YEARS)).isoformat()}
    found, expected = (solved(each, max_generations=10).points for each in (far, same))
    assert [(p.makespan - YEARS, p.cost) for p in found] == [(p.makespan, p.cost) for p in expected]
    flat = FlatShop(parse(Instance, far), Settings(), found[0].makespan)
    assert len(flat.shop.downtime) < 200
    assert len(flat.tariff.pieces) < 400


@pytest.mark.parametrize(
    "instance",
    [
        plant(job("A", a=4000), job("B", 3, a=900)),
        plant(job("A", a=2, release=YEARS), setup_time=2000),
        plant(job("A", a=700, fixed=[{"machine": "a", "start": 3}]), job("B", a=5), now=YEARS),
        plant(job("A", a=700, fixed=[{"machine": "a", "start": YEARS}]), job("B", a=5), setup_time=900),
        plant(job("A", a=900), now=YEARS, price=None, carbon_intensity=PRICE),
    ],
    ids=["long work", "long setup", "old history", "far promise", "a rate that is not traded"],
)
def test_the_search_counts_hundreds_of_pauses_as_the_judge_does(instance):
    front = solved(instance)
    assert front.disagreements == 0
    assert front.bounds.makespan <= front.points[0].makespan


def test_the_limit_on_shifts_counts_from_the_first_work():
    breaks = [{"start": f"{hour:02}:00", "end": f"{hour:02}:50"} for hour in range(24)]
    instance = plant(job("A", a=0.5), now=YEARS, calendars=[{"id": "c", "shifts": breaks}], setup_time=0)
    instance["stages"][0]["machines"] += [{"id": f"m{k}", "calendar": "c"} for k in range(100)]
    assert judge_of(instance).baseline(Settings()).point.makespan == YEARS + 0.5
