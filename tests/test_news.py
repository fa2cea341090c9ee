"""What each kind of news does to a plan that can be checked by hand."""

import json
from pathlib import Path

import pytest

from tests.judge.small_shops import given, job, setup, shop
from wattshop.judge import Judge
from wattshop.model import InputError, Instance, Settings, parse
from wattshop.model.news import News
from wattshop.replanning import replan
from wattshop.solver import solve

FILES = Path(__file__).with_name("news")
JOBS = job("A", a=4, b=6, c=2), job("B", a=4, b=6, c=2), job("C", a=4, b=6, c=2)
PLAN = "A a 0", "B a 6", "C a 10", "A c 4", "B c 10", "C c 14"


def replanned(machine=None, jobs=JOBS, fields=None, plan=PLAN, **news):
    """Return the new instance, what is fixed in it, the mended plan, and the warnings' codes."""
    a = {"setups": [setup("A", "*", 2)], **(machine or {})}
    instance = parse(Instance, shop("ab c", *jobs, a=a, **(fields or {})))
    found = replan(instance, Judge(instance).plan(given(plan))[0], parse(News, news))
    child = Instance.model_validate_json(found.instance.model_dump_json())
    judge = Judge(child)
    baseline = judge.schedule(judge.baseline(Settings(initial_schedules=[found.followed])).point.plan)
    fixed = [f"{each.id} {f.machine} {f.start:g}" for each in child.jobs for f in each.fixed]
    mended = [f"{each.job} {each.machine} {each.start:g}" for each in baseline.operations]
    return child, fixed, mended, [each.code for each in found.warnings]


def down(machine, start, end):
    return [{"machine": machine, "start": start, "end": end}]


def rate(start, end, value):
    return {"start": start, "end": end, "value": value}


def test_an_operation_whose_setup_has_begun_has_begun():
    child, fixed, mended, codes = replanned(now=5)
    assert (fixed, mended, codes) == (["A a 0", "A c 4", "B a 6"], list(PLAN), [])
    assert child.machines[0].available_from == 6
    assert replanned(now=4)[1] == ["A a 0"]


def test_work_that_is_cut_short_is_done_again_without_its_changeover():
    child, fixed, mended, codes = replanned(now=7, downtime=down("a", 7, 9))
    assert (fixed, codes, child.machines[0].current_family) == (["A a 0", "A c 4"], ["planned_again"], "B")
    assert mended == ["A a 0", "B a 9", "C a 13", "A c 4", "B c 13", "C c 17"]


def test_a_changeover_that_is_cut_short_is_done_again():
    assert replanned(now=5, downtime=down("a", 5, 9))[2][:3] == ["A a 0", "B a 11", "C a 15"]


def test_a_pausable_machine_goes_on_after_the_repair():
    _, fixed, mended, codes = replanned({"pausable": True}, now=7, downtime=down("a", 7, 9))
    assert (fixed[-1], codes) == ("B a 6", [])
    assert mended == ["A a 0", "B a 6", "C a 12", "A c 4", "B c 12", "C c 16"]


@pytest.mark.parametrize("start", [{"start": 6}, {}])
def test_a_late_finish_rules_out_what_was_to_follow(start):
    child, fixed, mended, codes = replanned(
        now=11, actuals=[{"job": "B", "machine": "a", "end": 13, **start}]
    )
    assert (fixed, codes) == (["A a 0", "A c 4", "B a 6"], ["planned_again"] * 2)
    assert mended == ["A a 0", "B a 6", "C a 13", "A c 4", "B c 13", "C c 17"]
    assert child.jobs[1].options[0].time == 7


def test_a_quick_changeover_and_another_machine_are_taken_as_told():
    actuals = [{"job": "B", "machine": "a", "start": 5}, {"job": "C", "machine": "b", "start": 1}]
    assert replanned(now=8, actuals=actuals)[1] == ["A a 0", "A c 4", "B a 5", "C b 1"]


