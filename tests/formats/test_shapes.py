"""The shapes in which planners keep their orders, machines and changeovers."""

import pytest

from tests.formats.files import HEADER, book, machines, notes, read, refusal, route, setups, times
from wattshop.formats import ReadLimits, read_file
from wattshop.model import InputError

PLANT = ["Maschine,Stufe,Leistung (kW)", "Saw 1,cut,5", "Saw 2,cut,4", "Oven,bake,30"]
PAINTED = [f"{HEADER},family", "A,cut,saw,1,1,white", "A,bake,oven 2,1,1,", "B,bake,oven,1,1,red"]
SWAP = {("white", "red"): 10, ("red", "white"): 25}


def test_orders_take_the_routing_of_their_product():
    data = book(
        Aufträge=["Auftrag,Artikel,Menge,Termin", "1,P,10,100", "1,Q,2,100", "2,P,4,", "Summe,,16,"],
        Arbeitsplan=[
            "Artikel,Vorgang,Arbeitsplatz,Stückzeit",
            "P,10,cut,2",
            "P,20,Oven,3",
            "Q,10,Oven,5",
            "R,10,Oven,1",
        ],
        Maschinen=PLANT,
    )
    found = read(data)
    assert times(found) == {
        "1/P": {"Saw 1": 20, "Saw 2": 20, "Oven": 30},
        "1/Q": {"Oven": 10},
        "2": {"Saw 1": 8, "Saw 2": 8, "Oven": 12},
    }
    assert (list(route(found)), [job.get("due") for job in found["jobs"]]) == (
        ["cut", "bake"],
        [100, 100, None],
    )
    with pytest.raises(InputError, match="past the limit of 4"):
        read_file(data, limits=ReadLimits(options=4))


def test_a_routing_may_have_a_column_for_each_machine():
    data = book(
        Demand=["Order,Item,Qty", "1,P,10"],
        Times=["Item,Saw 2 (min/pc),Oven (min/pc),Saw 1 (min/pc)", "P,2,3,-"],
        Machines=PLANT,
    )
    assert times(read(data)) == {"1": {"Saw 2": 20, "Oven": 30}}


def test_an_order_without_a_routing_is_refused_by_its_cell():
    data = book(
        Orders=["order,product", "1,P-01"], Routing=["product,stage,machine,time,power", "P01,cut,saw,1,1"]
    )
    assert (
        "sheet 'Orders', row 2, column product (B): sheet 'Routing' has no routing for 'P-01'; did you "
        "mean 'P01'?" in refusal(data)
    )


def test_a_sheet_of_orders_adds_to_the_jobs():
    data = book(Sheet1=[HEADER, "A,cut,saw,1,1", "B,cut,saw,1,1"], Sheet2=["order,deadline", "A,50", "C,60"])
    assert [job.get("due") for job in read(data)["jobs"]] == [50, None]
    for words in ("taken by its header for orders", "planned without its dates: 'B'", "are not planned: 'C'"):
        assert words in notes(data)


def test_a_column_for_each_stage_stands_for_its_machines():
    found = read(
        book(Plan=["Order,cut,bake,Customer", "A,10,20,X", "B,,25,Y", "Total,10,45"], Machines=PLANT)
    )
    assert times(found) == {"A": {"Saw 1": 10, "Saw 2": 10, "Oven": 20}, "B": {"Oven": 25}}


def test_a_machines_columns_may_give_its_power_too():
    table = "job,Line S time,Line S power,Oven (h),Oven (kW)\nA,30,5,1,20"
    [job] = read(table, stages="Line,Oven", time_unit="minute")["jobs"]
    assert job["options"] == [
        {"machine": "Line S", "time": 30, "power": 5},
        {"machine": "Oven", "time": 60, "power": 20},
    ]
    assert "row 3, column job (A): has no time in any column" in refusal(table + "\nB,,,,")


def test_numbered_operations_need_no_stages():
    rows = "A,10,saw,1,1\nA,20,mill 1,1,1\nA,20,mill 2,1,1\nA,30,oven,1,1\nB,10,mill 2,1,1\nB,20,oven,1,1"
    found = read("order,op no,work center,time,power\n" + rows)
    assert list(route(found).values()) == [["saw"], ["mill 1", "mill 2"], ["oven"]]


def test_a_row_added_at_the_bottom_is_another_machine():
    table = f"{HEADER}\nA,mill,m1,3,1\nA,wash,w,1,1\nB,mill,m1,3,1\nA,mill,m2,4,1"
    assert times(read(table))["A"] == {"m1": 3, "w": 1, "m2": 4}
    assert "not a second visit" in notes(table)


def test_rows_sorted_by_name_may_hide_the_route():
    assert "sorted by machine" in notes(
        f"{HEADER}\nA,bake,oven,1,1\nB,bake,oven,1,1\nA,cut,saw,1,1\nB,cut,saw,1,1"
    )


def two_machines(usual, rare):
    return f'{HEADER}\nA,cut,{usual},1,1\nB,cut,{usual},1,1\nC,cut,"{rare}",1,1'


@pytest.mark.parametrize(
    ("usual", "rare"), [("laser", "lsaer"), ("Saw 1", "Saw1"), ("Press A", "Pres A"), ("Ofen", "Ofem")]
)
def test_a_slip_in_a_machines_name_is_refused(usual, rare):
    assert f"did you mean {usual!r}?" in refusal(two_machines(usual, rare))
    assert route(read(two_machines(usual, rare), machine_stages=[f"{rare}=cut"])) == {"cut": [usual, rare]}


