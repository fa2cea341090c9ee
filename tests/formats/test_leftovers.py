"""Whatever is left over is a doubt, unless it is known to be harmless."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from app.cli import main
from tests.formats.files import HEADER, WEEK, book, doubts, read, reading, saved, times, workbook
from wattshop.formats import write_instance, write_template

ROWS = ("A,cut,saw,1,1", "B,cut,saw,1,1", "C,cut,saw,1,1")


def with_column(header, cells):
    return "\n".join([f"{HEADER},{header}", *map(",".join, zip(ROWS, cells.split("|"), strict=True))])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Operators", "1|4|2"),
        ("Load", "80%|80%|80%"),
        ("Rework", "|x|"),
        ("Remark", "|closed|"),
        ("Needed at", "2027-03-02||"),
        ("Measured in", "h|min|s"),
        ("Colour", "red|white|red"),
        ("Follows", "|A|B"),
        ("Hold code", "QA||"),
        ("Cycle time", "2|3|4"),
        ("", "7|8|10"),
        ("Plant due", "2027-03-02||"),
        ("Progress", "40/100|0/50|"),
        ("Comment", "on hold||"),
        ("Customer wish", "2027-03-02||"),
        ("Program length (min)", "2|3|4"),
    ],
)
def test_a_column_that_may_matter_is_a_doubt(header, cells):
    table = with_column(header, cells)
    [doubt] = reading(table).doubts
    assert (doubt.code, doubt.option) == ("unused_column", "columns")
    assert doubts(table, columns=doubt.choices[0]) == []


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Hint", "call Ann first|use the new blade|"),
        ("Bemerkung", "eilt|eilt|ok"),
        ("Unit price", "1.5|2|3"),
        ("Drawing no", "4711|4712|4711"),
        ("Created on", "2027-02-01|2027-02-01|2027-02-03"),
        ("Scrap", "0|0.00|"),
        ("Division", "North|North|North"),
        ("Sales order", "1|1|2"),
        ("UoM", "PC|KG|PC"),
        ("Customer PO", "4500123|4500123|4500188"),
        ("Werkstoff", "1.4301|1.0038|1.4301"),
        ("Length (mm)", "120|80|80"),
        ("Weight (kg)", "12|3|4"),
        ("合同", "20301|20301|20455"),
    ],
)
def test_a_harmless_column_is_only_noted(header, cells):
    found = reading(with_column(header, cells))
    assert (found.doubts, header in found.notes[0]) == ([], True)


def test_dozens_of_columns_make_few_doubts_whose_answers_outlast_a_column():
    def table(count):
        return with_column(
            ",".join(["Queue time", *(f"Z{k}" for k in range(count))]),
            "|".join([",".join("5" * (count + 1))] * 3),
        )

    found = reading(table(30)).doubts
    assert [doubt.code for doubt in found] == ["unused_column", "unused_columns"]
    assert doubts(table(29), columns=[doubt.choices[0] for doubt in found]) == []


@pytest.mark.parametrize(
    ("header", "columns", "answer", "time"),
    [
        ("Qty,Norm (h/M)", ["Norm (h/M)=time"], "Norm (h/M)=time (h per 1000)", 60),
        ("Qty,Norm per 100 kg", ["Norm per 100 kg=time"], "Norm per 100 kg=time (min per 100)", 10),
        ("Qty (1000),Cycle time", [], "Qty (1000)=quantity (pcs)", 1000),
    ],
)
def test_words_of_a_header_that_were_not_used_are_a_doubt(header, columns, answer, time):
    table, options = f"job,stage,machine,power,{header}\nA,cut,saw,1,500,2", {"time_per": "order", **WEEK}
    [doubt] = reading(table, columns=columns, **options).doubts
    assert answer in doubt.choices
    assert times(read(table, columns=[*columns, answer], **options)) == {"A": {"saw": time}}
    assert doubts(table, columns=[*columns, answer], **options) == []


def test_a_unit_in_the_title_alone_is_a_doubt():
    table = f"All times in hours\n{HEADER}\nA,cut,saw,2,1"
    [doubt] = reading(table, time_unit="minute").doubts
    assert times(read(table, time_unit="minute", columns=doubt.choices[1])) == {"A": {"saw": 120}}
    assert doubts(table, time_unit="hour") == []


def test_a_sheet_of_figures_is_a_doubt_and_one_of_text_is_not():
    data = book(
        jobs=[HEADER, *ROWS], Crew=["Who,Heads", "early,4", "late,2"], About=["Made by Ann", "Ask her"]
    )
    [doubt] = reading(data).doubts
    assert (doubt.choices, doubts(data, sheets=doubt.choices)) == (["Crew=ignore"], [])


def test_one_date_on_an_unknown_sheet_is_a_doubt():
    assert doubts(book(jobs=[HEADER, *ROWS], Misc=["Works outing", "2027-03-05"])) == ["unused_sheet"]


def test_ignoring_a_column_leaves_its_namesake_on_another_sheet():
    data = book(jobs=[f"{HEADER},Count", f"{ROWS[0]},7"], machines=["machine,Count", "saw,2"])
    [doubt] = reading(data).doubts
    assert len(times(read(data, columns=doubt.choices[0]))["A"]) == 2


def test_hidden_rows_may_be_left_out():
    sheets = workbook(jobs=[HEADER, *ROWS])
    sheets["jobs"].row_dimensions[3].hidden = True
    [doubt] = reading(saved(sheets)).doubts
    assert [len(read(saved(sheets), answers=each)["jobs"]) for each in doubt.choices] == [3, 2]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_our_own_files_leave_no_doubt(ending):
    found = reading(write_template(ending), **WEEK)
    assert found.doubts == doubts(write_instance(found.instance)) == []


def test_a_header_with_extra_words_stands_in_for_a_missing_column_with_a_doubt():
    table = "Our works order,Stage,Main machine used,Net run time (h),kW\nA,cut,saw,2,1"
    assert (times(read(table)), doubts(table)) == ({"A": {"saw": 2}}, ["guessed_column"] * 3)
    assert doubts(table, columns=[doubt.choices[0] for doubt in reading(table).doubts]) == []


def test_the_command_warns_of_a_doubt_unless_a_profile_settles_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop.csv").write_text(with_column("Operators", "1|4|2"))
    Path("profile.json").write_text('{"columns": ["Operators=ignore"]}')

    def run(*arguments):
        return CliRunner().invoke(main, ["convert", "shop.csv", *arguments])

    assert "Warning: column F ('Operators'): It holds numbers" in run("a.json").stderr
    assert (run("b.json", "--strict").exit_code, Path("b.json").exists()) == (1, False)
    settled = run("c.json", "--strict", "--profile", "profile.json")
    assert (settled.exit_code, settled.stderr) == (0, "")


def test_a_choice_tells_apart_headers_that_differ_only_in_case():
    table = f"{HEADER},due,Ship date,SHIP DATE\n{ROWS[0]},5,6,7"
    for doubt in reading(table).doubts:
        for choice in doubt.choices:
            assert doubt.choices not in [each.choices for each in reading(table, columns=choice).doubts]


def test_times_without_a_unit_that_look_like_hours_are_a_doubt():
    table = "Job,Op,Machine,kW,Run time\nA,10,saw,1,1.5\nB,10,saw,1,{}"
    [doubt] = reading(table.format(4), time_unit="minute").doubts
    assert times(read(table.format(4), time_unit="minute", columns=doubt.choices[1]))["A"] == {"saw": 90}
    assert doubts(table.format(4), time_unit="hour") == doubts(table.format(40), time_unit="minute") == []
    assert "set time_unit" in reading(table.format(4)).notes[0]
