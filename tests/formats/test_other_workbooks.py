"""OpenDocument spreadsheets, and the workbooks of Excel 97."""

import random
from contextlib import suppress

import pytest

from tests.formats.files import HEADER, TABLES, WEEK, edited, machines, notes, read, refusal, times
from wattshop.formats import ReadLimits, read_file
from wattshop.model import InputError

ODS, XLS = (TABLES / "libreoffice.ods").read_bytes(), (TABLES / "excel-97.xls").read_bytes()


def cell(text, attributes='office:value-type="string"', inner=""):
    return f"<table:table-cell {attributes}>{inner}<text:p>{text}</text:p></table:table-cell>"


def ods(*rows, repeat=1):
    header = "".join(map(cell, HEADER.split(",")))
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeat}">{row}</table:table-row>' for row in rows
    )
    table = f'<table:table table:name="jobs"><table:table-row>{header}</table:table-row>{body}</table:table>'
    return edited(ODS, "content.xml", lambda _: f"<office:spreadsheet>{table}</office:spreadsheet>".encode())


def test_an_ods_cell_is_what_it_shows():
    job = cell("007", 'office:value-type="float" office:value="7" table:number-rows-spanned="2"')
    saw = cell(
        'big<text:s text:c="2"/><text:span>s<text:span>a</text:span></text:span>w',
        inner="<office:annotation><text:p>note</text:p></office:annotation>",
    )
    twice = cell("2,5", 'office:value-type="float" office:value="2.5" table:number-columns-repeated="2"')
    long = cell("", 'office:value-type="time" office:time-value="PT25H30M00S"')
    data = ods(
        job + cell("cut") + saw + twice,
        "<table:covered-table-cell/>" + cell("bake") + cell("oven") + long + cell("1"),
    )
    assert times(read(data, time_unit="hour")) == {"007": {"big  saw": 2.5, "oven": 25.5}}


def test_an_error_in_an_ods_cell_is_refused():
    error = cell("#DIV/0!", 'office:value-type="float" office:value="0" calcext:value-type="error"')
    assert "row 2, column time (D): holds the spreadsheet error" in refusal(
        ods(cell("A") + cell("cut") + cell("saw") + error + cell("1"))
    )


@pytest.mark.parametrize(("rows", "columns"), [(10**12, 1), (900, 10**12)])
def test_repeats_cannot_blow_a_small_file_up(rows, columns):
    data = ods(cell("x", f'table:number-columns-repeated="{columns}"'), repeat=rows)
    with pytest.raises(InputError, match="too many"):
        read_file(data, limits=ReadLimits(rows=1000))


def test_an_xls_workbook_has_dates_truth_values_and_hidden_rows():
    found = read(XLS, **WEEK)
    assert found["jobs"][0]["due"] == "2027-03-02T14:30:00+01:00"
    assert [each["pausable"] for each in machines(found).values()] == [True, False]
    assert "hidden" in notes(XLS, **WEEK)
    assert "spreadsheet error '#N/A'" in refusal(XLS, columns=["remark=release"], **WEEK)


@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_damage_is_read_or_refused_but_never_crashes(kind):
    draw = random.Random(1)

    def scramble(content):
        at = draw.randrange(len(content))
        return content[:at] + bytes([draw.choice(b'09AZ-"<\0\xff')]) + content[at + 1 :]

    for _ in range(200):
        with suppress(InputError):
            assert read(edited(ODS, "content.xml", scramble) if kind == "ods" else scramble(XLS), **WEEK)[
                "jobs"
            ]
