"""What goes to the shop floor."""

import csv
import io
from datetime import datetime

import pytest
from openpyxl import load_workbook

from tests.formats.files import TABLES, WEEK
from tests.formats.test_writers import AWKWARD, planned, texts
from wattshop.formats import ReadOptions, read_instance, write_dispatch
from wattshop.formats.write.short_names import short_names
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse

OVEN = {
    "id": "oven",
    "standby_power": 60,
    "switch_energy": 20,
    "pausable": True,
    "downtime": [{"start": 30, "end": 40}],
    "setups": [{"from": "red", "to": "white", "time": 5}],
}
SHOP = {
    "time_unit": "minute",
    "start_time": "2027-03-01T06:00:00+01:00",
    "stages": [{"id": "bake", "machines": [OVEN]}],
    "jobs": [
        {
            "id": name,
            "family": family,
            "release": release,
            "due": due,
            "options": [{"machine": "oven", "time": time, "power": 1}],
        }
        for name, family, release, due, time in [
            ("A", "red", 0, 20, 50),
            ("B", "white", 0, 60, 10),
            ("C", "white", 200, 300, 10),
        ]
    ],
}


def dispatch(instance, format):
    judge = Judge(instance)
    plan = judge.baseline(Settings()).point.plan
    data = write_dispatch(judge.schedule(plan), judge.gantt(plan), instance, format)
    return (
        list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
        if format == "csv"
        else load_workbook(io.BytesIO(data))
    )


def test_the_list_has_every_step_with_its_due_date_and_lateness():
    rows = dispatch(parse(Instance, SHOP), "csv")
    assert [
        " ".join(filter(None, map(row.get, ("activity", "job", "start", "end", "lateness")))) for row in rows
    ] == [
        "start_up 0 0",
        "processing A 0 30 40",
        "pause A 30 40 40",
        "processing A 40 60 40",
        "changeover B 60 65 15",
        "processing B 65 75 15",
        "switch_off 75 200",
        "switch_on 200 200",
        "processing C 200 210 0",
        "shut_down 210 210",
    ]
    assert (rows[5]["position"], rows[5]["due_at"]) == ("2", "2027-03-01T07:00:00+01:00")


def test_the_workbook_says_why_an_order_is_late():
    orders = list(dispatch(parse(Instance, SHOP), "xlsx")["orders"].values)
    assert orders[1][0].startswith("2 of 3 late")
    assert [row[3:] for row in orders[3:]] == [
        ("40 min", "Late even alone: Mon 1 Mar 07:00 at best"),
        ("15 min", "Waits 1 h 5 min for oven"),
        (None, None),
    ]


def test_each_machine_prints_on_pages_of_its_own_with_times_beside_jobs():
    week = read_instance((TABLES / "week.xlsx").read_bytes(), ReadOptions(**WEEK))
    book = dispatch(week, "xlsx")
    assert book.sheetnames == [*(machine.id for machine in week.machines), "orders", "summary"]
    page = book["Powder line"]
    assert (
        page.sheet_properties.pageSetUpPr.fitToPage,
        page.page_setup.fitToHeight,
        page.print_title_rows,
    ) == (True, 0, "$1:$3")
    start, end, _, job, *_ = next(row for row in page.values if row[2] == "Run")
    assert datetime(2027, 3, 1) < start < end
    assert job.startswith("PO-2027-")


def test_a_page_leaves_out_what_is_past():
    jobs = [SHOP["jobs"][0] | {"fixed": [{"machine": "oven", "start": 0}]}, *SHOP["jobs"][1:]]
    page = dispatch(parse(Instance, SHOP | {"now": 100, "jobs": jobs}), "xlsx")["oven"]
    assert [row[3] for row in page.values if row[2] == "Run"] == ["B", "C"]


def test_any_machine_has_a_sheet_and_its_name_stays_text():
    names = [*AWKWARD, "Orders", "a/b", "a:b", "😀" * 40, "😀" * 41]
    shop = {
        "stages": [{"id": "s", "machines": [{"id": name} for name in names]}],
        "jobs": [{"id": "=1", "options": [{"machine": names[0], "time": 1, "power": 1}]}],
    }
    book = dispatch(parse(Instance, shop), "xlsx")
    assert len(book.sheetnames) == len(names) + 2
    assert max(len(name.encode("utf-16-le")) for name in book.sheetnames) <= 62
    assert "f" not in {cell.data_type for page in book for row in page for cell in row}


@pytest.mark.parametrize(
    ("ids", "first"),
    [
        (["PO-2027-4125", "PO-2027-4126", "rush"], ["PO-2027-4125", "4125", "25"]),
        (["4125/PO", "4225/PO"], ["4125/PO", "4125", "125"]),
        (["A-1", "A_1", "B"], ["A-1"]),
        (["door"], ["door"]),
    ],
)
def test_labels_keep_what_tells_ids_apart(ids, first):
    assert short_names(ids)[ids[0]] == first


def test_narrow_bars_can_be_told_apart_in_the_chart():
    labels = texts(planned([f"PO-2027-{4100 + k}" for k in range(300)]), "text")
    assert {str(4100 + k) for k in range(300)} <= set(labels)
