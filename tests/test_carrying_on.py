"""A plan carried over to the next export, in shops that can be checked by hand."""

import pytest

from tests.judge.small_shops import job, setup, shop
from tests.test_news import rate, replanned

MONDAY = {"time_unit": "hour", "start_time": "2027-03-01T00:00:00Z"}
SETUPS = {"setups": [setup("A", "*", 2)]}


def carried(hour, *jobs, a=SETUPS, news=None, **fields):
    """Follow `test_news.PLAN` into an export whose time 0 is `hour`. Return as `replanned` does."""
    clock = {"time_unit": "hour", "start_time": f"2027-03-01T{hour:02}:00:00Z"}
    return replanned(fields=MONDAY, instance=shop("ab c", *jobs, a=a, **clock | fields), **news or {})


def whole(name):
    return job(name, a=4, b=6, c=2)


def baked(name):
    return job(name, c=2, skip=["S1"])


def test_running_work_goes_on_first_without_a_second_setup_in_any_unit():
    jobs = job("B", a=120, b=180, c=120), job("C", a=240, b=360, c=120), job("new", a=30, c=10)
    _, fixed, mended, codes = carried(
        8, *jobs, a={"setups": [setup("*", "B", 120)], "initial_family": "A"}, time_unit="minute"
    )
    assert (fixed, mended[:3], codes) == (["B a 0"], ["B a 0", "C a 120", "new a 360"], [])


def test_a_setup_within_a_family_is_not_repeated_either():
    child, _, mended, _ = carried(
        8, job("B", a=2, c=2), a={"setups": [setup("B", "B", 2)], "initial_family": "B"}
    )
    assert (mended[0], child.machines[0].initial_family) == ("B a 0", None)


def test_running_work_without_progress_keeps_its_start_if_the_clock_has_it():
    assert carried(0, whole("B"), whole("C"), now=8)[1:] == (
        ["B a 6"],
        ["B a 6", "C a 10", "B c 10", "C c 14"],
        [],
    )
    assert carried(8, whole("B"), whole("C"))[1:] == (
        ["B a 0"],
        ["B a 0", "C a 4", "B c 4", "C c 8"],
        ["planned_again"],
    )


def test_a_setup_that_is_under_way_holds_its_machine():
    child, fixed, mended, _ = carried(5, baked("A") | job("A", c=1), whole("B"), job("new", a=1, c=1))
    assert (fixed, mended[:2], child.machines[0].available_from) == (
        ["A c 0", "B a 1"],
        ["B a 1", "new a 5"],
        1,
    )


@pytest.mark.parametrize(
    ("told", "first"), [({}, "B a 2"), ({"initial_family": "B"}, "B a 2"), ({"current_family": "B"}, "B a 0")]
)
def test_a_machine_stays_set_up_for_what_it_last_ran_and_overdue_work_keeps_its_order(told, first):
    _, fixed, mended, codes = carried(20, whole("C"), whole("B"), a=SETUPS | told)
    assert (fixed, mended[0], mended[1][0], set(codes)) == ([], first, "C", {"planned_again"})


def test_a_job_on_its_way_from_finished_work_has_yet_to_arrive():
    old = {**MONDAY, "transport": 3}
    export = shop("ab c", baked("A"), transport=3, time_unit="hour", start_time="2027-03-01T05:00:00Z")
    assert (
        replanned(jobs=[whole("A")], fields=old, plan=["A a 0", "A c 7"], instance=export)[0].jobs[0].release
        == 2
    )


def test_what_the_export_fixes_outranks_the_plan():
    own = whole("C") | {"fixed": [{"machine": "a", "start": 1}]}
    _, fixed, mended, _ = carried(8, job("B", a=2, c=2), own)
    assert (fixed, mended[:2]) == (["C a 1"], ["C a 1", "B a 5"])


def test_work_is_kept_unless_the_export_displaces_it():
    keep = {"keep": [{"job": "C", "machine": "a"}]}
    assert carried(8, job("B", a=2, c=2), whole("C"), news=keep)[1::2] == (["B a 0", "C a 2"], [])
    assert carried(8, job("B", a=3, c=2), whole("C"), news=keep)[1::2] == (["B a 0"], ["cannot_stay"])
    assert carried(8, job("C", b=6, c=2), news=keep)[1::2] == ([], ["cannot_stay"])


def test_periods_that_are_over_are_dropped_and_new_prices_laid_over_the_rest():
    over = {"start": "2027-03-01T01:00:00Z", "end": "2027-03-01T02:00:00Z"}
    fields = {
        "a": {"downtime": [over], "calendar": "all"},
        "calendars": [
            {"id": "all", "shifts": [{"start": "00:00", "end": "24:00"}], "closed": [over], "open": [over]}
        ],
        "price": {"default": 1, "periods": [over | {"value": 5}, rate(0, 4, 2)]},
    }
    child = carried(8, job("B", a=2, c=2), news={"price": {"periods": [rate(3, 6, 3)]}}, **fields)[0]
    assert child.machines[0].downtime == child.calendars[0].closed == child.calendars[0].open == []
    assert child.price.model_dump()["periods"] == [rate(0, 3, 2), rate(3, 6, 3)]