def test_what_has_not_begun_is_free_again_with_the_rest_of_its_job():
    _, fixed, mended, _ = replanned(
        now=11, actuals=[{"job": "B", "machine": "a", "start": None}], remove_jobs=[]
    )
    assert (fixed, mended[:3]) == (["A a 0", "A c 4", "C a 10"], ["A a 0", "C a 10", "B a 14"])


def test_overtime_on_a_pausable_machine_becomes_working_time_for_it_alone():
    clock = {"time_unit": "hour", "start_time": "2027-01-04T09:00:00Z", "b": {"calendar": "day"}}
    fields = clock | {"calendars": [{"id": "day", "shifts": [{"start": "09:00", "end": "13:00"}]}]}
    late = [{"job": "A", "machine": "a", "end": "2027-01-04T14:30:00Z"}]
    child, _, mended, _ = replanned(
        {"pausable": True, "calendar": "day"},
        [job("A", a=4, c=2)],
        fields,
        ["A a 0", "A c 4"],
        now=5,
        actuals=late,
    )
    assert mended == ["A a 0", "A c 5.5"]
    assert [each.calendar for each in child.machines] == ["day (a)", "day", None]


def test_frozen_work_stays_as_far_as_it_can():
    _, fixed, _, codes = replanned(now=1, freeze_until=11, downtime=down("a", 11, 12))
    assert (fixed, codes) == (["A a 0", "A c 4", "B a 6", "B c 10"], ["cannot_stay"])


def test_a_promise_holds_until_a_breakdown_takes_its_place():
    jobs = *JOBS[:2], JOBS[2] | {"fixed": [{"machine": "a", "start": 10}]}
    assert replanned(jobs=jobs, now=1)[1] == ["A a 0", "C a 10"]
    assert replanned(jobs=jobs, now=1, downtime=down("a", 12, 13))[1::2] == (["A a 0"], ["cannot_stay"])


def test_jobs_come_go_and_are_replaced():
    news = {"remove_jobs": ["B", "C"], "add_jobs": [JOBS[2] | {"due": 3}, job("rush", b=1, c=1)]}
    child, _, mended, _ = replanned(now=1, **news)
    assert [(each.id, each.due) for each in child.jobs] == [("A", None), ("C", 3), ("rush", None)]
    assert mended == ["A a 0", "C a 10", "rush b 1", "rush c 2", "A c 4", "C c 14"]


def test_what_is_kept_stays_with_its_jobs_earlier_work_and_no_other():
    keep = [{"job": "C", "machine": "c"}]
    assert replanned(now=1, keep=keep)[1:] == (["A a 0", "C a 10", "C c 14"], list(PLAN), [])
    assert replanned(now=1, keep=keep, downtime=down("c", 15, 16))[1::2] == (
        ["A a 0", "C a 10"],
        ["cannot_stay"],
    )


def test_work_that_resumes_has_only_its_rest_left_on_any_machine():
    child, _, mended, _ = replanned(now=7, downtime=[down("a", 7, 9)[0] | {"resume": True}])
    assert [each.time for each in child.jobs[1].options] == [3, 4.5, 2]
    assert mended == ["A a 0", "B a 9", "C a 12", "A c 4", "B c 12", "C c 16"]


def test_work_that_will_be_cut_short_and_resumes_holds_its_machine_until_then():
    child, _, mended, _ = replanned(now=7, downtime=[down("a", 9, 12)[0] | {"resume": True}])
    assert [(each.machine, each.time) for each in child.jobs[1].options] == [("a", 1), ("c", 2)]
    assert mended[:3] == ["A a 0", "B a 12", "C a 13"]


def test_a_cancelled_job_keeps_what_has_begun_and_is_not_late():
    child, fixed, mended, _ = replanned(jobs=[JOBS[0] | {"due": 1}, *JOBS[1:]], now=1, remove_jobs=["A"])
    assert (fixed, child.jobs[0].due, child.jobs[0].skip) == (["A a 0"], None, ["S2"])
    assert mended == [each for each in PLAN if each != "A c 4"]


