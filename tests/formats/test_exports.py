"""Exports of ERP systems get their right times and dates, and doubts only where they leave something open."""

import pytest

from tests.formats.files import WEEK, book, doubts, dues, exported, read, reading, refusal, setups, times
from wattshop.formats import ReadLimits, ReadOptions
from wattshop.formats.read.preview import preview_file

TIMES = {
    "closed-orders.xlsx": {"A1": [60], "A3": [30]},
    "remaining-quantity.csv": {"A1": [20, 300], "A2": [100, 200]},
    "erp-unit-for-each-time.xlsx": {"1000101": [60], "1000102": [60, 300]},
    "erp-lot-size.xlsx": {"101001": [120, 300], "101002": [60, 120]},
    "erp-work-orders.csv": {"WH/MO/00012": [120], "WH/MO/00013": [45, 90]},
    "erp-abbreviated.csv": {"J2001": [180], "J2002": [60, 180]},
    "erp-french.csv": {"OF001": [120, 300], "OF002": [90, 300]},
    "batch-size-in-routing.xlsx": {"WO-1": [135], "WO-2": [199.96]},
    "hours-per-thousand.csv": {"A1": [450], "A2": [240]},
    "fixed-time-flag.csv": {"WO-1": [200, 60]},
    "order-on-first-row.csv": {"A1": [100, 300], "A2": [100, 200]},
    "days-outside.csv": {"A1": [30, 4320, 10]},
}
DUES = {
    "due-week.csv": {"A1": "03-15T00:00", "A2": "03-22T00:00"},
    "due-for-each-operation.csv": {"A1": "03-05T00:00", "A2": "03-06T00:00"},
    "date-and-time-apart.csv": {"A1": "03-04T08:00", "A2": "03-04T14:00"},
    "no-date-as-9999.csv": {"A1": "", "A2": "03-05T00:00"},
    "order-on-first-row.csv": {"A1": "03-05T00:00", "A2": "03-06T00:00"},
}
DOUBTS = {
    "remaining-quantity.csv": ["unused_column"],
    "erp-lot-size.xlsx": [*["unused_column"] * 2, "last_wait"],
    "days-outside.csv": ["outside"],
    "due-week.csv": ["week"],
    "swapped-dates.xlsx": ["swapped_dates"],
    "priority-without-dates.csv": ["priority_without_due"],
}
PLAIN = {**WEEK, "powers": "1", "due_dates": "end_of_day"}


@pytest.mark.parametrize("name", TIMES)
def test_the_times(name):
    found = times(read(**exported(name)))
    assert {job: [round(time, 2) for time in each.values()] for job, each in found.items()} == TIMES[name]


@pytest.mark.parametrize("name", DUES)
def test_the_due_dates(name):
    assert dues(read(**exported(name))) == DUES[name]


@pytest.mark.parametrize("name", [*TIMES | DUES | DOUBTS, "monday.xlsx", "week.xlsx"])
def test_the_doubts_and_that_their_first_choices_change_nothing(name):
    found, options = reading(**exported(name)), {}
    assert [doubt.code for doubt in found.doubts] == DOUBTS.get(name, [])
    for doubt in found.doubts:
        is_list = doubt.option in ("answers", "columns", "sheets")
        options[doubt.option] = (
            [*options.get(doubt.option, ()), doubt.choices[0]] if is_list else doubt.choices[0]
        )
    settled = reading(**exported(name, **options))
    assert (settled.doubts, settled.instance) == ([], found.instance)


def test_each_time_has_its_own_unit():
    assert setups(read(**exported("erp-unit-for-each-time.xlsx")))["CNC01"] == {("*", "1000102"): 30}
    assert setups(read(**exported("erp-lot-size.xlsx")))["200"] == {("*", "101001"): 30, ("*", "101002"): 30}


def test_swapped_dates_can_be_swapped_back():
    found = read(**exported("swapped-dates.xlsx", answers="swapped_dates:Due=swap"))
    assert list(dues(found).values()) == ["03-05T00:00", "03-16T00:00", "03-13T00:00"]


