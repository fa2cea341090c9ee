"""Which orders count as new, gone or changed."""

import pytest

from tests.judge.small_shops import job, shop
from wattshop.model import Instance, parse
from wattshop.replanning import order_changes

MONDAY = {"time_unit": "minute", "start_time": "2027-03-01T06:00:00+01:00"}
TUESDAY = {"time_unit": "hour", "start_time": "2027-03-02T05:00:00Z"}
WAS = job("A", a=20, b=30, c=60) | {"due": 2880, "release": 10}
SAME = job("A", a=0.333333, b=0.5, c=1) | {"due": 24}


def changes(old, new):
    return order_changes(
        parse(Instance, shop("ab c", *old, **MONDAY)), parse(Instance, shop("ab c", *new, **TUESDAY))
    )


def test_orders_come_and_go_and_another_clock_changes_none():
    found = changes([WAS, WAS | {"id": "B"}], [SAME | {"id": "C"}, SAME])
    assert found.model_dump() == {"new": ["C"], "gone": ["B"], "changed": []}


@pytest.mark.parametrize(
    ("now", "is_changed"),
    [
        (job("A", a=0.1, b=0.15, c=1), False),
        (job("A", c=0.5) | {"skip": ["S1"]}, False),
        ({"due": "2027-03-03T06:00:00+01:00"}, False),
        ({"due": 25}, True),
        ({"due": None}, True),
        ({"release": 1}, True),
        ({"family": "red"}, True),
        ({"tardiness_weight": 2}, True),
        (job("A", a=0.4, b=0.5, c=1), True),
        (job("A", a=0.1, b=0.15, c=0.3), True),
        (job("A", b=0.2, c=1), False),
        (job("A", a=0.333333, b=0.5) | {"skip": ["S2"]}, True),
    ],
)
def test_progress_is_no_change_and_all_else_is(now, is_changed):
    assert changes([WAS], [SAME | now]).changed == ["A"] * is_changed


@pytest.mark.parametrize(("quantity", "changed"), [(100, []), (30, ["A"])])
def test_the_quantity_tells_progress_from_a_smaller_order(quantity, changed):
    less = SAME | job("A", a=0.1, b=0.15, c=0.3) | {"metadata": {"quantity": quantity}}
    assert changes([WAS | {"metadata": {"quantity": 100}}], [less]).changed == changed
