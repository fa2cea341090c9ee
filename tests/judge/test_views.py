import json
from itertools import pairwise

import pytest

from tests.judge.small_shops import evaluate, gantt, given, job, judge_of, setup, shop
from tests.plans import random_plan
from tests.shops import random_shop


def test_a_row_shows_all_that_a_machine_does():
    machine = {
        "standby_power": 2,
        "switch_energy": 5,
        "setups": [setup("B", "C", 1, power=3)],
        "downtime": [{"start": 6, "end": 8}],
    }
    jobs = job("A", a=2, fixed=[{"machine": "a", "start": 0}]), job("B", a=1), job("C", a=2, due=11)
    used, unused = gantt(shop("ab", *jobs, a=machine), "A a 0", "B a 3", "C a 10").model_dump()["rows"]
    assert used["segments"] == [
        {"kind": "processing", "start": 0, "end": 2, "energy": 2, "job": "A", "step": 0, "fixed": True},
        {"kind": "standby", "start": 2, "end": 3, "energy": 2},
        {"kind": "processing", "start": 3, "end": 4, "energy": 1, "job": "B", "step": 0},
        {"kind": "off", "start": 4, "end": 9, "energy": 5},
        {"kind": "setup", "start": 9, "end": 10, "energy": 3, "job": "C", "step": 0},
        {"kind": "processing", "start": 10, "end": 12, "energy": 2, "job": "C", "step": 0, "tardiness": 1},
    ]
    assert used["downtime"] == [{"start": 6, "end": 8}]
    assert unused == {"stage": "S1", "machine": "b", "segments": [], "downtime": []}


def test_only_a_late_jobs_last_operation_is_marked():
    chart = gantt(shop("a b", job("A", a=2, b=2, due=1)), "A a 0", "A b 2")
    assert [row.segments[0].tardiness for row in chart.rows] == [None, 3]


def test_clock_times_follow_the_zone_through_the_repeated_hour():
    clock = {"time_unit": "minute", "start_time": "2027-10-31T02:30:00+02:00", "time_zone": "Europe/Berlin"}
    instance = shop("a", job("炉-2", a=60), **clock)
    operation = evaluate(instance, "炉-2 a 0").retimed.operations[0]
    segment = gantt(instance, "炉-2 a 0").rows[0].segments[0]
    for shown in (json.loads(operation.model_dump_json()), json.loads(segment.model_dump_json())):
        assert (shown["start_at"], shown["end_at"]) == (
            "2027-10-31T02:30:00+02:00",
            "2027-10-31T02:30:00+01:00",
        )
        assert shown["job"] == "炉-2"


@pytest.mark.parametrize("seed", range(40))
def test_segments_tile_each_row_and_add_up_to_the_energy(seed):
    instance = random_shop(seed, jobs=6, stages=3)
    judge = judge_of(instance)
    plan, _ = judge.plan(given(random_plan(instance, seed)))
    schedule, chart = judge.schedule(plan), judge.gantt(plan)
    assert all(a.end == b.start for row in chart.rows for a, b in pairwise(row.segments))
    assert sum(each.energy for row in chart.rows for each in row.segments) == pytest.approx(schedule.energy)
    assert sum(dict(schedule.energy_breakdown).values()) == pytest.approx(schedule.energy)
    assert chart.makespan == schedule.makespan == max(each.end for each in schedule.operations)


@pytest.mark.parametrize("dropped", [(), ("start", "end"), ("start_at", "end_at")])
@pytest.mark.parametrize("seed", range(10))
def test_a_schedule_can_be_sent_back_by_number_or_by_clock(seed, dropped):
    instance = random_shop(seed, jobs=6, stages=3, share=1)
    judge = judge_of(instance)
    schedule = judge.schedule(judge.plan(given(random_plan(instance, seed)))[0])
    operations = json.loads(schedule.model_dump_json())["operations"]
    evaluation = evaluate(
        instance, *({k: v for k, v in each.items() if k not in dropped} for each in operations)
    )
    assert evaluation.violations == []
    assert evaluation.energy == pytest.approx(schedule.energy)


def test_a_schedule_tells_when_each_job_ends_and_could_have_ended():
    jobs = job("A", a=2, b=1, due=9), job("B", a=3, b=1, due=5, tardiness_weight=2.5), job("C", a=1, b=1)
    judge = judge_of(shop("a b", *jobs))
    schedule = judge.schedule(judge.plan(given(["A a 0", "B a 2", "C a 5", "A b 2", "B b 6", "C b 7"]))[0])
    assert schedule.tardiness == 5
    assert [each.model_dump(exclude={"cause"}) for each in schedule.jobs] == [
        {"job": "A", "end": 3, "due": 9, "lateness": 0, "earliest_end": 3},
        {"job": "B", "end": 7, "due": 5, "lateness": 2, "earliest_end": 4},
        {"job": "C", "end": 8},
    ]


def test_a_jobs_times_have_clock_times_across_a_clock_change():
    clock = {"time_unit": "hour", "start_time": "2027-03-28T00:00:00+01:00", "time_zone": "Europe/Berlin"}
    judge = judge_of(shop("a", job("A", a=1, due=1), **clock))
    (entry,) = judge.schedule(judge.plan(given(["A a 2"]))[0]).model_dump(mode="json")["jobs"]
    assert entry["due_at"] == entry["earliest_end_at"] == "2027-03-28T01:00:00+01:00"
    assert (entry["end_at"], entry["lateness"]) == ("2027-03-28T04:00:00+02:00", 2)


def test_the_operations_that_moved_are_marked_and_can_be_sent_back():
    instance = shop("ab", *(job(name, a=1, b=1) for name in "ABCD"))
    judge = judge_of(instance)
    baseline, _ = judge.plan(given(["A a 0", "B a 1", "C a 2", "D a 3"]))
    schedule = judge.schedule(judge.plan(given(["C a 0", "A a 1", "B a 2", "D b 0"]))[0], baseline)
    operations = schedule.model_dump()["operations"]
    assert {each["job"]: each["moved"] for each in operations if "moved" in each} == {"C": True, "D": True}
    assert evaluate(instance, *operations).feasible