@pytest.mark.parametrize(
    ("usual", "rare"),
    [
        ("saw-1", "saw-2"),
        ("Press A", "Press B"),
        ("lineA", "lineB"),
        ("Line III", "Line IIII"),
        ("一号加工中心", "二号加工中心"),
        ("M1-11", "M11-1"),
        ("saw", "Mill 3/4"),
    ],
)
def test_other_names_are_other_machines(usual, rare):
    assert route(read(two_machines(usual, rare))) == {"cut": [usual, rare]}


@pytest.mark.parametrize("cell", ["saw-1; saw-2", "saw-1 or saw-2", "saw-1、saw-2", "saw-1|saw-2"])
def test_a_list_of_machines_gives_an_option_for_each(cell):
    assert times(read(two_machines("saw-1", cell)))["C"] == {"saw-1": 1, "saw-2": 1}


@pytest.mark.parametrize("cell", ["saw-1/2", "saw-1 + saw-2", "saw-1, laser"])
def test_what_may_be_a_list_is_refused(cell):
    assert "one machine or several" in refusal(two_machines("saw-1", cell))


def test_rows_that_differ_only_in_an_unknown_column_are_not_dropped():
    table = f"{HEADER},pallet\nA,cut,saw,1,1,x\nA,cut,saw,1,1,y"
    assert "set columns to 'pallet=lot'" in refusal(table)
    assert list(times(read(table, columns=["pallet=lot"]))) == ["A/x", "A/y"]


def test_a_zero_on_every_machine_of_a_stage_is_noted_and_may_mean_skip():
    table = f"{HEADER}\nA,cut,saw,0,0\nA,bake,oven,1,1\nB,cut,saw,1,1\nB,bake,oven,1,1"
    assert "visits the machine for no time" in notes(table)
    assert read(table, zero="cannot")["jobs"][0]["skip"] == ["cut"]


@pytest.mark.parametrize(
    ("cells", "priority", "weights"),
    [
        ("1 5 2", "low_first", [3, 1, 2]),
        ("1 5 2", "high_first", [1, 3, 2]),
        ("hoch normal 紧急", "low_first", [2, 1, 3]),
        ("1 5 2", None, [None] * 3),
    ],
)
def test_priorities_become_weights(cells, priority, weights):
    table = f"{HEADER},prio\n" + "".join(f"J{k},cut,saw,1,1,{cell}\n" for k, cell in enumerate(cells.split()))
    assert [job.get("tardiness_weight") for job in read(table, priority=priority)["jobs"]] == weights


@pytest.mark.parametrize(
    ("sheets", "owners"),
    [
        ({"Rüstmatrix oven 2": ["von/nach,white,red", "white,-,10", "red,25,"]}, ["oven 2"]),
        ({"Sheet2": ["Stage bake", ",white,red", "white,0,10", "red,25,0"]}, ["oven 2", "oven"]),
        ({"Setups": ["to \\ from,white,red", "white,0,25", "red,10,0"]}, None),
        ({"Setups": ["machine,from,white,red", "saw,white,0,10", "saw,red,25,0"]}, ["saw"]),
        (
            {
                "Setups": [
                    "saw",
                    ",white,red",
                    "white,,10",
                    "red,25,",
                    "oven,white,red",
                    "white,,10",
                    "red,25,",
                ]
            },
            ["saw", "oven"],
        ),
        ({"Changeovers": ["From,To,Minutes", "white,red,10", "red,white,25"]}, None),
        (
            {
                "换型": [
                    "设备,从,到,换型时间",
                    ["saw, oven", "white", "red", 10],
                    ["saw, oven", "red", "white", 25],
                ]
            },
            ["saw", "oven"],
        ),
    ],
)
def test_changeovers_in_other_layouts(sheets, owners):
    data = book(jobs=PAINTED, **sheets)
    if owners is None:
        assert "set setup_machines" in refusal(data)
    assert setups(read(data, setup_machines="*")) == dict.fromkeys(owners or ["saw", "oven 2", "oven"], SWAP)


def test_a_matrix_may_name_products():
    data = book(
        Orders=["order,product", "1,100", "2,200"],
        Routing=["product,stage,machine,time,power", "100,cut,saw,1,1", "200,cut,saw,1,1"],
        Setups=[["saw", 100, 200], [100, 0, 200], [200, 100, 0]],
    )
    found = read(data)
    assert [job["family"] for job in found["jobs"]] == ["100", "200"]
    assert setups(found) == {"saw": {("100", "200"): 200, ("200", "100"): 100}}


def test_a_column_of_setup_times_goes_by_family_if_it_can():
    table = f"{HEADER},family,Rüstzeit\nA,cut,saw,10,1,red,5\nB,cut,saw,10,1,red,"
    assert setups(read(table + "5")) == {"saw": {("*", "red"): 5}}
    assert times(read(table + "7")) == {"A": {"saw": 15}, "B": {"saw": 17}}
    found = read(book(jobs=PAINTED, machines=["machine,setup time,setup kW", "saw,4,2"]))
    assert machines(found)["saw"]["setups"] == [{"from": "*", "to": "*", "time": 4, "power": 2}]
