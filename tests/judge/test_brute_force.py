"""Other tests trust the exhaustive search, so it is checked against known fronts and the judge."""

import json
from itertools import product
from pathlib import Path

import pytest

from tests.brute_force import REACH, exact_front
from tests.judge.small_shops import judge_of
from tests.shops import WHOLE_NUMBER_CONSTRAINTS, random_shop
from wattshop.model.schedule import GivenOperation

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.json"))
NOT_WHOLE_OR_TOO_LONG = ("decimal_times", "thirds_of_an_hour", "longer_than_a_shift", "weekend_is_closed")


@pytest.mark.parametrize(
    "path", [path for path in CASES if path.stem not in NOT_WHOLE_OR_TOO_LONG], ids=lambda p: p.stem
)
def test_it_finds_the_known_fronts(path):
    case = json.loads(path.read_text())
    assert exact_front(case["instance"]) == (case["tardiness"], [tuple(point) for point in case["front"]])


def test_it_refuses_decimal_times():
    with pytest.raises(ValueError, match="whole times"):
        exact_front(random_shop(0, constraints=["decimal_times"], share=1))


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_judging_every_plan_of_two_operations(seed):
    instance = random_shop(seed, 2, 1, 2, WHOLE_NUMBER_CONSTRAINTS, share=0.7, longest=3)
    judge = judge_of(instance)
    choices = [
        [
            GivenOperation(job=job["id"], machine=o["machine"], start=t)
            for o in job["options"]
            for t in range(REACH if "calendars" in instance else 18)
        ]
        for job in instance["jobs"]
    ]
    pairs = list(product(*choices))
    pairs += [(b, a) for a, b in pairs if a.start == b.start]
    verdicts = [judge.assess(judge.plan(pair)[0]) for pair in pairs]
    outcomes = sorted(
        (v.tardiness, v.makespan, v.energy) for v in verdicts if not v.violations and v.makespan <= REACH
    )
    front = []
    for tardiness, makespan, energy in outcomes:
        if tardiness == outcomes[0][0] and (not front or energy < front[-1][1]):
            front.append((makespan, energy))
    assert exact_front(instance) == (outcomes[0][0], [pytest.approx(point) for point in front])
