"""Files of prices that could be misread: each gives the right prices, or a doubt that leads to them."""

from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from tests.formats.files import HEADER, TABLES, WEEK, book
from wattshop.formats import RateOptions, ReadOptions, read_file, read_rate
from wattshop.model import InputError


def reading(file, **options):
    data = (TABLES / file).read_bytes() if file.endswith(".csv") else file.encode()
    return read_rate(data, RateOptions(**{"time_zone": "Europe/Berlin"} | options))


def sure(file, **options):
    found = reading(file, **options)
    assert found.doubts == []
    return found


def answered(file, code, choice, **options):
    """Return the reading after its one doubt has been given the choice that ends so."""
    [doubt] = reading(file, **options).doubts
    assert doubt.code == code
    [said] = [each for each in doubt.choices if each.endswith(choice)]
    return sure(file, **options, **{doubt.option: said})


def hours(found):
    return [
        (f"{h['start_at'][8:16]}-{h['end_at'][11:16]}", round(h["value"] * 1000, 6))
        for h in found.first_hours
    ]


def bands(found):
    return [(each.start, each.end, each.value) for each in found.rate.weekly]


def fault(file, **options):
    with pytest.raises(InputError) as caught:
        reading(file, **options)
    return str(caught.value)


def two_hours(time="Time", value="Price (EUR/MWh)", day="2027-03-01", first=50):
    return f"{time},{value}\n{day} 01:00,{first}\n{day} 02:00,{first}\n"


def test_the_column_in_utc_is_read_as_utc():
    assert "SpotPriceDKK" in fault("price-hour-utc.csv")
    found = sure("price-hour-utc.csv", column="SpotPriceEUR", unit="EUR/MWh", time_zone="Europe/London")
    assert hours(found)[1:3] == [("01T01:00-02:00", 200), ("01T02:00-03:00", 10)]


@pytest.mark.parametrize(
    ("header", "start"),
    [
        ("HourUTC", "01:00"),
        ("utc_timestamp", "01:00"),
        ("Time (CET)", "23:00"),
        ("Zeit [MEZ/MESZ]", "23:00"),
        ("Time (Europe/Berlin)", "23:00"),
        ("Time (America/New_York)", "05:00"),
        ("Start (UTC+05:30)", "19:30"),
        ("Start (GMT-3)", "04:00"),
        ("北京时间", "17:00"),
        ("Local time (dd.mm.yyyy hh:mm)", "00:00"),
    ],
)
def test_a_header_names_its_zone(header, start):
    found = sure(two_hours(header, day="2027-07-01"), time_zone="Europe/London")
    assert f"{found.rate.periods[0].start.astimezone(UTC):%H:%M}" == start


@pytest.mark.parametrize(
    ("header", "choice", "start"), [("Time (EST)", "=-05:00", "01T08"), ("Time (IST)", "=UTC", "01T03")]
)
def test_an_unclear_zone_is_asked_about(header, choice, start):
    assert hours(answered(two_hours(header, day="2027-07-01"), "unclear_zone", choice))[0][0][:5] == start


def test_the_text_around_a_table_names_its_zone_and_unit():
    found = sure("Spot prices in EUR/MWh\nTime zone,UTC\n" + two_hours(value="Price"))
    assert (hours(found)[0], found.currency) == (("01T02:00-03:00", 50), "EUR")


def test_an_hour_that_ends_at_one_starts_at_midnight():
    assert hours(sure("price-hour-ending.csv"))[:2] == [("01T00:00-01:00", 21), ("01T01:00-02:00", 22)]


@pytest.mark.parametrize("header", ["IntervalEnd", "period_ending", "Zeit bis", "Heure de fin", "结束时间"])
def test_other_headers_of_ends(header):
    assert hours(sure(two_hours(header)))[0] == ("01T00:00-01:00", 50)


def test_a_header_that_is_not_understood_may_speak_of_ends():
    assert hours(answered(two_hours("Päättyy"), "period_marks", "=end"))[0] == ("01T00:00-01:00", 50)


def test_rows_from_one_to_midnight_look_like_ends():
    text = "Time,EUR/MWh\n" + "".join(f"2027-03-01 {hour:02}:00,{20 + hour}\n" for hour in range(1, 25))
    assert (
        hours(reading(text))[-1]
        == hours(answered(text, "period_marks", "=end"))[-1]
        == ("01T23:00-00:00", 44)
    )


