"""That fronts are feasible, and exact where the answer is known."""

import json
from itertools import pairwise
from pathlib import Path

import pytest

from tests.brute_force import REACH, exact_front
from tests.judge.small_shops import job
from tests.judge.small_shops import shop as small_shop
from tests.shops import WHOLE_NUMBER_CONSTRAINTS, random_shop
from tests.solver.helpers import ALGORITHMS, assert_front, objectives, solved, table_shop
from wattshop.judge import Judge
from wattshop.model import Instance, parse

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.json"))
TINY_SHAPES = [(3, 2, 2), (3, 3, 1), (4, 1, 2), (3, 2, 1), (2, 3, 2), (4, 2, 1)]


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_the_default_algorithm_finds_each_cases_exact_front(path):
    case = json.loads(path.read_text())
    assert_front(solved(case["instance"]), case["front"], case["tardiness"])


@pytest.mark.parametrize("seed", range(120))
def test_a_tiny_shops_front_equals_brute_force(seed):
    share = (0.3, 0.5, 0.8, 0.5, 1)[seed % 5]
    shop = random_shop(seed, *TINY_SHAPES[seed % 6], WHOLE_NUMBER_CONSTRAINTS, longest=4, share=share)
    tardiness, front = exact_front(shop)
    if not front:
        assert solved(shop).points[0].makespan > REACH
        return
    assert_front(
        solved(shop, max_generations=6, max_makespan=REACH if "calendars" in shop else None), front, tardiness
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("seed", range(40))
def test_every_point_passes_the_judge_under_any_mix_of_constraints(seed, algorithm):
    shop = random_shop(seed, jobs=4 + seed, stages=1 + seed % 4, machines=3)
    front, judge = solved(shop, algorithm=algorithm), Judge(parse(Instance, shop))
    for point in front.points:
        verdict = judge.assess(point.plan)
        assert verdict.violations == []
        assert (verdict.makespan, verdict.energy) == (point.makespan, point.energy)
        assert point.tardiness == verdict.tardiness == front.points[0].tardiness
        assert point.makespan >= front.bounds.makespan
        assert point.energy >= front.bounds.energy * (1 - 1e-9)
    assert all(a.makespan < b.makespan and a.energy > b.energy for a, b in pairwise(front.points))


@pytest.mark.parametrize("seed", range(5))
def test_the_green_end_of_a_core_shop_meets_the_energy_bound(seed):
    front = solved(
        random_shop(seed, jobs=25, stages=4, machines=3, constraints=(), longest=30), max_generations=1
    )
    assert front.points[-1].energy == front.bounds.energy


def test_the_front_scales_with_the_units_of_time_and_power():
    def shop(time, power):
        times = [
            [[time * (1 + (7 * j + 3 * m + 5 * s) % 9) for j in range(9)] for m in range(2)] for s in range(3)
        ]
        powers = [[[power * (1 + (j + 4 * m + s) % 5) for j in range(9)] for m in range(2)] for s in range(3)]
        return table_shop(times, powers, standby_power=2 * power, switch_energy=9 * time * power)

    plain, scaled = objectives(solved(shop(1, 1))), objectives(solved(shop(0.25, 1024)))
    assert len(plain) > 3
    assert [(makespan * 4, energy / 256) for makespan, energy in scaled] == plain


def test_a_long_front_is_thinned_evenly_and_keeps_its_ends():
    # Every subset of the jobs on the slow machine is a point of the front: 1,024 in all.
    sizes = [2**job for job in range(10)]
    shop = table_shop([[[0.001] * 10, sizes]], [[[2000 * size for size in sizes], [1] * 10]])
    makespans = [point.makespan for point in solved(shop, algorithm="nsga2", max_generations=100).points]
    assert len(makespans) == 200
    assert (makespans[0], makespans[-1]) == (0.01, 1023)
    assert max(after - before for before, after in pairwise(makespans)) <= 2 * 1023 / 199


def test_no_sliver_of_work_is_left_for_after_a_pause():
    """A judge overlooks two millionths, so the search must not count on a pause that only they cause."""
    machine = {"pausable": True, "standby_power": 1, "downtime": [{"start": 2, "end": 24}]}
    front = solved(small_shop("a", *(job(name, a=0.666667) for name in "ABC"), a=machine), algorithm="nsga2")
    assert objectives(front)[0][0] <= 2.000001
