import random
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.judge.small_shops import job, shop
from wattshop.model import Instance, parse
from wattshop.model.times import MILLIONTH, TICKS

BEFORE_THE_CHANGE = "2027-03-28T01:30:00+01:00"


def clocked(**fields):
    clock = {"time_unit": "minute", "start_time": BEFORE_THE_CHANGE}
    return parse(Instance, shop("a", job("A", a=1), **clock | fields))


@pytest.mark.parametrize(
    "now", ["2027-03-28T03:00:00+02:00", "2027-03-28T01:00:00Z", "2027-03-28 01:00Z", 30]
)
def test_time_is_elapsed_time_whatever_the_offset(now):
    instance = clocked(now=now)
    assert instance.ticks(instance.now) == 30 * TICKS


def test_datetimes_of_a_named_zone_count_elapsed_time_too():
    berlin = ZoneInfo("Europe/Berlin")
    instance = clocked(
        start_time=datetime(2027, 3, 28, 1, 30, tzinfo=berlin), now=datetime(2027, 3, 28, 3, tzinfo=berlin)
    )
    assert instance.ticks(instance.now) == 30 * TICKS


def test_clock_times_keep_the_offset_unless_a_zone_is_named():
    assert clocked().clock(30).isoformat() == "2027-03-28T02:00:00+01:00"
    assert clocked(time_zone="Europe/Berlin").clock(30).isoformat() == "2027-03-28T03:00:00+02:00"


def test_a_shop_without_start_time_has_no_clock():
    assert clocked(start_time=None).clock(30) is None


def test_a_third_of_a_minute_shows_as_twenty_seconds():
    assert clocked().clock(0.333333).isoformat() == "2027-03-28T01:30:20+01:00"


@pytest.mark.parametrize("unit", ["second", "minute", "hour"])
def test_a_clock_time_converts_back_to_within_a_millionth(unit):
    instance, rng = clocked(time_unit=unit), random.Random(0)
    for ticks in (rng.randrange(0, 1000 * TICKS, MILLIONTH) for _ in range(500)):
        assert abs(instance.ticks(instance.clock(ticks / TICKS)) - ticks) <= MILLIONTH
