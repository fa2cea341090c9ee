"""A planner's week, from their own export to the shop floor."""

import csv
import io
import re
from datetime import datetime, timedelta

from openpyxl import load_workbook
from playwright.sync_api import expect

from tests.formats.files import TABLES, saved
from tests.page.acts import attach, button, field, pick, solve
from tests.page.shops import fix_the_work

PRICES = "time,price (EUR/MWh)\n" + "".join(
    f"{datetime(2027, 3, 1) + timedelta(hours=hour)},{60 + 90 * (hour % 24 in (7, 8, 17, 18))}\n"
    for hour in range(24 * 21)
)
NOON = 30 * 60
"""Tuesday at 12:00."""


def export():
    book = load_workbook(TABLES / "week.xlsx")
    book["jobs"]["C1"] = "Poste"
    return saved(book)


def download(page, selector):
    with page.expect_download() as started:
        page.locator(selector).click()
    return started.value.path().read_bytes()


def test_a_whole_week(service, visit):
    page = visit(service)
    fix_the_work(page, 50)
    result = page.locator("#file-result")

    # Upload, map a column, and answer the one question.
    pick(page, "week 9.xlsx", export())
    expect(result.locator("li")).to_contain_text(["missing the column machine"])
    page.get_by_label("Meaning of Poste").select_option("machine")
    expect(result.locator("li")).to_have_text(["The file has dates or shifts. When does the plan start?"])
    page.get_by_label("time zone").select_option("Europe/Berlin")
    page.get_by_label("The plan starts at").fill("2027-03-01T06:00")
    expect(page.locator("#file-preview tbody tr").first).to_contain_text(
        "1. CutLaser 1, Laser 2101\u2013141 min"
    )

    # Solve under prices. Some orders must be late, so that is what is traded.
    page.get_by_text("Electricity prices and carbon").click()
    attach(page, "File of prices", "prices.csv", PRICES)
    expect(page.locator("#rate-options")).to_contain_text("Prices from column B")
    first = solve(page, service)
    assert first["settings"]["objectives"] == ["tardiness", "cost"]
    expect(page.locator("#plan-title")).to_have_text("Least late plan")
    expect(page.locator("#savings")).to_contain_text(
        re.compile("Against a simple rule: .* less lateness.* kWh .* EUR")
    )
    expect(page.locator("#warnings > li")).to_contain_text(["it is due at Fri 5 Mar 12:00"])

    # Choose.
    page.locator(".choice.cheapest").click()
    followed = service.get(f"/jobs/{first['id']}/schedules/cheapest")
    late = {each["job"] for each in followed["jobs"] if each["lateness"]}
    expect(page.locator("#orders-note")).to_have_text(f"60 orders, {len(late)} late")
    page.emulate_media(media="print")
    assert set(page.locator("#late-jobs strong:visible").all_inner_texts()) == late
    assert page.locator("#late-jobs").evaluate("box => box.scrollHeight <= box.clientHeight")
    page.emulate_media(media="screen")

    # A machine breaks, and a rush order comes in.
    button(page, "Re-plan").click()
    field(page, "It is now").fill("2027-03-02T12:00")
    page.get_by_text("More settings").click()
    page.get_by_label("Freeze the next").fill("2")
    button(page, "Mark a breakdown").click()
    page.locator("#replan-news").get_by_label("Machine").select_option("Laser 2")
    page.get_by_label("Back at").fill("2027-03-02T20:00")
    button(page, "Add a rush order").click()
    page.get_by_label("New order").fill("rush")
    page.get_by_label("Due", exact=True).fill("2027-03-03T12:00")
    second = solve(page, service, "Make the new plan")
    expect(page.locator("#job-name")).to_have_text("week 9, re-planned Tue 2 Mar 12:00")
    new = service.get(f"/jobs/{second['id']}/schedules/fastest")
    assert (second["parent"], second["parent_schedule"]) == (first["id"], followed["id"])
    assert not [
        o
        for o in new["operations"]
        if o["machine"] == "Laser 2" and o["end"] > NOON and o["start"] < NOON + 480
    ]

    # See what moved, and compare with the old plan.
    before = {(o["job"], o["stage"]): (o["machine"], o["start"]) for o in followed["operations"]}
    # An operation may keep its start, and yet have another place in its list.
    moved = sum(
        o.get("moved") or before.get((o["job"], o["stage"])) != (o["machine"], o["start"])
        for o in new["operations"]
    )
    page.locator("#moves summary").click()
    expect(page.locator("#moves tbody tr")).to_have_count(moved)
    button(page, "Compare").click()
    expect(page.locator("#compare figcaption")).to_contain_text(
        ["This plan: Least late plan", "The other: Cheapest, week 9"]
    )
    expect(page.locator("#compare-figures")).to_contain_text(
        f"Cost{new['cost']:,.2f} EUR{followed['cost']:,.2f} EUR"
    )

    # Export.
    lines = list(csv.DictReader(io.StringIO(download(page, "[data-plan-format=csv]").decode())))
    segments = [
        each
        for row in service.get(f"/jobs/{second['id']}/schedules/fastest/gantt")["rows"]
        for each in row["segments"]
    ]
    for activity, kind in (("changeover", "setup"), ("switch_off", "off")):
        assert (
            sum(line["activity"] == activity for line in lines)
            == sum(each["kind"] == kind for each in segments)
            > 0
        )
    assert (
        load_workbook(io.BytesIO(download(page, "[data-plan-format=xlsx]")))["Laser 2"]["A1"].value
        == "Laser 2 (Cut)"
    )
    assert b">4125<" in download(page, "[data-plan-format=svg]")

    # The shop can be edited as a workbook, and next week's export needs no mapping.
    pick(page, "shop.xlsx", download(page, "#shop-download"))
    expect(result).to_contain_text("61 jobs")
    page.reload()
    pick(page, "week 10.xlsx", export())
    page.get_by_label("The plan starts at").fill("2027-03-01T06:00")
    expect(result).to_contain_text(re.compile("60 jobs.*from last time"))
    expect(page.get_by_label("time zone")).to_have_value("Europe/Berlin")