@pytest.mark.parametrize(
    ("day", "ends"),
    [("03-28", (1, 2, 4)), ("03-28", (1, 3, 4)), ("10-31", (2, 3, 3, 4)), ("10-31", (2, 2, 3, 4))],
)
def test_ends_beside_a_clock_change(day, ends):
    text = "Hour ending,EUR/MWh\n" + "".join(
        f"2027-{day} {end:02}:00,{50 + k}\n" for k, end in enumerate(ends)
    )
    periods = sure(text).rate.periods
    assert [(each.end - each.start).seconds for each in periods] == [3600] * len(ends)
    assert [each.value for each in periods] == sorted(each.value for each in periods)
    assert hours(sure(text))[-1][0].endswith("03:00-04:00")


def test_hour_one_starts_at_midnight():
    found = hours(sure("price-hour-numbers.csv"))
    assert (found[0], found[23]) == (("01T00:00-01:00", 21), ("01T23:00-00:00", 44))


def counted(title, numbers, day="2027-03-01"):
    return f"Date,{title},EUR/MWh\n" + "".join(f"{day},{each},{50 + k}\n" for k, each in enumerate(numbers))


@pytest.mark.parametrize(
    ("text", "count", "minutes"),
    [
        (counted("Hour", range(24)), 24, 60),
        (counted("Stunde", [f"{k}-{k + 1}" for k in range(24)], "01.03.2027"), 24, 60),
        (counted("Hour", [f"H{k:02}" for k in range(1, 25)]), 24, 60),
        (counted("Hodina", range(1, 25)), 24, 60),
        (counted("HE", [f"HE{k:02}" for k in range(1, 25)]), 24, 60),
        (counted("Settlement Period", range(1, 49)), 48, 30),
        (counted("Periodo", range(1, 97), "20270301"), 96, 15),
        (counted("Period", range(1, 24), "2027-03-28"), 23, 60),
        (counted("Hora", range(1, 24), "2027-03-28"), 23, 60),
        (counted("Hour,Quarter", [f"{k // 4 + 1},Q{k % 4 + 1}" for k in range(100)], "2027-10-31"), 100, 15),
        (counted("Hour,Minute", [f"{k // 12},{k % 12 * 5}" for k in range(288)]), 288, 5),
        (counted("Hour,Period", [f"{k // 2 + 1},{k + 1}" for k in range(48)]), 48, 30),
        (counted("Hour,Period", [f"{k + 1},P{k // 12 + 1}" for k in range(24)]), 24, 60),
        (counted("Hour", range(24)).replace("\n2027-03-01", "\n").replace("\n", "\n2027-03-01", 1), 24, 60),
        (counted("Hour ending", [1, 2, *range(4, 25)], "2027-03-28"), 23, 60),
        (counted("Hour", range(1, 26), "2027-10-31"), 25, 60),
        (counted("Hour", [1, 2, "3A", "3B", *range(4, 25)], "2027-10-31"), 25, 60),
        (counted("Period", range(1, 101), "2027-10-31"), 100, 15),
    ],
    ids=lambda each: each[5:30] if isinstance(each, str) else None,
)
def test_numbered_periods_fill_their_day(text, count, minutes):
    found = sure(text)
    assert found.first_hours[0]["start_at"][11:16] == "00:00"
    assert [
        ((each.end - each.start).seconds / 60, round(each.value * 1000)) for each in found.rate.periods
    ] == [(minutes, 50 + k) for k in range(count)]


def test_hours_of_a_part_of_the_day_are_asked_about():
    assert hours(answered(counted("Hour", range(6, 12)), "period_marks", "=start"))[0][0] == "01T06:00-07:00"
    assert "no whole day" in fault(counted("Period", range(1, 9)))


def test_hours_without_a_date_repeat_every_day():
    assert bands(sure("Hour,ct/kWh\n" + "".join(f"{k},{k}\n" for k in range(1, 25))))[-1] == (
        "23:00",
        "24:00",
        0.24,
    )
    found = answered("From,To,ct/kWh\n0,6,10\n6,24,30\n", "plain_times", "=clock")
    assert bands(found) == [("00:00", "06:00", 0.1), ("06:00", "24:00", 0.3)]


def test_ore_are_hundredths():
    found = sure("price-in-ore.csv")
    assert (found.rate.periods[0].value, found.currency) == (0.42, "kr")


