import csv
import io
import tempfile
from datetime import datetime
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook

from tests.formats.files import read
from wattshop.formats import read_file, write_front, write_gantt, write_schedule, write_template
from wattshop.formats.write.csv_writer import to_csv
from wattshop.formats.write.sheets import Sheet
from wattshop.formats.write.time_axis import ticks
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse
from wattshop.model.schedule import GivenOperation

AWKWARD = [
    "=1+1",
    "+1",
    "-1",
    "@SUM(A1)",
    "\t=1",
    "#N/A",
    "007",
    "炉-2",
    "<script>&",
    'a,"b"\nc',
    "\0\x1b[2J",
]
CLOCK = {"time_unit": "hour", "start_time": "2027-03-27T22:00:00+01:00", "time_zone": "Europe/Berlin"}
SVG = "{http://www.w3.org/2000/svg}"


def planned(jobs, time=1.5, machine=None, **fields):
    """Return a shop of one machine, and the schedule and chart that start a job every two time units."""
    shop = {
        "stages": [{"id": "cut", "machines": [{"id": "saw", "standby_power": 1, **(machine or {})}]}],
        "jobs": [{"id": job, "options": [{"machine": "saw", "time": time, "power": 2}]} for job in jobs],
    }
    instance = parse(Instance, shop | fields)
    judge = Judge(instance)
    plan, _ = judge.plan([GivenOperation(job=job, machine="saw", start=2 * j) for j, job in enumerate(jobs)])
    return SimpleNamespace(instance=instance, schedule=judge.schedule(plan), gantt=judge.gantt(plan))


def csv_rows(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_a_schedule_is_a_dispatch_list():
    assert write_schedule(planned("AB").schedule, "csv") == (
        b"machine,stage,position,job,start,end\r\nsaw,cut,1,A,0,1.5\r\nsaw,cut,2,B,2,3.5\r\n"
    )


def test_a_dispatch_list_has_clock_times_across_a_clock_change():
    schedule = planned("ABC", **CLOCK).schedule
    assert csv_rows(write_schedule(schedule, "csv"))[3][6] == "2027-03-28T03:00:00+02:00"
    book = load_workbook(io.BytesIO(write_schedule(schedule, "xlsx")))
    assert list(book["dispatch"].values)[3][:7] == ("saw", "cut", 3, "C", 4, 5.5, datetime(2027, 3, 28, 3))
    assert dict(book["summary"].values)["energy"] == schedule.energy


def test_csv_keeps_a_formula_as_text():
    data = write_schedule(planned(AWKWARD).schedule, "csv")
    assert data.startswith(b"\xef\xbb\xbf")
    expected = ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "'\t'=1", *AWKWARD[5:]]
    assert [row[3] for row in csv_rows(data)[1:]] == expected


