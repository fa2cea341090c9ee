"""What each search reports of its cost and its gains."""

import logging

import pytest

from tests.shops import hurried, random_shop
from tests.solver.helpers import solved

PLAIN = random_shop(1, jobs=12, stages=3, machines=3, constraints=(), longest=20)
PRICE = {"price": {"default": 1, "periods": [{"start": 20, "end": 60, "value": 2}]}}


@pytest.mark.parametrize(
    ("shop", "settings", "expected"),
    [
        (PLAIN, {}, {"dispatch", "stages", "orders"}),
        (PLAIN, {"algorithm": "nsga2"}, {"paper"}),
        (PLAIN | PRICE, {"threads": 2}, {"timing"}),
        (hurried(PLAIN, 1), {}, {"list", "queues"}),
    ],
)
def test_the_searches_account_for_the_tries_and_the_front(shop, settings, expected, caplog):
    with caplog.at_level(logging.DEBUG, "wattshop.solver"):
        front = solved(shop, max_generations=6, **settings)
    assert expected <= {each.name for each in front.searches}
    assert sum(each.gains for each in front.searches) >= len(front.points)
    # A second thread runs ahead, and its last tries come after the count of evaluations.
    tries = sum(each.tries for each in front.searches)
    assert tries >= front.evaluations if "threads" in settings else tries == front.evaluations
    assert all(f"search {name}: " in caplog.text for name in expected)
