import ast
import io
import random
import re
import zipfile
from contextlib import suppress
from datetime import datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from tests.formats.files import CLOCK, HEADER, SHEET, TABLES, edited, read, refusal, saved, workbook
from wattshop.formats import MalformedError, ReadLimits, TooLargeError, read_file, write_template
from wattshop.model import InputError

JOBS = [HEADER, ["A", "cut", "saw", 12.5, 6], ["A", "bake", "oven", 20, 9]]


def test_a_sheet_reads_as_its_csv_twin_wherever_it_stands():
    book = workbook(Notes=["for Tuesday"], Sheet2=["Line 3", [], *JOBS])
    book["Sheet2"].insert_cols(1)
    assert read(saved(book)) == read(f"{HEADER}\nA,cut,saw,12.5,6\nA,bake,oven,20,9")
    assert read_file(saved(book)).notes == [
        "Sheet 'Notes' was ignored: nothing on it has an effect on the plan."
    ]


@pytest.mark.parametrize("names", [("Machines", "Setups", "Downtime"), ("Maschinen", "Rüsten", "Pausen")])
def test_further_sheets_are_known_by_name_or_by_header(names):
    sheets = [
        ["machine,stage,standby power,initial_family", ["oven", None, 5, "B"], ["spare", "cut"]],
        ["machine,from,to,time,power", ["oven", "B", "A", 4, 2]],
        ["machine,start,end", ["oven", 30, datetime(2027, 3, 1, 7, 15)]],
    ]
    book = workbook(**dict(zip(names[::-1], sheets[::-1], strict=True)), jobs=JOBS)
    cut, bake = read(saved(book), **CLOCK)["stages"]
    assert cut["machines"] == [{"id": "saw"}, {"id": "spare"}]
    assert bake["machines"] == [
        {
            "id": "oven",
            "standby_power": 5,
            "initial_family": "B",
            "setups": [{"from": "B", "to": "A", "time": 4, "power": 2}],
            "downtime": [{"start": 30, "end": "2027-03-01T07:15:00+01:00"}],
        }
    ]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"downtime": ["machine,start,end", "oven,9,5"]}, "sheet 'downtime', row 2, column end (C)"),
        ({"downtime": ["machine,start,end", "kiln,1,5"]}, "sheet 'downtime', row 2, column machine (A)"),
        ({"setups": ["machine,from,time", "oven,A,5"]}, "sheet 'setups', row 1: the header is missing"),
        ({"machines": ["id,stage", "oven,cut"]}, "has 'cut' here, but 'bake' in sheet 'jobs', row 3"),
        ({"copy": JOBS}, "the sheets 'jobs', 'copy' each hold jobs; set sheet"),
    ],
)
def test_a_fault_is_named_by_sheet(sheets, message):
    assert message in refusal(saved(workbook(jobs=JOBS, **sheets)))


def test_the_sheet_of_jobs_can_be_chosen():
    data = saved(workbook(Monday=JOBS, Tuesday=[HEADER, "B,cut,saw,1,1"]))
    assert read(data, sheet="tuesday")["jobs"][0]["id"] == "B"
    assert "only 'Monday', 'Tuesday'" in refusal(data, sheet="Friday")


def test_an_id_is_what_the_cell_shows():
    book = workbook(jobs=[HEADER, *([job, 1, "saw", 1, 1] for job in (123, 124, "007", 1.5, "a_x0009_b"))])
    book["jobs"]["A2"].number_format = "000000"
    assert [job["id"] for job in read(saved(book))["jobs"]] == ["000123", "124", "007", "1.5", "a\tb"]


def test_a_merged_cell_counts_for_each_of_its_rows():
    book = workbook(jobs=JOBS)
    book["jobs"].merge_cells("A2:A3")
    assert read(saved(book)) == read(saved(workbook(jobs=JOBS)))


