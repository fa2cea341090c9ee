"""Routings are read as they stand. The exports under `tables/routes` are made up, and model-labelled."""

import pytest

from tests.formats.files import (
    HEADER,
    WEEK,
    book,
    doubts,
    exported,
    machines,
    notes,
    read,
    reading,
    refusal,
    route,
    setups,
    ways,
)
from wattshop.formats import ReadLimits, ReadOptions, read_file
from wattshop.formats.read.preview import preview_file
from wattshop.model import InputError

PLAIN = {"time_unit": "minute", "powers": "1"}
OPS = "Order;Op;Work center;Time"
# Each file's routes, and the answers that leave no doubt.
EXPORTS = {
    "abas.csv": ({"BA100": "FRA 30 > FRA 40 +240 > ENT 10", "BA090": "MON 120; after BA100"}, {}),
    "alternative-rows.csv": (
        {"A": "L1 50 | L2 55 | TM1 40 > M1 30 | TM1 35", "B": "M1 25 > L1 20"},
        {"answers": ["same_number=alternatives"]},
    ),
    "alternatives.csv": (
        {
            "FA-1": "Drehen 50 | BAZ 50 > Fräsen 40 | BAZ 40",
            "FA-2": "Fräsen 30 > Drehen 20",
            "FA-3": "Montage 60; after FA-1 FA-2",
        },
        {},
    ),
    "bom.xlsx": (
        {
            "100": "A1 60 +2880 > Paint shop (outside) 0; after 101",
            "101": "L1 40 | L2 40 > B1 10 > L1 10 | L2 10",
        },
        {},
    ),
    "business-central.csv": ({"101005": "200 90 +135 > 100 30", "101006": "200 45 +10 > 100 45"}, {}),
    "d365.csv": (
        {"P000301": "SAW-1 60 +2910 > SAW-1 30", "P000300": "ASM-1 120; after P000301"},
        {"columns": ["Route type=ignore"], "answers": ["outside:V-COAT=wait"]},
    ),
    "e2.csv": ({"5001-01": "CNC 180 +7200 > CNC 60", "5001-00": "ASSY 120; after 5001-01"}, {}),
    "ebs.csv": (
        {"D7001": "PLATER (outside) 0 +2880 > LATHE1 30", "D7002": "MILL1 120 > LATHE1 120 > MILL1 60"},
        {},
    ),
    "epicor.csv": (
        {
            "J1001/0": "WELD 120 +5760 > SHIP 30; after J1001/1",
            "J1001/1": "BRAKE 90",
            "J1002": "LASER 60 > BRAKE 60 > LASER 15",
        },
        {},
    ),
    "french.csv": ({"OF1": "Tour 30 > Four 120 +60 > Tour 20", "OF2": "Montage 45; after OF1"}, {}),
    "infor.csv": (
        {
            "J000100": "CUT 90 +120 > FORM 120 +30 > CUT 30",
            "J000101": "FORM 60 +60 > CUT 60",
            "J000102": "WELD 240; after J000101",
        },
        {},
    ),
    "jobboss.csv": (
        {"24001": "WELD 180 +7200 > INSPECT 30; after 24001-1", "24001-1": "MILL 120 > INSPECT 15 > MILL 60"},
        {"answers": ["unknown_status:O=open", "unknown_status:C=closed"]},
    ),
    "kingdee.csv": ({"MO001": "锯床 30 > 车床 60 +2880 > 车床 40", "MO003": "装配线 90; after MO001"}, {}),
    "moulding.csv": (
        {
            "W1": "Press 1 fast M-12 100 | Press 1 eco M-12 130 | Press 2 M-12 120 +30 > Printer Red 20",
            "W2": "Press 1 fast M-15 80 | Press 1 eco M-15 100 +45 > Printer Red 25",
        },
        {},
    ),
    "odoo.csv": (
        {
            "WH/MO/00012": "Assembly Line 1 60 > Packing 15; after WH/MO/00013 WH/MO/00014",
            "WH/MO/00013": "Saw Station 30 > Drill Station 20 > Saw Station 10",
            "WH/MO/00014": "Drill Station 25 > Saw Station 35",
        },
        {},
    ),
    "predecessors.csv": (
        {"Frame": "Saw 30 > Weld 60", "Door": "Saw 20", "Cabinet": "Weld 45 > Paint 30; after Frame Door"},
        {},
    ),
    "print.csv": (
        {
            "P1": "Heidelberg CMYK 40 +240 > Heidelberg Black 40 +240 > Polar 15",
            "P2": "Polar 10 > Heidelberg CMYK 30",
        },
        {},
    ),
    "proalpha.csv": (
        {
            "P-100": "Brennschneiden extern (outside) 0 +2880 > Presse WZ-7 40 +7200 > Presse WZ-9 15",
            "P-101": "Presse WZ-7 30 +2880 > Galvanik Schmidt (outside) 0",
        },
        {},
    ),
    "report.csv": ({"A-10": "Weld 120 > Grind 60 > Weld 30; after A-11", "A-11": "Saw 60 > Grind 60"}, {}),
    "sap-coois.csv": (
        {
            "1000201": "ASSY 120 > TEST 60; after 1000202 1000203",
            "1000202": "FURNACE 180 > LATHE 45",
            "1000203": "MILL 50 > LATHE 60 > MILL 30",
        },
        {"time_per": "order"},
    ),
    "sap-deutsch.csv": (
        {"4711": "SAEGE 20 > DREHEN 60 +4320 > DREHEN 40", "4712": "LACK 30 +240 > LACK 30 +480 > PACKEN 10"},
        {"columns": ["Steuerschlüssel=ignore"]},
    ),
    "unsorted.csv": (
        {"5001": "SAW 60 > MILL 120 > DEBURR 30 > MILL 60", "5002": "SAW 60 > DEBURR 30 > MILL 180"},
        {},
    ),
}