def test_a_begun_job_that_is_replaced_ran_as_it_was_and_goes_on_as_it_is():
    other = job("A", b=1, c=5) | {"family": "B"}
    child, fixed, mended, _ = replanned(now=1, remove_jobs=["A"], add_jobs=[other])
    assert (fixed, mended) == (["A a 0"], list(PLAN))
    assert [(each.machine, each.time) for each in child.jobs[-1].options] == [("a", 4), ("b", 6), ("c", 5)]
    assert child.machines[0].current_family == "A"


def test_new_rates_hold_from_now_and_the_past_keeps_its_own():
    fields = {"price": {"default": 1, "periods": [rate(2, 12, 2)]}}
    price = replanned(fields=fields, now=5, price={"default": 9, "periods": [rate(0, 7, 3)]})[0].price
    assert price.model_dump() == {
        "default": 9,
        "weekly": [],
        "periods": [rate(0, 2, 1), rate(2, 5, 2), rate(5, 7, 3), rate(7, 12, 2)],
    }
    assert replanned(fields=fields, now=5, price={"periods": [rate(20, 21, 3)]})[0].price.default == 1


def test_a_first_price_comes_with_its_currency_and_metadata_is_added_to():
    news = {"price": {"default": 2}, "currency": "EUR", "metadata": {"b": 2}}
    child = replanned(fields={"metadata": {"a": 1}}, now=5, **news)[0]
    assert (child.price.default, child.currency, child.metadata) == (2, "EUR", {"a": 1, "b": 2})


def mornings(**news):
    """Re-plan two jobs on a pausable machine that works from 09:00, its time 0, to 13:00."""
    clock = {"time_unit": "hour", "start_time": "2027-01-04T09:00:00Z", "b": {"calendar": "day"}}
    fields = clock | {"calendars": [{"id": "day", "shifts": [{"start": "09:00", "end": "13:00"}]}]}
    jobs = job("A", a=10, c=1), job("B", a=1, c=1)
    plan = "A a 0", "B a 50", "A c 50", "B c 51"
    return replanned({"pausable": True, "calendar": "day", "setups": []}, jobs, fields, plan, **news)


def end_of_first(child, mended):
    judge = Judge(child)
    return judge.schedule(judge.plan(given(mended))[0]).operations[0].end


def test_a_longer_shift_begins_now_and_history_stays_as_it_ran():
    longer = [{"id": "day", "shifts": [{"start": "09:00", "end": "17:00"}]}]
    child, _, mended, _ = mornings(now=25, calendars=longer)
    assert end_of_first(child, mended) == 30


def test_a_holiday_frees_what_was_frozen_on_it():
    holiday = [
        {"id": "day", "shifts": [{"start": "09:00", "end": "13:00"}], "closed": [{"start": 50, "end": 60}]}
    ]
    _, fixed, mended, codes = mornings(now=25, calendars=holiday, freeze_until=50.5)
    assert (fixed, mended[1], codes) == (["A a 0", "A c 50"], "B a 72", ["cannot_stay"])


def test_a_machines_own_copy_of_a_calendar_changes_with_it():
    child, _, mended, _ = mornings(now=1, actuals=[{"job": "A", "machine": "a", "start": 23}])
    assert (child.machines[0].calendar, end_of_first(child, mended)) == ("day (a)", 73)
    longer = [{"id": "day", "shifts": [{"start": "09:00", "end": "17:00"}]}]
    plan = Judge(child).plan(given(mended))[0]
    again = replan(child, plan, parse(News, {"now": 25, "calendars": longer})).instance
    assert end_of_first(again, mended) == 49


def test_a_start_on_a_day_off_opens_no_more_of_it_than_the_work_needs():
    child = mornings(now=6, actuals=[{"job": "A", "machine": "a", "start": 5}])[0]
    assert child.spans(child.calendars[-1].open) == [(child.ticks(5), child.ticks(15))]


