"""News and what-ifs, each on the same small shop."""

import pytest
from playwright.sync_api import expect

from tests.page.acts import button, field, solve
from tests.page.shops import MARKUP, fix_the_work, option, solved, three_plans


def order(name, hours, due, **more):
    return {"id": name, "options": [option("saw", hours, 10)], "skip": ["pack"], "due": due, **more}


# One shift a day. A saws on Thursday morning, B until its shift ends, and C on Friday morning.
SHOP = {
    "label": "Saws",
    "instance": {
        "time_unit": "hour",
        "start_time": "2027-03-04T06:00:00+01:00",
        "time_zone": "Europe/Berlin",
        "currency": "EUR",
        "price": {"default": 0.3, "periods": [{"start": 28, "end": 32, "value": 0.1}]},
        "calendars": [
            {
                "id": "days",
                "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:00"}],
            }
        ],
        "stages": [
            {"id": "cut", "machines": [{"id": "saw", "calendar": "days"}]},
            {"id": "pack", "machines": [{"id": "bench"}]},
        ],
        "jobs": [
            order("A", 4, 4, metadata={"item": MARKUP, "quantity": 40, "customer": "Acme"}),
            order("B", 4, 18),
            order("C", 3, 66) | {"options": [option("saw", 3, 10), option("bench", 1, 2)], "skip": []},
        ],
    },
    "settings": {"max_generations": 5, "seed": 1, "objectives": ["makespan", "energy"]},
}


@pytest.fixture(scope="module")
def link(service):
    return solved(service, SHOP)


@pytest.fixture
def page(service, visit, link):
    page = visit(service, link)
    fix_the_work(page, 5)
    expect(page.locator("#plan-title")).to_have_text("Best plan")
    return page


def tell(page, now, news):
    button(page, "Re-plan").click()
    field(page, "It is now").fill(f"2027-03-{now}")
    button(page, news).click()


def rush(page, size, due):
    field(page, "New order").fill("R")
    field(page, "Made like").select_option("B")
    field(page, "Times its size").fill(size)
    if due:
        page.get_by_role("dialog").get_by_label("Due", exact=True).fill(f"2027-03-{due}")


def replanned(page, service, by="Make the new plan"):
    """Return the least late plan's start and end of each job on each machine."""
    job = solve(page, service, by)
    operations = service.get(f"/jobs/{job['id']}/schedules/fastest")["operations"]
    return {(each["job"], each["machine"]): (each["start"], each["end"]) for each in operations}


def test_each_move_is_told_with_what_it_buys_and_the_bill_with_its_price_in_moves(page, service):
    tell(page, "04T07:00", "Change an order")
    field(page, "Changed order").select_option("C")
    field(page, "Now due").fill("2027-03-04T14:00")
    button(page, "Change an order").click()
    field(page, "Changed order").last.select_option("B")
    field(page, "Now due").last.fill("2027-03-05T14:00")
    solve(page, service, "Make the new plan")
    expect(page.locator(".choice .trade")).to_have_text(["1 move: on time", "No moves: 20 h late"])
    expect(page.locator("#plan-title")).to_have_text("Least late plan")
    page.locator("#moves summary").click()
    expect(page.locator("#moves td:last-child")).to_contain_text(["Other place in the list"])
    expect(page.locator("#legend")).to_contain_text("Moved")
    with page.expect_download() as download:
        page.locator("[data-plan-format=csv]").click()
    assert download.value.suggested_filename == "Saws, re-planned Thu 4 Mar 07.00 - least late.csv"

    page.locator(".choice.steadiest").click()
    expect(page.locator("#plan-title")).to_have_text("Steadiest plan")
    button(page, "Re-plan").click()
    again = solve(page, service, "Make the new plan")
    assert again["label"] == "Saws, re-planned Thu 4 Mar 07:00 (2)"

    afresh = solve(page, service, "Plan afresh for the bill")
    assert afresh["settings"]["objectives"] == ["tardiness", "cost"]
    assert afresh["label"] == "Saws, re-planned Thu 4 Mar 07:00, for cost"
    expect(page.locator(".choice").first).to_contain_text("1 move")
    expect(page.locator("#savings")).to_contain_text("8.00 EUR cheaper (24%), for 1 move")


def test_without_due_dates_nothing_moves_unasked(service, visit):
    page = visit(service, solved(service, three_plans()) + "&plan=greenest")
    fix_the_work(page, 5)
    button(page, "Re-plan").click()
    solve(page, service, "Make the new plan")

    expect(page.locator(".choice .trade")).to_have_text(
        ["1 move: total time 100", "No moves: total time 150"]
    )
    expect(page.locator("#plan-title")).to_have_text("Steadiest plan")


