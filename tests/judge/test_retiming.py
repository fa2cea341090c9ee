from itertools import product

import pytest

from tests.judge.small_shops import evaluate, given, job, judge_of, shop
from tests.plans import damaged, random_plan
from tests.shops import WHOLE_NUMBER_CONSTRAINTS, random_shop
from wattshop.model import Instance, parse

THIRSTY = {"standby_power": 3, "switch_energy": 100}


def retimed_starts(instance, *operations):
    return [each.start for each in evaluate(instance, *operations).retimed.operations]


def test_a_plan_with_nothing_to_save_stays_as_it_is():
    assert retimed_starts(shop("a", job("A", a=2), job("B", a=2), a=THIRSTY), "A a 3", "B a 5") == [3, 5]


def test_a_first_operation_moves_right_to_close_a_gap():
    instance = shop("a", job("A", a=2), job("B", a=2, release=8), a=THIRSTY)
    assert retimed_starts(instance, "A a 0", "B a 8") == [6, 8]


def test_no_job_becomes_late_or_later():
    for due, start in ((5, 3), (1, 0)):
        instance = shop("a", job("A", a=2, due=due), job("B", a=2, release=8), a=THIRSTY)
        assert retimed_starts(instance, "A a 0", "B a 8") == [start, 8]


def test_a_last_operation_moves_left_to_fixed_work():
    instance = shop("a", job("A", a=2, fixed=[{"machine": "a", "start": 1}]), job("B", a=2), a=THIRSTY)
    assert retimed_starts(instance, "A a 1", "B a 9") == [1, 3]


def test_a_gap_is_made_long_enough_to_switch_off():
    machine = {"standby_power": 3, "switch_energy": 4, "min_off_time": 5}
    jobs = job("A", a=2, due=2), job("B", a=2, release=5), job("C", b=10)
    assert retimed_starts(shop("ab", *jobs, a=machine), "A a 0", "B a 5", "C b 0") == [0, 7, 0]


def test_two_short_gaps_merge_into_one_switch_off():
    jobs = job("A", a=1, due=1), job("B", a=1), job("C", a=1, release=8)
    instance = shop("a", *jobs, a={"standby_power": 2, "switch_energy": 7})
    evaluation = evaluate(instance, "A a 0", "B a 4", "C a 8")
    assert (evaluation.energy, evaluation.retimed.energy) == (15, 10)


def test_an_operation_may_jump_a_downtime():
    machine = THIRSTY | {"downtime": [{"start": 3, "end": 6}]}
    instance = shop("a", job("A", a=2), job("B", a=2, release=9), a=machine)
    assert retimed_starts(instance, "A a 0", "B a 9") == [7, 9]


def test_later_stages_make_room_and_other_machines_keep_their_times():
    jobs = job("A", a=1, c=1), job("B", a=1, c=1, release=6), job("C", b=1, skip=["S2"])
    starts = retimed_starts(shop("ab c", *jobs, a=THIRSTY), "A a 0", "B a 6", "C b 3", "A c 1", "B c 7")
    assert starts == [5, 6, 3, 6, 7]


def delays(instance, schedule):
    ends = {each.job: instance.ticks(each.end) for each in schedule.operations}
    return [
        max(0, ends[each.id] - instance.ticks(each.due)) for each in instance.jobs if each.due is not None
    ]


@pytest.mark.parametrize("seed", range(100))
def test_retiming_keeps_the_plan_and_makes_nothing_worse(seed):
    instance = random_shop(seed, jobs=7, stages=3)
    judge, model = judge_of(instance), parse(Instance, instance)
    feasible = random_plan(instance, seed)
    # Some changes leave a plan feasible only within the judge's tolerance.
    for operations in (feasible, *(damaged(instance, feasible, seed + 1000 * k) for k in range(4))):
        evaluation = judge.evaluate(given(operations))
        if operations is not feasible and not evaluation.feasible:
            continue
        before, after = judge.schedule(judge.plan(given(operations))[0]), evaluation.retimed
        assert evaluate(instance, *(each.model_dump() for each in after.operations)).violations == []
        assert [(o.job, o.machine) for o in after.operations] == [
            (o.job, o.machine) for o in before.operations
        ]
        assert after.makespan <= before.makespan
        assert after.energy <= before.energy
        assert all(a <= b for a, b in zip(delays(model, after), delays(model, before), strict=True))


@pytest.mark.parametrize("seed", range(25))
def test_one_machine_gets_its_best_timing(seed):
    constraints = [name for name in WHOLE_NUMBER_CONSTRAINTS if name not in ("due", "zero_times", "downtime")]
    instance = random_shop(seed, jobs=3, stages=1, machines=1, constraints=constraints, longest=3)
    judge, operations = judge_of(instance), random_plan(instance, seed, dawdle=0.5)
    evaluation = judge.evaluate(given(operations))
    plan, _ = judge.plan(given(operations))
    energies = []
    for starts in product(range(int(evaluation.makespan)), repeat=3):
        if starts[0] < starts[1] < starts[2]:
            plan.starts[:] = [start * 1_000_000 for start in starts]
            verdict = judge.assess(plan)
            if not verdict.violations and verdict.makespan <= evaluation.makespan:
                energies.append(verdict.energy)
    assert evaluation.retimed.energy == min(energies)