@pytest.mark.parametrize("separator", ",;\t|")
def test_csv_holds_no_formula_whatever_separator_it_is_read_with(separator):
    texts = [f"a{mark}{lead}=1+1{mark}" for mark in (*",;\t|\n\r", "\r\n") for lead in ("", " ", '"')]
    data = to_csv(Sheet("sheet", ["=head", "b;@head"], [["first", text] for text in texts])).decode()
    cells = [cell for row in csv.reader(io.StringIO(data, newline=""), delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(("=", "@"))]
    assert data.count("=1+1") == len(texts)


def test_csv_leaves_harmless_text_as_it_is():
    ids = ["PO-1", "a;b", "bolt - M8", "x=1, y=2"]
    assert [row[3] for row in csv_rows(write_schedule(planned(ids).schedule, "csv"))[1:]] == ids


def test_a_workbook_is_written_without_a_temporary_file(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert load_workbook(io.BytesIO(write_template("xlsx"))).sheetnames[0] == "jobs"


def test_xlsx_keeps_a_formula_as_text():
    data = write_schedule(planned([*AWKWARD, "_x0041_"]).schedule, "xlsx")
    cells = load_workbook(io.BytesIO(data))["dispatch"]["D"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value for cell in cells[:-2]] == AWKWARD[:-1]
    assert cells[-2].value == "_x0000__x001B_[2J"


def test_a_front_names_its_marked_points():
    figures = [("a", 10, 90), ("b", 11, 50.5), ("c", 15, 45), ("d", 20, 40)]
    points = [SimpleNamespace(id=i, makespan=m, energy=e, tardiness=0) for i, m, e in figures]
    rows = csv_rows(write_front(points, "csv"))
    assert rows[:3:2] == [
        ["id", "makespan", "energy", "tardiness", "name"],
        ["b", "11", "50.5", "0", "balanced"],
    ]
    sheet = load_workbook(io.BytesIO(write_front(points, "xlsx")))["front"]
    assert [cell.value for cell in sheet["E"][1:]] == ["fastest", "balanced", None, "greenest"]


def test_tables_show_the_moves_of_a_plan_that_has_them():
    points = [SimpleNamespace(id="a", makespan=1, energy=2, tardiness=0, moves=0)]
    header, row = csv_rows(write_front(points, "csv", ("makespan", "moves")))
    assert (header[-1], row[-1], row[4].split(", ")[-1]) == ("moves", "0", "steadiest")
    schedule = planned("A").schedule.model_copy(update={"moves": 3})
    assert dict(load_workbook(io.BytesIO(write_schedule(schedule, "xlsx")))["summary"].values)["moves"] == 3


def test_an_empty_front_is_a_header():
    assert len(csv_rows(write_front([], "csv"))) == 1
    assert load_workbook(io.BytesIO(write_front([], "xlsx")))["front"].max_row == 1


def texts(plan, tag):
    return [
        each.text for each in ElementTree.fromstring(write_gantt(plan.gantt, plan.instance)).iter(SVG + tag)
    ]


def test_the_chart_has_a_bar_for_each_segment_and_downtime():
    downtime = [{"start": 1.5, "end": 2}, {"start": 50, "end": 60}]
    assert texts(planned("AB", machine={"downtime": downtime}), "title")[1:] == [
        "downtime, 1.5 to 2",
        "A: processing, 0 to 1.5, energy 3",
        "standby, 1.5 to 2, energy 0.5",
        "B: processing, 2 to 3.5, energy 3",
    ]


def test_the_chart_keeps_ids_as_text():
    plan = planned(AWKWARD, name="</text><script>\x01")
    assert texts(plan, "script") == []
    assert {"炉-2", "<script>&", "</text><script>\ufffd"} <= set(texts(plan, "text"))


@pytest.mark.parametrize("fields", [{}, CLOCK])
def test_a_chart_of_no_time_can_be_drawn(fields):
    assert "A: processing" in texts(planned("A", time=0, **fields), "title")[1]


def test_a_chart_covers_its_plan_and_not_the_years_before_it():
    machine = {"id": "saw", "calendar": "day"}
    shop = CLOCK | {
        "now": "2033-03-01T06:00:00+01:00",
        "calendars": [{"id": "day", "shifts": [{"start": "06:00", "end": "22:00"}]}],
        "price": {"default": 1, "weekly": [{"start": "08:00", "end": "09:00", "value": 2}]},
        "stages": [{"id": "cut", "machines": [machine]}],
        "jobs": [{"id": job, "options": [{"machine": "saw", "time": 10, "power": 2}]} for job in "AB"],
    }
    judge = Judge(instance := parse(Instance, shop))
    gantt = judge.gantt(judge.baseline(Settings()).point.plan)
    assert gantt.start == gantt.price[0].start == gantt.rows[0].segments[0].start == gantt.makespan - 34
    assert ([step.value for step in gantt.price], len(gantt.rows[0].downtime)) == ([1, 2, 1, 2, 1], 1)
    labels = texts(SimpleNamespace(gantt=gantt, instance=instance), "text")
    assert {"Tue 1 Mar", "Wed 2 Mar", "06:00", "A", "B"} <= set(labels)


def test_the_axis_follows_the_wall_clock():
    marks = ticks(planned("A", **CLOCK).instance, 5, 5)
    assert [mark.time for mark in marks] == [0, 1, 2, 3, 4, 5]
    assert [mark.label for mark in marks] == ["22:00", "23:00", "00:00", "01:00", "03:00", "04:00"]
    assert [mark.day for mark in marks if mark.day] == ["Sat 27 Mar", "Sun 28 Mar"]


def test_the_templates_hold_the_same_jobs():
    table, book = read(write_template("csv")), read(write_template("xlsx"))
    assert table["jobs"] == book["jobs"]
    assert table["time_unit"] == book["time_unit"] == "minute"
    machines = [machine for stage in book["stages"] for machine in stage["machines"]]
    assert {"switch_energy", "setups", "downtime"} <= {field for machine in machines for field in machine}
    assert not any("ignored" in note for note in read_file(write_template("xlsx")).notes)


def test_a_workbook_lists_when_each_job_ends_and_keeps_its_name_as_text():
    sheet = load_workbook(io.BytesIO(write_schedule(planned(["=A1", "B"]).schedule, "xlsx")))["job ends"]
    assert list(sheet.values) == [("job", "end"), ("=A1", 1.5), ("B", 3.5)]
    assert sheet["A2"].data_type == "s"
