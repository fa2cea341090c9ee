"""Fronts of cost and of carbon."""

import json
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from tests.judge.small_shops import job, judge_of, setup, shop
from tests.shops import priced, random_shop
from tests.solver.helpers import ALGORITHMS, objectives, solved
from wattshop.model import InputError, Instance, Settings, parse
from wattshop.model.front import named_points
from wattshop.solver.problem.flatten import FlatShop

CASES = sorted((Path(__file__).parents[1] / "cases" / "priced").glob("*.json"))
MONDAY = {"time_unit": "hour", "start_time": "2027-03-01T00:00:00+01:00"}


def pairs(front):
    return [tuple(getattr(point, name) for name in front.objectives) for point in front.points]


def rate(default, *periods):
    return {
        "default": default,
        "periods": [dict(zip(("start", "end", "value"), p, strict=True)) for p in periods],
    }


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_the_default_algorithm_finds_each_proven_front(path):
    case = json.loads(path.read_text())
    front = solved(case["instance"], max_generations=100, **case.get("settings", {}))
    assert pairs(front) == [pytest.approx(tuple(point)) for point in case["front"]]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("seed", range(24))
def test_every_point_is_billed_as_the_judge_does_under_any_mix_of_rules(seed, algorithm):
    instance = priced(random_shop(seed, jobs=3 + seed // 2, stages=1 + seed % 3, machines=3), seed)
    second = ("cost", "carbon", "cost", "energy")[seed % 4]
    second = "cost" if second == "carbon" and "carbon_intensity" not in instance else second
    first = "tardiness" if seed % 5 == 0 and any("due" in each for each in instance["jobs"]) else "makespan"
    front, judge = solved(instance, algorithm=algorithm, objectives=[first, second]), judge_of(instance)
    for point in front.points:
        verdict = judge.assess(point.plan)
        assert (verdict.violations, verdict.point(point.plan)) == ([], point)
        assert point.cost >= front.bounds.cost - 1e-9
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(pairs(front)))


@pytest.mark.parametrize("price", [rate(0.25), rate(0.25, (3, 9, 0.25))])
def test_a_flat_price_gives_the_energy_front(price):
    instance = random_shop(1, jobs=8, stages=3, machines=3, constraints=(), longest=20)
    plain, flat = solved(instance), solved(instance | {"price": price})
    assert len(plain.points) > 3
    assert (flat.objectives, objectives(flat)) == (("makespan", "cost"), objectives(plain))
    assert [point.cost for point in flat.points] == pytest.approx([each.energy / 4 for each in plain.points])


def test_rates_that_are_not_traded_leave_the_search_as_it_is():
    instance = random_shop(1, jobs=8, stages=3, machines=3, constraints=(), longest=20)
    front = solved(instance | {"price": rate(1, (0.5, 7.25, 3))}, objectives=["makespan", "energy"])
    assert [point.id for point in front.points] == [point.id for point in solved(instance).points]


def test_the_hungriest_job_takes_the_cheap_hours():
    instance = shop("a", job("small", 1, a=2), job("large", 9, a=2), price=rate(1, (0, 2, 0.1), (4, 6, 0.01)))
    assert pairs(solved(instance)) == [(4, 3.8), (5, 2.81), (6, 0.38)]


def test_a_negative_price_draws_the_wasteful_machine():
    hungry = {"id": "A", "options": [{"machine": m, "time": 1, "power": p} for m, p in (("a", 1), ("b", 5))]}
    front = solved(shop("ab", hungry, price=rate(1, (1, 2, -1))))
    assert pairs(front) == [(1, 1), (2, -5)]
    named = named_points(front.points, front.objectives)
    assert (named["greenest"].energy, named["cheapest"].energy) == (1, 5)


def test_greenest_is_the_least_carbon_where_that_is_traded():
    instance = shop("a", job("A", a=1), price=rate(1, (1, 2, 5)), carbon_intensity=rate(1, (1, 2, 0.5)))
    front = solved(instance, objectives=["makespan", "carbon"])
    named = named_points(front.points, front.objectives)
    assert (named["greenest"].carbon, named["cheapest"].cost) == (0.5, 1)


@pytest.mark.parametrize(
    ("length", "latest", "end"), [(2, None, 26), (30, None, 60), (2, 100, 100), (2, 5, 5)]
)
def test_the_front_ends_a_day_or_its_own_length_past_the_fastest_plan(length, latest, end):
    falling = rate(0, *((hour, hour + 1, 200 - hour) for hour in range(200)))
    front = solved(shop("a", job("A", a=length), price=falling, **MONDAY), max_makespan=latest)
    assert (front.points[0].makespan, front.points[-1].makespan) == (length, end)


def test_due_dates_come_before_cheap_hours_unless_lateness_is_traded():
    instance = shop("a", job("A", a=1, due=2), price=rate(3, (1, 2, 2), (2, 3, 1)))
    assert pairs(solved(instance)) == [(1, 3), (2, 2)]
    assert pairs(solved(instance, objectives=["tardiness", "cost"])) == [(0, 2), (1, 1)]


def test_a_prohibitive_price_does_not_drown_the_others():
    instance = shop("a", job("A", 7, a=1.1), price=rate(0.1, (1.1, 5, 1e12), (6, 8, 0.03)))
    assert pairs(solved(instance))[-1] == (7.1, 0.231)


def test_a_run_on_two_threads_repeats_exactly():
    instance = priced(random_shop(5, jobs=12, stages=2, machines=3), 5)
    first, second = (solved(instance, threads=2, max_generations=8) for _ in range(2))
    assert [point.id for point in first.points] == [point.id for point in second.points]


def test_a_year_of_quarter_hours_is_followed_only_as_far_as_a_plan_in_seconds_reaches():
    zero = datetime.fromisoformat(MONDAY["start_time"])
    times = [(zero + timedelta(minutes=15 * k)).isoformat() for k in range(35_041)]
    price = rate(1, *((*span, 0.01 if k == 40 else 1 + k % 2) for k, span in enumerate(pairwise(times))))
    instance = shop("a", job("A", 3600, a=899), price=price, **MONDAY | {"time_unit": "second"})
    flat = FlatShop(parse(Instance, instance), Settings(), 899)
    assert len(flat.tariff.pieces) < 2 * 4 * 24 * 29
    assert pairs(solved(instance, max_generations=10))[-1] == (36_899, 8.99)


@pytest.mark.parametrize(("second", "field"), [("cost", "price"), ("carbon", "carbon_intensity")])
def test_an_objective_without_its_rate_is_refused(second, field):
    with pytest.raises(InputError, match=f"/settings/objectives/1: .*{second} needs a {field}"):
        solved(shop("a", job("A", a=1)), objectives=["makespan", second])


@pytest.mark.parametrize(("due", "cheapest"), [(41, (33, 5)), (32, (32, 15)), (30, (2, 25)), (9000, (33, 5))])
def test_the_front_reaches_cheap_hours_that_are_listed_before_the_due_date(due, cheapest):
    price = rate(0.2, (0, 31, 0.25), (31, 35, 0.05))
    front = solved(shop("a", job("A", 50, a=2, due=due), price=price, **MONDAY), max_generations=10)
    assert pairs(front)[-1] == cheapest


def test_it_reaches_a_cheap_sunday_or_a_cheap_hour_months_on_and_keeps_its_first_points():
    sunday = {"days": ["sun"], "start": "00:00", "end": "24:00", "value": 0.5}
    price = rate(3, (1, 2, 2), (2, 3, 1), (3000, 3001, 0.1)) | {"weekly": [sunday]}
    front = solved(shop("a", job("A", a=1, due=4000), price=price, **MONDAY), max_generations=10)
    assert pairs(front) == [(1, 3), (2, 2), (3, 1), (145, 0.5), (3001, 0.1)]
    front = solved(shop("a", job("A", a=1, due=4000), price=price | {"periods": []}, **MONDAY))
    assert pairs(front) == [(1, 3), (145, 0.5)]


def test_a_pins_setup_on_a_machine_that_is_never_down_pays_for_no_pause_of_another():
    clock = MONDAY | {"calendars": [{"id": "always", "shifts": [{"start": "00:00", "end": "00:00"}]}]}
    other = {"pausable": True, "standby_power": 9, "downtime": [{"start": 1, "end": 2}]}
    own = {"pausable": True, "calendar": "always", "setups": [setup("A", "P", 1, power=5)]}
    jobs = job("A", b=1, due=1), job("P", b=1, fixed=[{"machine": "b", "start": 5}])
    front = solved(shop("ab", *jobs, a=other, b=own, price=rate(1, (4, 9, 2)), **clock))
    assert [point.cost for point in front.points] == [pytest.approx(front.baseline.point.cost)]
    assert front.disagreements == 0
