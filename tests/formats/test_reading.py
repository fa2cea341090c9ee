import json

import pytest

from tests.formats.files import read, refusal
from wattshop.formats import ReadOptions, read_file
from wattshop.model import InputError, parse

IDLE = {"standby_power": 0, "switch_energy": 0}
TWIN = {
    "stages": [
        {"id": "S1", "machines": [{"id": "S1M1", **IDLE}, {"id": "S1M2", **IDLE}]},
        {"id": "S2", "machines": [{"id": "S2M1", **IDLE}]},
    ],
    "jobs": [
        {
            "id": job,
            "options": [
                {"machine": machine, "time": time, "power": 1}
                for machine, time in (("S1M1", first), ("S1M2", first), ("S2M1", second))
            ],
        }
        for job, first, second in (("J1", 4, 7), ("J2", 5, 8), ("J3", 6, 0))
    ],
}


@pytest.mark.parametrize(
    "text",
    [
        "3\t2\n2\t1\t\n4\t5\t6\t\n7\t8\t0\t\n\n",
        "3\r\n2\r\n2 1\r\n4 7\r\n5 8\r\n6 0",
        "3 2\n2 1\n4 7\n5 8\n6 0",
    ],
)
def test_a_research_file_equals_its_json_twin(text):
    assert read(text) == TWIN


@pytest.mark.parametrize(
    ("heading", "layout", "times"),
    [("2 2", None, [1, 3]), ("2\n2", None, [1, 2]), ("2 2", "job_rows", [1, 2])],
)
def test_a_square_research_file_goes_by_its_heading_or_the_option(heading, layout, times):
    shop = read(f"{heading}\n1 1\n1 2\n3 4", layout=layout)
    assert [option["time"] for option in shop["jobs"][0]["options"]] == times


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("3 2\n2 1\n4 5 6\n7 8", "row 4: expected 3 times, but found 2"),
        ("3 2\n2 1\n4 5 6", "expected 2 rows of times"),
        ("3 2\n2 1\n4 5 6\n7 -8 9", "row 4, column 2: '-8' is not a time"),
        ("3 2\n2\n4 5 6\n7 8 9", "row 2: expected 2 counts of machines"),
        ("3 2\n2 0\n4 5 6\n7 8 9", "row 2, column 2: '0' is not a count"),
        ("1 1\n999999999\n5", "past the limit"),
        ("1 2 3", "expected the counts of jobs and stages"),
        ("", "the file is empty"),
        ("Dear planner\nhello", "job, stage, machine, time, power; it begins 'Dear planner'"),
        ("Kunde;Ort\n1;2", "the header is missing the column job, time, machine"),
        ("<html><table>", "a web page or XML"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old .xls workbook"),
        ('{"stages": [', "cut off"),
        ('// my shop\n{"stages": []}', "line 1, column 1: it may hold no comment"),
        ("[]", "should be a JSON object"),
        ('{"instance": {"stages": []}}', "/instance/stages"),
        ('{"instance": {}, "setings": {}}', "did you mean 'settings'?"),
    ],
)
def test_a_file_that_is_no_shop_is_refused(file, message):
    assert message in refusal(file)


@pytest.mark.parametrize("document", [TWIN, {"instance": TWIN}, {"instance": TWIN, "front": [[1, 2]]}])
def test_json_may_be_bare_or_wrapped(document):
    assert read(json.dumps(document).encode("utf-16")) == TWIN


def test_a_job_body_keeps_its_settings_and_label():
    reading = read_file(json.dumps({"instance": TWIN, "settings": {"seed": 3}, "label": "early"}).encode())
    assert (reading.settings.seed, reading.label, reading.notes) == (3, "early", [])


def test_options_fill_in_json_but_do_not_overrule_it():
    data = json.dumps(TWIN | {"time_unit": "hour"}).encode()
    reading = read_file(data, ReadOptions(time_unit="minute", name="line 3"))
    assert (reading.instance.time_unit, reading.instance.name) == ("hour", "line 3")
    assert "time_unit, 'hour', was kept" in reading.notes[0]


def test_json_in_a_code_page_needs_its_encoding():
    data = json.dumps(TWIN | {"name": "Säge"}, ensure_ascii=False).encode("cp1252")
    assert "not valid UTF-8" in refusal(data)
    assert read(data, encoding="windows-1252")["name"] == "Säge"


@pytest.mark.parametrize(
    "options",
    [
        {"start_time": "2027-03-01T06:00:00 01:00"},
        {"start_time": "2027-03-01 06:00", "time_zone": "Europe/Berlin", "encoding": ""},
    ],
)
def test_a_start_time_as_forms_and_urls_send_it(options):
    assert parse(ReadOptions, options).start_time == "2027-03-01T06:00:00+01:00"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("start_time", "2027-03-01T06:00"),
        ("start_time", "Monday"),
        ("time_zone", "Europe"),
        ("encoding", "klingon"),
        ("encoding", "zlib"),
        ("encoding", "unicode_escape"),
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises(InputError, match=f"^/{name}"):
        parse(ReadOptions, {name: value})