@pytest.mark.parametrize("mac", [False, True])
def test_dates_and_durations(mac):
    due = datetime(2027, 3, 2, 14, 10)
    rows = [["A", "cut", "saw", time(1, 30), 1, due], ["A", "bake", "oven", timedelta(hours=25), 1]]
    book = workbook(jobs=[f"{HEADER},due", *rows])
    if mac:
        book.epoch = MAC_EPOCH
    [job] = read(saved(book), **CLOCK)["jobs"]
    assert [option["time"] for option in job["options"]] == [90, 1500]
    assert job["due"] == "2027-03-02T14:10:00+01:00"


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("A2", datetime(2027, 1, 2), "not an id"),
        ("A2", 12345678901234567, "more digits than a spreadsheet keeps"),
        ("D2", datetime(2027, 5, 12), "not a number"),
        ("D2", time(0, 30), "needs time_unit"),
        ("D2", True, "'TRUE' is not a number"),
        ("D2", "#DIV/0!", "spreadsheet error"),
        ("F2", "=D2*2", "has no saved value"),
    ],
)
def test_a_cell_that_cannot_be_trusted_is_refused(cell, value, message):
    book = workbook(jobs=[f"{HEADER},due", *JOBS[1:]])
    book["jobs"][cell] = value
    assert message in refusal(saved(book))
    assert f"({cell[0]})" in refusal(saved(book))


def test_a_formula_counts_with_its_saved_value():
    data = edited(saved(workbook(jobs=JOBS)), SHEET, lambda xml: xml.replace(b"<v>20", b"<f>4*5</f><v>20"))
    assert read(data)["jobs"][0]["options"][1]["time"] == 20


def test_a_sheet_costs_what_it_holds_and_not_what_it_spans():
    book = workbook(jobs=JOBS)
    book["jobs"]["XFD1048576"] = "far away"
    assert read(saved(book)) == read(saved(workbook(jobs=JOBS)))


def test_unpacking_is_bounded():
    data = edited(saved(workbook(jobs=JOBS)), SHEET, lambda xml: xml + b" " * 2_000_000)
    with pytest.raises(TooLargeError, match="limit of 1,000,000"):
        read_file(data, limits=ReadLimits(unpacked_bytes=1_000_000))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "document type"),
        (lambda xml: b"<a>" * 1000, "nested too deeply"),
        (lambda xml: b'<a b="' + b"c" * 3_000_000, "too long"),
        (lambda xml: xml[:-30], "damaged"),
        (lambda xml: xml.replace(b"<v>20", b"<v>twenty"), "invalid"),
    ],
)
def test_unsound_xml_is_refused(edit, message):
    with pytest.raises(MalformedError, match=message):
        read(edited(saved(workbook(jobs=JOBS)), SHEET, edit))


def test_a_damaged_workbook_is_read_or_refused_but_never_crashes():
    data, draw = write_template("xlsx"), random.Random(1)
    assert "cut off" in refusal(data[:-100])

    def scramble(content):
        at = draw.randrange(len(content))
        return content[:at] + bytes([draw.choice(b'09AZ-"<\0\xff')]) + content[at + 1 :]

    parts = zipfile.ZipFile(io.BytesIO(data)).namelist()
    for _ in range(150):
        for damaged in (scramble(data), edited(data, draw.choice(parts), scramble)):
            with suppress(InputError):
                assert read(damaged)["jobs"]


@pytest.mark.parametrize(
    "blanks",
    [
        '<c s="0"/>' * 12,
        "<c/>" * 6 + '<c s="0"></c>' * 6,
        "".join(f'<c r="{letter}2" s="0"/>' for letter in "BCDEFGHIJKLM"),
        '<c/><c s="0" r="E2"/>' + "<c/>" * 8,
        "<c/>" * 8 + "<c r='L2'/><c/>",
    ],
)
def test_cells_that_are_only_formatted_keep_the_others_in_their_columns(blanks):
    values = "".join(f'<c t="str"><v>{value}</v></c>' for value in ("cut", "saw", 5, 6))
    row = f'<row><c t="str"><v><![CDATA[A]]></v></c>{blanks}{values}</row></sheetData>'
    book = saved(workbook(jobs=[["job", *[None] * 12, "stage", "machine", "time", "power"]]))
    for text in (row, row.replace("<![CDATA[A]]>", "A")):
        file = edited(book, SHEET, lambda xml, text=text: xml.replace(b"</sheetData>", text.encode()))
        assert read(file) == read(f"{HEADER}\nA,cut,saw,5,6")


