"""Carrying on from the plan on screen, with the next export and new prices."""

from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.formats.files import TABLES
from tests.page.acts import await_reading, button, drop, field, pick, solve
from tests.page.shops import fix_the_work

ASKED = "#file-questions :is(input, select), .doubts select, .asked"


def table(name):
    return {name: (TABLES / name).read_bytes()}


def day_ahead(day, price):
    """A market's prices for one day of March, with a column for each area."""
    hours = (datetime(2027, 3, day) + timedelta(hours=hour) for hour in range(24))
    rows = "".join(f"{hour};1;{price}\n" for hour in hours)
    return {f"prices {day}.csv": f"time;North [EUR/MWh];South [EUR/MWh]\n{rows}".encode()}


def price_at(service, job, clock):
    start = datetime.fromisoformat(service.get(f"/jobs/{job['id']}/instance")["start_time"])
    minute = (datetime.fromisoformat(f"2027-03-{clock}+01:00") - start) / timedelta(minutes=1)
    periods = service.get(f"/jobs/{job['id']}/schedules/fastest/gantt")["price"]
    return next(each["value"] for each in periods if each["start"] <= minute < each["end"])


def test_wednesday_carries_on_from_monday_with_no_order_late_and_no_question_twice(service, visit):
    page = visit(service, provokes=[422])
    fix_the_work(page, 30)

    drop(page, table("monday.xlsx") | table("price-tariff.csv"))
    await_reading(page, "monday.xlsx")
    field(page, "time zone").select_option("Europe/Berlin")
    field(page, "The plan starts at").fill("2027-03-01T06:00")
    field(page, "Does work pause overnight?").select_option("yes")
    field(page, "switched off").select_option("overnight")
    expect(page.locator("#rate-options")).to_contain_text("0.16 to 0.29 EUR/kWh")
    monday = solve(page, service)
    expect(page.locator("#figures")).to_contain_text("All met")

    # Another browser knows nothing, so what is kept is kept with the shop.
    page = visit(service, f"#job={monday['id']}", provokes=[422])
    fix_the_work(page, 30)
    expect(page.locator("#plan")).to_be_visible()
    drop(page, table("wednesday-status.xlsx") | day_ahead(3, 50))
    await_reading(page, "wednesday-status.xlsx")
    field(page, "It is now").fill("2027-03-03T06:00")
    field(page, "Column of prices").fill("South")
    field(page, "Fee on each kWh").fill("0.1")
    page.keyboard.press("Tab")
    expect(page.locator(".rate-result tbody tr").first).to_have_text("Wed 3 Mar 00:00 \u2013 01:00 (1 h)0.15")
    expect(page.locator("#file-orders summary")).to_contain_text(["4 orders new", "orders gone"])
    expect(page.locator(ASKED)).to_have_count(0)
    expect(field(page, "time zone")).to_be_hidden()
    wednesday = solve(page, service, "Carry on")

    expect(page.locator("#figures")).to_contain_text("All met")
    expect(page.locator("#job-name")).to_have_text("monday, re-planned Wed 3 Mar 06:00")
    assert (wednesday["parent"], wednesday["settings"]["objectives"]) == (
        monday["id"],
        ["tardiness", "moves"],
    )
    shop = service.get(f"/jobs/{wednesday['id']}/instance")
    assert shop["start_time"] == "2027-03-03T06:00:00+01:00"
    assert all(machine["pausable"] for stage in shop["stages"] for machine in stage["machines"])
    page.locator("#orders summary").click()
    expect(page.locator("#orders tr", has_text="WO-24101")).to_contain_text("Shaft 40x30080AcmeFri 5 Mar")

    # Thursday's prices come by themselves, and need neither their column nor the fee again.
    drop(page, day_ahead(4, 20))
    expect(page.locator("#replan-news tbody tr").first).to_contain_text("0.12")
    field(page, "It is now").fill("2027-03-03T14:00")
    afternoon = solve(page, service, "Make the new plan")

    expect(page.locator(".choice .trade")).to_have_text(["No moves: on time"])
    prices = [price_at(service, afternoon, clock) for clock in ("03T15:00", "04T15:00", "05T09:00")]
    assert prices == pytest.approx([0.15, 0.12, 0.29])


def test_what_an_export_lacks_is_kept_unless_it_starts_a_new_shop(service, visit):
    page = visit(service, provokes=[422])
    fix_the_work(page, 5)
    pick(page, "one.csv", b"Ordre,stage,machine,time (min)\nA,cut,saw,30\nB,cut,saw,60\n")
    field(page, "Meaning of Ordre").select_option("job")
    page.get_by_role("group", name="What does each").get_by_label("saw").fill("12")
    page.keyboard.press("Tab")
    first = solve(page, service)
    page.evaluate("localStorage.clear()")

    export = b"Ordre,stage,machine,time (min)\nB,cut,saw,90\nC,cut,saw,10\n"
    pick(page, "two.csv", export, by="Carry on with a file")
    expect(page.locator("#file-orders li")).to_have_text(["C", "A", "B"])
    button(page, "Start a new shop instead").click()
    expect(page.locator("#file-result")).to_contain_text("missing the column job")
    button(page, "Cancel").click()

    drop(page, {"three.csv": export})
    await_reading(page, "three.csv")
    second = solve(page, service, "Carry on")

    assert (second["parent"], second["settings"]["objectives"]) == (first["id"], ["makespan", "moves"])
    expect(page.locator("#figures")).to_contain_text("Energy20 kWh")
