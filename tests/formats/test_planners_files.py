"""Each file in `tables` is one that a planner might bring, and gets its right result."""

import pytest

from tests.formats.files import TABLES, WEEK, machines, notes, read, refusal, route, setups, times
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse

TUESDAY = "2027-03-02T00:00:00+01:00"


def file(name):
    return (TABLES / name).read_bytes()


def shop(name, **options):
    return read(file(name), **WEEK | options)


def baseline(instance):
    judge = Judge(parse(Instance, instance))
    return judge.schedule(judge.baseline(Settings()).point.plan)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("zero-means-cannot.csv", ["row 3, column time", "set zero to cannot"]),
        ("date-dd-mm.csv", ["row 2, column due", "a day and a month"]),
        ("machine-typo.xlsx", ["row 7", "'ovn'", "did you mean 'oven'?"]),
        ("quantity.csv", ["set time_per"]),
        ("setup-family-case.xlsx", ["'White' is ambiguous", "'white'"]),
        ("column-per-machine.csv", ["set machine_stages", "set powers"]),
        ("column-per-stage.csv", ["set machine_stages", "set powers"]),
        ("changeover-matrix.xlsx", ["name no machine", "set setup_machines"]),
    ],
)
def test_what_is_unclear_is_refused_or_asked_about(name, words):
    found = refusal(file(name), **WEEK)
    assert [each for each in words if each not in found] == []
    assert len(found.splitlines()) <= 2


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("zero-means-cannot.csv", {"zero": "cannot"}, {"A": {"saw-1": 30}, "B": {"saw-2": 40}}),
        (
            "machine-list.csv",
            {},
            {"A": {"saw-1": 10, "saw-2": 10}, "B": {"saw-1": 10}, "C": {"saw-1": 10, "saw-2": 10}},
        ),
        ("quantity.csv", {"time_per": "piece"}, {"A": {"saw": 50}, "B": {"saw": 20}}),
        ("quantity.csv", {"time_per": "order"}, {"A": {"saw": 0.5}, "B": {"saw": 0.5}}),
        ("two-lots.csv", {}, {"A/1": {"saw": 10, "oven": 30}, "A/2": {"saw": 10, "oven": 30}}),
        ("unit-column.csv", {}, {"A": {"saw": 90}, "B": {"saw": 45}}),
        ("erp-english.csv", {}, {"1001": {"saw": 10, "oven": 20}}),
        ("erp-chinese.csv", {}, {"1001": {"锯床": 10, "烤箱": 20}}),
        (
            "column-per-machine.csv",
            {"stages": "Saw,Oven", "powers": "5"},
            {"A": {"Saw 1": 10, "Saw 2": 14, "Oven": 20}, "B": {"Saw 1": 15, "Oven": 25}},
        ),
        (
            "column-per-stage.csv",
            {"stages": "cut,bake", "powers": "5"},
            {"A": {"cut": 10, "bake": 20}, "B": {"cut": 15, "bake": 25}},
        ),
        ("orders-routing.xlsx", {}, {"1001": {"saw": 50}}),
        ("h-mm.csv", {}, {"A": {"saw": 90}, "B": {"saw": 45}}),
        ("totals.csv", {}, {"A": {"saw": 30}, "B": {"saw": 40}}),
        ("excel-97.xls", {}, {"000123": {"Säge": 12.5, "炉": 90}}),
    ],
)
def test_the_jobs_and_their_times(name, options, expected):
    assert times(shop(name, **options)) == expected


@pytest.mark.parametrize(
    "name", ["dates-yyyymmdd.csv", "deadline-setup-time.csv", "erp-english.csv", "orders-routing.xlsx"]
)
def test_the_due_date(name):
    assert shop(name)["jobs"][0]["due"] == TUESDAY


def test_shifts_are_when_work_runs():
    schedule = baseline(shop("shifts.xlsx"))
    assert (schedule.operations[0].start, schedule.makespan) == (0, 55)


def test_stages_follow_their_numbers():
    assert list(route(shop("stage-numbers-out-of-order.csv"))) == ["10", "20", "30"]


def test_a_setup_time_comes_before_the_first_job_too_and_priority_is_asked_about():
    found = shop("deadline-setup-time.csv")
    assert (baseline(found).makespan, machines(found)["saw"]["standby_power"]) == (25, 2)
    assert "Set priority" in notes(file("deadline-setup-time.csv"), **WEEK)


def test_a_due_date_may_mean_the_end_of_its_day():
    assert shop("due-today.csv", due_dates="end_of_day")["jobs"][0]["due"] == TUESDAY
    assert "set due_dates to end_of_day" in notes(file("due-today.csv"), **WEEK)


def test_a_column_for_each_machine_gets_its_stages_and_powers():
    found = shop(
        "column-per-machine.csv",
        machine_stages=["Saw 1=cut", "Saw 2=cut", "Oven=bake"],
        powers=["Oven=30", "5,5"],
    )
    assert route(found) == {"cut": ["Saw 1", "Saw 2"], "bake": ["Oven"]}
    assert [each["power"] for each in found["jobs"][0]["options"]] == [5.5, 5.5, 30]


def test_power_comes_from_the_sheet_of_machines():
    assert [each["power"] for each in shop("power-on-machines.xlsx")["jobs"][1]["options"]] == [5, 30]


def test_a_matrix_runs_from_its_rows_to_its_columns():
    assert setups(shop("changeover-matrix.xlsx", setup_machines="oven")) == {
        "oven": {("white", "red"): 10, ("red", "white"): 25}
    }


def test_each_column_has_its_own_unit():
    found = read(file("hours-and-minutes.xlsx"))
    assert (found["time_unit"], times(found)["A"]) == ("hour", {"saw": 10, "oven": 20})
    assert setups(found) == {"saw": {("white", "red"): 10 / 60}}


def test_a_row_of_totals_is_noted():
    assert "totals were left out, and add nothing to the plan: row 4" in notes(file("totals.csv"))


def test_libreoffice():
    found = shop("libreoffice.ods")
    assert times(found)["A-100"] == {"saw 1": 12.5, "saw 2": 18, "oven": 1250.5}
    assert found["jobs"][0]["due"] == "2027-03-02T14:30:00+01:00"
    assert setups(found) == {"saw 1": {("white", "red"): 10.5, ("red", "white"): 25}}


def test_the_week_is_read_and_its_dates_are_asked_about_once():
    assert len(shop("week.xlsx")["jobs"]) == 60
    [question] = refusal(file("week.xlsx")).splitlines()
    assert "needs start_time" in question
