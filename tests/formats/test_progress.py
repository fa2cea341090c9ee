"""Closed work is left out, and begun work counts by what remains."""

import pytest

from tests.formats.files import book, doubts, exported, read, reading, refusal, setups, times

PLAIN = {"time_unit": "minute", "powers": "1"}


def two_steps(header, first, second=""):
    return f"Order;Op;Machine;Qty;Time (min/pc);{header}\nA;10;saw;10;2;{first}\nA;20;mill;10;3;{second}"


def test_an_export_with_statuses_gives_the_shop_of_one_without_finished_work():
    assert read(**exported("wednesday-status.xlsx")) == read(**exported("wednesday.xlsx"))
    assert doubts(**exported("wednesday-status.xlsx")) == []


@pytest.mark.parametrize(
    ("header", "first", "second", "saw"),
    [
        ("Status", "Completed", "Open", None),
        ("Op status", "40 - Cancelled", "", None),
        ("Status;Qty done", "In progress;0", "Released;0", 20),
        ("Balance due", "5", "10", 10),
        ("Gelieferte Menge", "4", "0", 12),
        ("Hours remaining", "0,25", "0,5", 15),
        ("Systemstatus", "RÜCK FREI", "FREI DRUC", None),
        ("工序状态", "已完工", "未开工", None),
        ("Statut", "Terminé", "Lancé", None),
        ("Open", "0", "1", None),
        ("Aktiv", "nein", "ja", None),
        ("Open", "5", "10", 10),
        ("Done", "x", "", None),
        ("Completed", "TRUE", "FALSE", None),
        ("Erledigt", "1", "0", None),
        ("是否完成", "是", "否", None),
        ("Actual end", "2027-02-26 14:00", "", None),
        ("Istende", "26.02.2027", "00.00.0000", None),
        ("Completed", "4", "0", 12),
        ("Gutmenge", "11", "-", None),
        ("完工数量", "7", "", 6),
        ("Restmenge", "2,5", "10", 5),
        ("Open qty", "0", "10", None),
        ("% complete", "25", "0", 15),
        ("Fortschritt", "50%", "", 10),
        ("Progress", "0,75", "0", 5),
        ("Remaining (h)", "0,25", "0,5", 15),
        ("Status;User status", "Released;Done", "Released;", None),
    ],
)
def test_how_far_an_operation_has_come(header, first, second, saw):
    table = two_steps(header, first, second)
    assert times(read(table, **PLAIN)) == {"A": {"mill": 30} | ({"saw": saw} if saw else {})}
    assert doubts(table, **PLAIN) == []


@pytest.mark.parametrize("status", ["On hold", "NOT COMPLETED", "Confirmed", "70", "暂停"])
def test_an_unknown_status_is_asked_about_by_its_value(status):
    table = two_steps("Status", status)
    [doubt] = reading(table, **PLAIN).doubts
    assert (doubt.code, doubt.option) == ("unknown_status", "answers")
    assert ["saw" in times(read(table, **PLAIN, answers=each))["A"] for each in doubt.choices] == [
        True,
        False,
    ]
    assert doubts(two_steps("Status", "Done", status), **PLAIN, answers=doubt.choices[0]) == []


def test_statuses_under_an_unknown_header_are_a_doubt():
    [doubt] = reading(two_steps("Remark", "cancelled"), **PLAIN).doubts
    assert times(read(two_steps("Remark", "cancelled"), **PLAIN, columns=doubt.choices[1])) == {
        "A": {"mill": 30}
    }


def test_the_sheet_of_orders_closes_or_shrinks_a_whole_order():
    orders = ["Order,Item,Qty,Qty completed,Status", "A,P,10,6,Started", "B,P,10,0,Closed", "C,gone,x,,Void"]
    steps = "saw,cut,2,5"
    routed = book(Orders=orders, Routing=["Item,Machine,Stage,Cycle time,Setup", f"P,{steps}"])
    joined = book(Orders=orders, Steps=["Order,Machine,Stage,Cycle time,Setup", f"A,{steps}", f"B,{steps}"])
    for data in (routed, joined):
        found = read(data, **PLAIN)
        assert (times(found), setups(found)) == ({"A": {"saw": 8}}, {"saw": {("*", "A"): 5}})
        assert (found["jobs"][0]["metadata"], doubts(data, **PLAIN)) == ({"item": "P", "quantity": 10}, [])


def test_begun_work_stays_on_its_machine_and_is_not_set_up_again():
    rows = "A,cut,saw 1,60,5,10,4,50\nA,cut,saw 2,80,5,,,\nB,cut,saw 1,60,5,10,10,70\nB,cut,saw 2,80,5,,0,\n"
    table = f"job,stage,machine,total time,setup,qty,qty done,due\n{rows}B,bake,oven,9,5,,,"
    found = read(table, **PLAIN)
    assert times(found) == {"A": {"saw 1": 36}, "B": {"oven": 9}}
    assert (setups(found), found["jobs"][1]["due"]) == ({"oven": {("*", "B"): 5}}, 70)


def test_an_export_may_name_the_machine_of_begun_work_only():
    work = ["Order,Work center,Machine,Time,Status", "A,cut,saw 2,5,Running", "B,cut,,7,Open"]
    data = book(Work=work, Machines=["Machine,Work center", "saw 1,cut", "saw 2,cut"])
    assert times(read(data, **PLAIN)) == {"A": {"saw 2": 5}, "B": {"saw 1": 7, "saw 2": 7}}


def test_a_lot_keeps_its_name_when_the_other_is_done():
    table = "job,lot,stage,machine,time,status\nA,1,cut,saw,,done\nA,2,cut,saw,5,open"
    assert list(times(read(table, **PLAIN))) == ["A/2"]


def test_a_file_of_closed_work_says_so():
    assert "all the work is finished or cancelled" in refusal(two_steps("Order status", "Closed"), **PLAIN)


def test_an_operation_may_be_further_on_than_its_order():
    table = two_steps("Open qty;Qty completed", "8;7", "8;2")
    assert times(read(table, **PLAIN)) == {"A": {"saw": 6, "mill": 24}}


@pytest.mark.parametrize("status", ["In progress", "in Arbeit", "进行中"])
def test_begun_work_without_a_figure_is_asked_about(status):
    table = two_steps("Status", status)
    [doubt] = reading(table, **PLAIN).doubts
    assert [times(read(table, **PLAIN, answers=each))["A"].get("saw") for each in doubt.choices] == [
        20,
        10,
        None,
    ]


@pytest.mark.parametrize(("header", "cell", "time"), [("Remaining (min)", "7", 7), ("Fixed time", "yes", 30)])
def test_a_rate_beside_another_measure_of_time(header, cell, time):
    assert times(read(f"Order,Op,Machine,Qty,Pcs/hr,{header}\nA,10,saw,10,20,{cell}", **PLAIN)) == {
        "A": {"saw": time}
    }


def test_a_begun_order_is_asked_about_unless_its_operations_tell():
    orders, steps = ["Order,Item,Qty,Status", "A,P,10,In progress"], "Machine,Stage,Cycle time"
    for data in (
        two_steps("Order status", "In progress", "In progress"),
        book(Orders=orders, Routing=[f"Item,{steps}", "P,saw,cut,2"]),
        book(Orders=orders, Steps=[f"Order,{steps}", "A,saw,cut,2"]),
    ):
        assert doubts(data, **PLAIN) == ["begun"]
        assert times(read(data, **PLAIN, answers="begun=half"))["A"]["saw"] == 10
    assert doubts(book(Orders=orders, Steps=[f"Order,{steps},Done", "A,saw,cut,2,no"]), **PLAIN) == []
