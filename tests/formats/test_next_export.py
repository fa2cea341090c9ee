"""Tomorrow's export takes what it lacks from today's shop, and nothing is asked twice."""

import pytest

from tests.formats.files import HEADER, TABLES, WEEK, book, machines, read, refusal, route, setups, times
from wattshop.formats import ReadLimits, ReadOptions, read_file
from wattshop.formats.read.preview import preview_file
from wattshop.model import Instance, parse

MONDAY = (TABLES / "monday.xlsx").read_bytes()
TARIFF = {"default": 0.2, "periods": [{"start": 60, "end": 120, "value": 0.5}]}
WEDNESDAY = "2027-03-03T06:00:00+01:00"


def carried_on(file, known, **options):
    data = file.encode() if isinstance(file, str) else file
    reading = read_file(data, ReadOptions(**options), known=parse(Instance, known))
    assert reading.doubts == []
    return reading.instance.model_dump(mode="json", exclude_unset=True)


def asked(file, **options):
    found = preview_file(file, ReadOptions(**WEEK | options), ReadLimits(), lambda _: None)
    return {question.option: question.required for question in found.questions}


def test_a_bare_list_of_operations_takes_the_rest_from_the_known_shop():
    known = read(MONDAY, **WEEK, pausable="yes", switch_off="overnight") | {
        "price": TARIFF,
        "currency": "EUR",
    }
    found = carried_on(
        "Order,Op,Work Center,Time\nA,10,Milling,5\nB,10,Sawing,7", known, start_time=WEDNESDAY
    )
    assert route(found) == route(known)
    assert machines(found)["CNC-2"] == machines(known)["CNC-2"]
    assert [option["power"] for option in found["jobs"][0]["options"]] == [22, 30, 18]
    assert (found["time_unit"], found["time_zone"], found["currency"]) == ("minute", "Europe/Berlin", "EUR")
    assert found["calendars"] == known["calendars"]
    assert found["price"]["periods"][0]["start"] == "2027-03-01T07:00:00+01:00"


def test_what_is_kept_follows_another_unit_and_yields_to_the_file():
    sheets = {
        "setups": ["machine,from,to,time", "saw,A,B,30"],
        "downtime": ["machine,start,end", "saw,60,90"],
    }
    known = read(
        book(jobs=[f"{HEADER},standby_power", "A,cut,saw,1,4,1", "B,cut,saw,1,4,"], **sheets), **WEEK
    )
    found = carried_on("job,machine,time,standby_power\nB,saw,2,3", known, time_unit="hour")
    assert (times(found), setups(found)) == ({"B": {"saw": 2}}, {"saw": {("A", "B"): 0.5}})
    assert machines(found)["saw"]["standby_power"] == 3
    assert machines(found)["saw"]["downtime"][0]["end"] == "2027-03-01T07:30:00+01:00"


def test_yesterdays_column_of_setups_does_not_pile_up_and_a_new_machine_has_its_stages_shifts():
    table = "Order,Stage,Machine,Time,Setup time,kW\nA,Sawing,SAW-9,5,10,3"
    found = carried_on(table, read(MONDAY, **WEEK))
    assert setups(found) == {"SAW-9": {("*", "A"): 10}}
    assert machines(found)["SAW-9"]["calendar"] == machines(found)["SAW-1"]["calendar"]


def test_the_shops_own_profile_answers_and_what_it_says_in_vain_is_no_error():
    profile = {"columns": ["Ding=job", "Gone=due"], "sheets": ["Notes=ignore"], "stages": "cut,bake"}
    known = read(f"{HEADER}\nA,cut,saw,1,1") | {"metadata": {"profile": profile}}
    assert times(carried_on(book(Export=["Ding,machine,time", "B,saw,2"]), known)) == {"B": {"saw": 2}}


def test_work_that_fits_no_shift_asks_whether_it_pauses():
    data = (TABLES / "longer-than-a-day.xlsx").read_bytes()
    assert asked(data, powers="10", due_dates="end_of_day") == {"pausable": True}
    assert machines(read(data, **WEEK, powers="10", pausable="yes"))["Mill"]["pausable"] is True
    assert "fits no shift" in refusal(data, **WEEK, powers="10", pausable="no")


@pytest.mark.parametrize(
    ("answer", "expected"), [("overnight", (0, 240)), ("when_idle", (0, None)), ("never", (None, None))]
)
def test_the_nights_are_asked_about_and_are_no_doubt(answer, expected):
    assert asked(MONDAY, due_dates="end_of_day") == {"pausable": False, "switch_off": False}
    assert read_file(MONDAY, ReadOptions(**WEEK, due_dates="end_of_day")).doubts == []
    assert asked(MONDAY, due_dates="end_of_day", pausable="no", switch_off=answer) == {}
    oven = machines(read(MONDAY, **WEEK, switch_off=answer))["OVEN"]
    assert (oven.get("switch_energy"), oven.get("min_off_time")) == expected


def test_an_extra_shift_outlasts_an_export_with_the_usual_ones():
    known, saturday = (
        read(MONDAY, **WEEK),
        [{"start": "2027-03-06T06:00:00+01:00", "end": "2027-03-06T14:00:00+01:00"}],
    )
    known["calendars"][0]["open"] = saturday
    assert carried_on(MONDAY, known, due_dates="end_of_day")["calendars"][0]["open"] == saturday


def test_a_machine_keeps_its_power_through_days_without_work():
    listed = ["machine,stage,power", "saw,cut,4", "laser,cut,9"]
    shop = read(book(jobs=["job,machine,time", "A,saw,1"], machines=listed))
    for machine, power in [("saw", 4), ("laser", 9), ("saw", 4)]:
        shop = carried_on(f"job,machine,time\nB,{machine},2", shop)
        assert shop["jobs"][0]["options"][0]["power"] == power


def test_shifts_that_overrule_the_known_ones_are_noted():
    def noted(shop):
        return [
            each for each in read_file(MONDAY, known=parse(Instance, shop)).notes if "weekly shifts" in each
        ]

    known = read(MONDAY, **WEEK)
    assert noted(known) == []
    known["calendars"][0]["shifts"][1]["end"] = "23:00"
    assert "'SAW-1'" in noted(known)[0]
