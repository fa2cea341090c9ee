"""What a planner does on the page."""

from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

DROP = """([selector, files]) => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.querySelector(selector).dispatchEvent(event);
}"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def field(page, label):
    """Return a field of the open dialog."""
    return page.get_by_role("dialog").get_by_label(label)


def await_reading(page, name):
    """The dialog grows when the answer comes, and a click at that moment would miss."""
    expect(page.locator("#file-name")).to_have_text(name)
    expect(page.locator("#file-result")).to_have_attribute("aria-busy", "false")


def pick(page, name, data, by="Open a shop file"):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=by).click()
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})
    await_reading(page, name)


def drop(page, files, onto="main"):
    page.evaluate(DROP, [onto, [[name, list(data)] for name, data in files.items()]])


def attach(page, label, name, text):
    field(page, label).set_input_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def shown_job(page):
    return parse_qs(urlsplit(page.url).fragment).get("job", [None])[0]


def solve(page, service, by="Solve"):
    """Press the button that starts a solve job, and return that job once the page shows its last plans."""
    before = shown_job(page)
    button(page, by).click()
    page.wait_for_function("id => location.hash && !location.hash.includes(id)", arg=str(before))
    expect(page.locator(f'#jobs [aria-current=true][href$="{shown_job(page)}"]')).to_be_visible()
    expect(page.locator("#job")).to_be_visible()
    expect(page.locator("#job-status")).to_have_text("Finished")
    expect(page.locator("#plan")).to_be_visible()
    expect(page.locator("#plan")).to_have_attribute("aria-busy", "false")
    return service.get(f"/jobs/{shown_job(page)}")
