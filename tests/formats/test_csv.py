import csv
import io

import pytest

from tests.formats.files import CLOCK, HEADER, doubts, read, refusal, ways
from wattshop.formats import ReadLimits, read_file
from wattshop.model import InputError

CLEAN = """\
job,stage,machine,time,power,standby_power,switch_energy,family,release,due
007,cut,Säge,12.5,6,2,25,red,5,90
007,bake,oven,1250,9,5,,,,
7,cut,Säge,10,6,2,25,,,
7,bake,oven,20,9,,,,,
"""
ROWS = list(csv.reader(io.StringIO(CLEAN)))


def options(saw, oven):
    return [{"machine": "Säge", "time": saw, "power": 6}, {"machine": "oven", "time": oven, "power": 9}]


SHOP = {
    "stages": [
        {"id": "cut", "machines": [{"id": "Säge", "standby_power": 2, "switch_energy": 25}]},
        {"id": "bake", "machines": [{"id": "oven", "standby_power": 5}]},
    ],
    "jobs": [
        {"id": "007", "options": options(12.5, 1250), "family": "red", "release": 5, "due": 90},
        {"id": "7", "options": options(10, 20)},
    ],
}

SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "german excel": CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("cp1252"),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "thousands commas": CLEAN.replace("1250", '"1,250"'),
    "thousands spaces": CLEAN.replace("1250", "1\xa0250"),
    "quoted decimal comma": CLEAN.replace("12.5", '"12,5"'),
    "old mac": CLEAN.replace("\n", "\r"),
    "title and empty rows": "sep=,\nJobs; week 9, by machine\n\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "header in words": CLEAN.replace("standby_power", " Standby Power").replace("job", "JOB ID"),
    "columns reversed": "\n".join(",".join(row[::-1]) for row in ROWS),
    "spaces": CLEAN.replace(",", " , "),
    "separate accent": CLEAN.replace("ä", "a\u0308", 1),
    "id as a formula": CLEAN.replace("007", '="007"'),
    "a row twice": CLEAN + "7,bake,oven,20,9\n",
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_result(form):
    assert read(SAVED_AS[form]) == SHOP


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12.5", "soon", "row 2, column time (D): 'soon' is not a number"),
        ("12.5", "NaN", "row 2, column time (D): 'NaN' is not a number"),
        ("12.5", "", "row 2, column time (D): is empty"),
        (
            "7,bake,oven,20",
            "8,,,20",
            "row 5, column stage (B): is empty, but every row needs stage, machine;",
        ),
        ("10,6,2,25,", "10,6,2,25,Red", "row 4, column family (H): 'Red' is ambiguous"),
        ("12.5", "12,5", "row 2: has 11 cells, but the header has 10 columns"),
        ("7,cut,Säge,10", "7,cut,Säge,10,5", "row 4: has 11 cells"),
        ("1250", "-3", "row 3, column time (D): job '007', machine 'oven', time: should be greater"),
        ("red,5", "red,-5", "row 2, column release (I): job '007', release: must be"),
        ("7,bake,oven,20,9,,", "7,bake,oven,20,9,,-1", "row 5, column switch_energy (G): stage 'bake'"),
        ("\n7,bake", "\n" + "x" * 300 + ",bake", "row 5, column job (A)"),
        ("\n7,bake", "\n#N/A,bake", "row 5, column job (A): holds the spreadsheet error"),
        ("10,6,2", "10,6,3", "row 4, column standby_power (F): machine 'Säge' has 3 here, but 2 in row 2"),
        ("9,5,,,,", "9,5,,,,80", "row 3, column due (J): job '007' has 80 here, but 90 in row 2"),
        (
            "\n7,bake",
            "\n7,dry",
            "row 5, column stage (B): machine 'oven' has 'dry' here, but 'bake' in row 3",
        ),
        ("\n7,bake", "\n007,bake", "row 5, column time (D): job '007', machine 'oven' has 20 here, but 1250"),
        (
            "oven,20",
            "Oven,20",
            "row 5, column machine (C): 'Oven' is ambiguous: it looks like 'oven' in row 3",
        ),
        ("oven,20", '"oven,20', "row 5: a quote is not closed"),
        ("standby_power", "standby_powr", "row 1, column F: unknown column 'standby_powr'; did you mean"),
        ("machine,", "gadget,", "row 1: the header is missing the column machine"),
        ("stage,", "hop,", "row 1: no column gives the stage of 'Säge', 'oven'"),
        ("family", "Time", "row 1, column H: the column time is repeated"),
        (",power", ",power (hp)", "row 1, column power (E): the unit 'hp' is not supported"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_by_row_and_column(old, new, message):
    assert message in refusal(CLEAN.replace(old, new, 1))


def test_what_is_ignored_or_inferred_is_noted():
    text = f"{HEADER},remark\nA,cut,Säge,1,1,urgent\nA,bake,oven,1,1\nB,bake,oven,1,1\n"
    encoding, column, skip = read_file(text.encode("cp1252")).notes
    assert "Windows-1252" in encoding
    assert "Column F ('remark')" in column
    assert "'B' at 'cut'" in skip
    assert read_file(CLEAN.encode()).notes == []


def test_a_header_alone_is_refused():
    assert "no rows of jobs" in refusal(HEADER)


def test_jobs_that_differ_in_case_are_two_only_if_they_share_a_machine():
    assert len(read(f"{HEADER}\na,cut,saw,1,1\nA,cut,saw,1,1")["jobs"]) == 2
    assert "looks like 'a'" in refusal(f"{HEADER}\na,cut,saw,1,1\nA,bake,oven,1,1")


def routes(**stages_by_job):
    rows = (f"{job},{stage},m{stage},1,1" for job, stages in stages_by_job.items() for stage in stages)
    return "\n".join([HEADER, *rows])


def test_a_stage_that_the_first_job_skips_takes_its_place_from_the_others():
    shop = read(routes(A="ad", B="bcd", C="ab"))
    assert [stage["id"] for stage in shop["stages"]] == list("abcd")
    assert [job["skip"] for job in shop["jobs"]] == [["b", "c"], ["a"], ["c", "d"]]


def test_stages_that_no_job_orders_stay_as_they_first_appear():
    assert [stage["id"] for stage in read(routes(A="az", B="abz", C="acz", D="y"))["stages"]] == list("abczy")


def test_routes_that_disagree_are_the_jobs_own_unless_an_order_is_given():
    text = routes(A="ab", B="ba")
    assert (ways(read(text)), doubts(text)) == ({"A": "ma 1 > mb 1", "B": "mb 1 > ma 1"}, ["own_routes"])
    assert ways(read(text, stages="b, a")) == {"A": "mb 1 > ma 1", "B": "mb 1 > ma 1"}
    assert [stage["id"] for stage in read(text, stages="b, a")["stages"]] == ["b", "a"]
    assert "each of the file's stages once" in refusal(text, stages="a")


@pytest.mark.parametrize(
    ("separator", "time", "power", "given", "value"),
    [
        (",", "1.234", "1", None, 1.234),
        (";", "1,234", "0,5", None, 1.234),
        (";", "1,234", "0.5", None, 1234),
        (";", "0,125", "1", None, 0.125),
        (";", "1.234,5", "1", None, 1234.5),
        (";", "1,234", "1", "comma", 1.234),
        (";", "1,234", "1", "point", 1234),
        (";", "1,234", "1", None, None),
        ("\t", "1.234", "1", None, None),
        (",", '"1,234"', "1", None, None),
    ],
)
def test_the_decimal_mark_needs_evidence_or_the_option(separator, time, power, given, value):
    text = HEADER.replace(",", separator) + "\n" + separator.join(["A", "cut", "saw", time, power])
    if value is None:
        assert "row 2, column time (D)" in refusal(text)
        assert "could be 1.234 or 1234; set decimal" in refusal(text)
    else:
        assert read(text, decimal=given)["jobs"][0]["options"][0]["time"] == value


def test_a_unit_in_the_header_sets_the_time_unit_or_is_converted_to_it():
    text = "job,stage,machine,Time (min),Power [kW]\nA,cut,saw,1:30:00,2"
    assert read(text)["time_unit"] == "minute"
    assert read(text)["jobs"][0]["options"][0]["time"] == 90
    assert read(text.replace("1:30:00", "90"), time_unit="hour")["jobs"][0]["options"][0]["time"] == 1.5


def due(*dates):
    return "\n".join([f"{HEADER},due", *(f'J{j},cut,saw,1,1,"{date}"' for j, date in enumerate(dates))])


@pytest.mark.parametrize(
    "dates",
    [
        ["2027-03-02T14:30:00+01:00"],
        ["2027-03-02 14:30"],
        ["2027/3/2 14:30"],
        ["2027年3月2日 14:30"],
        ["02.03.2027 14:30"],
        ["2-Mar-27 14:30"],
        ["March 2, 2027 2:30 PM"],
        ["02/03/2027 14:30", "13/03/2027"],
        ["3/2/27 2:30 PM", "3/13/27"],
    ],
    ids=lambda dates: dates[0],
)
def test_dates_as_people_write_them(dates):
    assert read(due(*dates), **CLOCK)["jobs"][0]["due"] == "2027-03-02T14:30:00+01:00"


@pytest.mark.parametrize(
    ("date", "message"),
    [
        ("02/03/2027", "could be 2027-03-02 or 2027-02-03; set date_order"),
        ("27/03/02", "neither a number nor a date"),
        ("31.02.2027", "neither a number nor a date"),
        ("14:30", "neither a number nor a date"),
        ("46448.25", "a spreadsheet's number for a date"),
        ("2027-03-28 02:30", "a clock change"),
        ("2027-10-31 02:30", "a clock change"),
    ],
)
def test_an_unclear_date_is_refused(date, message):
    found = refusal(due(date), **CLOCK, time_zone="Europe/Berlin")
    assert found.startswith("row 2, column due (F)")
    assert message in found


def test_options_settle_a_date():
    shop = read(due("04/03/2027 12:00"), **CLOCK, date_order="mdy", time_zone="Europe/Berlin")
    assert shop["jobs"][0]["due"] == "2027-04-03T12:00:00+02:00"
    assert "needs start_time and time_unit" in refusal(due("2027-03-02"))


@pytest.mark.parametrize("limits", [ReadLimits(rows=3), ReadLimits(operations=8)])
def test_a_table_is_held_to_the_limits(limits):
    with pytest.raises(InputError, match="limit"):
        read_file(routes(A="a", B="b", C="c").encode(), limits=limits)


@pytest.mark.parametrize("header", ["tardiness_weight", "Tardiness weight", "Lateness Weight"])
def test_a_jobs_weight_is_read_as_a_plain_number(header):
    table = f"{HEADER},due,{header}\nA,cut,saw,1,1,5,2.5\nA,bake,oven,1,1,,\nB,cut,saw,1,1,5,\n"
    for text in (table, table.replace(",", ";").replace(".", ",")):
        assert [job.get("tardiness_weight") for job in read(text)["jobs"]] == [2.5, None]


def test_a_weight_of_nothing_is_refused_by_its_cell():
    message = refusal(f"{HEADER},tardiness_weight\nA,cut,saw,1,1,0\n")
    assert "row 2" in message
    assert "tardiness_weight" in message
