"""Prices and carbon intensities, in the layouts in which they are published. All figures are made up."""

from datetime import datetime, time

import pytest

from tests.formats.files import CLOCK, HEADER, read, refusal, saved, workbook
from wattshop.formats import RateOptions, ReadLimits, read_rate
from wattshop.model import InputError

SMARD = (
    "\ufeffDatum von;Datum bis;Nord [€/MWh] Originalauflösungen;Süd [€/MWh] Originalauflösungen;Alt [€/MWh]\n"
)
OLD_ENTSOE = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|XX"\n'
NEW_ENTSOE = '"MTU (CET/CEST)","Area","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"\n'
SPRING = [("28 00:00+01", 1), ("28 01:00+01", 2), ("28 03:00+02", -3), ("28 04:00+02", None)]
AUTUMN = [
    ("31 01:00+02", 1),
    ("31 02:00+02", 2),
    ("31 02:00+01", 3),
    ("31 03:00+01", 4),
    ("31 04:00+01", None),
]


def reading(text, **options):
    return read_rate(text.encode() if isinstance(text, str) else text, RateOptions(**options))


def series(text, **options):
    """Return each period's day, start and value in thousandths, and then the last end."""
    periods = reading(text, **options).rate.periods
    assert [each.start for each in periods[1:]] == [each.end for each in periods[:-1]]
    found = [*((each.start, round(each.value * 1000, 6)) for each in periods), (periods[-1].end, None)]
    return [(f"{at:%d %H:%M%z}"[:-2], value) for at, value in found]


def fault(text, **options):
    with pytest.raises(InputError) as caught:
        reading(text, **options)
    return str(caught.value)


def smard(day, *rows):
    return SMARD + "".join(
        f"{day} {start};{end if ' ' in end else f'{day} {end}'};{value};9,5;-\n" for start, end, value in rows
    )


def entsoe(day, *rows):
    return OLD_ENTSOE + "".join(
        f'"{day} {start} - {day} {end}","{value}","EUR"\n' for start, end, value in rows
    )


def test_smard_in_spring_with_its_wrong_end_date():
    text = smard(
        "28.03.2027",
        ("00:00", "01:00", "1,00"),
        ("01:00", "27.03.2027 02:00", "2,00"),
        ("03:00", "04:00", "-3,00"),
    )
    assert series(text, column="nord") == SPRING


def test_entsoe_in_spring_with_its_empty_hour():
    rows = ("00:00", "01:00", 1), ("01:00", "02:00", 2), ("02:00", "03:00", ""), ("03:00", "04:00", -3)
    assert series(entsoe("28.03.2027", *rows), time_zone="Asia/Tokyo") == SPRING


@pytest.mark.parametrize("layout", [smard, entsoe])
@pytest.mark.parametrize("first_end", ["03:00", "02:00"])
def test_an_hour_that_comes_twice_is_summer_time_first(layout, first_end):
    rows = ("01:00", "02:00", 1), ("02:00", first_end, 2), ("02:00", "03:00", 3), ("03:00", "04:00", 4)
    assert series(layout("31.10.2027", *rows), column="C" if layout is smard else None) == AUTUMN


def test_marks_beside_a_clock_change():
    marks = ["01:00:00", "02:00:00 (CEST)", "02:00:00 (CET)", "03:00:00", "04:00:00"]
    rows = (f'"31/10/2027 {marks[k]} - 31/10/2027 {marks[k + 1]}","BZN|XX","{k + 1}",""\n' for k in range(4))
    assert series(NEW_ENTSOE + "".join(rows)) == AUTUMN


def test_three_header_lines_and_stamps_with_offsets():
    text = '"Licence, and so on",,\nDate (GMT+1),Wind,Day Ahead Auction (XX)\n,Power (MW),Price (EUR/MWh)\n'
    text += "2027-03-28T00:00+01:00,7,1\n2027-03-28T01:00+01:00,7,2\n2027-03-28T03:00+02:00,7,-3\n"
    assert (series(text), reading(text).currency) == (SPRING, "EUR")


@pytest.mark.parametrize(
    "text",
    [
        "time,value\n2027-03-28 00:00,0.001\n2027-03-28 01:00,0.002\n2027-03-28 03:00,-0.003\n",
        "28.03.2027 03:00;-0,003\n28.03.2027 01:00;0,002\n28.03.2027 00:00;0,001\n",
        "Datum;Anfang;Ende;Preis (ct/kWh)\n28.03.2027;00:00;01:00;0,1\n"
        "28.03.2027;01:00;03:00;0,2\n28.03.2027;03:00;04:00;-0,3",
        "timestamp\tprice_eur_mwh\n2027-03-28T00:00+01\t1\n2027-03-28T01:00+01\t2\n2027-03-28T03:00+02\t-3\n",
    ],
)
def test_plain_tables(text):
    assert series(text, time_zone="Europe/Berlin") == SPRING


