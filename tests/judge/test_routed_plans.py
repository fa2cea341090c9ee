import random

import pytest

from tests.judge.small_routes import routed, speeds, step
from tests.judge.small_shops import evaluate, gantt, given, job, judge_of, setup, shop
from tests.plans import random_plan
from tests.shops import random_shop, routed_shop, with_steps
from wattshop.judge import queues
from wattshop.model import Settings

RETURNS = shop("a b", routed("A", step(a=2, id=10), step(b=1, id=20), step(a=3, id=30)))
SPEEDS = shop("a", routed("A", "a2:fast a5:eco"))


def at(text, **fields):
    return dict(zip(("job", "machine", "start"), text.split(), strict=True)) | fields


def broken(instance, *operations):
    judge = judge_of(instance)
    plan, found = judge.plan(given(operations))
    return sorted((each.rule, each.step) for each in found + judge.assess(plan).violations)


def spelt(judge, plan):
    assert judge.assess(plan).violations == []
    return [f"{each.job} {each.machine} {each.start:g}" for each in judge.schedule(plan).operations]


def baseline(instance):
    judge = judge_of(instance)
    return spelt(judge, judge.baseline(Settings()).point.plan)


def mended(instance, *operations):
    judge = judge_of(instance)
    return spelt(judge, judge.feasible(judge.plan(given(operations))[0]))


@pytest.mark.parametrize(
    ("operations", "expected"),
    [
        (["A a 3", "A b 2", "A a 0"], []),
        ([at("A a 0", step=0), "A b 2", at("A a 3", step_id=30)], []),
        ([at("A a 4", step=0), "A b 3", at("A a 0", step=2)], [("precedence", 1), ("precedence", 2)]),
        (["A a 0", at("A b 2", step=2), "A a 3"], [("wrong_step", 1)]),
        (["A a 0", at("A b 2", step=7), "A a 3"], [("wrong_step", 1)]),
        (["A a 0", "A b 2", at("A a 3", step=0, step_id=30)], [("wrong_step", 2)]),
        (
            ["A a 0", "A b 2", at("A a 3", step_id=40)],
            [("ambiguous_step", 0), ("missing_operation", 2), ("wrong_step", None)],
        ),
        (["A b 2", "A a 3"], [("ambiguous_step", 2), ("missing_operation", 0)]),
        (["A a 0", "A b 2", at("A b 3", step=2)], [("ineligible_machine", 2)]),
        (["A a 0", "A b 2", "A b 3"], [("ineligible_machine", 2)]),
        (
            [at("A a 0", step=0), "A b 2", "A b 2", at("A a 3", step=2)],
            [("overlap", 1), ("repeated_operation", 1)],
        ),
    ],
)
def test_a_step_is_found_by_its_id_its_place_or_its_start(operations, expected):
    assert broken(RETURNS, *operations) == expected


def test_the_machine_outranks_the_step_of_a_job_with_options():
    assert broken(shop("a b", job("A", a=1, b=1)), at("A a 0", step=1), "A b 1") == [("wrong_step", None)]


def test_the_mode_sets_the_time_and_must_be_one_of_the_steps():
    assert evaluate(SPEEDS, at("A a 0", mode="eco")).makespan == 5
    assert broken(SPEEDS, at("A a 0", mode="eco", end=2)) == [("duration", 0)]
    for operation in (at("A a 0", end=5), at("A a 0", mode="slow")):
        assert broken(SPEEDS, operation) == [("wrong_mode", 0)]
        assert evaluate(SPEEDS, operation).makespan is None


def test_fixed_work_keeps_its_mode():
    instance = shop("a", routed("A", "a2:fast a5:eco", fixed=[{"machine": "a", "start": 0, "mode": "eco"}]))
    assert broken(instance, at("A a 0", mode="fast")) == [("fixed_moved", 0)]


@pytest.mark.parametrize(
    ("wait", "start", "rule"),
    [(None, 4, "transport"), (0, 2, None), (5, 6, "min_wait"), (5, 1, "precedence")],
)
def test_a_min_wait_takes_the_place_of_the_transport_time(wait, start, rule):
    instance = shop("a b", routed("A", step(a=2, min_wait=wait), "b1"), transport=3)
    assert broken(instance, "A a 0", f"A b {start}") == [(rule, 1)] * bool(rule)


