"""Tardiness as the front's axis, a cap on the makespan, and the baseline that every front beats."""

from itertools import pairwise

import pytest

from tests.brute_force import exact_front, least_cost
from tests.judge.small_shops import job, setup, shop
from tests.shops import WHOLE_NUMBER_CONSTRAINTS, hurried, random_shop
from tests.solver.helpers import ALGORITHMS, assert_front, solved
from wattshop.judge import Judge, front_warnings
from wattshop.model import InputError, Instance, Settings, parse
from wattshop.model.front import named_points

TARDINESS = ["tardiness", "energy"]
TINY_SHAPES = [(3, 2, 2), (4, 1, 2), (3, 2, 1), (2, 3, 2)]


def tiny(seed):
    return hurried(random_shop(seed, *TINY_SHAPES[seed % 4], WHOLE_NUMBER_CONSTRAINTS, longest=4), seed, 12)


def figures(front):
    return [(point.tardiness, point.energy, point.makespan) for point in front.points]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_shop_with_a_late_order_still_offers_a_choice(algorithm):
    options = [
        {"machine": m, "time": time, "power": power}
        for m, time, power in (("a", 2, 9), ("b", 3, 4), ("c", 8, 1))
    ]
    instance = shop("abc", {"id": "A", "options": options, "due": 1, "tardiness_weight": 2})
    assert figures(solved(instance, algorithm=algorithm)) == [(2, 18, 2)]
    front = solved(instance, algorithm=algorithm, objectives=TARDINESS)
    assert (front.objectives, figures(front)) == (tuple(TARDINESS), [(2, 18, 2), (4, 12, 3), (14, 8, 8)])
    assert named_points(front.points, front.objectives)["balanced"] == front.points[1]


def test_makespan_only_breaks_ties():
    options = [{"machine": "a", "time": 6, "power": 1}, {"machine": "b", "time": 3, "power": 2}]
    jobs = [{"id": name, "options": options, "due": 99} for name in "ABC"]
    assert figures(solved(shop("ab", *jobs), objectives=TARDINESS)) == [(0, 18, 6)]


@pytest.mark.parametrize("seed", range(40))
def test_a_tardiness_front_holds_the_best_plan_at_any_price_of_lateness(seed):
    instance = tiny(seed)
    front = solved(instance, objectives=TARDINESS, max_generations=12)
    tardiness, least_late = exact_front(instance)
    assert figures(front)[0][:2] == pytest.approx((tardiness, least_late[-1][1]))
    for price in (0.01, 0.3, 2):
        cost = min(point.energy + price * point.tardiness for point in front.points)
        assert cost == pytest.approx(least_cost(instance, price))


@pytest.mark.parametrize("seed", range(40))
def test_a_capped_front_equals_brute_force(seed):
    instance = tiny(seed)
    cap = exact_front(instance)[1][-1][0] - 1 - seed % 3
    tardiness, front = exact_front(instance, cap)
    assert_front(solved(instance, max_makespan=cap, max_generations=12), front, tardiness)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("cap", "expected", "warned"), [(4, (3, 4, 4), False), (3, (0, 4, 9), True), (9, (0, 4, 9), False)]
)
def test_a_cap_outranks_the_due_dates_unless_nothing_meets_it(algorithm, cap, expected, warned):
    instance = shop("a", job("A", a=1, due=1), job("B", a=3), a={"setups": [setup("A", "B", 5)]})
    front = solved(instance, algorithm=algorithm, max_makespan=cap)
    assert figures(front) == [expected]
    warnings = front_warnings(parse(Instance, instance), Settings(max_makespan=cap), front.points)
    assert [each.code for each in warnings] == ["past_max_makespan"] * warned


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("seed", range(12))
def test_every_point_of_a_tardiness_front_passes_the_judge_and_keeps_the_cap(seed, algorithm):
    instance = hurried(random_shop(seed, jobs=6 + 2 * seed, stages=1 + seed % 4, machines=3), seed, 40)
    judge = Judge(parse(Instance, instance))
    baseline = judge.baseline(Settings()).point
    front = solved(instance, algorithm=algorithm, objectives=TARDINESS, max_makespan=baseline.makespan)
    for point in front.points:
        verdict = judge.assess(point.plan)
        assert (verdict.violations, verdict.point(point.plan)) == ([], point)
        assert point.makespan <= baseline.makespan
        assert point.tardiness >= front.bounds.tardiness
    assert all(a.tardiness < b.tardiness and a.energy > b.energy for a, b in pairwise(front.points))
    assert any(p.tardiness <= baseline.tardiness and p.energy <= baseline.energy for p in front.points)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_shortest_run_is_no_later_than_its_baseline(algorithm):
    instance = hurried(random_shop(2, jobs=60, stages=4, machines=3), 2, 120)
    front = solved(instance, algorithm=algorithm, time_limit=1e-6)
    assert front.baseline.source == "due_date_order"
    assert front.points[0].tardiness <= front.baseline.point.tardiness


@pytest.mark.parametrize(
    ("settings", "pointer", "cause"),
    [
        ({"objectives": TARDINESS}, "/settings/objectives/0", "due date"),
        ({"objectives": ["makespan", "cost"]}, "/settings/objectives/1", "price"),
        ({"objectives": ["makespan", "carbon"]}, "/settings/objectives/1", "carbon_intensity"),
        ({"max_makespan": "2027-03-01T06:00:00Z"}, "/settings/max_makespan", "start_time"),
    ],
)
def test_asking_for_what_the_instance_lacks_is_refused(settings, pointer, cause):
    with pytest.raises(InputError, match=cause) as caught:
        solved(shop("a", job("A", a=1)), **settings)
    assert [fault.pointer for fault in caught.value.faults] == [pointer]
