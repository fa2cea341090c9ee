"""Orders with their own routes: returns to a machine, modes, waits, parts and assemblies."""

import re

import pytest
from playwright.sync_api import expect

from tests.page.acts import button, field, pick, solve
from tests.page.shops import MARKUP, fix_the_work, option, solved

SPEEDS = [option("mill", 30, 20) | {"mode": "fast"}, option("mill", 50, 6) | {"mode": MARKUP}]

# At its fastest the shaft is milled until 30, baked until 90, and milled again from 120 to 140.
WORKS = {
    "instance": {
        "time_unit": "minute",
        "stages": [
            {"id": "fit", "machines": [{"id": "bench"}]},
            {"id": "cut", "machines": [{"id": "mill", "setups": [{"from": "*", "to": "hard", "time": 5}]}]},
            {"id": "heat", "machines": [{"id": "oven"}]},
        ],
        "jobs": [
            {
                "id": "shaft",
                "steps": [
                    {"id": "10", "options": SPEEDS},
                    {"id": "20", "options": [option("oven", 60, 9)], "min_wait": 30},
                    {"id": "30", "options": [option("mill", 20, 6) | {"family": "hard"}]},
                ],
            },
            {
                "id": MARKUP,
                "options": [option("bench", 20, 3)],
                "skip": ["cut", "heat"],
                "fixed": [{"machine": "bench", "start": 0}],
            },
            {
                "id": "gearbox",
                "after": [MARKUP, "shaft"],
                "steps": [{"options": [option("bench", 10, 3)]}],
                "due": 100,
            },
        ],
    },
    "settings": {"max_generations": 5, "seed": 1, "objectives": ["tardiness", "energy"]},
}

EXPORT = "Job,Op,Work Center,Time (min),Power\nA,10,Mill,60,5\nA,20,<b>Oven,30,9\nA,30,Mill,45,5\n"


@pytest.fixture(scope="module")
def link(service):
    return solved(service, WORKS)


@pytest.fixture
def page(service, visit, link):
    page = visit(service, link)
    fix_the_work(page, 5)
    expect(page.locator("#plan-title")).to_have_text("Least late plan")
    return page


def cells(page, table):
    return [row.locator("td").all_inner_texts() for row in page.locator(f"{table} tbody tr").all()]


def replanned(page, service, job, by="Make the new plan"):
    """Return the machine, start and end of each of a job's steps in the least late plan."""
    operations = service.get(f"/jobs/{solve(page, service, by)['id']}/schedules/fastest")["operations"]
    route = sorted((each for each in operations if each["job"] == job), key=lambda each: each["step"])
    return [(each["machine"], each["start"], each["end"]) for each in route]


def test_an_order_is_followed_along_its_route_by_keyboard(page):
    page.get_by_label("Find job").fill("shaft")
    assert cells(page, "#route-steps") == [
        ["10", "cut", "mill", "fast", "", "0", "30 min", "30 min"],
        ["20", "heat", "oven", "", "None", "30 min", "1 h 30 min", "1 h"],
        ["30", "cut", "mill", "", "30 min, all required", "2 h", "2 h 20 min", "20 min"],
    ]

    button(page, "Step 10: show it in the chart").press("Enter")
    reading = page.locator("#gantt-reading")
    expect(reading).to_contain_text("Step 10 (1 of 3) · Mode fast. Goes into gearbox")
    for key, words in [("Down", "Step 20"), ("Down", r"Step 30 \(3 of 3\). Family hard"), ("Up", "Step 20")]:
        page.keyboard.press(f"Arrow{key}")
        expect(reading).to_contain_text(re.compile(words))
    page.keyboard.press("Escape")
    expect(page.locator("#route")).to_be_hidden()


def test_an_assembly_shows_its_parts_and_a_part_its_assembly(page):
    page.locator("#late-jobs button").click()
    expect(page.locator("#route-note")).to_contain_text("late by 50 min")
    assert cells(page, "#route-parts") == [
        ["shaft", "2 h 20 min", "The last part"],
        [MARKUP, "20 min", "2 h before shaft"],
    ]

    button(page, MARKUP).click()
    expect(page.get_by_role("heading", name=f"Route of {MARKUP}")).to_be_focused()
    assert cells(page, "#route-assemblies") == [["gearbox", "2 h 20 min", "2 h before shaft"]]

    page.locator("#orders summary").click()
    button(page, "Follow shaft").click()
    expect(page.locator("#route-title")).to_have_text("Route of shaft")