def test_an_assembly_waits_for_the_end_of_its_parts_and_no_longer():
    jobs = (
        routed("P", step(a=2, min_wait=9)),
        job("Q", a=1, skip=["S2"]),
        routed("W", "b1", after=["P", "Q"]),
    )
    instance = shop("a b", *jobs, transport=9)
    assert broken(instance, "P a 0", "Q a 2", "W b 3") == []
    [found] = evaluate(instance, "P a 0", "Q a 2", "W b 2").violations
    assert found.rule == "after"
    assert found.detail == "job 'W' on machine 'b' starts at 2, before its part 'Q' ends at 3"


def test_an_assembly_that_has_begun_waits_for_nothing():
    whole = routed("W", "b1", "b1", after=["P"], fixed=[{"machine": "b", "start": 0}])
    instance = shop("a b", routed("P", "a9"), whole, now=1)
    assert baseline(instance) == ["P a 1", "W b 0", "W b 1"]


def test_an_options_family_outranks_the_jobs_even_between_its_own_steps():
    temper = {"options": [{"machine": "a", "time": 1, "power": 1, "family": "hot"}]}
    instance = shop("a", routed("A", "a1", temper, family="cold"), a={"setups": [setup("cold", "hot", 2)]})
    assert broken(instance, "A a 0", "A a 2") == [("setup", 1)]
    assert baseline(instance) == ["A a 0", "A a 3"]


def test_schedules_and_charts_name_the_step_and_the_mode():
    instance = shop(
        "a",
        routed("A", speeds("a", eco=(1, 1)) | {"id": 10}, "a1", due=1),
        a={"setups": [setup("A", "A", 1)]},
    )
    operations = at("A a 0", mode="eco"), "A a 2"
    listed = evaluate(instance, *operations).retimed.model_dump()["operations"]
    [row] = gantt(instance, *operations).model_dump()["rows"]
    names = [
        {key: each[key] for key in ("step", "step_id", "mode", "tardiness") if key in each}
        for each in listed + row["segments"]
    ]
    first, second = {"step": 0, "step_id": "10", "mode": "eco"}, {"step": 1}
    assert names == [first, second, first, second, second | {"tardiness": 2}]


def test_moves_and_changes_count_each_visit_and_no_change_of_mode():
    judge = judge_of(shop("ab", routed("A", "a1", "a1 a1:eco", "a1 b1"), routed("B", "a1")))
    old, _ = judge.plan(given(["A a 0", "A a 1", "A a 2", "B a 3"]))
    new, _ = judge.plan(given(["A a 0", at("A a 1", mode="eco"), "A b 2", "B a 2"]))
    schedule = judge.schedule(new, old)
    assert (schedule.moves, schedule.changes.machine, schedule.changes.start) == (1, 1, 1)
    assert [(each.job, each.step) for each in schedule.operations if each.moved] == [("A", 2)]


def test_the_earliest_end_of_an_assembly_follows_that_of_its_slowest_part():
    jobs = (
        routed("W", "b1", after=["P", "Q"], due=1),
        routed("P", "a4"),
        routed("Q", step(a=1, min_wait=1), "a1"),
    )
    judge = judge_of(shop("a b", *jobs))
    assert judge.schedule(judge.baseline(Settings()).point.plan).jobs[0].earliest_end == 5


def test_parts_go_before_their_assembly_and_are_as_urgent_as_it():
    jobs = (
        routed("X", "a1", due=5),
        routed("W", "a1", after=["P"], due=3),
        routed("P", "a1", after=["R"], due=9),
    )
    assert baseline(shop("a", *jobs, routed("R", "a1"))) == ["R a 0", "P a 1", "W a 2", "X a 3"]


def test_the_baseline_of_routes_uses_earlier_gaps():
    instance = shop("a b", routed("A", "a5", "b5"), routed("B", "b5", "a5"))
    assert baseline(instance) == ["A a 0", "B a 5", "B b 0", "A b 5"]


@pytest.mark.parametrize("seed", range(10))
def test_a_flow_shop_is_judged_alike_however_it_is_written(seed):
    instance = random_shop(seed, jobs=7, stages=3)
    assert baseline(instance) == baseline(with_steps(instance))
    operations = random_plan(instance, seed)[::2]
    assert mended(instance, *operations) == mended(with_steps(instance), *operations)