def table(header, *rows):
    return "\n".join([header, *rows])


def step_ids(shop):
    return {job["id"]: [step.get("id") for step in job.get("steps", ())] for job in shop["jobs"]}


def next_export(known, file):
    known = reading(known, **PLAIN).instance if isinstance(known, str) else known
    return read_file(file.encode(), known=known).instance.model_dump(mode="json", exclude_unset=True)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_routes(name):
    expected, answers = EXPORTS[name]
    found = reading(**exported(f"routes/{name}", **answers))
    assert (ways(found.instance.model_dump()), found.doubts) == (expected, [])


def test_numbers_are_the_ids_of_steps_but_only_where_a_shop_needs_steps():
    found = read(**exported("same-centre-twice.csv"))
    assert step_ids(found) == {"A1": ["10", "20", "30", "40"], "A2": ["10", "20", "30"]}
    assert route(found) == {"Saw": ["Saw"], "Mill": ["Mill"], "Paint": ["Paint"]}
    assert step_ids(read(table(OPS, "A;10;saw;1", "A;20;mill;2", "B;10;mill;3"), **PLAIN)) == {
        "A": [],
        "B": [],
    }


def test_without_numbers_a_return_is_asked_about():
    file = exported("returns-to-stage.csv")
    [doubt] = reading(**file).doubts
    assert [ways(read(**file, answers=each))["A"] for each in doubt.choices] == [
        "saw 10 > mill-1 30 > washer 10 > mill-2 45",
        "saw 10 > mill-1 30 | mill-2 45 > washer 10",
    ]
    same_machine = table(HEADER, "A,mill,m,3,1", "A,wash,w,1,1", "A,mill,m,3,1")
    assert ways(read(same_machine, stages="mill,wash")) == {"A": "m 3 > w 1 > m 3"}


