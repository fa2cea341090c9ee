import json
import os

import pytest
from playwright.sync_api import expect

from tests.page.acts import drop, pick, solve
from tests.page.shops import three_plans

HEADER = "job;stage;machine;time;power\n"


@pytest.fixture
def page(service, visit):
    return visit(service, provokes=[400, 422])


def test_a_dropped_table_is_solved_with_what_it_cannot_hold(page, service):
    drop(page, {"week 9.csv": (HEADER + "<script>;bake;炉-2;1,5;8\n").encode()})
    expect(page.locator("#file-result")).to_contain_text("1 job, 1 stage, 1 machine")

    page.get_by_label("Times in the file are").select_option("hour")
    page.get_by_label("time zone").select_option("Asia/Shanghai")
    page.get_by_label("The plan starts at").fill("2027-03-02T08:00")
    page.get_by_label("Search for at most").fill("1")
    job = solve(page, service)

    assert (job["label"], job["settings"]["time_limit"]) == ("week 9", 1)
    expect(page.locator("#figures dd")).to_have_text(["1 h 30 min", "Tue 2 Mar 09:30", "12 kWh", "8 kW"])
    expect(page.locator("#ruler-unit")).to_have_text("Asia/Shanghai")


@pytest.mark.parametrize("kind", ["Excel", "CSV"])
def test_a_template_is_solved_as_it_comes(page, service, kind):
    with page.expect_download() as download:
        page.get_by_role("link", name=kind).click()

    pick(page, download.value.suggested_filename, download.value.path().read_bytes())
    page.get_by_label("Search for at most").fill("0.5")
    solve(page, service)

    expect(page.locator("#figures")).to_contain_text("kWh")


def test_a_job_body_keeps_its_settings(page, service):
    body = three_plans() | {"label": "from the MES"}
    body["settings"] |= {"seed": 2**62 + 1, "stall_limit": None, "time_limit": 77}

    pick(page, "job.json", json.dumps(body).encode("utf-16"))
    job = solve(page, service)

    assert job["label"] == "from the MES"
    assert body["settings"].items() <= job["settings"].items()


def test_an_error_in_a_table_names_its_row_and_column(page):
    pick(page, "shop.csv", (HEADER + "a;cut;saw;5;2\nb;cut;saw;<b>soon;2\n").encode())

    expect(page.locator("#file-result")).to_contain_text("row 3, column time")
    expect(page.locator("#file-result")).to_contain_text("<b>soon")
    expect(page.get_by_role("button", name="Solve", exact=True)).to_be_disabled()


def test_an_error_in_json_names_its_field(page):
    instance = three_plans()["instance"]
    instance["jobs"][0]["options"][1]["time"] = -4

    pick(page, "shop.json", json.dumps(instance).encode())

    expect(page.locator("#file-result")).to_contain_text("job '007', machine 'fair', time")
    expect(page.locator("#file-result code")).to_have_text("/jobs/0/options/1/time")


def test_an_ambiguous_number_is_settled_in_the_dialog(page):
    pick(page, "shop.csv", b"job\tstage\tmachine\ttime\tpower\na\tcut\tsaw\t1,234\t2\n")
    expect(page.locator("#file-result")).to_contain_text("set decimal")

    page.get_by_label("Decimal sign").select_option("comma")

    expect(page.locator("#file-result")).to_contain_text("1 job")


def test_a_file_saved_again_has_to_be_chosen_again(page, tmp_path):
    path = tmp_path / "shop.csv"
    path.write_text(HEADER + "a;cut;saw;soon;2\n")
    page.locator("#file-input").set_input_files(path)
    expect(page.locator("#file-result")).to_contain_text("row 2")

    path.write_text(HEADER + "a;cut;saw;5;2\n")
    os.utime(path, (0, 0))
    page.get_by_label("Times in the file are").select_option("hour")
    expect(page.locator("#file-result")).to_contain_text("Choose it again")

    page.locator("#file-input").set_input_files(path)
    expect(page.locator("#file-result")).to_contain_text("1 job")


def test_a_refused_setting_keeps_the_dialog_open(page):
    pick(page, "shop.json", json.dumps(three_plans()).encode())
    page.get_by_label("Search for at most").fill("100000")

    page.get_by_role("button", name="Solve", exact=True).click()

    expect(page.locator("#file-result code")).to_have_text("/settings/time_limit")
    expect(page.get_by_role("button", name="Solve", exact=True)).to_be_enabled()


def test_stages_and_powers_are_asked_for_and_a_due_date_means_its_whole_day(page, service):
    pick(page, "shop.csv", b"Order,Saw 1 (min),Saw 2 (min),<b>Oven (min),Due\nA,10,14,20,2027-03-01\n")
    stages, powers = (page.get_by_role("group", name=words) for words in ("To which stage", "What does each"))
    expect(stages.get_by_label("Saw 2")).to_have_value("Saw")
    expect(page.get_by_label("means the end of that day")).to_be_checked()
    for machine in ("Saw 1", "Saw 2", "<b>Oven"):
        powers.get_by_label(machine).fill("6")
    page.get_by_label("The plan starts at").fill("2027-03-01T06:00")
    expect(page.locator("#file-preview tbody tr")).to_have_text(
        ["1. SawSaw 1, Saw 210\u201314 min", "2. <b>Oven<b>Oven20 min", "DueMon 1 Mar"]
    )
    page.get_by_label("Search for at most").fill("0.5")

    assert solve(page, service)["settings"]["objectives"] == ["makespan", "energy"]
    expect(page.locator("#figures")).to_contain_text("All met")