def test_the_first_of_two_visits_is_corrected_with_its_mode_and_rework_is_added(page, service):
    button(page, "Re-plan").click()
    field(page, "It is now").fill("10")
    button(page, "Correct an operation").click()
    page.get_by_role("combobox", name="Order").select_option("shaft")
    expect(field(page, "Operation").locator("option")).to_have_text(["10 · cut", "20 · heat", "30 · cut"])
    field(page, "Ran on").select_option(label=f"mill ({MARKUP})")
    button(page, "Change an order").click()
    page.get_by_text("Route: cut → heat, then waits 30 min → cut").click()
    expect(field(page, "10 · cut (begun)")).to_be_disabled()
    field(page, "Its place").select_option(label="before 20 · heat")
    button(page, "Add the step").click()
    page.keyboard.type("15")

    route = replanned(page, service, "shaft")

    assert route == [("mill", 0, 50), ("bench", 50, 65), ("oven", 65, 125), ("mill", 155, 175)]
    page.locator("#moves summary").click()
    changes = [(row[1], row[-1]) for row in cells(page, "#moves") if row[0] == "shaft"]
    assert sorted(changes) == [
        ("10 · cut", "Other mode"),
        ("2 · fit", "New"),
        ("20 · heat", "35 min later"),
        ("30 · cut", "35 min later"),
    ]


def test_a_second_visit_is_fixed_and_a_copy_of_its_order_goes_round_it(page, service):
    page.get_by_label("Find job").fill("shaft")
    button(page, "Step 30: show it in the chart").click()
    button(page, "Fix it here").click()
    expect(page.locator("#keep-count")).to_contain_text("3 operations fixed")
    button(page, "Plan the rest again").click()
    button(page, "Add a rush order").click()
    field(page, "New order").fill("R")
    field(page, "Times its size").fill("0.5")
    page.get_by_role("dialog").get_by_label("Due", exact=True).fill("1")

    assert replanned(page, service, "R")[1:] == [("oven", 90, 120), ("mill", 150, 160)]


def test_an_assembly_is_fixed_with_its_parts_and_freed_with_any(page):
    page.locator("#late-jobs button").click()
    button(page, "Fix it here").click()
    expect(page.locator("#keep-count")).to_contain_text("4 operations fixed")

    button(page, "shaft").click()
    button(page, "Step 20: show it in the chart").click()
    button(page, "Let it move").click()
    expect(page.locator("#keep-count")).to_be_empty()


def test_a_copy_of_an_assembly_waits_for_the_parts_only_if_told(page):
    button(page, "Promise a date").click()
    field(page, "New order").fill("R")
    field(page, "Made like").select_option("gearbox")
    button(page, "Find the earliest date").click()
    expect(page.locator("#promise-answer")).to_have_text("R can be promised for 30 min.")

    field(page, "It too waits for").check()
    button(page, "Find the earliest date").click()
    expect(page.locator("#promise-answer")).to_have_text("R can be promised for 2 h 40 min.")


def test_an_export_with_a_return_is_previewed_and_carried_on_without_its_first_step(service, visit):
    page = visit(service)
    fix_the_work(page, 5)
    pick(page, "monday.csv", EXPORT.encode())
    field(page, "The plan starts at").fill("2027-03-01T06:00")
    expect(page.locator("#file-preview tbody tr")).to_have_text(
        ["1.10 · Mill: 60 min", "2.20 · <b>Oven: 30 min", "3.30 · Mill: 45 min"]
    )
    solve(page, service)

    page.get_by_label("Find job").fill("A")
    button(page, "Step 30: show it in the chart").click()
    page.keyboard.press("f")
    pick(page, "later.csv", EXPORT.replace("A,10,Mill,60,5\n", "").encode(), by="Carry on with a file")
    field(page, "It is now").fill("2027-03-01T07:00")
    field(page, "It is now").blur()
    expect(page.get_by_role("textbox", name="Name")).to_have_value(re.compile("07:00"))

    assert replanned(page, service, "A", "Carry on") == [("<b>Oven", 0, 30), ("Mill", 30, 75)]
    expect(page.locator("#moves-note")).to_contain_text("nothing")