def test_a_number_that_all_rows_of_a_job_share_makes_no_alternatives():
    file = table(f"{HEADER},seq,status", "A,cut,saw,1,1,7,done", "A,bake,oven,2,1,7,", "A,pack,box,3,1,7,")
    assert (ways(read(file)), doubts(file)) == ({"A": "oven 2 > box 3"}, ["same_number"])


def test_numbers_against_the_given_stages_are_asked_about():
    file, options = (
        table(OPS, "A;1;saw;1", "A;2;mill;2", "B;1;mill;3", "B;2;saw;4"),
        PLAIN | {"stages": "saw,mill"},
    )
    [doubt] = reading(file, **options).doubts
    found = [ways(read(file, **options, answers=each))["B"] for each in doubt.choices]
    assert found == ["mill 3 > saw 4", "saw 4 > mill 3"]


def test_a_cell_may_list_machines_of_several_stages():
    data = book(
        Jobs=["job,machine,time", ["A", "saw, laser", 5], "A,oven,2"],
        Machines=["machine,stage", "saw,cut", "laser,burn", "oven,bake"],
    )
    assert ways(read(data, **PLAIN)) == {"A": "saw 5 | laser 5 > oven 2"}


def test_progress_counts_for_its_own_visit():
    rows = "A;10;mill;60;100", "A;20;wash;10;100", "A;30;mill;40;25", "A;30;lathe;50;0", "A;40;mill;20;0"
    by_machine = sorted(rows, key=lambda row: row.split(";")[2])
    for each in (rows, by_machine):
        found = read(table(f"{OPS};% complete", *each), **PLAIN)
        assert (ways(found), step_ids(found)) == ({"A": "mill 30 > mill 20"}, {"A": ["30", "40"]})


def test_only_the_start_of_a_route_can_be_fixed():
    def file(first, last):
        return table(f"{OPS};fixed_start", f"A;1;mill;5;{first}", "A;2;wash;5;", f"A;3;mill;5;{last}")

    assert read(file(0, ""), **PLAIN)["jobs"][0]["fixed"] == [{"machine": "mill", "start": 0}]
    assert "row 4, column fixed_start (E): this row is fixed, but an earlier" in refusal(
        file("", 20), **PLAIN
    )


def test_each_visit_has_its_setup_and_all_machines_of_a_count():
    work = ["Order,Op,Machine,Time,Setup time", "A,10,mill,8,5", "A,20,mill,16,5"]
    data = book(Jobs=work, Machines=["Machine,Stage,Count", "mill,milling,2"])
    assert ways(read(data, **PLAIN)) == {"A": "mill 13 | mill #2 13 > mill 21 | mill #2 21"}


def test_a_setup_goes_by_an_operations_own_family():
    for header in ("Mould", "Family"):
        file = table(
            f"{OPS};Setup time;{header}", "A;1;press;5;30;M1", "A;2;press;6;20;M2", "B;1;press;7;30;M1"
        )
        found = read(file, **PLAIN)
        assert ways(found)["A"] == "press M1 5 > press M2 6"
        assert setups(found) == {"press": {("*", "M1"): 30, ("*", "M2"): 20}}


def test_a_column_of_tools_leaves_changeovers_by_family_in_force():
    work = [f"{HEADER},family,Tool", "A,cut,saw,1,1,red,T1", "B,cut,saw,1,1,white,T2"]
    data = book(Jobs=work, Setups=["machine,from,to,time", "saw,red,white,5"])
    [doubt] = reading(data).doubts
    assert ways(read(data))["A"] == "saw 1"
    assert [ways(read(data, columns=each))["A"] for each in doubt.choices] == ["saw 1", "saw T1 1"]


def test_move_times_belong_to_the_stage_until_jobs_differ_in_them():
    def file(move):
        return table(f"{OPS};Move time", "A;1;saw;1;5", "A;2;mill;1;0", f"B;1;saw;1;{move}", "B;2;mill;1;9")

    assert step_ids(read(file(5), **PLAIN)) == {"A": [], "B": []}
    assert ways(read(file(0), **PLAIN)) == {"A": "saw 1 +5 > mill 1", "B": "saw 1 > mill 1"}


