import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

DEADLINE_MS = 60_000
# The first has no window of its own to draw, which in the others takes longer than our page.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# Keep Chromium from calling its maker.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


# Not for the session: Playwright keeps an event loop running, which other tests would trip over.
@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("needs Chromium on PATH, or its path in CHROMIUM")
    expect.set_options(timeout=DEADLINE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a service's page in a new browser profile, far from the shops' time zone.

    The test fails on a request to anywhere else, a pop-up, or a console error. Chromium logs every HTTP
    error as one, so a test names the statuses that it `provokes`.
    """
    contexts, problems = [], []

    def open_page(service, fragment="", provokes=(), width=1400):
        def on_console(message):
            provoked = any(f"status of {status}" in message.text for status in provokes)
            if message.type == "error" and not provoked:
                problems.append(f"{message.text} {message.location['url']}")

        def refuse(route):
            problems.append(f"outside request to {route.request.url}")
            route.abort()

        context = browser.new_context(viewport={"width": width, "height": 1200}, timezone_id="America/Denver")
        contexts.append(context)
        context.set_default_timeout(DEADLINE_MS)
        context.route(re.compile(f"^(?!{re.escape(service.url)}/)"), refuse)
        page = context.new_page()
        page.on("console", on_console)
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("dialog", lambda dialog: (problems.append(f"pop-up {dialog.message}"), dialog.dismiss()))
        page.goto(f"{service.url}/{fragment}")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []
