"""Working hours, by weekday and by date. The plan starts on Monday, 1 March 2027, at 06:00."""

from datetime import datetime, time

import pytest

from tests.formats.files import HEADER, TABLES, WEEK, book, machines, notes, read, refusal, times
from wattshop.formats import ReadOptions, read_file, write_instance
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


def table(name):
    return (TABLES / f"{name}.xlsx").read_bytes()


def doubts(data, **options):
    return {each.code: each.choices for each in read_file(data, ReadOptions(**WEEK, **options)).doubts}


def days_at_work(data, **options):
    return [1 + start // 24 for start, _ in next(iter(working_hours(data, **options).values()))]


@pytest.mark.parametrize(
    ("name", "days"), [("holiday-range", [1, 4, 5, 8]), ("holiday-one-day", [1, 3, 8, 9])]
)
def test_a_range_of_whole_dates_includes_its_last_day(name, days):
    options = {"powers": "10", "due_dates": "end_of_day"}
    assert (days_at_work(table(name), **options)[:4], doubts(table(name), **options)) == (days, {})


@pytest.mark.parametrize(
    ("rows", "days"),
    [
        (["Erster Tag,Letzter Tag", "02.03.2027,03.03.2027", ["05.03.2027"]], [1, 4, 8]),
        (["from,to", "2027-03-02 00:00,2027-03-03 00:00"], [1, 3, 4]),
        (["machine,start,end", ["saw", 20270302, 20270303]], [1, 4, 5]),
        (["from,to,active", "2027-03-02,2027-03-02,no", "2027-03-03,2027-03-03,yes"], [1, 2, 4]),
    ],
)
def test_other_holidays(rows, days):
    data = book(jobs=JOBS, Shifts=["days,start,end", "Mon-Fri,6:00,14:00"], Holidays=rows)
    assert (days_at_work(data)[:3], doubts(data)) == (days, {})


def test_a_last_day_beside_times_of_day_is_asked_about():
    rows = ["machine,from,to", ["saw", MONDAY.replace(hour=14), TUESDAY]]
    data = book(jobs=JOBS, Maintenance=rows)
    until = [working_hours(data, answers=each)["saw"][1][0] for each in doubts(data)["last_day"]]
    assert until == [18, 42]


def test_our_own_workbook_keeps_midnight_and_odd_ends():
    shop = read(book(jobs=JOBS, Shifts=["days,start,end", "Mon,6:00,14:00"]), **WEEK)
    shop["calendars"][0]["shifts"][0]["end"] = "23:59"
    machines(shop)["saw"]["downtime"] = [{"start": "2027-03-02T00:00+01:00", "end": "2027-03-03T00:00+01:00"}]
    instance = parse(Instance, shop)
    assert read_file(write_instance(instance)).instance == instance


def test_a_disabled_shift_is_not_worked():
    data = table("disabled-shift")
    assert (working_hours(data)["Saw"][:2], doubts(data)) == ([(0, 8), (24, 32)], {})


@pytest.mark.parametrize(
    ("title", "on", "off"),
    [("Aktiv", "ja", "nein"), ("Disabled", "0", "1"), ("Status", "Active", "Inactive")],
)
def test_other_flags_of_shifts(title, on, off):
    data = book(
        jobs=JOBS, Shifts=[f"days,start,end,{title}", f"Mon-Tue,6:00,13:59,{on}", f"Mon,12:00,20:00,{off}"]
    )
    assert working_hours(data)["saw"] == TWO_DAYS


def test_a_shift_without_its_tick_is_asked_about():
    data = book(jobs=JOBS, Shifts=["days,start,end,enabled", "Mon-Tue,6:00,14:00,x", "Wed,6:00,14:00"])
    assert (working_hours(data)["saw"], list(doubts(data))) == (TWO_DAYS, ["blank_flag"])


def test_a_machine_whose_shifts_are_all_disabled_does_not_work_round_the_clock():
    data = book(jobs=JOBS, Shifts=["machine,start,end,enabled", "saw,6:00,14:00,0", "oven,6:00,14:00,1"])
    assert "row 2: no shift is left" in refusal(data, **WEEK)


def test_three_saws_at_four_fifths_and_a_break_without_a_time():
    data, options = table("count-efficiency-break"), {"powers": "10", "due_dates": "end_of_day"}
    assert times(read(data, **WEEK, **options))["A1"] == {"Saw": 450, "Saw #2": 450, "Saw #3": 450}
    [choices] = doubts(data, **options).values()
    found = [working_hours(data, **options, answers=each)["Saw #3"][:2] for each in choices[:2]]
    assert found == [[(0, 8), (24, 32)], [(0, 7.5), (24, 31.5)]]
    assert doubts(data, **options, answers=choices[0]) == {}
    data = book(jobs=JOBS, Shifts=["start,end,Pause", [6, 14, time(0, 30)]])
    assert working_hours(data, answers=choices[2])["saw"][:2] == [(0, 3.75), (4.25, 8)]


@pytest.mark.parametrize("efficiency", [0.5, "50 %", "0,5"])
def test_efficiency_as_it_is_written(efficiency):
    data = book(jobs=JOBS, Maschinen=["Maschine,Anzahl,Leistungsgrad", ["saw", 2, efficiency], ["oven"]])
    assert times(read(data))["A"] == {"saw": 10, "saw #2": 10, "oven": 5}


@pytest.mark.parametrize("count", [0, 1.5, 10**9])
def test_a_count_is_a_small_whole_number(count):
    assert "column count (B): must be" in refusal(book(jobs=JOBS, machines=["machine,count", ["saw", count]]))


@pytest.mark.parametrize(
    "sheets",
    [
        {"Shifts and breaks": ["days,start,end,break", "Mon,22:00,06:00,02:00-02:30"]},
        {
            "Shifts": ["days,start,end", "Mon,22:00,06:00"],
            "Maintenance": ["machine,day,from,to", "saw,Tue,2:00,2:30"],
        },
        {"Shifts": ["days,start,end,Pause von,Pause bis", ["Mon", 22, 6, time(2), time(2, 30)]]},
        {"Shifts": ["days,start,end,break start,break (h)", "Mon,22:00,06:00,02:00,0.5"]},
        {"Shifts": ["date,start,end,break", [MONDAY, "22:00", "06:00", "2:00-2:30"]]},
        {"Shifts": ["days,start,end,type", "Mon,22:00,06:00,work", "Tue,02:00,02:30,break"]},
        {"Shifts": ["days,start,end", "Mon,22:00,06:00"], "Breaks": ["Break,from,to", "Tea,02:00,02:30"]},
    ],
)
def test_a_break_with_its_time_of_day_is_cut_out(sheets):
    data = book(jobs=JOBS, **sheets)
    assert (working_hours(data)["saw"][:3], doubts(data)) == ([(16, 20), (20.5, 24), (184, 188)], {})


def test_the_next_export_keeps_count_and_efficiency():
    first = read_file(book(jobs=JOBS, machines=["machine,count,efficiency", "saw,2,50"])).instance
    second = read_file(f"{HEADER}\nB,cut,saw,7,6".encode(), known=first).instance
    assert [(each.machine, each.time) for each in second.jobs[0].options] == [("saw", 14), ("saw #2", 14)]
