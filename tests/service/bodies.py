"""Request bodies, and checks of what comes back."""

import json
from functools import cache
from pathlib import Path

from tests.formats.files import HEADER, SHEET, edited, saved, workbook
from tests.shops import random_shop

ROOT = Path(__file__).parents[2]


def example(**settings):
    """Return the example shop as a job that ends in a moment."""
    instance = json.loads((ROOT / "examples/shop.json").read_text())["instance"]
    return {"instance": instance, "settings": {"max_generations": 5, "seed": 1, **settings}}


def endless(**settings):
    """Return a job that keeps improving until it is stopped."""
    instance = random_shop(3, jobs=40, stages=4, machines=3, constraints=(), longest=99)
    return {"instance": instance, "settings": {"time_limit": 300, "stall_limit": None, "seed": 1, **settings}}


@cache
def slow_workbook(cell=b"<c><v/></c>", unpacked=88_000_000):
    """Return a small, legal file that takes a reader many seconds, since it is all empty values."""
    row = b"<row>" + cell * 1000 + b"</row>"
    rows = row * (unpacked // len(row))
    book = saved(workbook(jobs=[HEADER, ["A", "cut", "saw", 5, 6]]))
    return edited(book, SHEET, lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


def problem(response, status, kind):
    """Check that a response is the named problem, and return it."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    body = response.json()
    assert (body["type"], body["status"]) == (f"urn:wattshop:problem:{kind}", status)
    return body


def has_front(job):
    return job["status"] == "running" and job["progress"]["front_size"] > 0


def covers(front, earlier):
    """Tell whether a front matches or beats every point of an earlier one."""
    return all(
        any(p["makespan"] <= q["makespan"] and p["energy"] <= q["energy"] + 1e-6 for p in front["points"])
        for q in earlier["points"]
    )
