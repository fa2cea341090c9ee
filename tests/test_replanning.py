"""Runs what docs/replanning.md and docs/instance.md show, on a real service."""

import json
import re
import subprocess
import sys
from pathlib import Path
from textwrap import indent

import pytest

from app.api.intake import ReplanRequest
from tests.service.harness import PATIENCE, environment
from wattshop.model import Instance
from wattshop.model.parts import Calendar, Job, Machine, Shift, Stage

ROOT = Path(__file__).parents[1]
SCRIPT = ROOT / "examples" / "replan.py"


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), flags=re.DOTALL)


def without_figures(text):
    return re.sub(r"\d+", "#", text)


@pytest.fixture(scope="module")
def day(service):
    """What the script printed, and the operations of its noon and morning plans."""
    variables = environment(url=service.url) | {"no_proxy": "127.0.0.1"}
    run = subprocess.run(
        [sys.executable, SCRIPT], env=variables, capture_output=True, text=True, timeout=5 * PATIENCE
    )
    assert run.returncode == 0, run.stderr
    jobs = service.get("/jobs")["jobs"][:2]
    return run.stdout, *(service.get(f"/jobs/{job['id']}/schedules/balanced")["operations"] for job in jobs)


def test_the_page_quotes_the_script_and_its_output(day):
    printed, _, _ = day
    quotes = blocks("replanning.md", "python")
    assert len(quotes) == 3
    assert all(indent(quote, "    ") in SCRIPT.read_text() for quote in quotes)
    assert without_figures(printed) == without_figures(blocks("replanning.md", "text")[0])


def test_the_new_plan_keeps_the_morning_avoids_the_repair_and_is_on_time(day):
    printed, second, first = day
    morning, _, replanned, _ = printed.splitlines()
    assert morning.endswith(" 0 minutes late")
    assert replanned.endswith(" 0 minutes late")

    noon, repaired = 240, 360
    assert noon < max(each["end"] for each in second if each["job"] == "rush") <= 390
    past = [each for each in second if each["start"] < noon]
    assert past == [
        each
        for each in first
        if each["start"] < noon and (each["machine"] != "mill-5ax" or each["end"] <= noon)
    ]
    assert all(
        each["end"] <= noon or each["start"] >= repaired for each in second if each["machine"] == "mill-5ax"
    )


def test_evaluate_answers_as_the_page_shows(service):
    request, answer, violations = map(json.loads, blocks("replanning.md", "json")[-3:])
    assert service.http.post("/evaluate", json=request).json() == answer
    request["operations"][1]["start"] = 20
    refusal = service.http.post("/evaluate", json=request).json()
    assert (refusal["feasible"], refusal["violations"], refusal["retimed"]) == (False, violations, None)


def test_the_references_example_is_solved_on_time(service):
    [instance] = map(json.loads, blocks("instance.md", "json"))
    job_id = service.submit({"instance": instance, "settings": {"max_generations": 20, "seed": 1}})
    assert service.wait(job_id)["status"] == "finished"
    assert service.get(f"/jobs/{job_id}/schedules/greenest")["tardiness"] == 0


def test_the_reference_has_a_row_for_every_field():
    fields = {
        name for model in (Instance, Stage, Machine, Job, Calendar, Shift) for name in model.model_fields
    }
    assert fields <= set(re.findall(r"^\| `(\w+)` \|", page("instance.md"), flags=re.MULTILINE))


def test_the_page_names_every_field_of_a_replanning():
    assert all(f"`{name}`" in page("replanning.md") for name in ReplanRequest.model_fields)
