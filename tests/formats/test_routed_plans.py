"""What the floor and the charts are told of routes, and that such a schedule reads back."""

import csv
import io
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook

from app.cli.schedules import read_schedule
from tests.shops import random_shop, routed_shop, with_steps
from wattshop.formats import write_dispatch, write_gantt, write_schedule
from wattshop.judge import Judge
from wattshop.model import Gantt, Instance, Schedule, Settings, parse


def step(name, machine, **fields):
    return {"id": name, "options": [{"machine": machine, "time": 10, "power": 1, **fields}]}


SHOP = {
    "stages": [{"id": name, "machines": [{"id": name}]} for name in ("bench", "oven", "lathe")],
    "jobs": [
        {
            "id": "gear",
            "after": ["shaft"],
            "options": [{"machine": "bench", "time": 5, "power": 1}],
            "skip": ["oven", "lathe"],
        },
        {
            "id": "shaft",
            "steps": [
                step("10", "lathe", mode="eco"),
                step("=20", "oven", family="temper"),
                step("30", "lathe"),
            ],
        },
    ],
}


def planned(shop):
    judge = Judge(instance := parse(Instance, shop))
    plan = judge.baseline(Settings()).point.plan
    return judge.schedule(plan), judge.gantt(plan), instance


def rows(data, *columns):
    found = csv.DictReader(io.StringIO(data.decode("utf-8-sig")))
    return [tuple(row[each] for each in columns) for row in found if row["job"]]


def test_a_dispatch_list_names_steps_and_modes_only_where_stages_do_not_tell():
    found = rows(write_schedule(planned(SHOP)[0], "csv"), "machine", "position", "step", "step_id", "mode")
    assert found[2:] == [("lathe", "1", "0", "10", "eco"), ("lathe", "2", "2", "30", "")]
    header = write_schedule(planned(random_shop(1, constraints=()))[0], "csv").splitlines()[0]
    assert header == b"machine,stage,position,job,start,end"


def test_the_floor_follows_a_part_to_its_assembly():
    columns = "machine", "position", "family", "comes_from", "then_to", "waits_for"
    assert rows(write_dispatch(*planned(SHOP), "csv"), *columns) == [
        ("bench", "1", "", "", "", "shaft"),
        ("oven", "1", "temper", "lathe", "lathe", ""),
        ("lathe", "1", "", "", "oven", ""),
        ("lathe", "2", "", "oven", "bench for gear", ""),
    ]
    page = list(load_workbook(io.BytesIO(write_dispatch(*planned(SHOP), "xlsx")))["lathe"].values)
    assert [row[3:] for row in page if row[2] in ("Do", "Run")] == [
        ("Job", "Step", "Mode", "Comes from", "Then to"),
        ("shaft", "10", "eco", None, "oven"),
        ("shaft", "30", None, "oven", "bench for gear"),
    ]


def test_a_schedule_of_a_release_without_steps_gives_the_same_list():
    schedule, gantt, instance = planned(random_shop(3))
    without = {"__all__": {"step"}}
    old = Schedule(**schedule.model_dump(exclude={"operations": without}))
    chart = Gantt(**gantt.model_dump(exclude={"rows": {"__all__": {"segments": without}}}))
    assert write_dispatch(old, chart, instance, "csv") == write_dispatch(schedule, gantt, instance, "csv")
    assert write_schedule(old, "csv") == write_schedule(schedule, "csv")


def test_the_chart_tells_each_bars_step_and_way():
    chart = ElementTree.fromstring(write_gantt(*planned(SHOP)[1:]))
    texts = "\n".join(chart.itertext())
    for words in (
        "shaft · 10 eco",
        "step 10, mode eco",
        "comes from oven; then to bench for gear",
        "waits for shaft",
    ):
        assert words in texts


@pytest.mark.parametrize(
    "shop", [SHOP, with_steps(random_shop(2)), *(routed_shop(seed, steps=5) for seed in range(6))]
)
def test_a_written_schedule_reads_back(shop):
    schedule, gantt, instance = planned(shop)
    now = instance.ticks(instance.now)
    for format in ("csv", "xlsx"):
        for data in (write_schedule(schedule, format), write_dispatch(schedule, gantt, instance, format)):
            found, plan = read_schedule(data, instance)
            steps = [found.jobs[j].steps[k] for j, k in zip(plan.jobs, plan.steps, strict=True)]
            said = {
                (
                    found.jobs[j].id,
                    each.id,
                    each.options[0].machine,
                    each.options[0].mode,
                    round(each.options[0].time, 3),
                )
                for j, each in zip(plan.jobs, steps, strict=True)
            }
            ahead = [each for each in schedule.operations if instance.ticks(each.start) >= now]
            assert said >= {(o.job, o.step_id, o.machine, o.mode, round(o.end - o.start, 3)) for o in ahead}
            assert len(ahead) <= len(steps) <= len(schedule.operations)
