"""Shops whose jobs have their own routes, parts, modes and waits."""

import json
from itertools import pairwise
from pathlib import Path

import pytest

from tests.plans import random_plan
from tests.shops import hurried, priced, random_shop, routed_shop, with_steps
from tests.solver.helpers import objectives, solved
from wattshop.judge import Judge
from wattshop.model import Instance, parse

CASES = sorted((Path(__file__).parents[1] / "cases" / "rules").glob("*.json"))


def passed(shop, front):
    judge = Judge(parse(Instance, shop))
    return front.disagreements == 0 and not any(judge.assess(each.plan).violations for each in front.points)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
@pytest.mark.parametrize("seed", range(3))
def test_each_rules_proven_front_is_found(path, seed):
    case = json.loads(path.read_text())
    front = solved(case["instance"], seed=seed, **case["settings"])
    assert objectives(front) == [pytest.approx(tuple(point)) for point in case["front"]]
    assert {point.tardiness for point in front.points} == {case["tardiness"]}


@pytest.mark.parametrize("seed", range(60))
def test_every_point_of_a_routed_shop_passes_the_judge(seed):
    shop = routed_shop(seed, jobs=3 + seed // 2, stages=1 + seed % 4, machines=3)
    shop = priced(shop, seed) if seed % 3 == 0 else hurried(shop, seed, 30) if seed % 3 == 1 else shop
    first = "tardiness" if seed % 6 == 1 else "makespan"
    front = solved(shop, objectives=[first, "cost" if "price" in shop else "energy"], threads=1 + seed % 2)
    assert passed(shop, front)
    assert all(getattr(a, first) < getattr(b, first) for a, b in pairwise(front.points))
    assert front.bounds.makespan <= min(point.makespan for point in front.points)
    assert front.bounds.tardiness <= front.points[0].tardiness <= front.baseline.point.tardiness


@pytest.mark.parametrize("seed", range(30))
def test_every_point_of_a_routed_shop_has_the_moves_that_the_judge_counts(seed):
    shop = hurried(routed_shop(seed, jobs=4 + seed // 2, stages=1 + seed % 3, machines=3), seed, 30)
    given = [{"operations": random_plan(shop, seed)}]
    front = solved(shop, objectives=["tardiness", "moves"], initial_schedules=given)
    assert passed(shop, front)
    assert all(a.tardiness < b.tardiness and a.moves > b.moves for a, b in pairwise(front.points))
    assert front.points[-1].moves == 0
    assert front.points[-1].tardiness <= front.baseline.point.tardiness


@pytest.mark.parametrize("seed", range(10))
def test_warm_starts_of_a_routed_shop_are_matched_or_beaten(seed):
    shop = routed_shop(seed, jobs=12, stages=3, machines=3)
    judge, good = Judge(parse(Instance, shop)), solved(shop, max_generations=6).points[-1]
    plans = [random_plan(shop, seed)[2:], judge.schedule(good.plan).model_dump(mode="json")["operations"]]
    front = solved(shop, max_generations=1, initial_schedules=[{"operations": each} for each in plans])
    assert any(
        (point.tardiness < good.tardiness)
        or (point.makespan <= good.makespan and point.energy <= good.energy)
        for point in front.points
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_flow_shop_gets_the_same_front_when_it_is_written_with_steps(seed):
    shop = random_shop(seed, jobs=10, stages=3, machines=3, share=(0, 0.3, 0.8)[seed % 3])
    shop = priced(shop, seed) if seed % 4 == 0 else shop
    assert objectives(solved(with_steps(shop))) == objectives(solved(shop))