@pytest.mark.parametrize(
    ("unit", "value", "currency"),
    [
        ("Cts/kWh", 0.5, None),
        ("GBp/kWh", 0.5, "GBP"),
        ("GBP/MWh", 0.05, "GBP"),
        ("ct €/kWh", 0.5, "EUR"),
        ("c€/kWh", 0.5, "EUR"),
        ("Eurocent pro kWh", 0.5, "EUR"),
        ("NOK øre/kWh", 0.5, "NOK"),
        ("Zone C EUR/MWh", 0.05, "EUR"),
        ("JPY/kWh", 50, "JPY"),
        ("元/兆瓦时", 0.05, "CNY"),
    ],
)
def test_units_of_money(unit, value, currency):
    found = sure(two_hours(value=f"Price ({unit})"))
    assert (found.name, found.rate.default, found.currency) == ("price", value, currency)


def test_only_iso_codes_are_currencies():
    found = sure(two_hours(value="ton/MWh", first=0.4))
    assert (found.name, found.rate.default) == ("carbon_intensity", 0.4)
    assert "'ABC/MWh' is not known" in fault(two_hours(value="Price (ABC/MWh)"))


@pytest.mark.parametrize(
    ("header", "first", "choice"),
    [("EUR/kWh", 25, "ct/kWh"), ("EUR/MWh", 0.25, "EUR/kWh"), ("EUR/MWh x 10", 25, "ct/kWh")],
)
def test_an_unlikely_price_is_asked_about(header, first, choice):
    assert answered(two_hours(value=header, first=first), "unlikely_value", choice).rate.default == 0.25


@pytest.mark.parametrize("suffix", ["", "000", ".0"])
def test_unix_time(suffix):
    text = (TABLES / "price-unix-seconds.csv").read_text().replace("00,", f"00{suffix},")
    assert hours(sure(text))[0] == ("01T06:00-07:00", 42.09)


def test_a_rate_for_some_months_is_asked_about():
    assert bands(answered("price-months.csv", "which_rows", "=Jan-Mar")) == [("02:00", "05:00", 0.09)]
    found = answered("price-months.csv", "which_rows", "=none")
    assert (found.rate.default, found.rate.weekly) == (0.26, [])


@pytest.mark.parametrize(
    ("title", "one", "other"), [("Kausi", "Talvi", "Kesä"), ("Valid from", "2027-01-01", "2027-04-01")]
)
def test_one_season_of_a_tariff_is_chosen(title, one, other):
    rows = f"{one},06:00,22:00,30\n{one},22:00,06:00,20\n{other},06:00,22:00,25\n{other},22:00,06:00,15"
    text = f"{title},From,To,ct/kWh\n{rows}"
    assert [value for *_, value in bands(answered(text, "which_rows", other))] == [0.25, 0.15]


def test_one_area_of_a_series_is_chosen():
    rows = (
        f"2027-03-01 0{hour}:00,{area},{value}\n"
        for hour in range(3)
        for area, value in (("DK1", 50), ("DK2", 60))
    )
    assert answered("Time,Area,EUR/MWh\n" + "".join(rows), "which_rows", "=DK2").rate.default == 0.06


def test_of_two_sequences_the_first_is_read():
    found = sure("price-two-sequences.csv")
    assert hours(found)[:2] == [("01T00:00-00:15", 81), ("01T00:15-00:30", 82)]
    assert "first sequence" in found.notes[0]


def test_a_price_in_the_first_quarter_lasts_the_hour():
    assert hours(sure("price-first-quarter-only.csv")) == [
        ("01T00:00-01:00", 70.5),
        ("01T01:00-02:00", 74.5),
        ("01T02:00-03:00", 78.5),
    ]


def test_a_tariff_until_2359_lasts_to_midnight():
    assert bands(sure("price-until-2359.csv"))[1:] == [("07:00", "24:00", 0.18), ("00:00", "24:00", 0.09)]


@pytest.mark.parametrize(
    ("rows", "end"),
    [
        ("2027-03-01 00:00,2027-03-01 00:59,50\n2027-03-01 01:00,2027-03-01 01:59,60", "2027-03-01T02:00"),
        ("2027-03-01,2027-03-31,50\n2027-04-01,2027-04-30,60", "2027-05-01T00:00"),
    ],
)
def test_ends_that_include_their_last_minute_or_day(rows, end):
    first, second = sure(f"From,To,EUR/MWh\n{rows}").first_hours
    assert (first["end_at"], second["end_at"][:16]) == (second["start_at"], end)


def test_left_out_rows_are_asked_about():
    assert hours(answered("price-left-out-rows.csv", "left_out_rows", "=hold"))[2] == ("01T02:00-05:00", 20)
    found = answered("price-left-out-rows.csv", "left_out_rows", "=mean")
    assert (hours(found)[2], found.rate.default) == (("01T02:00-03:00", 20), 0.0983333)


