import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.page.shops import MARKUP, large, night_shift, solved

# The night shift's makespan is 230, and the axis leaves 1% of room after it.
AXIS_END = 232.3

PIXEL = """(canvas, [x, y]) => {
  const [red, green, blue] = canvas.getContext("2d").getImageData(x, y, 1, 1).data;
  return "#" + [red, green, blue].map((part) => part.toString(16).padStart(2, "0")).join("");
}"""


@pytest.fixture(scope="module")
def link(service):
    return solved(service, night_shift())


@pytest.fixture
def page(service, visit, link):
    page = visit(service, link)
    expect(page.locator("#plan-title")).to_have_text("Best plan")
    return page


def on_oven(page, time):
    """Return where the first machine's row shows `time`, within the chart."""
    return {"x": time / AXIS_END * page.locator("#ruler").bounding_box()["width"], "y": 14}


def test_ids_stay_text(page):
    expect(page.locator("#job-name")).to_have_text(MARKUP)
    expect(page.locator("#jobs [aria-current=true] strong")).to_have_text(MARKUP)
    expect(page.locator("#lanes strong")).to_have_text(["</div>", "pack"])
    expect(page.locator("#lanes div[title]")).to_have_text(["炉-2", MARKUP])
    expect(page.locator("main img, main script, nav img")).to_have_count(0)


def test_a_one_point_front_offers_one_plan(page):
    expect(page.locator(".choice .trade")).to_have_text(["Fastest and greenest at once"])
    expect(page.locator("#front-chart")).to_be_hidden()


def test_figures_breakdown_and_late_jobs(page):
    expect(page.locator("#figures dd")).to_have_text(
        ["3 h 50 min", "Sun 28 Mar 05:35", "40 kWh", "20 kW", "1 job late"]
    )
    expect(page.locator("#breakdown dd")).to_have_text(["33 kWh", "2 kWh", "2 kWh", "3 kWh"])
    expect(page.locator("#legend li")).to_have_text(
        ["Job", "Setup", "Standby", "Switched off", "Downtime", "Fixed", "Late"]
    )

    page.get_by_role("button", name="__proto__ by 30 min").click()

    expect(page.locator("#marks")).to_have_text("__proto__ due")


def test_the_clock_is_the_shops_across_a_clock_change(page):
    expect(page.locator("#ruler-unit")).to_have_text("Europe/Berlin")
    expect(page.locator("#ruler")).to_contain_text(re.compile("^Sun 28 Mar.*01:30(01:45)?03:00"))


def test_without_a_zone_the_clock_keeps_the_offset_of_the_start(service, visit):
    body = night_shift()
    del body["instance"]["time_zone"]
    body["instance"]["start_time"] = "2027-03-27T22:45:00-03:30"

    page = visit(service, solved(service, body))

    expect(page.locator("#figures")).to_contain_text("Sun 28 Mar 02:35")
    expect(page.locator("#ruler-unit")).to_have_text("UTC-03:30")
    expect(page.locator("#ruler .day")).to_have_text(["Sat 27 Mar", "Sun 28 Mar"])


def test_bars_are_drawn_where_their_tooltips_are(page):
    chart = page.locator("#gantt-chart")
    bars = [(5, "Job <script>", "#8fbcea"), (40, "Standby", "#f0b429"), (55, "Setup for job {b}", "#66738a")]

    for time, title, colour in bars:
        place = on_oven(page, time)
        chart.hover(position=place)
        expect(page.get_by_role("tooltip").locator("p").first).to_have_text(title)
        assert chart.locator("canvas").evaluate(PIXEL, [place["x"], place["y"]]) == colour


def test_power_over_time_adds_up_the_machines(page):
    page.locator("#power-chart").hover(position={"x": 56 + on_oven(page, 40)["x"], "y": 80})

    expect(page.get_by_role("tooltip").locator("p")).to_have_text(
        ["Power 9 kW", "Sun 28 Mar 01:15 \N{EN DASH} 01:35 (20 min)", "Processing 3 kW", "Standby 6 kW"]
    )


