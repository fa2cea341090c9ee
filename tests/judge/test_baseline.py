from dataclasses import replace

import pytest

from tests.judge.small_shops import given, job, judge_of, setup, shop
from tests.plans import random_plan
from tests.shops import random_shop
from wattshop.model import Settings
from wattshop.model.schedule import GivenSchedule


def baseline(instance, *operations):
    schedules = [GivenSchedule(operations=given(operations))] if operations else []
    return judge_of(instance).baseline(Settings(initial_schedules=schedules))


def spelt(instance, found):
    operations = judge_of(instance).schedule(found.point.plan).operations
    return [f"{each.job} {each.machine} {each.start:g}" for each in operations]


def test_jobs_go_by_due_date_then_as_listed_each_to_the_machine_that_ends_it_first():
    instance = shop(
        "ab", job("A", a=4, b=4), job("B", a=2, b=9, due=9), job("C", a=3, b=4, due=3), job("D", a=1, b=5)
    )
    found = baseline(instance)
    assert found.source == "due_date_order"
    assert spelt(instance, found) == ["C a 0", "B a 3", "D a 5", "A b 0"]


def test_the_baseline_switches_off_as_any_plan_does():
    machine = {"standby_power": 5, "switch_energy": 7}
    assert baseline(shop("a", job("A", a=1), job("B", a=1, release=50), a=machine)).point.energy == 9


def test_a_feasible_plan_is_kept_with_its_delays():
    instance = shop("a", job("A", a=2, due=1), job("B", a=2))
    found = baseline(instance, "B a 3", "A a 10")
    assert (found.source, found.point.tardiness) == ("given", 11)
    assert spelt(instance, found) == ["B a 3", "A a 10"]


def test_mending_keeps_machines_and_orders_and_pushes_only_what_it_must():
    machine = {"downtime": [{"start": 1, "end": 4}], "setups": [setup("B", "A", 1)]}
    instance = shop("ab c", *(job(name, a=2, b=1, c=1) for name in "ABC"), a=machine)
    found = baseline(instance, "B a 0", "A a 3", "C a 20", "B c 2", "A c 5", "C c 30")
    assert found.source == "given"
    assert spelt(instance, found) == ["B a 4", "A a 7", "C a 20", "B c 6", "A c 9", "C c 30"]


def test_mending_drops_a_job_that_is_gone_and_fits_a_new_one_into_a_gap():
    instance = shop("a", job("A", a=2), job("B", a=2), job("new", a=3))
    found = baseline(instance, "A a 0", "gone a 2", "B a 6")
    assert spelt(instance, found) == ["A a 0", "new a 2", "B a 6"]


@pytest.mark.parametrize("seed", range(60))
def test_a_baseline_is_feasible_whatever_it_is_given(seed):
    instance, other = (random_shop(each, jobs=7, stages=3, machines=3) for each in (seed, seed + 1))
    foreign = [each | {"start": seed % 9} for each in random_plan(other, seed)]
    for operations in ([], random_plan(instance, seed)[::2], foreign):
        point = baseline(instance, *operations).point
        verdict = judge_of(instance).assess(point.plan)
        assert verdict.violations == []
        assert verdict.point(point.plan) == replace(point, moves=None)
