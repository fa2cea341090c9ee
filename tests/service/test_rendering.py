"""Downloads from stored plans, without the service around them."""

import json
from datetime import datetime, timedelta

import pytest

from app.api.rendering import StoredSchedule, render_gantt, render_schedule
from app.store.codec import pack_instance, pack_plan, pack_settings, unpack_instance
from tests.judge.small_shops import given, job, shop
from tests.plans import random_plan
from tests.shops import hurried, priced, random_shop
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse


def assert_rendered_as_judged(fields, operations):
    judge = Judge(instance := parse(Instance, fields))
    assert unpack_instance(pack_instance(instance)) == instance
    plan, _ = judge.plan(given(operations))
    stored = StoredSchedule(pack_instance(instance), pack_plan(plan))
    assert render_schedule(stored, "json").decode() == judge.schedule(plan).model_dump_json()
    assert render_gantt(stored, "json").decode() == judge.gantt(plan).model_dump_json()


@pytest.mark.parametrize("seed", range(20))
def test_leaving_out_rates_that_a_plan_does_not_meet_changes_no_answer(seed):
    fields = hurried(priced(random_shop(seed, jobs=3), seed), seed)
    assert_rendered_as_judged(fields, random_plan(fields, seed))


@pytest.mark.parametrize("now", [0, 300])
def test_nor_with_prices_by_the_clock_before_and_after_the_plan(now):
    start = datetime.fromisoformat("2027-03-01T06:00:00+01:00")
    hours = [(start + timedelta(hours=k)).isoformat() for k in range(-50, 401)]
    periods = [{"start": hours[k], "end": hours[k + 1], "value": k % 7} for k in range(450)]
    clock = {"time_unit": "hour", "start_time": start.isoformat(), "now": now}
    fields = shop("a", job("A", a=3, due=now + 4), price={"default": 99, "periods": periods}, **clock)
    assert_rendered_as_judged(fields, [f"A a {now + 12}"])


def test_a_chart_is_titled_with_the_label_of_its_job():
    instance = parse(Instance, shop("a", job("A", a=3), name="Works"))
    packed = pack_instance(instance), pack_plan(Judge(instance).plan(given(["A a 0"]))[0])
    assert b"Gantt chart: Works<" in render_gantt(StoredSchedule(*packed), "svg")
    assert b"Gantt chart: Wednesday<" in render_gantt(StoredSchedule(*packed, "Wednesday"), "svg")


def test_a_job_that_the_followed_plan_lacks_counts_as_no_move():
    instance = parse(Instance, shop("a", job("A", a=1), job("B", a=1), job("new", a=1)))
    settings = Settings(initial_schedules=[{"operations": given(["A a 0", "B a 1"])}])
    judge = Judge(instance)
    followed = pack_plan(judge.baseline(settings).point.plan), pack_settings(settings)
    for operations, moves in (["new a 0", "A a 1", "B a 2"], 0), (["new a 0", "B a 1", "A a 2"], 1):
        plan = pack_plan(judge.plan(given(operations))[0])
        stored = StoredSchedule(pack_instance(instance), plan, None, *followed)
        assert json.loads(render_schedule(stored, "json"))["moves"] == moves
