import math
from itertools import product

import pytest

from tests.brute_force import exact_front
from tests.judge.small_routes import routed, speeds, step
from tests.judge.small_shops import given, judge_of, shop
from tests.plans import FIGURES, random_plan
from tests.shops import WHOLE_NUMBER_CONSTRAINTS, hurried, priced, random_shop, routed_shop, with_steps
from wattshop.bounds import lower_bounds
from wattshop.model import Instance, Settings, parse
from wattshop.model.routes import Routes
from wattshop.model.times import TICKS

BEGUN = {"fixed": [{"machine": "c", "start": 0}]}


def bounds(instance):
    return lower_bounds(parse(Instance, instance))


def alike(count, *steps, **fields):
    return [routed(f"J{number}", *steps, **fields) for number in range(count)]


SHORTEST = {
    "a route that returns": (shop("a b", routed("A", step(a=1), step(b=2), step(a=3)), transport=1), 8),
    "a wait in place of the transport": (
        shop("a b", routed("A", step(b=1, min_wait=5), step(a=1, min_wait=9)), transport=1),
        7,
    ),
    "the quicker way on": (shop("a b c", routed("A", step(a=1, b=2), step(c=1)), transport=3), 5),
    "parts of parts": (
        shop(
            "abc",
            routed("C", step(c=1), after=["B"]),
            routed("B", step(b=2), after=["A"]),
            routed("A", step(a=3)),
        ),
        6,
    ),
    "parts that queue": (
        shop("a c", *alike(3, step(a=2)), routed("Z", step(c=4), after=["J0", "J1", "J2"])),
        10,
    ),
    "an assembly that has begun": (
        shop("a c", routed("A", step(a=9)), routed("Z", step(c=2), step(c=5), after=["A"], **BEGUN), now=1),
        10,
    ),
    "both visits load the machine": (shop("a b", *alike(3, step(a=2), step(b=1), step(a=2))), 12),
    "a pool across stages": (shop("a b c", *alike(4, step(a=3, b=3), step(c=0))), 6),
    "a pool within a stage": (shop("abcd", *alike(4, step(a=3, b=3), step(c=1, d=1))), 7),
    "the fast mode": (shop("a", *alike(3, speeds("a", fast=(2, 9), eco=(5, 1)))), 6),
    "Johnson's rule": (
        shop("a b", routed("A", step(a=1), step(b=1), step(a=0)), *alike(2, step(a=5), step(b=5))),
        16,
    ),
}


@pytest.mark.parametrize("name", SHORTEST)
def test_the_makespan_bound_reaches_the_optimum(name):
    instance, makespan = SHORTEST[name]
    assert bounds(instance).makespan == makespan == exact_front(instance)[1][0][0]


def test_the_energy_bound_takes_the_frugal_mode_and_the_setup_of_an_options_own_family():
    tempered = {"options": [{"machine": "a", "time": 1, "power": 1, "family": "temper"}]}
    machine = {"initial_family": "cold", "setups": [{"from": "*", "to": "temper", "time": 2, "power": 10}]}
    instance = shop("a", routed("A", speeds("a", fast=(2, 9), eco=(5, 1)), tempered), a=machine)
    assert bounds(instance).energy == 5 + 1 + 20


def test_the_tardiness_bound_counts_the_queue_of_parts_that_have_no_due_date():
    assembly = routed("Z", step(c=0), after=["J0", "J1", "J2"], due=2)
    instance = shop("a c", *alike(3, step(a=2)), assembly)
    assert 1.3 < bounds(instance).tardiness <= exact_front(instance)[0] == 4


@pytest.mark.parametrize("seed", range(10))
def test_a_flow_shop_has_the_same_bounds_when_it_is_written_with_steps(seed):
    instance = priced(hurried(random_shop(seed, jobs=8, stages=3, machines=3), seed), seed)
    assert bounds(with_steps(instance)) == bounds(instance)


@pytest.mark.parametrize("shape", [(3, 2, 1, 2), (2, 2, 2, 3), (4, 1, 2, 1)], ids=str)
def test_bounds_never_pass_the_exact_front(shape):
    *size, steps = shape
    constraints = [name for name in WHOLE_NUMBER_CONSTRAINTS if name != "due"]
    for seed in range(40):
        instance = routed_shop(seed, *size, constraints, longest=4, steps=steps)
        found, (_, front) = bounds(instance), exact_front(instance)
        assert all(found.makespan <= time and found.energy <= energy + 1e-9 for time, energy in front), seed


@pytest.mark.parametrize("shape", [(3, 2, 1, 2), (4, 1, 1, 1)], ids=str)
def test_the_tardiness_bound_never_passes_the_least_tardiness(shape):
    (*size, steps), pairs = shape, []
    for seed in range(40):
        instance = hurried(routed_shop(seed, *size, WHOLE_NUMBER_CONSTRAINTS, longest=4, steps=steps), seed)
        if seed % 2:
            del instance["jobs"][0]["due"]
        pairs.append((bounds(instance).tardiness, exact_front(instance)[0]))
    assert all(bound <= least for bound, least in pairs)
    pairs = [pair for pair in pairs if pair[1] < math.inf]
    assert sum(bound for bound, _ in pairs) > 0.4 * sum(least for _, least in pairs)


@pytest.mark.parametrize("seed", range(4))
def test_the_cost_bound_never_passes_the_cheapest_plan(seed):
    lathe = routed("A", speeds("a", fast=(1, 6), eco=(2, 2)), step(a=1, b=1))
    hours = [
        {"start": hour, "end": hour + 1, "value": (hour * (seed + 2)) % 7 - seed % 2} for hour in range(5)
    ]
    price = {"default": 9, "periods": hours}
    instance = shop("a b", lathe, routed("B", step(4, b=1), after=["A"]), price=price)
    model, judge, settings = parse(Instance, instance), judge_of(instance), Settings(max_makespan=5)
    routes, costs = Routes(model), []
    for options in product(*map(routes.options, range(3))):
        for starts in (each for each in product(range(5), repeat=3) if each[0] < each[1] < each[2]):
            verdict = judge.assess(routes.plan(options, [start * TICKS for start in starts]))
            costs += [] if verdict.violations else [verdict.cost]
    bound = lower_bounds(model, settings, judge.baseline(settings).point).cost
    assert bound <= min(costs)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(30))
def test_no_retimed_plan_beats_a_bound(seed):
    instance = priced(hurried(routed_shop(seed, jobs=4, stages=3), seed, 20), seed)
    found = bounds(instance).model_dump()
    retimed = judge_of(instance).evaluate(given(random_plan(instance, seed, dawdle=0))).retimed.model_dump()
    assert all(found[name] <= retimed[name] + 1e-9 for name in FIGURES if name in found)
