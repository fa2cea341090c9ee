"""Working hours, by weekday and by date. The plan starts on Monday, 1 March 2027, at 06:00."""

from datetime import datetime, time

import pytest

from tests.formats.files import HEADER, WEEK, book, machines, notes, read, refusal
from wattshop.model import Instance, parse
from wattshop.model.calendars import between
from wattshop.model.times import TICKS
from wattshop.model.workplaces import workplaces_of

JOBS = [HEADER, "A,cut,saw,5,6", "A,bake,oven,5,6"]
MONDAY, TUESDAY = datetime(2027, 3, 1), datetime(2027, 3, 2)
TWO_DAYS = [(0, 8), (24, 32), (168, 176), (192, 200)]
"""Monday and Tuesday from 06:00 to 14:00, in hours from the start."""


def working_hours(data, **options):
    """Return when each machine works in the first two weeks."""
    found = {}
    for place in workplaces_of(parse(Instance, read(data, **WEEK, **options))):
        spans = (
            (start / TICKS / 60, end / TICKS / 60)
            for start, end in between(place.hours.periods(0, 400 * 60 * TICKS))
        )
        found[place.machine.id] = [
            (max(start, 0), min(end, 336)) for start, end in spans if end > 0 and start < 330
        ]
    return found


@pytest.mark.parametrize(
    "sheets",
    [
        {"Shifts": ["Shift,Days,From,To", "Early,Mon-Tue,06:00,10:00", "Late,Mon-Tue,10:00,14:00"]},
        {"Schichtplan": ["Wochentag,Beginn,Ende", ["Montag", 6, 14], ["Di", "6.00", "14 Uhr"], ["Mi"]]},
        {"班次": ["设备,星期,时段", "全部,周一至周二,6:00-14:00"]},
        {"Calendar": ["Machine,Mon,Tue,Wed", "saw,06:00-14:00,6-14,off", "oven,6-14,6-14,-"]},
        {"Sheet2": ["Start,End,Mo,Tu,We", [time(6), time(14), "x", "yes"]]},
        {"Working hours": ["Date,Start,End", [MONDAY, time(6), time(14)], ["02.03.2027", "06:00", "14:00"]]},
        {"Roster": [["Machine", MONDAY, TUESDAY], ["saw, oven", "6-14", "6-14"]]},
        {
            "Availability": [
                "stage,from,to",
                *(
                    [stage, day.replace(hour=6), day.replace(hour=14)]
                    for stage in ("cut", "bake")
                    for day in (MONDAY, TUESDAY)
                ),
            ]
        },
        {
            "Maschinen": ["Maschine,Schicht", "saw,früh", "oven,früh"],
            "Schichten": ["Schicht,Tage,von,bis", "früh,Mo-Di,6:00,14:00", "spät,Mo-Fr,14:00,22:00"],
        },
    ],
    ids=lambda sheets: list(sheets)[-1],
)
def test_shifts_in_any_layout(sheets):
    assert working_hours(book(jobs=JOBS, **sheets)) == {"saw": TWO_DAYS, "oven": TWO_DAYS}


def test_a_night_by_date_and_a_machine_without_shifts():
    data = book(jobs=JOBS, Shifts=["machine,date,start,end", ["saw", TUESDAY, "22:00", "06:00"]])
    assert working_hours(data) == {"saw": [(40, 48), (208, 216)], "oven": [(0, 336)]}
    assert "work round the clock: 'oven'" in notes(data, **WEEK)


def test_holidays_close_whole_days():
    data = book(
        jobs=JOBS,
        Shifts=["days,start,end", "Mon-Tue,6:00,14:00"],
        Feiertage=["Datum,Name", [TUESDAY, "Fest"]],
    )
    assert working_hours(data)["oven"] == [TWO_DAYS[0], *TWO_DAYS[2:]]


def test_rows_of_a_calendar_may_be_closed():
    rows = [
        ["saw", MONDAY.replace(hour=6), MONDAY.replace(hour=14), "work"],
        ["saw", MONDAY.replace(hour=8), MONDAY.replace(hour=9), "maintenance"],
    ]
    assert working_hours(book(jobs=JOBS, Calendar=["machine,start,end,type", *rows]))["saw"][:2] == [
        (0, 2),
        (3, 8),
    ]


def test_shifts_in_time_units_leave_downtime_between_them():
    found = read(book(jobs=JOBS, Availability=["machine,start,end", "saw,200,300", "saw,50,100"]))
    assert machines(found)["saw"]["downtime"] == [{"start": 0, "end": 50}, {"start": 100, "end": 200}]


def test_a_sheet_that_is_taken_by_its_header_is_noted_and_can_be_overruled():
    data = book(
        jobs=JOBS, Sheet2=["machine,start,end", ["saw", MONDAY.replace(hour=6), MONDAY.replace(hour=14)]]
    )
    assert "cannot work. If they are working hours, set sheets to 'Sheet2=shifts'" in notes(data, **WEEK)
    assert working_hours(data)["saw"] == [(8, 336)]
    assert working_hours(data, sheets=["Sheet2=shifts"])["saw"] == [(0, 8), (168, 176)]
    assert working_hours(data, sheets=["Sheet2=ignore"])["saw"] == [(0, 336)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["days,start,end", "Mon,6:00,"], "row 2, column end (C): is empty"),
        (["machine,Mon", "saw,early"], "'early' is not a span of the day"),
        (["machine,start,end", "sw,6:00,14:00"], "did you mean 'saw'?"),
    ],
)
def test_a_fault_in_a_shift_is_named(rows, message):
    assert message in refusal(book(jobs=JOBS, Shifts=rows), **WEEK)