def test_a_long_queue_still_finds_the_gap_that_needs_no_setup():
    jobs = [routed(f"J{k}", "b9", "a1", family="xy"[k % 2]) for k in range(40)]
    strangers = [routed(f"S{k}", "a4", family="z") for k in range(10)]
    instance = shop(
        "b a",
        *jobs,
        *strangers,
        routed("last", "a4", family="x", release=20),
        routed("R", "a0", "b0"),
        a={"setups": [setup("*", "*", 4)]},
    )
    assert "last a 23" in baseline(instance)


def test_gaps_that_are_given_up_leave_the_baseline_feasible(monkeypatch):
    monkeypatch.setattr(queues, "_FREE_MISSES", 0)
    monkeypatch.setattr(queues, "_MISSES_AN_OPERATION", 0)
    instance = routed_shop(3, jobs=40, share=1)
    assert len(baseline(instance)) == len(random_plan(instance, 0))


def test_mending_keeps_orders_that_cross_between_machines():
    instance = shop("a b", routed("A", "a3", "b1", "a1"), routed("B", "b1", "a1"))
    operations = "A a 0", "B a 1", "A a 2", "A b 0", "B b 1"
    assert mended(instance, *operations) == ["A a 0", "B a 5", "A a 6", "A b 3", "B b 4"]


def test_orders_that_wait_for_each_other_give_way_where_they_start_first():
    instance = shop("a b", routed("A", "a1", "b1"), routed("B", "b1", "a1"))
    assert mended(instance, "B a 0", "A a 2", "A b 0", "B b 1") == ["B a 2", "A a 3", "B b 1", "A b 4"]


def test_a_new_job_takes_the_gaps_and_a_new_part_goes_before_its_assembly():
    jobs = routed("A", "b1", "a1"), routed("W", "a1", after=["P"]), routed("P", "b3"), routed("N", "a2", "b1")
    found = mended(shop("a b", *jobs), "A b 0", "A a 1", "W a 2")
    assert found == ["A a 1", "N a 2", "W a 4", "A b 0", "P b 1", "N b 4"]


@pytest.mark.parametrize(
    ("time", "expected"), [(1, ["X a 0", "Y a 4", "P a 6"]), (9, ["P a 6", "X a 7", "Y a 11"])]
)
def test_work_stays_before_a_pin_only_if_what_spares_its_setup_comes_in_time(time, expected):
    pin = routed("P", "a1", fixed=[{"machine": "a", "start": 6}])
    jobs = (
        routed("X", "a1"),
        routed("Y", step(b=time, min_wait=1), "a1", release=1),
        pin,
        routed("N", "b1", "b1"),
    )
    instance = shop("a b", *jobs, a={"setups": [setup("X", "P", 9)]})
    assert mended(instance, "X a 0", "Y b 1", "Y a 4", "P a 6")[:3] == expected


def test_a_long_chain_of_parts_is_mended_from_the_wrong_order():
    jobs = [routed(f"J{k}", "a1", after=[f"J{k + 1}"] * (k < 1500)) for k in range(1501)]
    found = mended(shop("a", *jobs), *(f"J{k} a {k}" for k in range(1501)))
    assert [each.split()[0] for each in found] == [each["id"] for each in reversed(jobs)]


@pytest.mark.parametrize("seed", range(40))
def test_any_plan_of_any_routes_is_made_feasible_and_reads_back_the_same(seed):
    instance, rng = routed_shop(seed, jobs=7, stages=3, steps=4), random.Random(seed)
    judge, operations = judge_of(instance), random_plan(instance, seed)
    plan, _ = judge.plan(given(operations))
    assert judge.feasible(plan) is plan
    scrambled = [each | {"start": rng.randint(0, 20)} for each in operations]
    plans = [judge.feasible(judge.plan(given(each))[0]) for each in (operations[::2], scrambled, [])]
    for plan in (*plans, judge.baseline(Settings()).point.plan):
        assert judge.assess(plan).violations == []
        again, found = judge.plan(given(judge.schedule(plan).model_dump(mode="json")["operations"]))
        assert (again.id, found) == (plan.id, [])