def test_a_night_that_runs_into_the_weekend_is_refused():
    assert "row 5: it overlaps row 4; both apply on Saturday 00:00 to 06:00" in fault(
        "price-night-into-weekend.csv"
    )


def test_a_plain_tariff_has_no_doubt():
    assert len(sure("price-tariff.csv").rate.weekly) == 4


def test_other_numbers_are_doubted_unless_they_are_no_money():
    text = "Time,Price (EUR/MWh),{}\n2027-03-01 00:00,50,7\n2027-03-01 01:00,50,7\n"
    assert answered(text.format("Grid fee"), "unused_numbers", "(EUR/MWh)").rate.default == 0.05
    assert sure(text.format("Volume (MWh)")).rate.default == 0.05


def test_the_doubts_of_a_workbooks_prices_name_its_options():
    prices = [["time", "EUR/kWh"], [datetime(2027, 3, 1, 6), 25], [datetime(2027, 3, 1, 7), 25]]
    file = book(jobs=[HEADER, "A,cut,saw,1,1"], prices=prices)
    [doubt] = read_file(file, ReadOptions(**WEEK)).doubts
    found = read_file(file, ReadOptions(**WEEK, **{doubt.option: doubt.choices[1]}))
    assert (found.instance.price.default, found.doubts) == (0.25, [])


def beside(title, cell, value="EUR/MWh", first=50):
    return f"Time,{value},{title}\n" + "".join(f"2027-03-01 0{hour}:00,{first},{cell}\n" for hour in (3, 4))


@pytest.mark.parametrize(("title", "cell"), [("tz", "Europe/Moscow"), ("UTC offset", "+03:00")])
def test_a_column_names_the_zone(title, cell):
    assert hours(sure(beside(title, cell)))[0][0] == "01T01:00-02:00"


def test_a_city_or_a_region_is_offered_as_the_zone():
    assert (
        hours(answered(beside("Time zone", "Moscow"), "unclear_zone", "Europe/Moscow"))[0][0][3:8] == "01:00"
    )


@pytest.mark.parametrize(
    "text",
    [
        beside("Hub", "HB_WEST"),
        "Prices from 1 to 7 March (exported at 10:00 UTC)\n" + beside("Area", "DK1"),
        "Ce prix est publié cet après-midi\n" + beside("Area", "FR"),
    ],
)
def test_what_only_looks_like_a_zone_or_an_end(text):
    found = sure(text)
    assert (hours(found)[0][0], found.currency) == ("01T03:00-04:00", "EUR")


def test_friday_is_no_franc():
    assert sure("Tage;Von;Bis;ct/kWh\nMo-Fr;06:00;22:00;30\n;sonst;;20").currency is None


def test_a_column_of_units_that_disagrees_with_the_header_is_asked_about():
    assert answered(beside("Unit", "ct", "EUR/kWh", 0.9), "unlikely_value", "ct/kWh").rate.default == 0.009


@pytest.mark.parametrize("header", ["From,To,Winter (ct/kWh)", "From (UTC),To,ct/kWh"])
def test_a_header_that_limits_a_tariff_is_doubted(header):
    assert bands(answered(f"{header}\n00:00,24:00,30", "tariff_limit", "always")) == [("00:00", "24:00", 0.3)]


def test_a_column_of_a_few_words_beside_a_series_is_doubted():
    rows = (f"2027-03-01 0{k}:00,{'50,final' if k < 2 else '0,missing'}\n" for k in range(4))
    assert answered("Time,EUR/MWh,Status\n" + "".join(rows), "which_rows", "=final").rate.default == 0.05


def test_units_beside_the_numbers_and_a_row_of_totals():
    text = "Time,Price (EUR/MWh)\n2027-03-01 00:00,-50 EUR/MWh\n2027-03-01 01:00,€ 60\nAverage,5\n"
    assert hours(sure(text)) == [("01T00:00-01:00", -50), ("01T01:00-02:00", 60)]
    assert "row 3: column B: '6 ct' is not a number" in fault(text.replace("€ 60", "6 ct"))


def value_at(found, month, day, hour):
    moment = datetime(datetime.now(UTC).year + 1, month, day, hour, tzinfo=ZoneInfo("Europe/Berlin"))
    return next((p.value for p in found.rate.periods if p.start <= moment < p.end), found.rate.default)


