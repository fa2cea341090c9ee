import pytest

from tests.judge.small_shops import evaluate, job, setup, shop


def idle_costs(machine, gap, **fields):
    instance = shop("a", job("A", a=1), job("B", a=1), a=machine, **fields)
    breakdown = evaluate(instance, "A a 5", f"B a {6 + gap}").energy_breakdown
    return breakdown.standby, breakdown.switching


@pytest.mark.parametrize(("gap", "expected"), [(0, (0, 0)), (2, (4, 0)), (3, (6, 0)), (4, (0, 6))])
def test_a_gap_costs_the_cheaper_of_standby_and_switching_and_standby_on_a_tie(gap, expected):
    assert idle_costs({"standby_power": 2, "switch_energy": 6}, gap) == expected


def test_float_noise_does_not_break_a_tie():
    assert idle_costs({"standby_power": 0.1, "switch_energy": 0.3}, 3) == (0.3, 0)
    assert idle_costs({"standby_power": 7, "switch_energy": 0.35}, 3, time_unit="minute") == (0.35, 0)


def test_a_machine_without_switch_energy_stays_on():
    assert idle_costs({"standby_power": 2}, 100) == (200, 0)


@pytest.mark.parametrize(("gap", "expected"), [(4, (12, 0)), (5, (0, 4))])
def test_a_gap_below_the_least_off_time_is_spent_on_standby(gap, expected):
    assert idle_costs({"standby_power": 3, "switch_energy": 4, "min_off_time": 5}, gap) == expected


def test_downtime_is_part_of_the_gap():
    assert idle_costs({"standby_power": 1, "downtime": [{"start": 7, "end": 9}]}, 4) == (4, 0)


def test_the_gap_ends_where_the_setup_begins():
    machine = {"standby_power": 1, "initial_family": "red", "setups": [setup("red", "red", 2, power=5)]}
    instance = shop("a", job("A", a=1, family="red"), job("B", a=1, family="red"), a=machine)
    evaluation = evaluate(instance, "A a 2", "B a 8")
    assert dict(evaluation.energy_breakdown) == {"processing": 2, "setup": 20, "standby": 3, "switching": 0}
    assert evaluation.energy == 25


@pytest.mark.parametrize(("unit", "energy"), [(None, 7200), ("hour", 7200), ("minute", 120), ("second", 2)])
def test_a_time_unit_gives_kilowatt_hours(unit, energy):
    assert evaluate(shop("a", job("A", a=180, power=40), time_unit=unit), "A a 0").energy == energy


@pytest.mark.parametrize(("power", "energy"), [(1, 0.6), (1e-12, 6e-13), (1e12, 6e11)])
def test_decimals_add_up_exactly_at_any_scale(power, energy):
    instance = shop(
        "a", *(job(name, a=time, power=power) for name, time in (("A", 0.1), ("B", 0.2), ("C", 0.3)))
    )
    evaluation = evaluate(instance, "A a 0", "B a 0.1", "C a 0.3")
    assert (evaluation.makespan, evaluation.energy) == (0.6, energy)


def test_energy_comes_from_the_given_time_not_its_ticks():
    assert evaluate(shop("a", job("A", a=1e-7, power=1e7)), "A a 0").energy == 1


def test_tardiness_adds_up_the_late_jobs_without_a_last_transport():
    instance = shop("a b", job("A", a=1, b=2, due=3), job("B", a=1, b=1, due=99), transport=2)
    assert evaluate(instance, "A a 0", "B a 1", "A b 3", "B b 5").tardiness == 2
