import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.page.shops import MARKUP, fix_the_work, large, solved, three_plans


@pytest.fixture(scope="module")
def link(service):
    return solved(service, three_plans())


def test_the_example_is_solved_in_one_click(service, visit):
    page = visit(service)
    fix_the_work(page, 30)

    page.get_by_role("button", name="Solve the example").click()

    expect(page.locator("#job-status")).to_have_text("Finished")
    expect(page.locator(".choice .trade").last).to_have_text(re.compile(r"\d+% longer, \d+% less energy"))
    expect(page.locator("#figures")).to_contain_text("All met")
    expect(page.locator("#legend")).to_contain_text(re.compile("Setup.*Downtime.*Fixed"))
    expect(page.locator("#jobs [aria-current=true]")).to_contain_text("Gearbox parts, Tuesday")


def test_the_front_is_live_and_stop_keeps_it(start_service, visit):
    service = start_service(workers=1)
    job = service.submit({"instance": large(40, 5), "settings": {"stall_limit": None}})
    page = visit(service, f"#job={job}")
    expect(page.locator("#front-note")).to_contain_text("plans so far")
    expect(page.locator("#gantt")).to_be_visible()
    expect(page.locator("#job-facts")).not_to_have_text(page.locator("#job-facts").inner_text())

    page.get_by_role("button", name="Stop").click()

    expect(page.locator("#job-facts")).to_contain_text("stopped after")
    front = service.http.get(f"/jobs/{job}/front").json()
    balanced = service.http.get(f"/jobs/{job}/schedules/balanced").json()
    expect(page.locator("#front-note")).to_contain_text(f"{len(front['points'])} plans.")
    expect(page.locator("#figures")).to_contain_text(f"Energy{balanced['energy']:,.0f}")


def test_trades_are_in_plain_words_and_a_plain_shop_has_no_units(service, visit, link):
    page = visit(service, link)

    expect(page.locator(".choice .trade")).to_have_text(
        ["33% shorter, 11% more energy", "4% longer, 9% less energy", "50% longer, 10% less energy"]
    )
    expect(page.locator("#figures dd")).to_have_text(["104", "910", "8.8"])
    expect(page.locator("main")).not_to_contain_text("kW")


def test_a_click_on_a_dot_shows_its_plan(service, visit, link):
    page = visit(service, link)
    expect(page.locator("#plan-title")).to_have_text("Balanced plan")
    chart = page.locator("#front-chart")
    box = chart.bounding_box()

    chart.click(position={"x": box["width"] - 55, "y": box["height"] - 45})

    expect(page.locator("#plan-title")).to_have_text("Greenest plan")
    expect(page.locator("#figures dd").first).to_have_text("150")


def test_plans_are_chosen_by_keyboard(service, visit, link):
    page = visit(service, link)

    page.get_by_role("slider").press("ArrowLeft")
    expect(page.locator("#plan-title")).to_have_text("Fastest plan")

    page.locator(".choice.greenest").press("Enter")
    expect(page.locator("#plan-title")).to_have_text("Greenest plan")
    expect(page.locator(".choice.greenest")).to_be_focused()


def test_a_link_reopens_the_plan_zoom_and_followed_job(service, visit, link):
    page = visit(service, link)
    page.locator(".choice.greenest").click()
    expect(page.locator("#plan-title")).to_have_text("Greenest plan")
    page.get_by_role("button", name="Zoom in").click()
    page.get_by_label("Find job").fill("007")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])

    page.get_by_role("button", name="Copy link").click()
    expect(page.locator("#copy-link")).to_have_text("Copied")
    other = visit(service, "#" + urlsplit(page.evaluate("navigator.clipboard.readText()")).fragment)

    expect(other.locator("#plan-title")).to_have_text("Greenest plan")
    expect(other.get_by_label("Find job")).to_have_value("007")
    expect(other.locator("#ruler .tick").first).to_have_text("40")
    expect(other.locator("#ruler .tick").last).to_have_text("110")


def test_a_link_to_a_lost_plan_falls_back_on_the_balanced_one(service, visit, link):
    page = visit(service, f"{link}&plan=0123456789abcdef&from=x&to=-1", provokes=[404])

    expect(page.locator("#notice")).to_contain_text("no longer among the best")
    expect(page.locator("#plan-title")).to_have_text("Balanced plan")
    expect(page.locator("#ruler .tick").first).to_have_text("0")


@pytest.mark.parametrize(
    ("button", "name", "content"),
    [
        ("[data-plan-format=csv]", "balanced.csv", b"fair"),
        ("[data-plan-format=xlsx]", "balanced.xlsx", b"xl/workbook.xml"),
        ("[data-plan-format=svg]", "balanced.svg", b"<svg"),
        ("[data-front-format=csv]", "plans.csv", b"910"),
        ("[data-front-format=xlsx]", "plans.xlsx", b"xl/workbook.xml"),
    ],
)
def test_downloads(service, visit, link, button, name, content):
    page = visit(service, link)

    with page.expect_download() as download:
        page.locator(button).click()

    assert download.value.suggested_filename.endswith(name)
    assert content in download.value.path().read_bytes()


def test_a_front_of_lateness_is_told_in_its_own_words_with_the_warnings(service, visit):
    body = three_plans()
    body["instance"]["jobs"][0] |= {"id": MARKUP, "due": 90, "tardiness_weight": 2}
    body["settings"]["objectives"] = ["tardiness", "energy"]
    page = visit(service, solved(service, body))

    expect(page.locator(".choice .name")).to_have_text(["Least late", "Balanced", "Greenest"])
    expect(page.locator(".choice .trade").nth(1)).to_have_text("8 later, 9% less energy")
    expect(page.locator("#plan-title")).to_have_text("Least late plan")
    expect(page.locator("#figures")).to_contain_text("Weighted lateness20")
    expect(page.locator("#warnings li")).to_contain_text([f"Job '{MARKUP}' cannot be on time"])