def test_a_night_rate_holds_in_its_months_only():
    found = answered("price-months.csv", "which_rows", "=months")
    assert found.rate == reading("price-months.csv").rate
    moments = (1, 1, 2), (3, 31, 4), (3, 31, 5), (4, 1, 3), (12, 31, 3)
    assert [value_at(found, *each) for each in moments] == [0.09, 0.09, 0.26, 0.26, 0.26]


@pytest.mark.parametrize(("cold", "warm"), [("Okt - Mär", "April bis Sept."), ("1-3月、10-12月", "4-9月")])
def test_seasons_fill_the_year_across_clock_changes(cold, warm):
    rows = f"{cold};02:30;22:00;30\n{cold};22:00;02:30;20\n{warm};00:00;24:00;15"
    found = answered(f"Monate;Von;Bis;ct/kWh\n{rows}", "which_rows", "=months")
    assert all(one.end == other.start for one, other in pairwise(found.rate.periods))
    assert [value_at(found, *each) for each in ((3, 31, 23), (4, 1, 0), (10, 1, 9))] == [0.2, 0.15, 0.3]


@pytest.mark.parametrize(
    "text",
    [
        "Months,From,To,ct/kWh\nJan-Mar,00:00,24:00,9",
        "From month,To month,From,To,ct/kWh\n1,3,02:00,05:00,9\n,,default,,26",
    ],
)
def test_months_are_not_offered_where_they_would_be_wrong(text):
    assert not any(choice.endswith("=months") for choice in reading(text).doubts[0].choices)


@pytest.mark.parametrize(
    "text",
    [
        "Name,From,To,ct/kWh\nWinter peak,17:00,20:00,40\nStandard,default,,20",
        "From,To,ct/kWh,Note\n17:00,20:00,40,Nov-Feb only\ndefault,,20,",
        "From November to February\nFrom,To,ct/kWh\n17:00,20:00,40\ndefault,,20",
    ],
)
def test_a_season_in_a_tariffs_text_is_doubted(text):
    assert bands(answered(text, "tariff_limit", "always")) == [("17:00", "20:00", 0.4)]


@pytest.mark.parametrize(
    ("title", "zone", "start"),
    [("All times are Eastern Standard Time", "-05:00", "07"), ("Prices in London time", "London", "02")],
)
def test_a_title_that_hints_at_a_zone_is_asked_about(title, zone, start):
    assert hours(answered(f"{title}\n{two_hours()}", "unclear_zone", zone))[0][0][3:5] == start


@pytest.mark.parametrize("mark", ["EST", "UTC-05:00"])
def test_a_zone_after_each_time(mark):
    assert hours(sure(two_hours().replace(":00,", f":00 {mark},")))[0][0] == "01T07:00-08:00"


def test_the_header_of_the_dates_may_speak_of_ends():
    text = "Interval Ending Date,Time,EUR/MWh\n2027-03-01,01:00,50\n2027-03-01,02:00,60"
    assert hours(answered(text, "period_marks", "=end"))[0] == ("01T00:00-01:00", 50)


def test_australias_settlement_dates_end_their_periods():
    assert hours(sure(two_hours("SETTLEMENTDATE"), time_zone="Australia/Brisbane"))[0][0] == "01T00:00-01:00"


def test_money_without_a_unit_of_energy():
    assert sure(two_hours(value="Price EUR", first=0.2)).currency == "EUR"
    assert (
        answered(two_hours(value="Price in cents", first=4), "unlikely_value", "ct/kWh").rate.default == 0.04
    )


def test_a_unit_that_only_the_cells_name():
    assert sure(two_hours(value="Price", first="25 ct/kWh")).rate.default == 0.25


def test_a_placeholder_for_a_missing_price_is_doubted():
    text = two_hours() + "2027-03-01 03:00,-9999\n"
    assert hours(answered(text, "placeholder", "keep"))[2] == ("01T03:00-04:00", -9999)


@pytest.mark.parametrize(
    ("first", "end"), [(2, "2027-04-01T00:00:00+02:00"), (11, "2028-01-01T00:00:00+01:00")]
)
def test_the_last_of_monthly_prices_lasts_its_month(first, end):
    text = f"Date,EUR/MWh\n2027-{first:02}-01,50\n2027-{first + 1:02}-01,60"
    assert sure(text).first_hours[-1]["end_at"] == end


@pytest.mark.parametrize("due", ["2027-03-02 24:00", "2027-07-02 08:00 CET"])
def test_the_times_of_markets_are_no_due_dates(due):
    with pytest.raises(InputError, match="neither a number nor a date"):
        read_file(f"{HEADER},due\nA,cut,saw,1,1,{due}".encode(), ReadOptions(**WEEK))
