"""Cost and carbon: how they are counted, bounded, saved by retiming, and warned of."""

import random
from itertools import product

import pytest

from tests.judge.small_shops import evaluate, gantt, given, job, judge_of, setup, shop
from wattshop.bounds import lower_bounds
from wattshop.judge import front_warnings
from wattshop.model import InputError, Instance, Settings, parse

BERLIN = {"time_unit": "hour", "time_zone": "Europe/Berlin"}
NIGHTS = {"default": 1, "weekly": [{"start": "22:00", "end": "06:00", "value": 0}]}


def rate(default, *periods):
    return {
        "default": default,
        "periods": [dict(zip(("start", "end", "value"), p, strict=True)) for p in periods],
    }


def test_setups_work_and_standby_pay_the_rate_of_their_own_time():
    machine = {"standby_power": 1, "setups": [setup("A", "B", 1, 10)]}
    price = rate(1, (1, 3, 2), (3, 4, -1))
    instance = shop(
        "a", job("A", 100, a=2), job("B", 1000, a=1), a=machine, price=price, carbon_intensity=rate(2)
    )
    found = evaluate(instance, "A a 0", "B a 4")
    assert (found.cost, found.carbon) == (100 + 200 + 2 - 10 + 1000, 2 * found.energy)
    chart = gantt(instance, "A a 0", "B a 4")
    assert [each.cost for each in chart.rows[0].segments] == [300, 2, -10, 1000]
    assert [(each.start, each.end, each.value) for each in chart.price] == [
        (0, 1, 1),
        (1, 3, 2),
        (3, 4, -1),
        (4, 5, 1),
    ]


@pytest.mark.parametrize(("start", "charged"), [(4, 5), (5, 2), (5.5, 2), (6, 2), (7, 5)])
def test_switching_on_pays_the_rate_when_the_gap_ends_and_the_lower_at_a_change(start, charged):
    machine = {"standby_power": 1, "switch_energy": 1}
    instance = shop("a", job("A", 0, a=1), job("B", 0, a=1), a=machine, price=rate(5, (1, 3, 0), (5, 6, 2)))
    assert evaluate(instance, "A a 0", f"B a {start}").cost == charged


@pytest.mark.parametrize(
    ("start_time", "night"), [("2027-03-27T21:00+01:00", 7), ("2027-10-30T21:00+02:00", 9)]
)
def test_a_weekly_rate_follows_the_wall_clock(start_time, night):
    assert (
        evaluate(shop("a", job("A", a=12), price=NIGHTS, start_time=start_time, **BERLIN), "A a 0").cost
        == 12 - night
    )


def test_a_period_outranks_the_week():
    price = NIGHTS | {"periods": [{"start": "2027-03-01T23:00+01:00", "end": 4, "value": 10}]}
    instance = shop("a", job("A", a=5), price=price, start_time="2027-03-01T21:00+01:00", **BERLIN)
    assert evaluate(instance, "A a 0").cost == 1 + 0 + 20 + 0


def test_a_shop_without_rates_has_no_such_figures():
    found = evaluate(shop("a", job("A", a=1)), "A a 0").model_dump()
    assert not {"cost", "carbon"} & {*found, *found["retimed"]}


def test_a_weekly_rate_is_followed_for_ten_years():
    instance = shop("a", job("A", a=1), price=NIGHTS, start_time="2027-03-01T00:00Z", time_unit="hour")
    assert evaluate(instance, f"A a {24 * 3659}").cost == 0
    assert [each.rule for each in evaluate(instance, f"A a {24 * 3661}").violations] == ["horizon"]


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"price": rate(1, (0, 5, 1), (7, 9, 1), (4, 6, 1))}, "/price/periods/2: entries 0 and 2 .* overlap"),
        ({"price": rate(1, (5, 5, 1))}, "/price/periods/0/end: .*must be after the start"),
        ({"price": NIGHTS}, "/price/weekly: .*need start_time"),
        ({"price": {"periods": []}}, "/price/default: .*is required"),
        (
            {"carbon_intensity": rate(1, (0, 1, -1))},
            "/carbon_intensity/periods/0/value: .*must not be negative",
        ),
        ({"tariff": rate(1)}, "did you mean 'price'"),
    ],
)
def test_a_faulty_rate_is_named(fields, fault):
    with pytest.raises(InputError, match=fault):
        parse(Instance, shop("a", job("A", a=1), **fields))


