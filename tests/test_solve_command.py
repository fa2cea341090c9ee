import json
import os
import signal
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from app.cli import main
from tests.service.harness import COMPILE_PATIENCE, WATTSHOP, environment, until
from wattshop.formats import read_instance, write_template

CASE = Path(__file__).parent / "cases" / "rush_order.json"
QUICK = ["--max-generations", "20", "--seed", "1", "--threads", "1"]


@pytest.fixture(autouse=True)
def in_a_folder_with_a_shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop.csv").write_bytes(write_template("csv"))


def run(*arguments, **details):
    return CliRunner().invoke(main, arguments, catch_exceptions=False, **details)


def test_the_front_is_printed():
    result = run("solve", str(CASE), *QUICK)
    rows = [line.split()[:3] for line in result.stdout.splitlines()]
    assert rows[:3] == [["makespan", "energy"], ["8", "14", "fastest,"], ["10", "8", "greenest"]]
    assert "Seed: 1" in result.stdout


def test_files_are_written_by_their_suffix():
    outputs = ["--front", "front.CSV", "--schedule", "plan.xlsx", "--gantt", "plan.svg", "--pick", "greenest"]
    result = run("solve", "shop.csv", "--json", *QUICK, *outputs)
    points = json.loads(result.stdout)["points"]
    assert len(Path("front.CSV").read_text().splitlines()) == 1 + len(points)
    assert dict(load_workbook("plan.xlsx")["summary"].values)["id"] == points[-1]["id"]
    assert "kWh" in Path("plan.svg").read_text(encoding="utf-8")


def test_json_files_describe_one_schedule():
    run("solve", "shop.csv", *QUICK, "--front", "f.json", "--schedule", "s.json", "--gantt", "g.json")
    front, schedule, gantt = (json.loads(Path(f"{name}.json").read_bytes()) for name in "fsg")
    assert schedule["id"] in [point["id"] for point in front["points"]]
    assert schedule["makespan"] == gantt["makespan"]


@pytest.mark.parametrize(
    ("flags", "variables", "seed"),
    [
        ([], {}, 1),
        (["--settings", "settings.json"], {}, 2),
        (["--settings", "settings.json"], {"WATTSHOP_SEED": "3"}, 3),
        (["--seed", "4"], {"WATTSHOP_SEED": "3"}, 4),
    ],
)
def test_flags_outrank_variables_a_settings_file_and_the_job_body(flags, variables, seed):
    Path("settings.json").write_text('{"seed": 2}')
    shop = read_instance(write_template("csv")).model_dump(mode="json")
    body = json.dumps({"instance": shop, "settings": {"seed": 1, "max_generations": 2}})
    assert json.loads(run("solve", "-", "--json", *flags, input=body, env=variables).stdout)["seed"] == seed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "does not exist"),
        (["shop.csv", "--time-limit", "-1"], "time_limit: should be greater than 0"),
        (["shop.csv", "--start-time", "Monday"], "not an ISO 8601 timestamp"),
        (["shop.csv", "--gantt", "plan.png"], "must end in .svg or .json"),
        (["shop.csv", "--front", "absent/front.csv"], "does not exist"),
        (["shop.csv", "--schedule", "./shop.csv"], "not the input"),
        (["shop.csv", "--front", "a.csv", "--schedule", "a.csv"], "a file of its own"),
    ],
)
def test_a_mistake_ends_the_command_before_it_solves(arguments, message):
    result = run("solve", *arguments)
    assert result.exit_code != 0
    assert message in result.stderr
    assert (result.stdout, os.listdir()) == ("", ["shop.csv"])


def test_a_refused_file_cannot_steer_the_terminal():
    result = run("solve", "-", input=json.dumps({"\x1b]0;title\x07\u202e": 1}), color=True)
    assert result.exit_code == 1
    assert r"\x1b]0;title\x07\u202e: unknown field" in result.stderr
    assert "\x1b" not in result.stderr


def test_a_template_never_overwrites_a_file():
    assert run("template", "new.xlsx").exit_code == 0
    assert len(read_instance(Path("new.xlsx").read_bytes()).jobs) == 4
    assert "File exists" in run("template", "shop.csv").stderr


