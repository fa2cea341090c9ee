"""An instance as a workbook, and back."""

import io
import json
from datetime import datetime
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tests.formats.files import TABLES, WEEK, refusal, saved
from tests.formats.test_writers import AWKWARD
from tests.shops import priced, random_shop, routed_shop, with_steps
from wattshop.formats import ReadOptions, read_instance, write_instance
from wattshop.model import Instance, parse

CASES = sorted((Path(__file__).parents[1] / "cases").rglob("*.json"))
NAMES = [
    *AWKWARD,
    " a",
    "a",
    "A",
    "a ",
    "a\u0308",
    "ä",
    '"a"',
    "Total",
    "*",
    "all",
    "saw 1, saw 2",
    "oven",
    "ovn",
    "_x0041_",
    "min",
    "job",
    "1e3",
    "x" * 256,
]


def assert_reads_back(shop, **options):
    instance = parse(Instance, shop)
    assert read_instance(write_instance(instance), ReadOptions(**options)).model_dump(
        mode="json"
    ) == instance.model_dump(mode="json")


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_each_case_reads_back(path):
    assert_reads_back(json.loads(path.read_text())["instance"])


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_of_rules_reads_back(seed):
    assert_reads_back(priced(random_shop(seed, jobs=5, stages=3, machines=3), seed))


@pytest.mark.parametrize("seed", range(20))
def test_any_routes_read_back(seed):
    assert_reads_back(routed_shop(seed, jobs=5, stages=3, steps=4))
    if seed < 4:
        assert_reads_back(with_steps(random_shop(seed)))


def test_any_name_of_a_step_a_mode_or_a_part_reads_back():
    for names in (NAMES, ["0", "-", "007", "7", "a, b", "b", "a", "outside"]):
        shop = named(names)
        shop["jobs"][0] = {
            "id": names[0],
            "after": names[:0:-1],
            "steps": [
                {
                    "id": name,
                    "options": [{"machine": "a", "time": 1, "power": 1, "mode": name, "family": name}],
                }
                for name in names
            ],
        }
        assert_reads_back(shop)


def test_a_workbook_of_the_last_release_still_reads():
    stored = json.loads((TABLES / "released.json").read_text())
    assert read_instance((TABLES / "released.xlsx").read_bytes()) == parse(Instance, stored)


def named(names, **fields):
    stages = [
        {
            "id": name,
            "machines": [{"id": name, "setups": [{"from": name, "to": name, "time": 1}], "metadata": [name]}],
        }
        for name in names
    ]
    options = [{"machine": name, "time": 0.1 + 0.2, "power": 1e-7} for name in reversed(names)]
    return {
        "stages": stages,
        "jobs": [{"id": name, "family": name, "options": options} for name in names],
        **fields,
    }


@pytest.mark.parametrize(
    "names", [NAMES, *([name] for name in NAMES), ["oven", "ovn"]], ids=lambda names: ascii(names)[:20]
)
def test_any_name_reads_back(names):
    assert_reads_back(
        named(names, name=names[0], currency=names[0], metadata={"long": "a b " * 20_000, "n": 2**70})
    )


@pytest.mark.parametrize(
    "due",
    [
        "2027-03-02T00:00:00+01:00",
        "2027-10-31T02:30:00+01:00",
        "2027-03-02T05:00:00.5Z",
        20270302,
        46448.25,
        15.03,
        0,
    ],
)
def test_any_moment_reads_back_whatever_the_options_say(due):
    shop = named(
        ["a"], time_unit="minute", start_time="2027-03-01T06:00:00+01:00", now=due if due == 15.03 else 0
    )
    shop["jobs"][0]["due"] = due
    others = {
        "time_unit": "hour",
        "start_time": "2030-01-01T00:00",
        "time_zone": "Asia/Tokyo",
        "due_dates": "end_of_day",
    }
    assert_reads_back(shop, **others)
    assert_reads_back(shop | {"time_zone": "Europe/Berlin"}, **others)


@pytest.mark.parametrize(
    ("zone", "due", "shown"),
    [
        ("Europe/Berlin", "2027-03-03T00:00:00+01:00", datetime(2027, 3, 2)),
        ("Europe/Berlin", "2027-03-29T00:00:00+02:00", datetime(2027, 3, 28)),
        ("Europe/Berlin", "2027-03-03T00:00:00+00:00", "2027-03-03T00:00:00+00:00"),
        ("America/Havana", "2027-03-15T00:00:00-04:00", datetime(2027, 3, 14)),
    ],
)
def test_a_due_date_at_the_end_of_a_day_is_written_as_that_day(zone, due, shown):
    shop = named(["a"], time_unit="minute", start_time="2027-03-01T06:00:00+01:00", time_zone=zone)
    shop["jobs"][0] |= {"due": due, "release": due}
    assert load_workbook(io.BytesIO(write_instance(parse(Instance, shop))))["orders"]["D2"].value == shown
    assert_reads_back(shop, due_dates="start_of_day")


def test_edits_are_read_and_checked():
    week = read_instance((TABLES / "week.xlsx").read_bytes(), ReadOptions(**WEEK))
    book = load_workbook(io.BytesIO(write_instance(week)))
    assert read_instance(saved(book)) == week
    book["jobs"].append(["rush", "Cut", "Laser 1", 5, 20])
    assert read_instance(saved(book)).jobs[-1].id == "rush"
    book["jobs"].append(["rush", "Paint", "Wet both", 5, 20])
    assert "did you mean 'Wet booth'?" in refusal(saved(book))