def test_text_that_looks_like_empty_cells_stays_text():
    name = "<c/>" * 9
    row = f'<row><c t="str"><v><![CDATA[{name}]]></v></c>'
    row += "".join(f'<c t="str"><v>{value}</v></c>' for value in ("cut", "saw", 5, 6)) + "</row></sheetData>"
    file = edited(
        saved(workbook(jobs=[HEADER])), SHEET, lambda xml: xml.replace(b"</sheetData>", row.encode())
    )
    assert read(file)["jobs"][0]["id"] == name


def test_shifts_and_their_exceptions_become_calendars():
    book = workbook(
        jobs=[
            [*HEADER.split(","), "Calendar", "Pausable"],
            ["A", "cut", "saw", 5, 6, "day", True],
            ["A", "bake", "oven", 5, 6, None, "no"],
        ],
        hours=[
            "calendar,days,start,end",
            ["day", "Mon - Thu, Sat.", time(6), "2:30 PM"],
            ["day", "Sun to Mon", "22:00", timedelta(days=1)],
            ["day", None, time(0), time(1)],
        ],
        holidays=[
            "calendar,type,from,to",
            ["day", "Closed", datetime(2027, 3, 2), datetime(2027, 3, 3)],
            ["day", "open", 10, 20],
        ],
    )
    shop = read(saved(book), **CLOCK)
    assert [stage["machines"][0] for stage in shop["stages"]] == [
        {"id": "saw", "calendar": "day", "pausable": True},
        {"id": "oven", "pausable": False},
    ]
    assert shop["calendars"] == [
        {
            "id": "day",
            "shifts": [
                {"days": ["mon", "tue", "wed", "thu", "sat"], "start": "06:00", "end": "14:30"},
                {"days": ["sun", "mon"], "start": "22:00", "end": "24:00"},
                {"start": "00:00", "end": "01:00"},
            ],
            "closed": [{"start": "2027-03-02T00:00:00+01:00", "end": "2027-03-03T00:00:00+01:00"}],
            "open": [{"start": 10, "end": 20}],
        }
    ]
    assert "start_time" in refusal(saved(workbook(jobs=JOBS, hours=["calendar,start,end", "day,6:00,14:00"])))
    book["hours"]["B2"] = "workdays"
    assert "sheet 'hours', row 2, column days (B)" in refusal(saved(book), **CLOCK)


def test_durations_in_whole_seconds_stay_exact_in_hours():
    rows = [HEADER, ["A", "cut", "saw", timedelta(minutes=40), 6]]
    assert read(saved(workbook(jobs=rows)), time_unit="hour")["jobs"][0]["options"][0]["time"] == 2 / 3


def test_a_formula_that_was_never_calculated_is_refused():
    data = (TABLES / "formulas-never-calculated.xlsx").read_bytes()
    assert "row 2, column power (E): the formula '=10*1.1' has no saved value" in refusal(data)
    calculated = edited(data, "xl/workbook.xml", lambda xml: xml.replace(b' fullCalcOnLoad="1"', b""))
    assert read(calculated)["jobs"][0]["options"][0]["power"] == 0


def test_a_value_after_empty_cells_with_borders_keeps_its_column():
    assert read((TABLES / "bordered.xlsx").read_bytes())["stages"][0]["transport_time"] == 5


def test_no_pattern_is_possessive_or_atomic():
    """Python 3.11.2, which Debian 12 has, matches those wrongly."""
    root = TABLES.parents[2]
    sources = [path for package in ("wattshop", "app", "worker") for path in (root / package).rglob("*.py")]
    found = [
        (path.name, node.value)
        for path in sources
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant)
        and re.search(r"(?<![\\\[])[*+?}]\+(?![^\[]*\])|[*+?}]\+\(|\(\?>", str(node.value))
    ]
    assert sources
    assert found == []
