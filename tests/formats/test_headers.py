"""What planners call their columns, and the rows that are not part of a table."""

import pytest

from tests.formats.files import (
    CLOCK,
    HEADER,
    book,
    machines,
    notes,
    read,
    refusal,
    route,
    saved,
    times,
    workbook,
)

ROWS = "\nA;cut;saw;90;5\nA;bake;oven;30;20"
CLEAN = read(HEADER.replace(",", ";") + ROWS, time_unit="minute")


@pytest.mark.parametrize(
    "header",
    [
        "Order No.;Operation;Work Centre;Run Time [min];kW",
        "WO #;Process Step;Resource ID;Minutes;Rated power in kW",
        "order_id;operation_name;machine_name;duration_min;power_kw",
        "Auftragsnummer;Arbeitsgang;Arbeitsplatz;Bearbeitungszeit (Min.);Leistung [kW]",
        "Fertigungsauftrag;Vorgang;Maschinen-Nr.;Zeit/min;Leistungsaufnahme",
        "工单号;工序名称;设备编号;加工时间\uff08分钟\uff09;额定功率(千瓦)",
        "订单 Order;Vorgang / Operation;设备;工时min;功率",
        "Order;Work center;Machine;Machine minutes;Processing kW",
        "job;stage;machine;time;power\n;;;[min];[kW]",
        "job;stage;machine;time (min);power\n;;;-;-",
        "job;stage;machine;time;power\n-;text;text;min;kW",
    ],
)
def test_usual_headers(header):
    assert read(header + ROWS) == CLEAN


@pytest.mark.parametrize(
    "table",
    [
        "job;stage;machine;time (h);power (W)\nA;cut;saw;1,5;5000\nA;bake;oven;0,5;20000",
        "job;stage;machine;time;power\nA;cut;saw;1 h 30 min;5 kW\nA;bake;oven;0.5h;20000 W",
        "job;stage;machine;time (mm:ss);power\nA;cut;saw;90:00;5\nA;bake;oven;30:00;20",
        "job;stage;machine;Dauer;Einheit;power\nA;cut;saw;1,5;Std;5\nA;bake;oven;1800;s;20",
        "job;qty;stage;machine;sec/pc;power\nA;10;cut;saw;540;5\nA;;bake;oven;180;20",
        "job;Menge;stage;machine;Zeit (min je 100 Stück);power\nA;50;cut;saw;180;5\nA;50;bake;oven;60;20",
        "job;数量;stage;machine;单件工时;power\nA;3;cut;saw;30;5\nA;3;bake;oven;10;20",
        "job;qty;stage;machine;pieces per hour;power\nA;30;cut;saw;20;5\nA;30;bake;oven;60;20",
        "job;qty;stage;machine;total time;cycle time;power\nA;3;cut;saw;90;1;5\nA;3;bake;oven;30;1;20",
        "job;Operation;Operation text;machine;time;power\nA;0020;bake;oven;30;20\nA;0010;cut;saw;90;5",
    ],
)
def test_units_quantities_and_sequences(table):
    found = read(table, time_unit="minute")
    assert (times(found), list(route(found))) == (times(CLEAN), ["cut", "bake"])
    assert {each["power"] for each in found["jobs"][0]["options"]} == {5, 20}


def test_a_columns_own_name_outranks_other_words_for_it():
    table = f"order,{HEADER},resource\nX,A,cut,saw,1,1,Y"
    assert times(read(table)) == {"A": {"saw": 1}}
    assert "Column A ('order') was ignored: the plan takes job from column B ('job')" in notes(table)


@pytest.mark.parametrize(
    "columns",
    [
        ["Ordre=job", "Étape=stage", "Poste=machine", "durée=time (min)", "Puiss.=power"],
        ["job=Ordre", "B=stage", "C=machine", "D=time (min)", "E=power"],
    ],
)
def test_any_header_can_be_mapped(columns):
    table = "Ordre;Étape;Poste;Durée;Puiss." + ROWS
    assert "if it is one of 'Ordre', 'Étape'" in refusal(table)
    assert read(table, columns=columns) == CLEAN