def test_the_fee_is_added_and_the_default_is_the_mean():
    rate = reading("start,end,EUR/MWh\n0,1,100\n1,4,20\n", fee=0.05).rate
    assert ([each.value for each in rate.periods], rate.default) == ([0.15, 0.07], 0.09)


def test_carbon_is_told_by_its_unit():
    found = reading("Datetime (UTC),Intensity (gCO₂eq/kWh)\n2027-03-01 00:00,380\n2027-03-01 01:00,400\n")
    assert (found.name, found.rate.periods[0].value, found.rate.periods[0].start.hour) == (
        "carbon_intensity",
        0.38,
        0,
    )


def test_prices_that_are_not_published_yet_end_the_series():
    text = entsoe("01.03.2027", ("00:00", "01:00", 5), ("01:00", "02:00", "-"))
    assert series(text) == [("01 00:00+01", 5), ("01 01:00+01", None)]
    assert "published" in fault(entsoe("01.03.2027", ("00:00", "01:00", "-")))


def hours(*numbers, header="time,price (EUR/MWh)"):
    return header + "\n" + "".join(f"2027-03-01T{hour:02}:00Z,{50 + hour}\n" for hour in numbers)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            smard("01.03.2027", ("00:00", "01:00", "1,5")),
            "several columns fit; set column to one of: C ('Nord",
        ),
        (hours(0, 1, 1, 2), "row 4: it overlaps row 3"),
        (entsoe("01.03.2027", ("00:00", "02:00", 1), ("01:00", "03:00", 1)), "row 3: it overlaps row 2"),
        (entsoe("01.03.2027", ("00:00", "01:00", 1), ("01:00", "02:00", "-"), ("02:00", "03:00", 1)), "gap"),
        (hours(0, 1, header="time,price (EUR/GJ)"), "the unit 'EUR/GJ' is not known"),
        (hours(0, 1, header="time,price"), "names no unit, and 51 is hardly for one kWh"),
        (hours(0, 1).replace("Z", ""), "row 2: 2027-03-01 00:00 has no offset; set time_zone"),
        (hours(0, 1).replace("51", "dear"), "row 3: column B: 'dear' is not a number"),
        (hours(0, 1).replace("51", "51,5"), "row 3: has more cells than the header"),
        (hours(0), "one row alone"),
        ("start,end,price\n06:00,22:00,0.3\n", "a gap of 56 hours in the week"),
        (f"{HEADER}\nA,cut,saw,1,1\n", "column"),
    ],
)
def test_what_is_unclear_is_named(text, words):
    assert words in fault(text)


def test_a_change_of_resolution_is_no_gap():
    quarters = "".join(f"2027-03-01T{4 + k // 4:02}:{k % 4 * 15:02}Z,9\n" for k in range(12))
    assert len(series(hours(0, 1, 2, 3) + quarters)) == 4 + 12 + 1


def test_too_many_rows_are_refused():
    with pytest.raises(InputError, match="limit"):
        read_rate(hours(0, 1, 2).encode(), limits=ReadLimits(periods=2))


def test_a_workbook_has_sheets_for_both_rates():
    tariff = [
        ["days", "start", "end", "price (ct/kWh)"],
        ["Mon-Fri", time(17), time(21), 31],
        [None, "default", None, 18],
    ]
    carbon = [["time", "g/kWh"], [datetime(2027, 3, 1, 6), 300], [datetime(2027, 3, 1, 7), 500]]
    file = saved(workbook(jobs=[HEADER, "A,cut,saw,1,1"], Prices=tariff, carbon=carbon))
    instance = read(file, **CLOCK, fee=0.01)
    band = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "17:00", "end": "21:00", "value": 0.32}
    assert instance["price"] == {"default": 0.19, "weekly": [band]}
    assert instance["carbon_intensity"]["periods"][1] == {
        "start": "2027-03-01T07:00:00+01:00",
        "end": "2027-03-01T08:00:00+01:00",
        "value": 0.5,
    }
    assert "set start_time" in refusal(file)


@pytest.mark.parametrize(
    "text",
    [
        "start,end,price\n2027-03-13 06:00,2027-03-13 07:00,0.2\n2027-03-13 07:00,2027-03-13 09:00,0.3",
        "date,from,to,price\n2027-03-13,06:00,07:00,0.2\n2027-03-13,07:00,09:00,0.3",
    ],
)
def test_the_order_of_the_columns_does_not_matter(text):
    mirrored = "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines())
    assert reading(mirrored, time_zone="UTC").rate == reading(text, time_zone="UTC").rate


def test_dates_that_lost_their_format_are_refused():
    with pytest.raises(InputError, match=r"row 2: 46459\.25 is ambiguous"):
        reading("time,price\n46459.25,0.2\n46459.5,0.3")
