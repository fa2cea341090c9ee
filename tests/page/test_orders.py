"""The tables below a plan, comparing, and re-planning by hand."""

import re

import pytest
from playwright.sync_api import expect

from tests.page.acts import field, solve
from tests.page.shops import MARKUP, option, solved, three_plans

QUEUE = {
    "instance": {
        "time_unit": "minute",
        "stages": [{"id": "cut", "machines": [{"id": "saw", "downtime": [{"start": 90, "end": 110}]}]}],
        "jobs": [
            {"id": "PO-2027-4125", "options": [option("saw", 30, 6)], "due": 20},
            {"id": "PO-2027-4126", "options": [option("saw", 40, 6)], "due": 60},
            {"id": MARKUP, "options": [option("saw", 10, 6)], "release": 110, "due": 500},
        ],
    },
    "settings": {"max_generations": 20, "seed": 1},
}


@pytest.fixture(scope="module")
def link(service):
    return solved(service, QUEUE)


@pytest.fixture
def page(service, visit, link):
    return visit(service, link, provokes=[422])


def test_orders_say_why_they_are_late_and_can_be_sorted(page):
    page.locator("#orders summary").click()
    expect(page.locator("#orders td:nth-child(5)")).to_have_text(
        [
            re.compile("Late even with the shop to itself: 30 min at best$"),
            re.compile("^Waits 30 min for saw"),
            "",
        ]
    )
    for _ in range(2):
        page.locator("#orders").get_by_role("button", name="Due").click()
    expect(page.locator("#orders td:first-child")).to_have_text([MARKUP, "PO-2027-4126", "PO-2027-4125"])
    page.locator("#orders").get_by_role("button", name="PO-2027-4126").click()
    expect(page.locator("#marks")).to_have_text("PO-2027-4126 due")


def test_utilisation_leaves_out_downtime(page):
    page.locator("#machines summary").click()
    expect(page.locator("#machines tbody td")).to_contain_text(["saw", "cut", "80%", "3", "1 h 20 min"])


def test_a_part_of_an_id_finds_its_job(page):
    find = page.get_by_label("Find job")
    find.fill("4126")
    expect(page.locator("#marks")).to_have_text("PO-2027-4126 due")
    for text, is_unknown in (("po-2027", "false"), ("9999", "true")):
        find.fill(text)
        expect(find).to_have_attribute("aria-invalid", is_unknown)


def test_an_operation_is_corrected_and_a_refusal_keeps_the_news(page, service):
    page.get_by_role("button", name="Re-plan").click()
    field(page, "It is now").fill("10")
    page.get_by_role("button", name="Correct an operation").click()
    page.get_by_label("Ended, or will end").fill("45")
    page.get_by_role("button", name="Cancel an order").click()
    page.get_by_label("Cancelled order").select_option(MARKUP)
    page.get_by_role("button", name="Mark a breakdown").click()
    page.get_by_label("Back at").fill("5")
    page.get_by_role("button", name="Make the new plan").click()
    expect(page.locator("#replan-errors")).to_contain_text("end")

    page.get_by_role("button", name="Remove").last.click()
    job = solve(page, service, "Make the new plan")["id"]

    expect(page.locator("#moves-note")).to_contain_text("1 in time, 0 to another machine, 1 gone")
    assert [each["end"] for each in service.get(f"/jobs/{job}/schedules/fastest")["operations"]] == [45, 85]


def test_a_plan_is_set_against_the_baseline_and_another_of_its_job(service, visit):
    page = visit(service, solved(service, three_plans()))
    expect(page.locator("#savings")).to_contain_text(
        "Against a simple rule: 4 longer (4%) · 90 less energy (9%)"
    )
    page.get_by_role("button", name="Compare").click()
    page.get_by_label("Other plan").select_option(label="Greenest: time 150 · energy 900")
    expect(page.locator("#compare-figures tbody tr").first).to_have_text("Total time10415046 shorter (31%)")
    page.reload()
    expect(page.locator("#compare figcaption").last).to_have_text("The other: Greenest")


def test_compare_opens_on_another_jobs_least_late_plan(service, visit):
    body = three_plans()
    body["instance"]["jobs"][0]["due"] = 90
    body["settings"]["objectives"] = ["tardiness", "energy"]
    other = solved(service, body).removeprefix("#job=")

    page = visit(service, f"{solved(service, body)}&versus={other}")

    expect(page.locator("#compare figcaption").last).to_contain_text("The other: Least late")


def test_unnamed_jobs_made_together_have_names_of_their_own(service, visit):
    links = [solved(service, three_plans()) for _ in range(2)]
    page = visit(service)
    assert len({page.locator(f'#jobs a[href="{link}"] strong').inner_text() for link in links}) == 2


def test_the_labels_of_close_plans_do_not_overlap(service, visit):
    body = three_plans()
    body["instance"]["jobs"][0]["options"] = [
        option("fast", 100, 10),
        option("fair", 198, 2.02),
        option("slow", 200, 1.995),
    ]
    page = visit(service, solved(service, body))
    expect(page.locator(".choice")).to_have_count(3)
    one, other = page.evaluate(
        """async () => {
          const { getInstanceByDom } = await import("./web/vendor/echarts/echarts.esm.min.js");
          const chart = getInstanceByDom(document.getElementById("front-chart"));
          const shapes = chart.getZr().storage.getDisplayList(true);
          return shapes.filter((shape) => /Balanced|Greenest/.test(shape.style.text)).map((shape) => {
            const box = shape.getBoundingRect().clone();
            box.applyTransform(shape.getComputedTransform());
            return box;
          });
        }"""
    )
    apart = [
        one[a] + one[size] <= other[a] or other[a] + other[size] <= one[a]
        for a, size in (("x", "width"), ("y", "height"))
    ]
    assert any(apart)
