import re
from contextlib import ExitStack

from playwright.sync_api import expect

from tests.kernel_cache import compiling
from tests.page.shops import three_plans
from tests.service.harness import Service, scratch

UNAVAILABLE = {"status": 503, "json": {"detail": "The job store is away."}}


def test_a_queued_job_is_cancelled_and_deleted(start_service, visit):
    service = start_service(workers=0)
    job = service.submit(three_plans())
    page = visit(service, provokes=[404])

    page.locator("#jobs").get_by_role("link", name="Queued").click()
    expect(page.locator("#state-title")).to_have_text("Waiting for a worker")

    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#state-title")).to_have_text("Cancelled")
    expect(page.locator("#jobs .status")).to_have_text("Cancelled")

    page.get_by_role("button", name="Delete").click()
    page.get_by_role("button", name="Delete for good").click()
    expect(page.locator("#jobs-none")).to_be_visible()
    assert service.http.get(f"/jobs/{job}").status_code == 404

    page.goto(f"{service.url}/#job={job}")
    expect(page.locator("#state-title")).to_have_text("No such solve job")


def test_a_job_that_waits_for_the_compiler_says_so(visit):
    with scratch() as folder, ExitStack() as stack:
        with compiling("stages", folder / "cache"):
            service = Service(folder, NUMBA_CACHE_DIR=folder / "cache")
            stack.callback(service.stop)
            page = visit(service, f"#job={service.ready(workers=0).submit(three_plans())}")
            expect(page.locator("#state-title")).to_have_text("Getting the solver ready")
        expect(page.locator("#plan-title")).to_have_text("Balanced plan")
        page.close()


def test_older_jobs_are_a_click_away(start_service, visit):
    service = start_service(workers=0)
    for number in range(17):
        service.submit(three_plans() | {"label": f"plan {number}"})
    page = visit(service)
    expect(page.locator("#jobs a")).to_have_count(15)

    page.get_by_role("button", name="Show older").click()

    expect(page.locator("#jobs strong")).to_have_text([f"plan {number}" for number in reversed(range(17))])
    expect(page.get_by_role("button", name="Show older")).to_be_hidden()


def test_a_failed_job_shows_its_reason_and_last_plans(service, visit):
    job = service.submit(three_plans())
    service.wait(job)
    failed = service.http.get(f"/jobs/{job}").json() | {
        "status": "failed",
        "error": {"detail": "<b>Out of memory"},
    }
    page = visit(service)
    page.route(f"**/jobs/{job}", lambda route: route.fulfill(json=failed))

    page.goto(f"{service.url}/#job={job}")

    expect(page.locator("#state")).to_contain_text("<b>Out of memory. Below are the best plans")
    expect(page.locator("#plan-title")).to_have_text("Balanced plan")


def test_the_page_waits_out_an_outage(service, visit):
    job = service.submit(three_plans())
    page = visit(service, provokes=[503])
    page.route(re.compile("/jobs"), lambda route: route.fulfill(**UNAVAILABLE))

    page.goto(f"{service.url}/#job={job}")
    expect(page.locator("#connection")).to_contain_text("The job store is away. This page keeps trying")

    page.unroute_all()
    expect(page.locator("#plan-title")).to_have_text("Balanced plan")
    expect(page.locator("#connection")).to_be_hidden()


def test_trying_again_after_a_lost_answer_makes_no_second_job(start_service, visit):
    def lose_the_answer(route):
        route.fetch()
        route.fulfill(**UNAVAILABLE)

    service = start_service(workers=0)
    page = visit(service, provokes=[503])
    page.route("**/jobs", lose_the_answer, times=1)

    page.get_by_role("button", name="Solve the example").click()
    expect(page.locator("#notice")).to_contain_text("The job store is away.")
    page.get_by_role("button", name="Solve the example").click()

    expect(page.locator("#job-status")).to_have_text("Queued")
    assert len(service.http.get("/jobs").json()["jobs"]) == 1


def test_the_key_is_asked_for_and_travels_only_in_a_header(start_service, visit):
    key = "a-key-for-the-planners-page"
    service = start_service(workers=1, api_keys=key)
    answer = service.http.post("/jobs", json=three_plans(), headers={"Authorization": f"Bearer {key}"})
    page = visit(service, f"#job={answer.json()['id']}", provokes=[401])
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))

    for attempt, reason in (("wrong", "needs an API key"), (key, "does not accept")):
        expect(page.get_by_role("dialog")).to_contain_text(reason)
        page.get_by_label("Key", exact=True).fill(attempt)
        page.keyboard.press("Enter")
    expect(page.locator("#job-status")).to_have_text("Finished")
    expect(page.locator("#connection")).to_be_hidden()
    page.reload()
    with page.expect_download() as download:
        page.locator("[data-plan-format=csv]").click()

    assert b"007" in download.value.path().read_bytes()
    assert not any(key in address for address in [*addresses, page.url])
    assert page.evaluate("localStorage.length") == 0
