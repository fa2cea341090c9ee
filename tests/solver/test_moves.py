"""Fronts of `moves`."""

import json
from itertools import combinations, pairwise, permutations

import pytest

from tests.judge.small_shops import given, job, judge_of, shop
from tests.plans import random_plan
from tests.service.bodies import ROOT
from tests.shops import hurried, priced, random_shop
from tests.solver.helpers import solved
from wattshop.judge.moves import Moves
from wattshop.model import InputError, Settings
from wattshop.model.front import named_points

STEADY = ["tardiness", "moves"]


def replanned(instance, *operations, objectives=STEADY, **settings):
    followed = {"operations": [each.model_dump(exclude_none=True) for each in given(operations)]}
    return solved(instance, objectives=objectives, initial_schedules=[followed], **settings)


def figures(front):
    return [(getattr(point, front.objectives[0]), point.moves) for point in front.points]


def spelt(instance, point):
    return [
        f"{each.job} {each.machine} {each.start:g}"
        for each in judge_of(instance).schedule(point.plan).operations
    ]


def test_moves_are_the_fewest_operations_to_take_out_of_the_old_lists():
    judge = judge_of(shop("a", *(job(name, a=1) for name in "ABCDE")))

    def plan(order):
        return judge.plan(given(f"{name} a {start}" for start, name in enumerate(order)))[0]

    moves = Moves(plan("ABCDE"), new_jobs={4})
    for order in permutations("ABCDE"):
        old = [name for name in order if name != "E"]
        longest = max(n for n in range(5) for row in combinations(old, n) if list(row) == sorted(row))
        moved = {order[k] for k in moves.moved(plan(order))}
        staying = [name for name in old if name not in moved]
        assert moves.of(plan(order)) == len(moved) == 4 - longest
        assert staying == sorted(staying)


def test_an_on_time_plan_comes_back_unchanged_at_once():
    instance = shop("ab", job("A", a=4, b=1, due=20), job("B", a=4, b=1, due=20))
    front = replanned(instance, "B a 2.5", "A a 9")
    assert (front.stop_reason, front.evaluations, front.points) == ("optimal", 0, [front.baseline.point])


def test_the_front_shows_what_each_move_buys():
    instance = shop("abc", job("A", a=4, b=4, due=4), job("B", a=4, b=4, due=4), job("C", a=4, c=4, due=4))
    front = replanned(instance, "A a 0", "B a 4", "C a 8")
    assert figures(front) == [(0, 2), (4, 1), (12, 0)]
    assert named_points(front.points, front.objectives)["steadiest"].id == front.baseline.point.id
    by_makespan = replanned(
        shop("abc", *(job(name, a=4, b=4, c=4) for name in "ABC")),
        "A a 0",
        "B a 4",
        "C a 8",
        objectives=["makespan", "moves"],
    )
    assert figures(by_makespan) == [(4, 2), (8, 1), (12, 0)]


def test_starts_stay_unless_lateness_needs_otherwise():
    instance = shop("a b", job("A", a=2, b=2, due=99), job("B", a=2, b=2, due=21), job("C", a=2, b=2, due=99))
    front = replanned(instance, "A a 1.5", "B a 10", "C a 30", "A b 7", "B b 25", "C b 40")
    assert (figures(front), front.stop_reason) == ([(0, 0)], "optimal")
    assert spelt(instance, front.points[0]) == ["A a 1.5", "B a 10", "C a 30", "A b 7", "B b 19", "C b 40"]


def test_a_new_job_costs_no_move_and_puts_off_no_more_than_it_must():
    instance = shop("a", job("A", a=4, due=30), job("B", a=4, due=30), job("rush", a=3, due=3))
    front = replanned(instance, "A a 1", "B a 20")
    assert figures(front) == [(0, 0)]
    assert spelt(instance, front.points[0]) == ["rush a 0", "A a 3", "B a 20"]


def test_passing_a_fixed_operation_is_a_move():
    pinned = job("P", a=2, fixed=[{"machine": "a", "start": 10}])
    instance = shop("a", pinned, job("A", a=2, due=5), job("B", a=2, due=50))
    front = replanned(instance, "P a 10", "A a 12", "B a 20")
    assert figures(front)[0] == (0, 1)
    assert figures(front)[-1] == (9, 0)
    assert spelt(instance, front.points[0]) == ["A a 0", "P a 10", "B a 20"]


@pytest.mark.parametrize("seed", range(40))
def test_a_front_of_moves_is_sound_under_every_rule(seed):
    instance = hurried(random_shop(seed, jobs=7, stages=3, machines=3), seed, latest=30)
    instance = priced(instance, seed) if seed % 4 == 0 else instance
    operations = [
        each for each in random_plan(instance, seed) if seed % 3 or each["job"] != instance["jobs"][0]["id"]
    ]
    objectives = STEADY if seed % 5 else ["makespan", "moves"]
    front = replanned(instance, *operations, objectives=objectives, max_generations=2, threads=1 + seed % 2)
    judge, baseline = judge_of(instance), front.baseline
    for point in front.points:
        assert judge.schedule(point.plan, baseline.point.plan, baseline.new_jobs).moves == point.moves
    assert all(one[0] < other[0] and one[1] > other[1] for one, other in pairwise(figures(front)))
    assert front.points[0].tardiness <= baseline.point.tardiness
    assert objectives != STEADY or front.points[-1].moves == 0


def test_other_fronts_tell_their_moves_if_the_baseline_is_given():
    instance = shop("ab", job("A", a=4, b=1))
    assert [each.moves for each in replanned(instance, "A a 0", objectives=None).points] == [1]
    assert [each.moves for each in solved(instance).points] == [None]


def test_moves_need_a_given_plan_and_our_own_search():
    instance = shop("a", job("A", a=4, due=1))
    with pytest.raises(InputError, match="needs a plan"):
        solved(instance, objectives=STEADY)
    with pytest.raises(InputError, match="nsga2_ls"):
        replanned(instance, "A a 0", algorithm="nsga2")


def test_the_least_late_point_is_as_punctual_as_a_free_replan():
    instance = json.loads((ROOT / "benchmarks/shops/plants/p25tight.json").read_bytes())
    backwards = instance | {"jobs": [each | {"due": -k} for k, each in enumerate(instance["jobs"], -99)]}
    judge = judge_of(backwards)
    followed = judge.schedule(judge.baseline(Settings()).point.plan).model_dump(mode="json")["operations"]
    front = replanned(instance, *followed, max_generations=10)
    assert front.baseline.point.tardiness > 1000
    assert front.points[0].tardiness == 0