def test_a_column_for_a_stage_may_be_called_cooling():
    assert ways(read("job,Casting,Cooling\nA,5,7", **PLAIN, stages="Casting,Cooling")) == {
        "A": "Casting 5 > Cooling 7"
    }


def test_outside_work_is_asked_about_by_its_work_centre():
    file = exported("days-outside.csv")
    [doubt] = reading(**file).doubts
    found = read(**file, answers=doubt.choices[1])
    assert (ways(found), list(machines(found))) == ({"A1": "Saw 30 +4320 > Pack 10"}, ["Saw", "Pack"])
    tomorrow = table(f"{OPS} (h)", "B;5;Pack;1", "B;6;Ext. galvanising;48", "B;7;Saw;1")
    assert ways(read(tomorrow, **PLAIN, answers=doubt.choices[1])) == {"B": "Pack 60 +2880 > Saw 60"}


@pytest.mark.parametrize(
    ("centres", "expected", "ids"),
    [
        ("zinc saw", "zinc (outside) 0 +9 > saw 9", ["0", "1"]),
        ("saw zinc", "saw 9 +9 > zinc (outside) 0", ["0", "1"]),
        ("saw zinc oven saw", "saw 9 +18 > saw 9", ["0", "3"]),
        ("zinc oven", "zinc (outside) 0 +18 > oven (outside) 0", ["0", "1"]),
        ("zinc", "zinc (outside) 0 +9 > zinc (outside) 0", ["0", "0 back"]),
    ],
)
def test_outside_work_anywhere_in_a_route(centres, expected, ids):
    rows = [f"A;{k};{name};9;{'no' if name == 'saw' else 'yes'}" for k, name in enumerate(centres.split())]
    found = read(table(f"{OPS};Subcontract", *rows, "B;1;saw;1;no"), **PLAIN)
    assert (ways(found)["A"], step_ids(found)["A"]) == (expected, ids)


def test_days_outside_are_whole_days_for_the_whole_order_and_need_no_power():
    work = [
        "Order,Qty,Op,Work center,Time per piece,Unit,Outside",
        "A,10,1,saw,2,min,",
        "A,10,2,zinc,2,day,x",
    ]
    sheets = {"Machines": ["Machine,kW", "saw,5", "zinc,"], "Shifts": ["start,end", "06:00,14:00"]}
    found = reading(book(Jobs=work, **sheets), **WEEK)
    assert (ways(found.instance.model_dump()), found.doubts) == ({"A": "saw 20 +2880 > zinc (outside) 0"}, [])
    assert [each.calendar is None for each in found.instance.machines] == [False, True]


def linked(column, *cells):
    rows = (
        f"{job};1;saw;1;{cell};{state}"
        for job, cell, state in zip("ABC", cells, ("", "", "done"), strict=True)
    )
    return table(f"{OPS};{column};Status", *rows)


@pytest.mark.parametrize(
    ("file", "found"),
    [
        (linked("Parent order", "A", "A", "A"), []),
        (linked("Parent order", "gone", "00A", "-"), []),
        (linked("Predecessors", "B, C", "", ""), []),
        (linked("Predecessors", "B, X", "", ""), ["unknown_predecessor"]),
    ],
)
def test_an_order_waits_for_its_open_parts(file, found):
    assert (ways(read(file, **PLAIN)), doubts(file, **PLAIN)) == (
        {"A": "saw 1; after B", "B": "saw 1"},
        found,
    )


def test_a_predecessor_that_was_there_yesterday_is_finished():
    known = reading(table(OPS, "X;1;saw;1"), **PLAIN).instance
    assert read_file(linked("Predecessors", "B, X", "", "").encode(), known=known).doubts == []