@pytest.mark.parametrize(
    ("name", "news", "figures"),
    [
        ("early-start", "replan", {"tardiness": 230}),
        ("early-start", "replan-with-end", {"energy": 160, "tardiness": 230}),
        ("begun", "replan-add-step", {"makespan": 180}),
        ("begun", "replan-cancel", {"makespan": 120}),
    ],
)
def test_news_from_the_floor_gives_the_right_figures(name, news, figures):
    instance = parse(Instance, json.loads((FILES / f"{name}.json").read_bytes())["instance"])
    told = json.loads((FILES / f"{name}.{news}.json").read_bytes())
    del told["schedule"]
    plan = solve(instance, Settings(max_generations=2, seed=1)).points[0].plan
    found = replan(instance, plan, parse(News, told))
    best = solve(
        found.instance, Settings(max_generations=2, seed=1, initial_schedules=[found.followed])
    ).points[0]
    assert {figure: getattr(best, figure) for figure in figures} == figures


@pytest.mark.parametrize(
    ("news", "pointer", "words"),
    [
        ({"now": "2027-01-04T09:00:00Z"}, "/now", "start_time"),
        ({"now": 0, "remove_jobs": ["A", "B", "C"]}, "/remove_jobs", "no job"),
        ({"now": None}, "/now", "is required"),
        (
            {"remove_jobs": ["A"], "add_jobs": [job("A", c=1, z=1)]},
            "/add_jobs/0/options/1/machine",
            "machine 'z'",
        ),
        ({"keep": [{"job": "C", "machine": "b"}]}, "/keep/0", "no operation"),
        ({"keep": [{"job": "C", "machine": "a"}], "remove_jobs": ["C"]}, "/keep/0/job", "remove_jobs"),
        ({"price": {"periods": []}}, "/price/default", "is required"),
        (
            {"price": {"default": 1, "periods": [rate(0, 9, 1), rate(8, 10, 2)]}},
            "/price/periods/1",
            "overlap",
        ),
        ({"price": {"default": 1, "periods": [rate(9, 9, 1)]}}, "/price/periods/0/end", "after the start"),
        ({"carbon_intensity": {"default": -1}}, "/carbon_intensity/default", "negative"),
        ({"instance": shop("a", job("A", a=1)), "remove_jobs": ["A"]}, "/remove_jobs", "whole shop"),
        ({"instance": shop("a", job("A", z=1, a=1))}, "/instance/jobs/0/options/0/machine", "no such"),
        ({"remove_jobs": ["Z"]}, "/remove_jobs/0", "no job 'Z'"),
        ({"add_jobs": [JOBS[2]]}, "/add_jobs/0/id", "already"),
        ({"add_jobs": [job("D", a=1)]}, "/add_jobs/0/options", "job 'D', options: has none for stage 'S2'"),
        ({"downtime": down("z", 1, 2)}, "/downtime/0/machine", "no such machine"),
        ({"downtime": down("a", 2, 2)}, "/downtime/0/end", "after the start"),
        ({"actuals": [{"job": "A", "machine": "a"}]}, "/actuals/0", "needs start or end"),
        ({"actuals": [{"job": "Z", "machine": "a", "start": 1}]}, "/actuals/0/job", "no such job"),
        (
            {"actuals": [{"job": "A", "machine": "a", "start": 2, "end": 1}]},
            "/actuals/0/end",
            "before the start",
        ),
        ({"actuals": [{"job": "A", "machine": "c", "start": 3}]}, "/actuals/0", "give its actual too"),
        ({"actuals": [{"job": "A", "machine": m, "start": 0} for m in "ab"]}, "/actuals/1", "second"),
        ({"actuals": [{"job": j, "machine": "b", "start": 0} for j in "AB"]}, "/actuals/1", "overlaps"),
    ],
)
def test_news_that_cannot_be_is_refused_at_its_place(news, pointer, words):
    with pytest.raises(InputError) as caught:
        replanned(**{"now": 5} | news)
    [fault] = caught.value.faults
    assert (fault.pointer, words in fault.detail) == (pointer, True)
