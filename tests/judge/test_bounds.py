import json
import math
from pathlib import Path

import pytest

from tests.brute_force import exact_front
from tests.judge.small_shops import evaluate, job, setup, shop
from tests.plans import random_plan
from tests.shops import WHOLE_NUMBER_CONSTRAINTS, hurried, random_shop
from wattshop.bounds import lower_bounds
from wattshop.model import Instance, parse

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.json"))


def bounds(instance):
    return lower_bounds(parse(Instance, instance))


def alike(count, prefix="J", **fields):
    return [job(f"{prefix}{number}", **fields) for number in range(count)]


@pytest.mark.parametrize(
    ("instance", "makespan"),
    [
        pytest.param(shop("ab c", job("A", a=2, b=5, c=3, release=1), transport=4), 10, id="job path"),
        pytest.param(shop("ab", *alike(3, a=3, b=3)), 6, id="load rounded up to the grid"),
        pytest.param(shop("ab", *alike(3, a=0.3, b=0.3)), 0.6, id="decimal grid"),
        pytest.param(shop("abc de", *alike(4, a=1, b=1, c=1, d=5, e=5)), 11, id="heads"),
        pytest.param(shop("ab cde", *alike(4, a=5, b=5, c=1, d=1, e=1)), 11, id="tails"),
        pytest.param(shop("ab", *alike(12, a=1, b=3)), 9, id="a slow machine"),
        pytest.param(shop("ab", *alike(4, a=2, b=2), b={"available_from": 99}), 8, id="an unused machine"),
        pytest.param(shop("ab", *alike(3, a=4), job("B", a=1, b=1)), 12, id="only one machine"),
        pytest.param(shop("a", job("A", a=1), *alike(3, a=2, release=9)), 15, id="late arrivals"),
        pytest.param(shop("a", *alike(4, a=2), a={"downtime": [{"start": 4, "end": 7}]}), 11, id="downtime"),
        pytest.param(shop("a", *alike(2, a=2), a={"downtime": [{"start": 4, "end": 7}]}), 4, id="just fits"),
        pytest.param(shop("a b", job("A", a=1, b=1), job("B", a=5, b=5)), 11, id="two machines"),
        pytest.param(shop("a b", job("A", a=1, b=1), *alike(2, a=5, b=5)), 16, id="Johnson's rule"),
        pytest.param(shop("a", *alike(2, a=0)), 0, id="no work"),
    ],
)
def test_the_makespan_bound_reaches_the_optimum(instance, makespan):
    assert bounds(instance).makespan == makespan


def test_a_setup_counts_only_if_no_order_avoids_it():
    machine = {"setups": [setup("red", "red", 2, power=3)]}
    jobs = alike(3, a=1, family="red")
    assert bounds(shop("a", *jobs, a=machine)).model_dump() == {"makespan": 3, "energy": 3, "tardiness": 0}
    assert bounds(shop("a", *jobs, a=machine | {"initial_family": "red"})).model_dump() == {
        "makespan": 9,
        "energy": 21,
        "tardiness": 0,
    }


@pytest.mark.parametrize("seed", range(10))
def test_the_core_models_energy_bound_is_the_sum_of_the_cheapest_options(seed):
    instance = random_shop(seed, jobs=8, stages=3, machines=3, constraints=["eligibility"])
    cheapest = [
        min(
            each["time"] * each["power"]
            for each in work["options"]
            if each["machine"].startswith(stage["id"])
        )
        for work in instance["jobs"]
        for stage in instance["stages"]
    ]
    assert bounds(instance).energy == sum(cheapest)


@pytest.mark.parametrize("seed", range(20))
def test_with_everything_fixed_the_bounds_are_the_schedule(seed):
    instance = random_shop(
        seed,
        jobs=5,
        stages=3,
        constraints=["setups", "decimal_times", "timestamps", "skip", "due", "weights"],
    )
    operations = random_plan(instance, seed)
    for work in instance["jobs"]:
        work["fixed"] = [
            {"machine": o["machine"], "start": o["start"]} for o in operations if o["job"] == work["id"]
        ]
    evaluation = evaluate(instance, *operations)
    assert bounds(instance).model_dump() == evaluation.model_dump(include={"makespan", "energy", "tardiness"})


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_bounds_hold_on_the_known_cases(path):
    case = json.loads(path.read_text())
    found = bounds(case["instance"])
    assert found.makespan <= case["front"][0][0]
    assert found.energy <= case["front"][-1][1]
    assert found.tardiness <= case["tardiness"]


@pytest.mark.parametrize("shape", [(3, 2, 2), (4, 1, 3), (2, 3, 2), (3, 2, 1)], ids=str)
def test_bounds_never_pass_the_exact_front(shape):
    # Due dates only narrow the front, so the test is sharper without them.
    constraints = [name for name in WHOLE_NUMBER_CONSTRAINTS if name != "due"]
    for seed in range(50):
        instance = random_shop(seed, *shape, constraints, longest=4)
        found, (_, front) = bounds(instance), exact_front(instance)
        assert all(found.makespan <= time and found.energy <= energy + 1e-9 for time, energy in front), seed


@pytest.mark.parametrize(
    ("instance", "least", "optimum"),
    [
        pytest.param(
            shop("a b", job("A", a=2, b=3, due=4, tardiness_weight=2.5), transport=1), 5, 5, id="alone"
        ),
        pytest.param(
            shop("a", job("A", a=2, due=3), a={"downtime": [{"start": 1, "end": 7}]}), 6, 6, id="downtime"
        ),
        pytest.param(shop("a", *alike(3, a=2, due=6)), 0, 0, id="just in time"),
        pytest.param(shop("a", *alike(10, a=2, due=2)), 80, 90, id="a queue"),
        pytest.param(shop("ab", *alike(10, a=2, b=2, due=2, tardiness_weight=3)), 95, 120, id="two queues"),
    ],
)
def test_the_tardiness_bound_counts_each_jobs_own_route_and_the_queues(instance, least, optimum):
    assert least <= bounds(instance).tardiness <= optimum


@pytest.mark.parametrize("shape", [(3, 2, 2), (5, 1, 1), (4, 1, 2), (3, 2, 1)], ids=str)
def test_the_tardiness_bound_never_passes_the_least_tardiness(shape):
    pairs = []
    for seed in range(40):
        instance = hurried(random_shop(seed, *shape, WHOLE_NUMBER_CONSTRAINTS, longest=4), seed)
        pairs.append((bounds(instance).tardiness, exact_front(instance)[0]))
    assert all(bound <= least for bound, least in pairs)
    pairs = [pair for pair in pairs if pair[1] < math.inf]
    assert sum(bound for bound, _ in pairs) > 0.4 * sum(least for _, least in pairs)


@pytest.mark.filterwarnings("error")
def test_machines_that_the_late_jobs_cannot_use_do_not_count_for_them():
    late = [job(f"L{k}", a=5, release=100) for k in range(3)]
    instance = shop("abc", job("early", a=1, b=1, c=1), *late)
    assert lower_bounds(parse(Instance, instance)).makespan == 115