@pytest.mark.parametrize(
    ("header", "cell", "due"),
    [
        ("Due", "KW 10", "03-15T00:00"),
        ("Due", "2027-W10", "03-15T00:00"),
        ("Due", "CW10/27", "03-15T00:00"),
        ("交期", "2027年第10周", "03-15T00:00"),
        ("Liefertermin (KW)", "10", "03-15T00:00"),
        ("Due week", "202714", "04-12T00:00"),
        ("Due week", "2027-03-04", "03-05T00:00"),
        ("Due", "1753-01-01", ""),
        ("Termin", "00.00.0000", ""),
        ("Termin;Uhrzeit", "04.03.2027;8:30", "03-04T08:30"),
        ("Due time;Due date", "2:30 PM;4 Mar 2027", "03-04T14:30"),
    ],
)
def test_due_dates_in_other_forms(header, cell, due):
    table = f"job;stage;machine;time;{header}\nA;cut;saw;1;{cell}"
    assert (dues(read(table, **PLAIN)), doubts(table, **PLAIN)) == ({"A": due}, [])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("hours-per-thousand.csv", "5,000 pcs x 1.5 h per 1,000 = 450 min"),
        ("erp-unit-for-each-time.xlsx", "50 pcs left of 200 x 2 h per 100 = 60 min"),
        ("erp-abbreviated.csv", "60% left of 5 h = 180 min"),
        ("closed-orders.xlsx", "60 min"),
        ("count-efficiency-break.xlsx", "6 h = 360 min, and 450 min with an efficiency of 80%"),
    ],
)
def test_a_preview_shows_its_arithmetic(name, text):
    options = exported(name)
    found = preview_file(options.pop("file"), ReadOptions(**options), ReadLimits(), lambda _: None)
    assert found.workings[0].text == text


def test_a_job_carries_its_item_quantity_and_customer():
    job = read(**exported("monday.xlsx"))["jobs"][0]
    assert job["metadata"] == {"item": "Shaft 40x300", "quantity": 80, "customer": "Acme"}


@pytest.mark.parametrize(
    "steps", [["Item,Stage,Cycle time", "P,cut,2"], ["Order,Stage,Cycle time", "A,cut,2"]]
)
def test_an_empty_quantity_is_blamed_on_its_order(steps):
    data = book(Orders=["Order,Item,Quantity", "A,P,"], Routing=steps)
    assert refusal(data, **PLAIN).startswith("sheet 'Orders', row 2, column quantity (C): is empty")


def test_dates_are_quoted_as_the_file_has_them():
    table = "job;stage;machine;time;due\nA;cut;saw;1;05.03.2027\nA;bake;oven;1;04.03.2027"
    assert "has '04.03.2027' here, but '05.03.2027' in row 2" in refusal(table, **PLAIN)


def test_one_forgotten_id_is_not_filled_in():
    table = "job,stage,machine,time\nA,cut,saw,1\n,bake,oven,1\nB,cut,saw,1\nB,bake,oven,1"
    assert "row 3, column job (A): is empty" in refusal(table, **PLAIN)


def test_units_may_stand_before_their_times_and_a_code_fence_is_no_row():
    found = read("```csv\njob,stage,machine,Unit,Run time,Unit,Setup time\nA,cut,saw,H,2,MIN,5\n```", **PLAIN)
    assert (times(found), setups(found)) == ({"A": {"saw": 120}}, {"saw": {("*", "A"): 5}})


@pytest.mark.parametrize("cell", ["202710", "2027-10", "2027/10"])
def test_a_year_and_a_number_are_a_week_with_a_doubt(cell):
    table = f"job;stage;machine;time;due\nA;cut;saw;1;{cell}"
    assert (dues(read(table, **PLAIN)), doubts(table, **PLAIN)) == ({"A": "03-15T00:00"}, ["week"])


@pytest.mark.parametrize(
    ("header", "cells", "time"),
    [
        ("Est Hours", "4", 240),
        ("数量,千件工时(小时)", "5000,1.5", 450),
        ("Menge,Zeit je 100 Stück (min)", "500,12", 60),
        ("Qty,Time (min),Time basis", "100,2,Per piece", 200),
        ("Qty,Time (min),Time basis", "100,60,Per lot", 60),
    ],
)
def test_times_in_other_forms(header, cells, time):
    table = f"job,stage,machine,{header}\nA,cut,saw,{cells}"
    assert (times(read(table, **PLAIN)), doubts(table, **PLAIN)) == ({"A": {"saw": time}}, [])