def test_interrupted_work_resumes_after_a_breakdown(page, service):
    tell(page, "04T09:00", "Mark a breakdown")
    field(page, "goes on afterwards").check()

    assert replanned(page, service)["A", "saw"][1] == 6


def test_a_begun_order_is_given_another_step_and_then_cancelled(page, service):
    tell(page, "04T08:00", "Change an order")
    page.get_by_text("Route: cut").click()
    expect(field(page, "cut (begun)")).to_be_disabled()
    page.get_by_role("spinbutton", name="pack").fill("2")
    plan = replanned(page, service)
    assert (plan["A", "saw"], plan["A", "bench"]) == ((0, 4), (4, 6))
    page.emulate_media(media="print")
    expect(page.locator("#late-jobs")).to_have_text(f"Late:A (40 \u00d7 {MARKUP}, Acme) by 2 h")
    page.emulate_media(media="screen")

    tell(page, "04T09:00", "Cancel an order")
    field(page, "Cancelled order").select_option("A")
    plan = replanned(page, service)
    assert plan["A", "saw"] == (0, 4)
    assert ("A", "bench") not in plan


def test_an_order_of_a_flow_shop_is_sent_back_for_rework(page, service):
    tell(page, "05T07:00", "Change an order")
    field(page, "Changed order").select_option("C")
    page.get_by_text("Route: cut → pack").click()
    button(page, "Add the step").click()
    page.keyboard.type("2")

    job = solve(page, service, "Make the new plan")

    operations = service.get(f"/jobs/{job['id']}/schedules/fastest")["operations"]
    route = {each["step"]: (each["machine"], each["end"]) for each in operations if each["job"] == "C"}
    assert route == {0: ("saw", 27), 1: ("bench", 28), 2: ("saw", 30)}


def test_an_extra_shift_brings_an_order_in_on_time(page, service):
    tell(page, "04T11:00", "Add a rush order")
    rush(page, "2", "07T12:00")
    button(page, "Add an extra shift").click()
    expect(field(page, "From")).to_have_value("2027-03-06T06:00")

    assert replanned(page, service)["R", "saw"] == (48, 56)
    expect(page.locator("#figures")).to_contain_text("All met")


def test_a_changed_shift_holds_from_now_on(page, service):
    tell(page, "04T15:00", "Change a shift")
    field(page, "Starts").fill("08:00")

    plan = replanned(page, service)

    assert (plan["A", "saw"], plan["C", "saw"]) == ((0, 4), (26, 29))


def test_a_date_is_promised_and_the_order_added_with_it(page, service):
    button(page, "Promise a date").click()
    rush(page, "2", due=None)
    field(page, "It is now").fill("2027-03-04T12:00")
    button(page, "Find the earliest date").click()
    expect(page.locator("#promise-answer")).to_have_text("R can be promised for Mon 8 Mar 14:00.")

    field(page, "Times its size").fill("1.25")
    expect(button(page, "Add it with that date")).to_be_hidden()
    button(page, "Find the earliest date").click()
    expect(page.locator("#promise-answer")).to_contain_text("Fri 5 Mar")
    promised = page.locator("#promise-answer strong").inner_text()
    solve(page, service, "Add it with that date")

    expect(page.locator("#figures")).to_contain_text("All met")
    page.locator("#orders summary").click()
    expect(page.locator("#orders tr", has=button(page, "R"))).to_contain_text(promised * 2)


def test_an_operation_is_fixed_by_mouse_or_keyboard_and_stays(page, service):
    width = page.locator("#ruler").bounding_box()["width"]
    page.locator("#gantt-chart").click(position={"x": width * 6 / 28, "y": 14})
    expect(page.locator("#keep-operation")).to_have_text("B on saw, Thu 4 Mar 10:00")
    button(page, "Fix it here").click()
    for key in ("Home", "Escape", "ArrowDown", "f"):
        page.locator("#gantt").press(key)
    expect(page.locator("#keep-count")).to_contain_text("3 operations fixed")
    button(page, "Let it move").click()

    button(page, "Plan the rest again").click()
    expect(page.locator("#replan-news p")).to_have_text(["B on saw, Thu 4 Mar 10:00"])
    button(page, "Add a rush order").click()
    field(page, "New order").fill("R")
    field(page, "Quantity").fill("10")
    page.get_by_role("dialog").get_by_label("Due", exact=True).fill("2027-03-04T07:00")

    assert replanned(page, service)["B", "saw"] == (4, 8)