def test_ctrl_c_keeps_the_best_front_so_far():
    log = Path("log")
    command = [
        WATTSHOP,
        "solve",
        "shop.csv",
        "--algorithm",
        "nsga2",
        "--stall-limit",
        "never",
        "--threads",
        "1",
    ]
    with (
        log.open("wb") as stderr,
        subprocess.Popen(
            [*command, "--front", "front.json"],
            stdout=subprocess.PIPE,
            stderr=stderr,
            env=environment(),
            # A test run in the background inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        until(lambda: b"/300 s" in log.read_bytes() or process.poll() is not None, COMPILE_PATIENCE)
        process.send_signal(signal.SIGINT)
        assert b"interrupted" in process.communicate()[0]
    assert process.returncode == 0
    assert json.loads(Path("front.json").read_bytes())["points"]


def test_lateness_can_be_the_axis_and_the_baseline_can_be_written():
    Path("late.csv").write_text("job,stage,machine,time,power,due\nA,cut,fast,2,9,1\nA,cut,slow,8,1,1\n")
    flags = ["--objectives", "tardiness,energy", "--pick", "baseline", "--schedule", "plan.json"]
    result = run("solve", "late.csv", *QUICK, *flags)
    rows = [line.split()[:2] for line in result.stdout.splitlines()]
    assert rows[:3] == [["tardiness", "energy"], ["1", "18"], ["7", "8"]]
    assert "Baseline, the jobs by due date: makespan 2, energy 18, tardiness 1" in result.stdout
    assert "Warning: job 'A' cannot be on time" in result.stderr
    assert json.loads(Path("plan.json").read_bytes())["jobs"][0]["lateness"] == 1


@pytest.mark.parametrize(("cap", "makespans"), [("9", [8]), ("7", [8, 10])])
def test_a_cap_cuts_the_front_or_is_warned_of(cap, makespans):
    result = run("solve", str(CASE), *QUICK, "--json", "--max-makespan", cap)
    assert [point["makespan"] for point in json.loads(result.stdout)["points"]] == makespans
    assert ("no schedule was found that ends by 7" in result.stderr) == (cap == "7")


def test_prices_come_from_a_file():
    rows = (f"01.03.2027 {hour:02}:00;{300 if hour < 12 else 50};1\n" for hour in range(24))
    Path("prices.csv").write_text("time;North [EUR/MWh];South [EUR/MWh]\n" + "".join(rows))
    command = "solve", "shop.csv", "--prices", "prices.csv", "--time-zone", "Europe/Berlin", *QUICK
    assert "set --price-column to one of: B ('North" in run(*command).stderr
    assert "set start_time" in run(*command, "--price-column", "north").stderr
    more = "--price-column", "north", "--start-time", "2027-03-01T10:00", "--fee", "0.1"
    result = run(*command, *more, "--pick", "cheapest", "--schedule", "plan.json")
    plan = json.loads(Path("plan.json").read_bytes())
    assert plan["cost"] == pytest.approx(0.15 * plan["energy"])
    assert "cost (EUR)" in result.stdout.splitlines()[0]


def test_the_cheapest_plan_needs_a_price():
    assert "needs a price" in run("solve", "shop.csv", "--pick", "cheapest").stderr


def test_a_planners_table_is_mapped_converted_and_sent_to_the_floor(monkeypatch):
    Path("export.csv").write_text("Ordre,saw,big oven\nA,1,2\n")
    monkeypatch.setenv("WATTSHOP_MACHINE_STAGES", "saw=cut;big oven=bake")
    flags = ["--columns", "Ordre=job", "--powers", "saw=5", "--powers", "30"]
    assert [
        run("convert", "export.csv", name, *flags).exit_code for name in ("a.xlsx", "a.json", "a.json")
    ] == [0, 0, 1]
    instance = read_instance(Path("a.xlsx").read_bytes())
    assert instance == read_instance(Path("a.json").read_bytes())
    assert [option.power for option in instance.jobs[0].options] == [5, 30]
    run("solve", "a.xlsx", *QUICK, "--schedule", "floor.xlsx", "--detail", "full")
    assert load_workbook("floor.xlsx").sheetnames == ["saw", "big oven", "orders", "summary"]
