"""What a reader had to guess, and what the preview shows to check it by."""

import pytest
from playwright.sync_api import expect

from tests.formats.files import TABLES
from tests.page.acts import attach, button, drop, field, pick, solve
from tests.page.shops import fix_the_work, night_shift, solved

HELD = b"job,stage,machine,time (min),power,Status\nA,cut,saw,30,2,Open\nB,cut,saw,60,2,<b>Zeta\n"


@pytest.fixture
def page(service, visit):
    page = visit(service, provokes=[422])
    fix_the_work(page, 5)
    return page


def test_nobody_solves_past_a_doubt_and_its_answer_serves_tomorrow(page, service):
    pick(page, "shop.csv", HELD)
    expect(page.locator("#file-result")).to_contain_text("Settle 1 doubt")
    expect(page.locator(".doubts .open")).to_contain_text("<b>Zeta")
    expect(button(page, "Solve")).to_be_disabled()

    answer = page.locator(".doubts select")
    answer.select_option(index=1)
    expect(button(page, "Solve")).to_be_enabled()
    answer.select_option("")
    expect(page.locator("#file-result")).to_contain_text("Settle 1 doubt")
    answer.select_option(index=1)
    solve(page, service)
    page.evaluate("localStorage.clear()")

    pick(page, "next.csv", HELD, by="Carry on with a file")
    expect(button(page, "Carry on")).to_be_enabled()
    expect(answer).to_have_count(0)


def test_a_doubt_in_a_file_of_prices_stops_a_plan_and_a_replan(page, service):
    gaps = (TABLES / "price-left-out-rows.csv").read_text()
    pick(page, "shop.csv", b"job,stage,machine,time (h),power\nA,bake,oven,1,10\n")
    field(page, "The plan starts at").fill("2027-03-01T00:00")
    page.get_by_text("Electricity prices and carbon").click()
    attach(page, "File of prices", "gaps.csv", gaps)
    expect(page.locator("#file-result")).to_contain_text("Settle 1 doubt")
    expect(button(page, "Solve")).to_be_disabled()
    field(page, "File of prices").set_input_files([])
    solve(page, service)

    drop(page, {"gaps.csv": gaps.encode()})
    expect(page.locator("#replan-news .open")).to_contain_text("gap")
    expect(button(page, "Make the new plan")).to_be_disabled()
    page.locator("#replan-news .doubts select").select_option(index=1)
    expect(button(page, "Make the new plan")).to_be_enabled()
    field(page, "Plan for").select_option("cost")
    solve(page, service, "Make the new plan")
    page.locator(".choice.cheapest").click()
    expect(page.locator("#figures")).to_contain_text("Cost0.20 EUR")

    drop(page, {"gaps.csv": gaps.encode()})
    expect(button(page, "Make the new plan")).to_be_enabled()
    expect(page.locator("#replan-news .doubts select")).to_have_count(0)


def test_the_preview_shows_the_arithmetic_behind_a_time(page):
    pick(page, "shop.csv", b"job,stage,machine,quantity,time (min per 100 pcs),power\nA,cut,saw,5000,9,2\n")

    expect(page.locator("#file-workings")).to_contain_text("A, cut: 5,000")
    expect(page.locator("#file-workings")).to_contain_text("= 450 min")


def test_prices_are_read_in_the_time_of_a_shop_that_has_only_an_offset(service, visit):
    body = night_shift()
    del body["instance"]["time_zone"]
    page = visit(service, solved(service, body))
    expect(page.locator("#plan")).to_be_visible()

    drop(page, {"prices.csv": b"time,EUR/MWh\n2027-03-28 01:00,80\n2027-03-28 02:00,90\n"})

    expect(page.locator(".rate-result tbody td").first).to_contain_text("Sun 28 Mar 01:00")


def test_prices_alone_are_no_shop(page):
    drop(page, {"tariff.csv": (TABLES / "price-tariff.csv").read_bytes()})

    expect(page.locator("#notice")).to_contain_text("Open a shop file first")