def test_predecessors_that_are_operations_link_no_orders():
    file = table(f"{OPS};Predecessor", "1;1;saw;1;", "1;2;mill;1;1", "2;1;saw;1;", "2;2;mill;1;1")
    assert "after" not in str(read(file, **PLAIN))
    assert doubts(file, **PLAIN) == ["unused_column"]


@pytest.mark.parametrize("column", ["parent", "after"])
def test_a_cycle_is_refused_at_its_cell(column):
    found = refusal(linked(column, "B", "A", ""), **PLAIN)
    assert f"column {column} (E): " in found
    assert "which waits for" in found


def test_a_parent_waits_for_every_lot():
    file = table(f"{OPS};Lot;Parent order", "A;1;saw;1;;", "B;1;saw;1;1;A", "B;1;saw;1;2;A")
    assert ways(read(file, **PLAIN))["A"] == "saw 1; after B/1 B/2"
    with pytest.raises(InputError, match="links between jobs are past the limit"):
        read_file(file.encode(), ReadOptions(**PLAIN), limits=ReadLimits(options=1))


def test_the_next_export_is_written_as_the_known_shop_is():
    monday = table(f"{OPS};kW", "A;0010;mill;5;8", "A;0020;wash;5;2", "A;0030;mill;5;3")
    found = next_export(monday, table(OPS, "A;20;wash;5", "A;30;mill;5", "B;10;wash;1"))
    assert step_ids(found) == {"A": ["0020", "0030"], "B": ["10"]}
    assert (list(route(found)), found["jobs"][0]["steps"][1]["options"][0]["power"]) == (["mill", "wash"], 3)

    flow = table(OPS, "A;10;mill;5", "A;20;wash;5")
    found = next_export(flow, table(flow, "B;10;wash;1", "B;20;mill;1"))
    assert step_ids(found) == {"A": [], "B": ["10", "20"]}


def test_names_of_operations_stay_the_ids_of_steps():
    header = "Order;Operation;Work center;Time"
    monday = table(header, "A;Cut;saw;5", "A;Drill;drill;5", "A;Trim;saw;5")
    found = next_export(monday, table(header, "A;Drill;drill;5", "A;Trim;saw;5"))
    assert (step_ids(found), list(route(found))) == ({"A": ["Drill", "Trim"]}, ["saw", "drill"])


def test_named_operations_that_are_sorted_by_machine_are_a_doubt():
    rows = "A;020A;mill;1", "A;010;mill;2", "B;010;mill;3", "A;015;wash;4"
    assert doubts(table(OPS, *rows), **PLAIN) == ["own_routes"]


def test_a_file_without_any_of_its_parents_gets_a_note():
    found = reading(linked("Superior order", "900", "901", ""), **PLAIN)
    assert (found.doubts, "'900', '901'" in "".join(found.notes)) == ([], True)


def test_a_preview_works_out_each_step():
    options = exported("routes/sap-deutsch.csv")
    found = preview_file(options.pop("file"), ReadOptions(**options), ReadLimits(), lambda _: None)
    assert [(each.step_id, each.stage, each.text) for each in found.workings[1:5]] == [
        ("0020", "DREHEN", "60 min"),
        ("0030", "FREMD (outside)", "4,320 min, as a wait"),
        ("0040", "DREHEN", "40 min"),
        ("0010", "LACK", "30 min; then it waits 240 min"),
    ]
    assert "since job 'A1' returns to 'Mill'" in notes(**exported("same-centre-twice.csv"))


def test_the_limit_counts_the_steps_of_routes():
    rows = [f"J{k};{op};m{k};1" for k in range(4) for op in (1, 2)]
    data, options = table(OPS, *rows).encode(), ReadOptions(**PLAIN)
    assert len(read_file(data, options, limits=ReadLimits(operations=8)).instance.jobs) == 4
    with pytest.raises(InputError, match="8 operations"):
        read_file(data, options, limits=ReadLimits(operations=7))
