import pytest

from tests.judge.small_routes import routed, step
from tests.judge.small_shops import evaluate, given, job, judge_of, shop
from tests.judge.test_retiming import THIRSTY, retimed_starts
from tests.plans import damaged, random_plan
from tests.shops import priced, routed_shop


def test_a_job_that_returns_moves_as_a_whole():
    jobs = routed("A", step(a=1), step(b=1), step(a=1)), job("B", a=1, release=20, skip=["S2"])
    starts = retimed_starts(shop("a b", *jobs, a=THIRSTY), "A a 0", "A a 2", "B a 20", "A b 1")
    assert starts == [17, 19, 20, 18]


def test_jobs_that_go_opposite_ways_both_move_up():
    jobs = routed("A", step(a=1), step(b=1)), routed("B", step(b=1), step(a=1))
    evaluation = evaluate(shop("a b", *jobs, a=THIRSTY, b=THIRSTY), "A a 0", "B b 1", "A b 5", "B a 9")
    assert evaluation.retimed.energy == 4


@pytest.mark.parametrize("price", [None, {"default": 1, "periods": [{"start": 3, "end": 5, "value": 0}]}])
def test_a_wait_between_two_steps_on_one_machine_is_kept(price):
    instance = shop("a", routed("A", step(a=1, min_wait=3), step(a=1)), a=THIRSTY, price=price)
    first, second = retimed_starts(instance, "A a 0", "A a 9")
    assert second - first == 4


def test_a_part_moves_only_as_far_as_its_assembly_allows():
    jobs = (
        routed("A", step(a=1)),
        routed("B", step(a=1), release=9),
        routed("Z", step(b=1), after=["A"], due=5),
    )
    assert retimed_starts(shop("a b", *jobs, a=THIRSTY), "A a 0", "B a 9", "Z b 1") == [3, 9, 4]


def test_an_assembly_that_has_begun_holds_no_part_back():
    begun = routed("Z", step(b=1), after=["A"], fixed=[{"machine": "b", "start": 0}])
    instance = shop("a b", routed("A", step(a=1)), routed("B", step(a=1), release=9), begun, a=THIRSTY, now=1)
    assert retimed_starts(instance, "A a 1", "B a 9", "Z b 0") == [8, 9, 0]


def test_operations_of_no_length_may_wait_for_each_other():
    jobs = routed("A", step(a=0), step(b=0), due=1), routed("B", step(b=0), step(a=0))
    evaluation = evaluate(shop("a b", *jobs), "B a 3", "A a 3", "A b 3", "B b 3")
    assert evaluation.retimed.makespan <= 3
    assert evaluation.retimed.jobs[0].cause.time > 0


def ways(schedule):
    return [(each.job, each.step, each.machine, each.mode) for each in schedule.operations]


@pytest.mark.parametrize("seed", range(60))
def test_retiming_keeps_the_plan_and_makes_nothing_worse(seed):
    instance = routed_shop(seed, jobs=6, stages=2, steps=4)
    instance, saved = (instance, "energy") if seed % 3 else (priced(instance, seed), "cost")
    judge, feasible = judge_of(instance), random_plan(instance, seed)
    # Some changes leave a plan feasible only within the judge's tolerance.
    for operations in (feasible, *(damaged(instance, feasible, seed + 1000 * k) for k in range(3))):
        evaluation = judge.evaluate(given(operations))
        if operations is not feasible and not evaluation.feasible:
            continue
        before, after = judge.schedule(judge.plan(given(operations))[0]), evaluation.retimed
        plan, faults = judge.plan(given(each.model_dump() for each in after.operations))
        assert faults + judge.assess(plan).violations == []
        assert ways(after) == ways(before)
        assert after.makespan <= before.makespan
        assert getattr(after, saved) <= getattr(before, saved)
        assert all(
            (a.lateness or 0) <= (b.lateness or 0) for a, b in zip(after.jobs, before.jobs, strict=True)
        )
