"""Times a hair from the edge of a rule, and points about which the search and the judge differ."""

import random
from dataclasses import replace

import pytest

from tests.judge.small_shops import job, judge_of, setup, shop
from tests.shops import WHOLE_NUMBER_CONSTRAINTS, priced, random_shop
from tests.solver.helpers import ALGORITHMS, objectives, solved
from wattshop.model import Plan
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.run.best_front import STRICT

_TIMES = ("time", "min_off_time", "transport_time", "release", "due", "start", "end", "now", "available_from")
PRICE = {"default": 1, "periods": [{"start": 1, "end": 2, "value": 3}]}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("min_off_time", "idle"), [(5.000001, 1), (5.000003, 15)])
def test_a_gap_a_hair_short_counts_as_long_enough(min_off_time, idle, algorithm):
    instance = shop(
        "abc",
        job("A", a=2, due=2),
        job("B", a=2, release=7, due=9),
        {"id": "C", "options": job("", 100, b=1)["options"] + job("", c=2)["options"]},
        a={"standby_power": 3, "switch_energy": 1, "min_off_time": min_off_time},
    )
    assert objectives(solved(instance, algorithm=algorithm)) == [(9, 6 + idle)]


def test_work_shorter_than_a_millionth_takes_the_cheap_side_of_a_change():
    front = solved(shop("a", job("A", 1000, a=4e-7), job("B", a=1), price=PRICE))
    assert [(point.makespan, point.cost) for point in front.points] == [(1, 1.0004)]


@pytest.mark.parametrize("fields", [{"release": 1, "due": 1}, {"fixed": [{"machine": "a", "start": 1}]}])
def test_such_processing_pays_the_rate_after_its_start_and_its_setup_that_before(fields):
    machine = {"initial_family": "x", "setups": [setup("x", "A", 4e-7, power=100)]}
    front = solved(shop("a", job("A", 1000, a=4e-7, **fields), a=machine, price=PRICE))
    assert [point.cost for point in front.points] == [pytest.approx(4e-5 + 3 * 4e-4)]


def blurred(part, rng):
    """Move some times by a few millionths, and make some work next to nothing."""
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        if isinstance(value, dict | list):
            blurred(value, rng)
        elif key == "time" and rng.random() < 0.15:
            part |= {"time": rng.choice([4e-7, 1e-6, 2e-6, 3e-6]), "power": 1000}
        elif key in _TIMES and not isinstance(value, str) and rng.random() < 0.4:
            part[key] = max(round(value + rng.randint(-3, 3) * 1e-6, 6), 0)
    return part


@pytest.mark.parametrize("seed", range(30))
def test_the_search_agrees_with_the_judge_on_hairline_times(seed):
    rules = [each for each in WHOLE_NUMBER_CONSTRAINTS if each not in ("fixed", "timestamps")]
    instance = random_shop(seed, jobs=5, stages=1 + seed % 3, constraints=rules)
    instance = blurred(instance, random.Random(seed))
    instance = priced(instance, seed) if seed % 2 else instance
    assert solved(instance, algorithm="nsga2" if seed % 3 else "nsga2_ls").disagreements == 0


CHOICE = shop(
    "ab", {"id": "A", "options": job("", 9, a=1)["options"] + job("", b=2)["options"], "release": 1}
)


def spoil(monkeypatch, change):
    point = FlatShop.point
    monkeypatch.setattr(FlatShop, "point", lambda *arguments: change(point(*arguments)))


def too_soon(point):
    return replace(point, plan=Plan.from_ticks(point.plan.jobs, point.plan.machines, [0]))


@pytest.mark.parametrize(
    ("change", "front", "words"),
    [
        (lambda point: replace(point, energy=0.5), [(2, 9), (3, 2)], "the energy 0.5, but the judge 2"),
        (too_soon, [(2, 9)], "before its release"),
    ],
)
def test_the_judge_corrects_a_figure_and_drops_an_infeasible_plan(monkeypatch, caplog, change, front, words):
    spoil(monkeypatch, change)
    with pytest.raises(RuntimeError, match=words):
        solved(CHOICE)
    caplog.clear()
    monkeypatch.delenv(STRICT)
    found = solved(CHOICE)
    assert (objectives(found), found.disagreements, words in caplog.text) == (front, 1, True)
    assert not any(judge_of(CHOICE).assess(point.plan).violations for point in found.points)


def test_the_baseline_comes_back_if_the_plan_that_beat_it_is_dropped(monkeypatch):
    monkeypatch.delenv(STRICT)
    spoil(monkeypatch, too_soon)
    instance = shop("ab", {"id": "A", "options": job("", 9, a=1)["options"] + job("", b=1)["options"]})
    instance["jobs"][0]["release"] = 1
    assert objectives(solved(instance)) == [(2, 9)]