def test_sundays_night_overlaps_mondays_morning():
    weekly = [
        {"days": ["mon"], "start": "05:00", "end": "09:00", "value": 1},
        {"days": ["sun"], "start": "22:00", "end": "06:00", "value": 2},
    ]
    instance = shop(
        "a", job("A", a=1), price={"default": 0, "weekly": weekly}, start_time="2027-03-01T00:00Z", **BERLIN
    )
    with pytest.raises(InputError, match=r"/price/weekly/1: .*overlap"):
        parse(Instance, instance)


@pytest.mark.parametrize("seed", range(30))
def test_one_machine_is_retimed_as_well_as_any_timing_on_the_grid(seed):
    rng = random.Random(seed)
    machine = {
        "standby_power": 2,
        "switch_energy": rng.choice([None, 1, 3]),
        "min_off_time": rng.choice([0, 3]),
    }
    machine["downtime"] = [{"start": 5, "end": 6}] * (seed % 2)
    price = rate(2, *((hour, hour + 1, rng.randint(-1, 5)) for hour in range(11)))
    instance = shop(
        "a", *(job(name, rng.randint(1, 5), a=rng.randint(1, 2)) for name in "ABC"), a=machine, price=price
    )
    judge, end = judge_of(instance), 10 + instance["jobs"][2]["options"][0]["time"]
    plans = (
        given(f"{name} a {start}" for name, start in zip("ABC", starts, strict=True))
        for starts in product(range(11), repeat=3)
        if starts[0] < starts[1] < starts[2]
    )
    verdicts = (judge.assess(judge.plan(each)[0]) for each in plans)
    least = min(each.cost for each in verdicts if not each.violations)
    retimed = evaluate(instance, "A a 0", "B a 2", "C a 10").retimed
    assert lower_bounds(parse(Instance, instance)).cost <= retimed.cost <= least
    assert retimed.makespan <= end


def test_retiming_saves_what_the_objectives_name():
    instance = shop(
        "ab", job("A", a=1), job("long", b=6), price=rate(2, (2, 3, 1)), carbon_intensity=rate(2, (4, 5, 1))
    )
    judge, plan = judge_of(instance), given(["A a 0", "long b 0"])
    wishes = None, ("makespan", "carbon"), ("makespan", "energy")
    assert [judge.evaluate(plan, each).retimed.operations[0].start for each in wishes] == [2, 4, 0]
    with pytest.raises(InputError, match="/objectives/1: "):
        judge_of(shop("a", job("A", a=1))).evaluate([], ("makespan", "cost"))


def test_the_bound_knows_how_few_the_cheap_hours_are():
    instance = parse(
        Instance, shop("a", job("A", 10, a=2), job("B", 1, a=2), price=rate(5, (0, 2, 1), (50, 52, 0)))
    )
    assert lower_bounds(instance).cost == pytest.approx(2, abs=1e-4)
    settings = Settings(max_makespan=10)
    known = judge_of(instance.model_dump()).baseline(settings).point
    assert lower_bounds(instance, settings, known).cost == pytest.approx(30, abs=1e-3)


@pytest.mark.parametrize(
    ("period", "codes"), [((0, 3), []), ((0, 2), ["past_last_period"]), ((3, 9), ["before_first_period"])]
)
def test_a_plan_outside_the_listed_prices_is_warned_of(period, codes):
    instance = shop("a", job("A", a=3), price=rate(1, (*period, 2)))
    points = [judge_of(instance).baseline(Settings()).point]
    found = front_warnings(parse(Instance, instance), Settings(), points)
    assert [(each.code, each.pointer) for each in found] == [
        (code, "/instance/price/periods") for code in codes
    ]


@pytest.mark.parametrize(("start", "cost"), [(1, 3), (2, 1)])
def test_work_too_short_for_a_tick_pays_the_price_after_its_start(start, cost):
    instance = shop("a", job("A", 1e7, a=1e-7), price=rate(1, (1, 2, 3)))
    judge = judge_of(instance)
    plan, _ = judge.plan(given([f"A a {start}"]))
    assert judge.assess(plan).cost == judge.gantt(plan).rows[0].segments[0].cost == cost
