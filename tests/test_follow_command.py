"""`wattshop solve --save` and `--follow`, day after day."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from app.cli import main

QUICK = ["--max-generations", "5", "--seed", "1", "--threads", "1", "--quiet"]
ANSWERS = ["--time-unit", "hour", "--time-zone", "Europe/Berlin", "--powers", "10"]
MONDAY, TUESDAY = ["--start-time", "2027-03-01T06:00"], ["--start-time", "2027-03-02T06:00"]
FIRST = """job,stage,machine,time,due
-A,cut,saw,10,2027-03-01 22:00
-A,bake,oven,5,
B,cut,saw,20,2027-03-02 18:00
B,bake,oven,5,
C,cut,saw,8,2027-03-09 06:00
C,bake,oven,5,
"""
NEXT = """job,stage,machine,time,due
B,cut,saw,6,2027-03-02 18:00
B,bake,oven,5,
C,cut,saw,8,2027-03-08 06:00
C,bake,oven,5,
D,cut,saw,1,2027-03-09 06:00
D,bake,oven,1,
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_exports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("monday.csv").write_text(FIRST)
    Path("tuesday.csv").write_text(NEXT)


def solve(*arguments, fails=False):
    result = CliRunner().invoke(main, ["solve", *QUICK, *arguments], catch_exceptions=False)
    assert bool(result.exit_code) == fails, result.output
    return result


def plan_monday(*arguments):
    solve("monday.csv", *ANSWERS, *MONDAY, "--pick", "fastest", *arguments)


def read(name):
    return json.loads(Path(name).read_bytes())


def on_the_saw(name):
    return [(each["job"], each["start"]) for each in read(name)["operations"] if each["machine"] == "saw"]


def test_tomorrows_export_needs_only_its_time_and_moves_nothing():
    plan_monday("--save", "plan.json")
    result = solve(
        "tuesday.csv", *TUESDAY, "--follow", "plan.json", "--save", "plan.json", "--schedule", "s.json"
    )
    assert [line for line in result.stderr.splitlines() if not line.startswith("Note")] == [
        "Carrying on from Tue 2 Mar 06:00.",
        "Orders new (1): D",
        "Orders gone (1): -A",
        "Orders changed (1): C",
    ]
    assert result.stdout.split()[:3] == ["tardiness", "(hours)", "moves"]
    assert (on_the_saw("s.json")[:2], read("s.json")["moves"]) == ([("B", 0), ("C", 6)], 0)

    solve("tuesday.csv", "--follow", "plan.json", "--pick", "steadiest", "--schedule", "again.json")
    assert read("again.json")["operations"] == read("s.json")["operations"]


@pytest.mark.parametrize(
    "written",
    [["s.json"], ["s.csv"], ["s.xlsx"], ["s.csv", "--detail", "full"], ["s.xlsx", "--detail", "full"]],
)
def test_a_schedule_without_its_shop_is_followed_too(written):
    plan_monday("--schedule", *written)
    result = solve("tuesday.csv", *ANSWERS, *TUESDAY, "--follow", written[0], "--schedule", "next.json")
    assert "Orders gone (1): -A" in result.stderr
    assert on_the_saw("next.json")[:2] == [("B", 0), ("C", 6)]


def test_new_prices_alone_are_laid_over_the_saved_ones():
    Path("tariff.csv").write_text("From,To,Price (EUR/kWh)\n06:00,18:00,0.3\n18:00,06:00,0.1\n")
    Path("spot.csv").write_text("Start,Price (EUR/kWh)\n2027-03-02 06:00,0.5\n2027-03-02 07:00,0.7\n")
    plan_monday("--save", "plan.json", "--prices", "tariff.csv", "--fee", "0.25")
    solve("--follow", "plan.json", "--now", "2027-03-02T06:00", "--prices", "spot.csv", "--save", "next.json")
    before, after = (read(name)["instance"] for name in ("plan.json", "next.json"))
    assert after["price"]["weekly"] == before["price"]["weekly"]
    assert [each["value"] for each in after["price"]["periods"]] == [0.75, 0.95]
    assert [len(each.get("fixed", [])) for each in after["jobs"]] == [2, 1, 0]


def test_an_export_without_its_time_gets_a_warning():
    plan_monday("--save", "plan.json")
    assert "no time has passed" in solve("tuesday.csv", "--follow", "plan.json").stderr


def test_a_later_plan_than_the_least_late_is_not_written_in_silence():
    options = [
        {"machine": f"m{k}", "time": time, "power": power}
        for k, (time, power) in enumerate([(1, 90), (2, 5), (9, 1)])
    ]
    stages = [{"id": "s", "machines": [{"id": each["machine"]} for each in options]}]
    Path("shop.json").write_text(
        json.dumps({"stages": stages, "jobs": [{"id": "A", "options": options, "due": 1}]})
    )
    arguments = "shop.json", "--objectives", "tardiness,energy", "--schedule", "s.json"
    assert "a tardiness of 1, and the least late one is on time" in solve(*arguments).stderr
    assert "least late" not in solve(*arguments, "--pick", "balanced").stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Missing argument 'FILE'"),
        (["monday.csv", "--now", "5"], "--now needs --follow"),
        (["monday.csv", *ANSWERS, *MONDAY, "--pick", "steadiest"], "trades moves"),
        (["tuesday.csv", *ANSWERS, *TUESDAY, "--follow", "monday.csv"], "holds no plan"),
        (["--follow", "plan.json", "--schedule", "plan.json"], "Only --save"),
        (["--follow", "s.json"], "Give FILE"),
        (["tuesday.csv", "--follow", "plan.json", "--start-time", "2027-02-27T06:00"], "is before Mon 1 Mar"),
        (["--follow", "plan.json", "--now", "soon"], "ISO 8601"),
    ],
)
def test_what_cannot_be_followed_is_refused(arguments, words):
    plan_monday("--save", "plan.json", "--schedule", "s.json")
    assert words in solve(*arguments, fails=True).stderr
