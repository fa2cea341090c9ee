"""Which searches a shop gets, and that one which ignores a rule cannot break it."""

import pytest

from tests.shops import random_shop, routed_shop, with_steps
from tests.solver.helpers import makespan_shop, objectives, solved
from wattshop.model import Instance, parse
from wattshop.solver.portfolio.choice import choice_for
from wattshop.solver.problem import rules
from wattshop.solver.problem.flatten import FlatShop

PLAIN = random_shop(1, jobs=12, stages=3, machines=3, constraints=(), longest=20)
ROUTED = routed_shop(1, jobs=8, stages=3, machines=2, constraints=())
PRICE = {"price": {"default": 1, "periods": [{"start": 20, "end": 60, "value": 2}]}}


def due(shop, *dates):
    return shop | {"jobs": [job | {"due": dates[j % len(dates)]} for j, job in enumerate(shop["jobs"])]}


def chosen(shop):
    return {name for name, is_on in choice_for(FlatShop(parse(Instance, shop)))._asdict().items() if is_on}


def tries(front):
    return {each.name: each.tries for each in front.searches}


@pytest.mark.parametrize(
    ("shop", "expected"),
    [
        (PLAIN, {"flow", "plain", "is_plain"}),
        (with_steps(PLAIN), {"flow", "plain", "is_plain"}),
        (PLAIN | PRICE, {"flow", "plain", "is_plain", "timing"}),
        (due(PLAIN, 999), {"flow", "plain", "timing"}),
        (due(makespan_shop(1, jobs=30, stages=3, machines=3), 999), {"flow", "plain", "tabu"}),
        (random_shop(1, jobs=40, stages=3, constraints=["setups"], share=1), {"flow"}),
        (due(ROUTED, 999), {"tabu", "timing"}),
        (routed_shop(1, jobs=8, stages=3, constraints=["setups"], share=1), {"timing"}),
    ],
)
def test_a_search_runs_where_it_keeps_or_may_ignore_every_rule(shop, expected):
    assert chosen(shop) == expected


def test_a_flow_shop_too_large_for_a_grid_goes_to_the_engine(monkeypatch):
    monkeypatch.setattr(rules, "_MOST_CELLS", 10)
    assert "stages" not in tries(solved(PLAIN))


def test_a_due_date_that_binds_nothing_leaves_the_search_of_a_line_as_it_is():
    line = makespan_shop(2, jobs=15, stages=6, machines=1)
    free, loose = (solved(each, max_generations=15) for each in (line, due(line, 10_000)))
    assert objectives(loose) == objectives(free)
    assert tries(loose)["orders"] > 0


@pytest.mark.parametrize("shop", [PLAIN, ROUTED])
def test_due_dates_that_bind_are_kept_although_a_search_ignores_them(shop):
    """The first job is due when it would end with the shop to itself."""
    alone = solved(shop | {"jobs": [shop["jobs"][0] | {"after": []}]}).points[0].makespan
    tight = shop | {"jobs": [shop["jobs"][0] | {"due": alone, "after": []}, *shop["jobs"][1:]]}
    front = solved(tight, max_generations=10)
    assert {point.tardiness for point in front.points} == {0}
    assert tries(front).get("tabu", 0) + tries(front).get("orders", 0) > 0
