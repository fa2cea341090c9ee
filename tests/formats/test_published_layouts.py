"""Prices and working time in the layouts of markets, utilities and ERPs. All figures are made up."""

from datetime import datetime

import pytest

from tests.formats.files import HEADER, WEEK, book, read, times
from tests.formats.test_shifts import doubts, working_hours
from wattshop.formats import RateOptions, read_rate

ERCOT = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag\n" + "".join(
    f"03/15/2027,{hour:02}:00,{hub}, {base + hour}.5,N\n"
    for hour in range(1, 25)
    for hub, base in (("HB_HOUSTON", 20), ("HB_NORTH", 60))
)
JEPX = (
    "受渡日,時刻コード,売り入札量(kWh),約定総量(kWh),システムプライス(円/kWh),エリアプライス東京(円/kWh)\n"
    + "".join(f"2027/03/15,{code},21000500,15000250,9.5,{10 + code / 10}\n" for code in range(1, 49))
)
OMIE = "MARGINALPDBC;\n" + "".join(f"2027;03;15;{k};{40 + k}.1;{50 + k}.1;\n" for k in range(1, 97)) + "*\n"
GERMAN_GRIDS = "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh\n" + "".join(
    f"15.03.2027;{hour:02}:00;UTC;{(hour + 1) % 24:02}:00;UTC;{hour + 5},125\n" for hour in range(24)
)
EPEX = (
    "# Prices - EPEX Spot Market Auction - germany_luxembourg - Currency: EUR/MWh\n"
    f"Delivery day,Hour 1,Hour 2,Hour 3A,Hour 3B,{','.join(f'Hour {k}' for k in range(4, 25))},Baseload\n"
    f"16/03/2027,61,62,63,,{','.join(str(60 + k) for k in range(4, 25))},72.5\n"
    f"15/03/2027,31,32,33,,{','.join(str(30 + k) for k in range(4, 25))},42.5\n"
)
CHINESE_TARIFF = (
    "工商业分时电价表\n时段类型,时段,电价(元/千瓦时)\n高峰,8:00-11:00、18:00-23:00,1.05\n"
    "平段,7:00-8:00、11:00-18:00,0.68\n低谷,23:00-次日7:00,0.31\n"
)
JOBS = [HEADER, "A,cut,saw,90,6"]


@pytest.mark.parametrize(
    ("data", "options", "first", "count", "asked"),
    [
        (ERCOT.encode(), {"unit": "USD/MWh"}, ("00:00", "01:00", 0.0215), 24, ["which_rows"]),
        (JEPX.encode("cp932"), {"column": "東京"}, ("00:00", "00:30", 10.1), 48, []),
        (OMIE.encode(), {"column": "F", "unit": "EUR/MWh"}, ("00:00", "00:15", 0.0511), 96, []),
        (GERMAN_GRIDS.encode(), {}, ("01:00", "02:00", 0.05125), 24, []),
        (EPEX.encode(), {}, ("00:00", "01:00", 0.031), 48, []),
    ],
    ids=["ercot", "jepx", "omie", "netztransparenz", "epex"],
)
def test_a_markets_series(data, options, first, count, asked):
    found = read_rate(data, RateOptions(time_zone="Europe/Berlin", **options))
    start, end, value = first
    assert found.first_hours[0] == {
        "start_at": f"2027-03-15T{start}:00+01:00",
        "end_at": f"2027-03-15T{end}:00+01:00",
        "value": value,
    }
    assert (len(found.rate.periods), [each.code for each in found.doubts]) == (count, asked)


def test_a_chinese_tariff_with_several_spans_in_a_cell():
    found = read_rate(CHINESE_TARIFF.encode("gbk"))
    assert (found.currency, found.doubts) == ("CNY", [])
    assert sorted((each.start, each.end, each.value) for each in found.rate.weekly) == [
        ("07:00", "08:00", 0.68),
        ("08:00", "11:00", 1.05),
        ("11:00", "18:00", 0.68),
        ("18:00", "23:00", 1.05),
        ("23:00", "07:00", 0.31),
    ]


def test_working_hours_as_odoo_exports_them():
    parts = (("Morning", 8, 12), ("Break", 12, 13), ("Afternoon", 13, 16.5))
    rows = [[f"{day} {part}", day, part, *span] for day in ("Monday", "Tuesday") for part, *span in parts]
    data = book(
        jobs=JOBS,
        **{
            "Work Centers": ["Work Center,Time Efficiency", ["saw", 90]],
            "Working Hours": ["Name,Day of Week,Day Period,Work from,Work to", *rows],
            "Time Off": [
                "Reason,Start Date,End Date",
                ["Stocktaking", datetime(2027, 3, 2), datetime(2027, 3, 2, 23, 59, 59)],
            ],
        },
    )
    assert working_hours(data)["saw"][:3] == [(2, 6), (7, 10.5), (170, 174)]
    assert (times(read(data, **WEEK)), doubts(data)) == ({"A": {"saw": 100}}, {})


def test_french_shifts_and_closures():
    data = book(
        jobs=JOBS,
        Horaires=[
            "Équipe,Jours,Début,Fin,Pause,Actif",
            "Matin,lun-ven,6h00,13h30,10h00-10h30,Oui",
            "Nuit,lun-ven,21h00,5h00,,Non",
        ],
        Fermetures=["Motif,Du,Au", "Inventaire,02/03/2027,04/03/2027"],
    )
    assert working_hours(data, date_order="dmy")["saw"][:3] == [(0, 4), (4.5, 7.5), (96, 100)]
    assert doubts(data, date_order="dmy") == {}
