"""What goes to the shop floor."""

import csv
import io
from datetime import datetime

import pytest
from openpyxl import load_workbook

from tests.formats.files import TABLES, WEEK
from tests.formats.test_writers import AWKWARD, planned, texts
from wattshop.formats import ReadOptions, read_instance, write_dispatch, write_schedule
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
        (
            "40 min",
            "Its own work takes 30 min more than the due date allows; "
            "late even alone: Mon 1 Mar 07:00 at best",
        ),
        ("15 min", "Waits 50 min for oven, behind 1 other order"),
        (None, None),
    ]


def with_first_job(**fields):
    return parse(Instance, SHOP | {"jobs": [SHOP["jobs"][0] | fields, *SHOP["jobs"][1:]]})


def first_line(sheet, **wanted):
    _, _, header, *rows = sheet.values
    lines = (dict(zip(header, row, strict=True)) for row in rows)
    return next(line for line in lines if line.items() >= wanted.items())


def test_the_floor_is_told_item_quantity_and_customer():
    instance = with_first_job(metadata={"item": 4006381333931, "quantity": 50, "customer": "=Acme", "x": 1})
    book = dispatch(instance, "xlsx")
    for line in first_line(book["oven"], Job="A"), first_line(book["orders"], Job="A"):
        assert (line["Item"], line["Quantity"], line["Customer"]) == ("4006381333931", 50, "=Acme")
    assert first_line(book["oven"], Job="B")["Item"] is None
    row = dispatch(instance, "csv")[1]
    assert (row["item"], row["quantity"], row["customer"]) == ("4006381333931", "50", "'=Acme")


@pytest.mark.parametrize(
    "metadata", ["item", ["item"], 3, {"item": {"a": 1}, "quantity": True, "customer": " "}]
)
def test_other_metadata_adds_no_column(metadata):
    instance = with_first_job(metadata=metadata)
    assert list(dispatch(instance, "xlsx")["orders"].values)[2] == ("Job", "Due", "Ends", "Late by", "Why")
    assert list(dispatch(instance, "csv")[0])[-1] == "due_date"


def test_a_due_date_at_the_end_of_a_day_reads_as_that_day():
    instance, day = with_first_job(due="2027-03-02T23:00:00Z"), datetime(2027, 3, 2)
    book = dispatch(instance, "xlsx")
    assert (
        first_line(book["oven"], Job="A", Do="Run")["Due"]
        == first_line(book["orders"], Job="A")["Due"]
        == day
    )
    assert {cell.number_format for cell in book["orders"]["B"] if cell.value == day} == {"ddd d mmm"}
    assert first_line(book["orders"], Job="B")["Due"] == datetime(2027, 3, 1, 7)
    row = next(row for row in dispatch(instance, "csv") if row["job"] == "A")
    assert (row["due_date"], row["due_at"]) == ("2027-03-02", "2027-03-03T00:00:00+01:00")
    judge = Judge(instance)
    plain = write_schedule(judge.schedule(judge.baseline(Settings()).point.plan), "xlsx")
    header, first, *_ = load_workbook(io.BytesIO(plain))["job ends"].values
    assert first[header.index("due_at")] == day


def test_a_long_text_gets_a_row_that_is_high_enough():
    orders = dispatch(with_first_job(metadata={"item": "long " * 45}), "xlsx")["orders"]
    assert (orders["B4"].alignment.wrap_text, orders.row_dimensions[4].height) == (True, 75)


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
