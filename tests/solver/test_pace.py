import pytest

from wattshop.solver.run.pace import Pace


@pytest.mark.parametrize("done", [0, 100])
def test_a_cap_that_is_out_of_reach_plans_as_none_does(done):
    moment = done, 10 - done / 50, done / 50, done / 50
    assert Pace(1_000_000, 0, 0).generations_left(*moment) == Pace(None, 0, 0).generations_left(*moment)
    assert Pace(None, 0, 0).generations_left(*moment) == pytest.approx(500 - done)


def test_a_cap_within_reach_ignores_the_clock_however_busy_the_machine_is():
    assert Pace(400, 0, 0).generations_left(10, 8, now=60, cpu_now=0.2) == 390