def test_the_keyboard_reaches_and_reads_every_bar(page):
    readings = [
        ("ArrowRight", "Job <script>.*Energy 10 kWh at 20 kW.*Family red.*Fixed"),
        ("ArrowRight", "Standby"),
        ("ArrowRight", "Setup"),
        ("ArrowRight", r"Job \{b\}.*01:45 . 03:15 \(30 min\)"),
        ("ArrowRight", "Switched off.*3 kWh"),
        ("ArrowRight", "Downtime"),
        ("End", "Job __proto__"),
        ("ArrowDown", "Standby.*pack"),
        ("ArrowRight", "Job __proto__.*pack.*Due Sun 28 Mar 05:05.*Late by 30 min"),
    ]
    for key, reading in readings:
        page.locator("#gantt").press(key)
        expect(page.locator("#gantt-reading")).to_have_text(re.compile(f"^{reading}"))

    page.keyboard.press("Enter")
    page.keyboard.press("+")
    expect(page).to_have_url(re.compile("find=__proto__&from=116.15&to=232.3$"))


def test_the_wheel_zooms_only_with_control(page):
    page.set_viewport_size({"width": 1400, "height": 600})
    page.locator("#gantt-chart").hover()
    before = page.evaluate("scrollY")

    page.mouse.wheel(0, -40)
    page.wait_for_function("before => scrollY < before", arg=before)
    assert "from=" not in page.url

    page.locator("#gantt-chart").hover()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -200)
    expect(page).to_have_url(re.compile("from="))


def test_a_phone_needs_no_sideways_scrolling(service, visit, link):
    page = visit(service, link, width=360)

    expect(page.locator("#gantt")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_job_is_found_and_followed_among_200_on_10_stages(service, visit):
    page = visit(service, solved(service, {"instance": large(), "settings": {"time_limit": 1}}))
    expect(page.locator("#lanes div[title]")).to_have_count(30)

    for _ in range(4):
        page.get_by_role("button", name="Zoom in").click()
    page.get_by_label("Find job").fill("J199")
    expect(page).to_have_url(re.compile("find=J199"))
    page.locator("#gantt").press("ArrowRight")
    for _ in range(9):
        page.keyboard.press("ArrowDown")

    expect(page.get_by_role("tooltip")).to_contain_text(re.compile("Job J199.*· S9"))
    expect(page.locator("#gantt-cursor")).to_be_in_viewport()
    expect(page.locator("#ruler")).to_be_in_viewport()


def test_a_replan_shows_its_pauses_and_what_has_moved(service, visit):
    case = json.loads((Path(__file__).parents[1] / "cases" / "longer_than_a_shift.json").read_text())
    parent = service.wait(service.submit({"instance": case["instance"], "settings": {"max_generations": 1}}))
    child = service.http.post(f"/jobs/{parent['id']}/replan", json={"schedule": "fastest", "now": 1}).json()
    page = visit(service, f"#job={service.wait(child['id'])['id']}")
    expect(page.locator("#figures")).to_contain_text("Moves0")
    page.locator("#gantt").focus()
    for _ in range(2):
        page.keyboard.press("ArrowRight")
    expect(page.locator("#gantt-reading")).to_contain_text("Pause: switched off")


def test_history_of_long_ago_leaves_the_chart_to_the_work_ahead(service, visit):
    body = night_shift()
    body["instance"] |= {"now": "2029-03-28T06:00:00+02:00", "price": {"default": 0.2}}
    del body["instance"]["jobs"][2]["fixed"]
    page = visit(service, solved(service, body | {"settings": {"max_generations": 1}}))

    expect(page.locator("#ruler")).to_contain_text(re.compile("^Wed 28 Mar.*06:00.*06:30"))
    page.locator("#power-chart").hover(position={"x": 56 + on_oven(page, 80)["x"], "y": 80})
    expect(page.get_by_role("tooltip")).to_contain_text("Processing 20 kW")
    page.locator("#gantt").press("ArrowRight")
    page.keyboard.press("Home")
    expect(page).to_have_url(re.compile("from=0&"))
    page.get_by_role("button", name="Fit").click()
    expect(page.locator("#ruler")).to_contain_text("Wed 28 Mar")
