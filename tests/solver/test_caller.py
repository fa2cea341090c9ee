"""A caller is served while a long step runs. Each step here ends only once that has happened."""

import threading

import pytest

from tests.shops import random_shop
from wattshop.judge import Judge
from wattshop.model import Instance, parse
from wattshop.solver import solve
from wattshop.solver.run import solving as run

SHOP = parse(Instance, random_shop(5, jobs=6, stages=2))


def hold(monkeypatch, owner, name):
    """Return the events that tell that a function is called, and that let it go on."""
    began, may_end, function = threading.Event(), threading.Event(), getattr(owner, name)

    def held(*arguments):
        began.set()
        assert may_end.wait(60)
        return function(*arguments)

    monkeypatch.setattr(owner, name, held)
    return began, may_end


@pytest.mark.parametrize(("owner", "name"), [(Judge, "baseline"), (run, "bounds_on"), (run, "FlatShop")])
def test_a_stop_during_preparation_gives_the_baseline(monkeypatch, owner, name):
    began, may_end = hold(monkeypatch, owner, name)
    seen = []

    def on_progress(progress):
        if began.is_set():
            may_end.set()
            seen.append((threading.current_thread(), progress.front_size, progress.points()))

    front = solve(SHOP, on_progress=on_progress, should_stop=may_end.is_set)
    assert (front.stop_reason, front.points, front.generations) == ("stopped", [front.baseline.point], 0)
    assert seen == [(threading.current_thread(), 1, front.points)]


def test_a_fault_in_a_step_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(run, "bounds_on", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(SHOP, should_stop=lambda: False)
