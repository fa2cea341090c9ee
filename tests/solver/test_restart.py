"""The second annealer, which joins in once the front stands still."""

import pytest

from tests.shops import random_shop
from tests.solver.helpers import makespan_shop, objectives, solved
from wattshop.solver.portfolio import plain
from wattshop.solver.searches.flow_shop.restart import Restart


def test_a_stuck_search_starts_afresh_keeps_its_best_and_still_repeats(monkeypatch):
    started, fresh = [], Restart._fresh
    monkeypatch.setattr(Restart, "_fresh", lambda self: started.append(self) or fresh(self))
    shop = makespan_shop(3, jobs=8, stages=5, machines=1)
    short, long, again = (solved(shop, max_generations=count) for count in (5, 30, 30))
    assert started
    assert objectives(long) <= objectives(short)
    assert (long.points[0].id, long.evaluations) == (again.points[0].id, again.evaluations)


@pytest.mark.parametrize(
    "price", [{}, {"price": {"default": 1, "periods": [{"start": 3, "end": 9, "value": 2}]}}]
)
def test_every_thread_has_first_schedules_for_its_restart(monkeypatch, price):
    members, fresh = {}, Restart._fresh

    def checked(self):
        annealer = fresh(self)
        members[id(self)] = annealer.archive.state[0].members
        assert members[id(self)] > 0
        return annealer

    monkeypatch.setattr(Restart, "_fresh", checked)
    monkeypatch.setattr(plain, "is_stuck", lambda *_: True)
    shop = random_shop(1, jobs=8, stages=3, machines=3, constraints=(), longest=20)
    solved(shop | price, threads=3, max_generations=40)
    assert len(members) == 3
