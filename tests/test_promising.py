"""The earliest date that can be promised for a new order."""

import pytest

from tests.judge.small_shops import given, job, judge_of, shop
from tests.plans import random_plan
from tests.shops import random_shop, routed_shop
from tests.test_replanning_routes import routed
from wattshop.model import InputError, Instance, Settings, parse
from wattshop.model.news import News
from wattshop.model.parts import Job
from wattshop.model.times import TICKS
from wattshop.replanning import replan
from wattshop.replanning.promising import promise


def promised(instance, operations, new, now=0):
    plan = judge_of(instance).plan(given(operations))[0]
    return promise(parse(Instance, instance), plan, now, parse(Job, new))


def starts(schedule):
    return [f"{each.job} {each.machine} {each.start:g}" for each in schedule.operations]


@pytest.mark.parametrize(
    ("dues", "expected"),
    [
        ((7, 11), ["new a 0", "A a 3", "B a 7"]),
        ((6, 11), ["A a 0", "new a 4", "B a 7"]),
        ((7, 10), ["A a 0", "B a 4", "new a 8"]),
        ((None, None), ["A a 0", "B a 4", "new a 8"]),
    ],
)
def test_others_give_way_as_far_as_their_due_dates_allow(dues, expected):
    instance = shop("a", job("A", a=4, due=dues[0]), job("B", a=4, due=dues[1]))
    assert starts(promised(instance, ["A a 0", "B a 4"], job("new", a=3))) == expected


def test_work_is_brought_forward_to_make_room_and_the_rest_keeps_its_start():
    instance = shop("a", job("A", a=4, due=6), job("B", a=4, due=11), job("C", a=1))
    schedule = promised(instance, ["A a 2", "B a 7", "C a 30"], job("new", a=3))
    assert (starts(schedule), schedule.moves) == (["A a 0", "new a 4", "B a 7", "C a 30"], 0)


def test_a_night_is_no_slack():
    instance = shop("a", job("A", a=4, due=12), a={"downtime": [{"start": 6, "end": 10}]})
    assert starts(promised(instance, ["A a 0"], job("new", a=3))) == ["A a 0", "new a 10"]


def test_a_route_that_returns_goes_ahead_of_other_work_each_time():
    instance = shop("a b", routed("A", "a4", due=6), routed("B", "a4", due=20))
    schedule = promised(instance, ["A a 0", "B a 4"], routed("new", "a2 b3 a1"))
    assert starts(schedule) == ["new a 0", "A a 2", "new a 6", "B a 7", "new b 2"]


def test_an_assembly_follows_its_parts_which_are_brought_forward_and_never_goes_ahead_of_them():
    instance = shop("a b", routed("A", "a4 b2", due=90), routed("B", "a4", due=90))
    schedule = promised(instance, ["A a 10", "B a 14", "A b 30"], routed("new", "a3", after=["A"]))
    assert starts(schedule) == ["A a 0", "new a 6", "B a 14", "A b 4"]


def test_a_part_gives_way_only_as_far_as_its_assembly_allows():
    instance = shop("a b", routed("part", "a4", due=90), routed("A", "b4", after=["part"], due=9))
    assert starts(promised(instance, ["part a 0", "A b 4"], routed("new", "a2")))[:2] == [
        "part a 0",
        "new a 4",
    ]


def test_an_order_that_the_shop_has_is_refused():
    with pytest.raises(InputError, match="already"):
        promised(shop("a", job("A", a=4)), ["A a 0"], job("A", a=3))


@pytest.mark.parametrize("draw", [random_shop, routed_shop])
def test_no_order_gets_later_in_random_shops_and_many_promises_beat_the_mended_plan(draw):
    sooner = 0
    for seed in range(100):
        data = draw(seed, jobs=7, stages=3)
        instance, first = parse(Instance, data), data["jobs"][0]
        plan = judge_of(data).plan(given(random_plan(data, seed)))[0]
        new = parse(
            Job, {"id": "new"} | {key: first.get(key) for key in ("options", "skip", "steps", "after")}
        )
        now = max(instance.ticks(instance.now), 0) / TICKS + seed % 3
        try:
            found = replan(instance, plan, News(now=now, add_jobs=[new]))
        except InputError:
            continue
        judge = judge_of(found.instance.model_dump(mode="json"))
        mended = judge.schedule(judge.baseline(Settings(initial_schedules=[found.followed])).point.plan)
        schedule = promise(instance, plan, now, new)
        written, faults = judge.plan(given(schedule.model_dump(mode="json")["operations"]))
        assert faults == judge.assess(written).violations == []
        for before, after in zip(mended.jobs, schedule.jobs, strict=True):
            assert after.end <= max(before.end, before.due or 0) + 1e-6
        assert schedule.moves == 0
        sooner += schedule.jobs[-1].end < mended.jobs[-1].end
    assert sooner > 33
