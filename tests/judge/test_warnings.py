import pytest

from tests.judge.small_routes import routed, speeds, step
from tests.judge.small_shops import job, judge_of, setup, shop
from wattshop.judge import front_warnings
from wattshop.model import Instance, Settings, parse

NIGHTS = {"downtime": [{"start": 8, "end": 24}, {"start": 32, "end": 48}]}
COLOURS = job("A", a=1, family="Dark Red"), job("B", a=1, family="blue")
USED = setup("blue", "Dark Red", 1)
SHIFTS = {
    "time_unit": "hour",
    "start_time": "2027-03-01T06:00:00Z",
    "calendars": [{"id": "day", "shifts": [{"start": "06:00", "end": "14:00"}]}],
}
INKED = {"options": [{"machine": "a", "time": 1, "power": 1, "family": "Dark Red"}]}
MACHINE = "/instance/stages/0/machines/0"


def warnings(instance):
    return [(each.code, each.pointer) for each in judge_of(instance).warnings()]


@pytest.mark.parametrize(
    ("instance", "code", "pointer"),
    [
        (
            shop("a", *COLOURS, a={"setups": [USED, setup("darkred", "blue", 1)]}),
            "family_lookalike",
            f"{MACHINE}/setups/1/from",
        ),
        (
            shop("a", *COLOURS, a={"setups": [USED], "initial_family": "Blue "}),
            "family_lookalike",
            f"{MACHINE}/initial_family",
        ),
        (
            shop("a", *COLOURS, a={"setups": [setup("green", "blue", 1)]}),
            "unused_setups",
            f"{MACHINE}/setups",
        ),
        (shop("a", *COLOURS, a={"setups": [setup("blue", "blue", 1)]}), "unused_setups", f"{MACHINE}/setups"),
        (shop("a", job("A", a=9), a=NIGHTS), "after_last_downtime", f"{MACHINE}/downtime"),
        (
            shop("a b", job("A", a=1, b=1), job("B", a=2, b=2, due=4), transport=1),
            "late_even_alone",
            "/instance/jobs/1/due",
        ),
        (shop("a", job("A", a=4, release=5, due=20), a=NIGHTS), "late_even_alone", "/instance/jobs/0/due"),
        (
            shop("a b", routed("A", step(a=1), step(b=1, a=9)), a={"calendar": "day"}, **SHIFTS),
            "fits_no_shift",
            "/instance/jobs/0/steps/1/options/1",
        ),
        (
            shop("a", routed("A", step(a=1, min_wait=2), step(a=1, min_wait=2))),
            "unused_min_wait",
            "/instance/jobs/0/steps/1/min_wait",
        ),
        (
            shop(
                "a",
                routed("A", INKED, step(a=1)),
                a={"setups": [setup("*", "*", 1), setup("A", "darkred", 1)]},
            ),
            "family_lookalike",
            f"{MACHINE}/setups/1/to",
        ),
        (
            shop("a", routed("A", speeds("a", fast=(1, 2), eco=(2, 1))), a={"setups": [setup("A", "A", 1)]}),
            "unused_setups",
            f"{MACHINE}/setups",
        ),
        (
            shop("a", routed("A", step(a=1), step(a=9)), a=NIGHTS),
            "after_last_downtime",
            f"{MACHINE}/downtime",
        ),
        (
            shop("ab", job("A", a=3), job("B", b=1, after=["A"], due=3)),
            "late_even_alone",
            "/instance/jobs/1/due",
        ),
    ],
)
def test_what_is_probably_not_meant_is_named_with_its_place(instance, code, pointer):
    assert warnings(instance) == [(code, pointer)]


@pytest.mark.parametrize(
    "instance",
    [
        shop("a", *COLOURS, a={"setups": [USED, setup("green", "blue", 1)]}),
        shop("a", *COLOURS, a={"setups": [setup("green", "blue", 1)], "initial_family": "green"}),
        shop("a", job("A", a=8), a=NIGHTS),
        shop("a", job("A", a=9), a={"downtime": NIGHTS["downtime"][:1]}),
        shop("a", job("A", a=2, due=2), job("B", a=2, due=2)),
        shop("a", routed("A", step(a=1), INKED), a={"setups": [setup("A", "Dark Red", 1)]}),
    ],
    ids=["a spare family", "from the initial family", "just fits", "one repair", "late only together", "ink"],
)
def test_an_ordinary_shop_gets_none(instance):
    assert warnings(instance) == []


def test_many_of_a_kind_are_counted():
    found = judge_of(shop("a", *(job(f"J{k}", a=2, due=1) for k in range(40)))).warnings()
    assert len(found) == 5
    assert "job 'J0'" in found[0].detail
    assert found[-1].detail.endswith("35 more cases")


@pytest.mark.parametrize(("switch_energy", "expected"), [(None, ["50% of the first plan's"]), (0, [])])
def test_much_standby_outside_the_shifts_is_told(switch_energy, expected):
    night = {"standby_power": 1, "switch_energy": switch_energy, "downtime": [{"start": 5, "end": 15}]}
    instance = shop("a", job("A", a=4), job("B", a=5), a=night)
    point = judge_of(instance).baseline(Settings()).point
    found = front_warnings(parse(Instance, instance), Settings(), [point])
    assert [each.detail[:23] for each in found] == expected
    assert all(each.pointer == "/instance/stages/0/machines/0/switch_energy" for each in found)
