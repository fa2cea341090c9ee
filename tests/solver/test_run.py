"""Stopping, repeating, progress and warm starts."""

import copy
import gc

import pytest
from numba.core.dispatcher import Dispatcher

from tests.plans import random_plan
from tests.shops import hurried, random_shop
from tests.solver.helpers import ALGORITHMS, objectives, solved, table_shop
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse
from wattshop.solver import solve, warm_up

SHOP = random_shop(5, jobs=15, stages=4, machines=3, constraints=(), longest=30)


def ids(front):
    return [point.id for point in front.points]


def covers(front, point):
    return any(
        each.tardiness < point.tardiness
        or (
            each.tardiness == point.tardiness
            and each.makespan <= point.makespan
            and each.energy <= point.energy
        )
        for each in front.points
    )


@pytest.mark.parametrize(("algorithm", "threads"), [*((each, 1) for each in ALGORITHMS), ("nsga2_ls", 3)])
def test_the_same_seed_gives_the_same_front(algorithm, threads):
    first, again, other = (
        solved(SHOP, algorithm=algorithm, threads=threads, seed=seed, max_generations=8) for seed in (5, 5, 6)
    )
    assert (first.stop_reason, first.generations) == ("max_generations", 8)
    assert (ids(first), first.evaluations) == (ids(again), again.evaluations)
    assert ids(first) != ids(other)


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    drawn = solved(SHOP, seed=None)
    assert ids(solved(SHOP, seed=drawn.seed)) == ids(drawn)


def test_threads_add_evaluations():
    assert (
        solved(SHOP, threads=2, max_generations=10).evaluations
        > 1.5 * solved(SHOP, max_generations=10).evaluations
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("limit", ["time_limit", "stall_limit"])
def test_a_run_ends_on_its_limit_with_a_front(algorithm, limit):
    front = solved(SHOP, algorithm=algorithm, max_generations=None, **{limit: 1e-6})
    assert front.stop_reason == limit
    assert front.points


def test_progress_shows_the_front_so_far_and_a_stop_keeps_it():
    warm_up()
    seen = []
    front = solve(
        parse(Instance, SHOP),
        Settings(seed=1),
        on_progress=lambda progress: seen.append((progress, progress.points())),
        should_stop=lambda: len(seen) >= 10,
    )
    assert (front.stop_reason, len(seen)) == ("stopped", 10)
    assert all(progress.front_size == len(points) > 0 for progress, points in seen)
    assert all(covers(front, point) for _, points in seen for point in points)
    assert [point.id for point in seen[-1][1]] == ids(front)


def test_meeting_both_bounds_ends_the_run():
    front = solved(table_shop([[[3, 3, 2, 2, 2]] * 2]), max_generations=None)
    assert (front.stop_reason, objectives(front)) == ("optimal", [(6, 12)])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_shop_with_nothing_to_decide_returns_at_once(algorithm):
    shop = table_shop([[[2]]])
    shop["jobs"][0] |= {"fixed": [{"machine": "S0M0", "start": 4}], "due": 1}
    front = solved(shop, algorithm=algorithm, max_generations=None)
    assert (front.stop_reason, front.generations, objectives(front)) == ("optimal", 0, [(6, 2)])
    assert front.points[0].tardiness == 5


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_good_warm_starts_are_matched_or_beaten_however_short_the_run(algorithm):
    instance, good = parse(Instance, SHOP), solved(SHOP, max_generations=20)
    schedules = [Judge(instance).schedule(point.plan).model_dump(mode="json") for point in good.points]
    warm = solved(SHOP, algorithm=algorithm, time_limit=1e-6, initial_schedules=schedules)
    resumed = solve(
        instance, Settings(algorithm=algorithm, time_limit=1e-6), resume=[p.plan for p in good.points]
    )
    assert all(covers(warm, point) and covers(resumed, point) for point in good.points)


@pytest.mark.parametrize("algorithm", ["nsga2_ls", "nsga2"])
@pytest.mark.parametrize("seed", range(25))
def test_any_feasible_warm_start_is_matched_or_beaten(seed, algorithm):
    shop = random_shop(seed, jobs=6, stages=3)
    schedule = {"operations": random_plan(shop, seed)}
    operations = parse(Settings, {"initial_schedules": [schedule]}).initial_schedules[0].operations
    given = Judge(parse(Instance, shop)).evaluate(operations)
    assert given.feasible
    assert covers(solved(shop, algorithm=algorithm, time_limit=1e-6, initial_schedules=[schedule]), given)


@pytest.mark.parametrize("algorithm", ["nsga2_ls", "nsga2"])
def test_an_outdated_warm_start_is_repaired_and_still_helps(algorithm):
    fastest = solved(SHOP, max_generations=20).points[0]
    schedule = Judge(parse(Instance, SHOP)).schedule(fastest.plan).model_dump(mode="json")
    changed = copy.deepcopy(SHOP)
    options = [option | {"time": 1} for option in changed["jobs"].pop(4)["options"]]
    changed["jobs"].append({"id": "new", "options": options})
    cold = solved(changed, algorithm=algorithm, time_limit=1e-6)
    warm = solved(changed, algorithm=algorithm, time_limit=1e-6, initial_schedules=[schedule])
    assert warm.points[0].makespan < cold.points[0].makespan
    assert len(warm.points[0].plan.jobs) == 15 * 4


def test_warm_up_leaves_nothing_for_a_forked_worker_to_compile():
    warm_up()
    kernels = [
        each
        for each in gc.get_objects()
        if type(each).__base__ is Dispatcher
        and each.targetoptions.get("nogil")
        and each.__module__.startswith("wattshop.")
    ]
    compiled = [len(kernel.signatures) for kernel in kernels]
    for algorithm in ALGORITHMS:
        for shop in (SHOP, table_shop([[[4, 2, 3]] * 2] * 2), random_shop(1, jobs=5, share=1)):
            solved(shop, algorithm=algorithm, threads=2, max_generations=6)
    late = hurried(random_shop(1, jobs=5, share=1), 1)
    solved(late, objectives=["tardiness", "moves"], initial_schedules=[{"operations": random_plan(late, 1)}])
    assert [len(kernel.signatures) for kernel in kernels] == compiled == [1] * len(kernels)
    assert len(kernels) > 5