def test_a_mapping_can_ignore_a_column_or_hold_for_one_sheet():
    data = book(jobs=[f"{HEADER},due,P", "A,cut,saw,1,1,soon,7"], machines=["machine,P", "saw,2"])
    found = read(data, columns=["due=ignore", "machines!P=standby_power"])
    assert (machines(found)["saw"], "due" in found["jobs"][0]) == ({"id": "saw", "standby_power": 2}, False)
    assert "is not HEADER=COLUMN" in refusal(data, columns=["P=watts"])
    assert "no header 'Q'" in notes(data, columns=["due=ignore", "Q=due"])


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("Total;;;120;", "hold totals"),
        (";;Gesamtsumme;120;", "hold totals"),
        ("A Ergebnis;;;120;", "hold totals"),
        ("合计;;;120;25", "hold totals"),
        (";;;120;", "hold totals"),
        ("job;stage;machine;time;power", "repeat the header"),
        ("Printed: 1 March", "hold a remark"),
    ],
)
def test_other_rows_are_left_out_with_a_note(row, note):
    table = f"{HEADER.replace(',', ';')}{ROWS}\n{row}"
    assert read(table, time_unit="minute") == CLEAN
    assert f"Rows that {note} were left out, and add nothing to the plan: row 4." in notes(table)


def test_a_job_may_be_called_total_and_a_row_without_its_job_is_no_total():
    assert list(times(read(f"{HEADER}\nTotal,cut,saw,1,1"))) == ["Total"]
    assert "row 4, column job (A): is empty" in refusal(f"{HEADER.replace(',', ';')}{ROWS}\n;;;7;")


def test_notes_say_what_the_plan_lacks():
    sheets = workbook(
        jobs=[
            "old,cut,saw",
            f"{HEADER},Promised to Kunde,Rüstklasse,colour",
            "A,cut,saw,1,1,2027-03-02,3,red",
        ],
        Shifts=["early,late"],
    )
    sheets["jobs"].row_dimensions[3].hidden = True
    found = notes(saved(sheets), **CLOCK)
    for words in (
        "Rows above the header were left out",
        "Rows that are hidden or filtered out count like the others: sheet 'jobs', row 3",
        "('Promised to Kunde'): It holds dates",
        "('Rüstklasse'): It holds numbers",
        "('colour') is not known and was ignored, so it has no effect on the plan",
        "Sheet 'Shifts' was ignored: its header does not fit, so the plan knows nothing of the only times",
    ):
        assert words in found


@pytest.mark.parametrize(
    ("due", "expected"),
    [
        ("202703021430", "2027-03-02T14:30:00+01:00"),
        ("20,270,302.0", "2027-03-02T00:00:00+01:00"),
        ("2. Mär 2027", "2027-03-02T00:00:00+01:00"),
        (20270302, "2027-03-02T00:00:00+01:00"),
        (600, 600),
    ],
)
def test_dates_in_other_forms(due, expected):
    assert (
        read(book(jobs=[f"{HEADER},due", ["A", "cut", "saw", 1, 1, due]]), **CLOCK)["jobs"][0]["due"]
        == expected
    )


@pytest.mark.parametrize("due", ["270302", "02032027", "2.03", "03.15"])
def test_a_number_that_may_be_a_date_needs_a_unit(due):
    assert "is ambiguous" in refusal(f"{HEADER},due\nA,cut,saw,1,1,{due}", **CLOCK)
    assert read(f"{HEADER},due (min)\nA,cut,saw,1,1,{due}", **CLOCK)["jobs"][0]["due"] == float(due)


def test_all_questions_come_at_once():
    table = "job;machine;qty;time;due\n" + "".join(f"J{k};saw;5;1,234;02/03/2027\n" for k in range(60))
    asked = refusal(table).splitlines()
    options = [
        "decimal",
        "date_order",
        "start_time",
        "needs time_unit",
        "time_per",
        "machine_stages",
        "powers",
    ]
    assert sorted(next(k for k, line in enumerate(asked) if option in line) for option in options) == list(
        range(7)
    )
    assert len(asked) == 7
