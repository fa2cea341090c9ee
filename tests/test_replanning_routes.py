"""News and exports in shops with routes and assemblies that can be checked by hand."""

import re

import pytest

from tests.judge.small_shops import given, job, setup, shop
from wattshop.judge import Judge
from wattshop.model import InputError, Instance, Settings, parse
from wattshop.model.news import News
from wattshop.replanning import order_changes, replan
from wattshop.solver import solve


def routed(name, route, **fields):
    """Return a job. In its route, "20:a4/b6+3" is step 20, which takes 4 on a or 6 on b, and then waits 3.

    "a5eco" is a mode.
    """
    steps = []
    for step_id, options, wait in re.findall(r"(?:(\w+):)?([\w/]+)(?:\+(\d+))?", route):
        parts = (re.fullmatch(r"(\w)(\d+)(\w+)?", each).groups() for each in options.split("/"))
        options = [
            {"machine": name, "time": int(time), "power": 1, "mode": mode} for name, time, mode in parts
        ]
        steps.append({"id": step_id or None, "options": options, "min_wait": int(wait) if wait else None})
    return {"id": name, "steps": steps, **fields}


def at(hour):
    return {"time_unit": "hour", "start_time": f"2027-03-01T{hour:02}:00:00Z"}


class Day:
    """A shop of machines a, b and c, and its plan. "A0 a 3 eco" is a job's step, machine, start and mode."""

    def __init__(self, instance, plan, warnings=()):
        self.instance, self.plan, self.warnings = instance, plan, warnings
        self.codes = [each.code for each in warnings]
        self.jobs = {each.id: each for each in instance.jobs}
        operations = sorted(Judge(instance).schedule(plan).operations, key=lambda op: (op.job, op.step))
        self.all = [
            f"{op.job}{op.step} {op.machine} {op.start:g} {op.mode or ''}".strip() for op in operations
        ]
        self.fixed = [each for each in self.all if int(each[1]) < len(self.jobs[each[0]].fixed)]

    @classmethod
    def of(cls, jobs, plan, **fields):
        instance = parse(Instance, shop("a b c", *jobs, **at(0) | fields))
        keys = "job", "step", "machine", "start", "mode"
        rows = (re.split(r" |(?<=^.)", each) for each in plan)
        plan, faults = Judge(instance).plan(given(dict(zip(keys, row, strict=False)) for row in rows))
        assert faults == Judge(instance).assess(plan).violations == []
        return cls(instance, plan)

    def after(self, **news):
        found = replan(self.instance, self.plan, parse(News, news))
        stored = Instance.model_validate_json(found.instance.model_dump_json())
        plan = Judge(stored).baseline(Settings(initial_schedules=[found.followed])).point.plan
        assert Judge(stored).assess(plan).violations == []
        return Day(stored, plan, found.warnings)

    def solved(self, *objectives):
        """Return the points of a front that starts from this plan."""
        operations = Judge(self.instance).schedule(self.plan).model_dump(mode="json")["operations"]
        settings = {"objectives": objectives, "max_generations": 3, "seed": 1}
        settings["initial_schedules"] = [{"operations": operations}]
        return solve(self.instance, parse(Settings, settings)).points

    def exported(self, hour, *jobs, news=None, **fields):
        return self.after(instance=shop("a b c", *jobs, **at(hour) | fields), **news or {})


SHAFT = routed("A", "10:a4fast/a6eco/c5x/c7y 20:b2+3 30:a2")
SHAFT_PLAN = ["A0 a 0 eco", "A1 b 6", "A2 a 11", "B0 a 6"]
PARTS = routed("P", "a2 b2"), routed("Q", "a3"), routed("Z", "c2 a1", after=["P", "Q"])
PARTS_PLAN = ["P0 a 0", "P1 b 2", "Q0 a 2", "Z0 c 5", "Z1 a 7"]


def shaft():
    return Day.of([SHAFT, routed("B", "a3")], SHAFT_PLAN)


def assembly():
    return Day.of(PARTS, PARTS_PLAN)


def actual(name, machine, **told):
    return [{"job": name, "machine": machine, **told}]


def test_history_and_frozen_work_are_fixed_in_their_modes():
    assert shaft().after(now=1).fixed == ["A0 a 0 eco"]
    assert shaft().after(now=1, freeze_until=12).fixed == SHAFT_PLAN


@pytest.mark.parametrize(
    "step", [{"step": 0}, {"step_id": "10"}, {"step_id": 10, "step": 0}, {"mode": "eco"}]
)
def test_an_overrun_lengthens_one_visit_and_one_mode_and_the_wait_follows_it(step):
    day = shaft().after(now=7, actuals=actual("A", "a", end=8, **step), freeze_until=20)
    assert (day.fixed, day.all[1:]) == (["A0 a 0 eco"], ["A1 b 8", "A2 a 13", "B0 a 8"])
    assert [each.time for each in day.jobs["A"].all_options] == [4, 8, 5, 7, 2, 2]


def test_an_actual_may_take_another_mode_or_machine():
    assert shaft().after(now=1, actuals=actual("A", "a", start=0, mode="fast")).fixed == ["A0 a 0 fast"]
    assert shaft().after(now=1, actuals=actual("A", "c", start=0, mode="x")).fixed == ["A0 c 0 x"]


def test_history_may_beat_a_wait_but_frozen_work_may_not():
    assert shaft().after(now=10, actuals=actual("A", "a", step=2, start=9)).fixed[2] == "A2 a 9"
    day = shaft().after(now=7, actuals=actual("A", "b", end=9), freeze_until=20)
    assert (day.all[2], day.codes) == ("A2 a 12", ["cannot_stay"])
    assert "job 'A' at step '30' on machine 'a'" in day.warnings[0].detail


def test_a_second_visit_resumes_alone():
    day = shaft().after(now=12, downtime=[{"machine": "a", "start": 12, "end": 15, "resume": True}])
    assert (day.all[2], [each.time for each in day.jobs["A"].all_options]) == ("A2 a 15", [4, 6, 5, 7, 2, 1])


def test_work_that_is_cut_short_leaves_its_machine_set_up_for_its_options_family():
    work = routed("A", "a2 a4")
    work["steps"][1]["options"][0]["family"] = "red"
    day = Day.of([work], ["A0 a 0", "A1 a 3"], a={"setups": [setup("*", "*", 1)]})
    day = day.after(now=4, downtime=[{"machine": "a", "start": 4, "end": 6}])
    assert (day.all[1], day.instance.machines[0].current_family) == ("A1 a 6", "red")


@pytest.mark.parametrize(
    ("news", "pointer", "words"),
    [
        ({"actuals": actual("A", "a", start=0)}, "/actuals/0", "step_id '10' or '30'"),
        ({"keep": actual("A", "a")}, "/keep/0", "step_id '10' or '30'"),
        ({"keep": actual("A", "a", step=1)}, "/keep/0", "no operation of job 'A' at that step"),
        ({"actuals": actual("A", "c", start=0)}, "/actuals/0/mode", "'x' or 'y'"),
        ({"actuals": actual("A", "b", start=6, mode="eco")}, "/actuals/0/machine", "in mode 'eco'"),
        ({"actuals": actual("A", "b", start=6, step=0)}, "/actuals/0/machine", "that step has no option"),
        ({"actuals": actual("A", "a", start=0, step=3)}, "/actuals/0/step", "last step, which is 2"),
        ({"actuals": actual("A", "a", start=0, step_id="40")}, "/actuals/0/step_id", "no step"),
        ({"actuals": actual("A", "a", start=0, step_id="30", step=0)}, "/actuals/0/step", "is step 2"),
        ({"actuals": actual("A", "a", start=0, step=0) * 2}, "/actuals/1", "second"),
        ({"add_jobs": [routed("C", "a1", after=["X"])]}, "/add_jobs/0/after/0", "no such job"),
        (
            {"remove_jobs": ["A"], "add_jobs": [routed("A", "z1")]},
            "/add_jobs/0/steps/0/options/0/machine",
            "no such",
        ),
        (
            {"remove_jobs": ["A"], "add_jobs": [SHAFT | job("A", a=1)]},
            "/add_jobs/0/steps",
            "one or the other",
        ),
    ],
)
def test_news_that_names_no_one_operation_is_refused_at_its_place(news, pointer, words):
    with pytest.raises(InputError) as caught:
        shaft().after(now=1, **news)
    [fault] = caught.value.faults
    assert fault.pointer == pointer
    assert words in fault.detail


def test_a_kept_or_frozen_assembly_keeps_its_parts():
    assert assembly().after(now=0, keep=actual("Z", "c")).fixed == PARTS_PLAN[:4]
    assert assembly().after(now=0, freeze_until=6).fixed == PARTS_PLAN[:4]


@pytest.mark.parametrize(("now", "code"), [(4, "cannot_stay"), (6, "planned_again")])
def test_an_assembly_is_planned_again_if_a_part_is_late(now, code):
    day = assembly().after(now=now, actuals=actual("Q", "a", end=9), freeze_until=6)
    assert (day.fixed, day.all[3], day.codes) == (PARTS_PLAN[:3], "Z0 c 9", [code])
    assert "its part 'Q' is not there until" in day.warnings[0].detail


def test_an_assembly_that_began_early_is_believed_and_its_parts_go_on():
    day = assembly().after(now=2, actuals=actual("Z", "c", start=1))
    assert (day.fixed, day.codes) == (["P0 a 0", "Z0 c 1"], ["parts_not_done"] * 2)
    later = day.after(now=3, actuals=actual("Q", "a", end=6), freeze_until=8)
    assert (later.fixed, later.codes) == ([*PARTS_PLAN[:3], "Z0 c 1", "Z1 a 7"], [])


def test_an_expected_start_of_an_assembly_needs_its_parts():
    assert assembly().after(now=1, actuals=actual("Z", "c", start=6)).fixed == [*PARTS_PLAN[:3], "Z0 c 6"]
    with pytest.raises(InputError, match=r"starts before job 'Q'.*give its actual too"):
        assembly().after(now=1, actuals=actual("Z", "c", start=4))


@pytest.mark.parametrize(("now", "left"), [(0, []), (1, ["P0 a 0"])])
def test_an_assembly_does_not_wait_for_a_cancelled_part(now, left):
    day = assembly().after(now=now, remove_jobs=["P"], keep=actual("Z", "c"))
    assert (day.fixed, day.jobs["Z"].after, day.codes) == ([*left, "Q0 a 2", "Z0 c 5"], ["Q"], [])


def test_an_assembly_waits_for_a_changed_part_and_a_new_one_for_old_parts():
    added = [routed("P", "a2 b2 b5"), routed("Y", "b1", after=["Z"])]
    day = assembly().after(now=1, remove_jobs=["P"], add_jobs=added, freeze_until=6)
    assert day.all == ["P0 a 0", "P1 b 2", "P2 b 4", "Q0 a 2", "Y0 b 12", "Z0 c 9", "Z1 a 11"]
    assert day.codes == ["cannot_stay"]


def test_a_cancelled_job_ends_with_its_last_begun_step():
    day = shaft().after(now=7, remove_jobs=["A"])
    assert (day.all, Judge(day.instance).warnings()) == (["A0 a 0 eco", "A1 b 6", "B0 a 6"], [])


@pytest.mark.parametrize(
    ("new", "machines", "wait"),
    [
        (routed("A", "10:a1 20:b1+9 30:a2 40:c1"), "ac", 9),
        (routed("A", "10:a1 20:b1 c1 30:a2"), "ca", None),
        (routed("A", "10:a1 15:c1 20:b1+3"), "c", 3),
        (routed("A", "30:a2 40:b1"), "ab", 3),
        (routed("A", "a1 b1+3 a2 b1"), "ab", 3),
        (routed("A", "a2"), "a", 3),
        (routed("A", "a1 b1"), "", None),
        (job("A", a=1, b=1, c=1), "c", 3),
    ],
)
def test_a_changed_job_goes_on_with_the_steps_that_have_not_begun(new, machines, wait):
    day = shaft().after(now=7, remove_jobs=["A"], add_jobs=[new])
    assert (day.fixed[:2], day.jobs["A"].steps[1].min_wait) == (SHAFT_PLAN[:2], wait)
    assert "".join(each[3] for each in day.all[2:-1]) == machines


def test_a_begun_job_with_options_may_be_sent_back_to_a_machine():
    day = Day.of([job("A", a=2, b=2, c=2)], ["A0 a 0", "A1 b 2", "A2 c 9"])
    day = day.after(now=3, remove_jobs=["A"], add_jobs=[routed("A", "a2 b2 a1 c2")])
    assert day.all == ["A0 a 0", "A1 b 2", "A2 a 4", "A3 c 9"]


@pytest.mark.parametrize(
    "left", [routed("A", "20:b1+3 30:a2"), routed("A", "b1+3 a2"), routed("A", "20:b1+3 a2")]
)
def test_an_export_without_finished_steps_keeps_the_rest_in_place(left):
    day = shaft().exported(7, left, routed("B", "a2"), news={"keep": actual("A", "a", step=2)})
    assert (day.fixed, day.codes) == (["A0 b 0", "A1 a 4", "B0 a 0"], [])


def test_running_work_goes_on_in_its_mode_and_a_mode_that_is_gone_keeps_the_machine():
    assert shaft().exported(3, routed("A", "a2fast/a3eco b2+3 a2")).fixed == ["A0 a 0 eco"]
    assert shaft().exported(0, routed("A", "c1/a6slow b2+3 a2")).all[0] == "A0 a 0 slow"


def test_step_ids_tell_a_step_that_was_dropped_from_one_that_is_done():
    day = Day.of([routed("A", "10:a2 20:a2")], ["A0 a 3", "A1 a 8"])
    assert day.exported(0, routed("A", "10:a2")).all == ["A0 a 3"]
    assert day.exported(0, routed("A", "a2")).all == ["A0 a 8"]
    assert day.exported(0, routed("A", "20:a2 10:a2")).all == ["A0 a 8", "A1 a 10"]


def test_a_job_may_change_between_steps_and_options():
    plain = job("A", a=2, skip=["S2", "S3"])
    day = shaft().exported(8, plain)
    assert (day.all, day.codes) == (["A0 a 3"], [])
    assert day.exported(9, routed("A", "a2 c1 b1")).all == ["A0 a 2", "A1 c 4", "A2 b 5"]


def test_a_wait_outlasts_its_step_for_any_number_of_exports():
    day, left = Day.of([routed("A", "10:a2+9 20:b2")], ["A0 a 0", "A1 b 15"]), routed("A", "20:b2")
    for hour, release in ((3, 8), (5, 6), (10, 1), (12, 0)):
        assert order_changes(day.instance, parse(Instance, shop("a b c", left, **at(hour)))).changed == []
        day = day.exported(hour, left)
        assert day.jobs["A"].release == release
    assert day.instance.metadata is None


def test_a_wait_counts_from_now_if_its_step_has_ended_early_and_a_lifted_release_is_no_wait():
    day = Day.of([routed("A", "a5+3 b2"), routed("B", "c1", release=9)], ["A0 a 0", "A1 b 8", "B0 c 9"])
    jobs = day.exported(2, routed("A", "b2"), routed("B", "c1")).jobs
    assert (jobs["A"].release, jobs["B"].release) == (3, 0)


def test_an_assembly_runs_on_only_if_the_export_has_its_parts_done():
    assert assembly().exported(6, routed("Z", "c1 a1")).fixed == ["Z0 c 0"]
    day = assembly().exported(6, routed("Q", "a1"), routed("Z", "c2 a1", after=["Q"]))
    assert (day.fixed, day.all[1], day.codes) == (["Q0 a 0"], "Z0 c 1", ["planned_again"])


@pytest.mark.parametrize(
    ("now", "is_changed"),
    [
        (routed("Z", "10:a4/a6eco+3 20:b2 30:a2", after=["Q"]), False),
        (routed("Z", "20:b1 30:a2"), False),
        (job("Z", a=2, skip=["S2", "S3"]), False),
        (routed("Z", "10:a4/a6eco+3 20:b2 30:a2"), True),
        (routed("Z", "10:a4/a6eco+3 20:b2 30:a2", after=["Q", "R"]), True),
        (routed("Z", "10:a4/a6slow+3 20:b2 30:a2", after=["Q"]), True),
        (routed("Z", "10:a4/a6eco+4 20:b2 30:a2", after=["Q"]), True),
        (routed("Z", "10:a2", after=["Q"]), True),
        (routed("Z", "30:a2", family="red"), True),
    ],
)
def test_finished_steps_and_parts_are_no_change_to_an_order(now, is_changed):
    was = routed("Z", "10:a4/a6eco+3 20:b2 30:a2", after=["P", "Q"])
    old, new = shop("a b c", *PARTS[:2], was), shop("a b c", PARTS[1], routed("R", "a1"), now)
    assert order_changes(parse(Instance, old), parse(Instance, new)).changed == ["Z"] * is_changed


def test_after_a_breakdown_one_move_of_a_second_visit_saves_the_assembly():
    jobs = routed("P", "a2 b2 a2"), routed("X", "a6", due=30), routed("Z", "c2", after=["P"], due=14)
    day = Day.of(jobs, ["P0 a 0", "P1 b 2", "X0 a 4", "P2 a 10", "Z0 c 12"])
    day = day.after(now=3, downtime=[{"machine": "a", "start": 3, "end": 7}])
    front = day.solved("tardiness", "moves")
    assert [(each.tardiness, each.moves) for each in front] == [(0, 1), (3, 0)]
    assert Day(day.instance, front[0].plan).fixed == ["P0 a 0", "P1 b 2"]


def test_a_search_after_an_export_honours_a_wait_whose_step_is_gone():
    day = Day.of([routed("A", "a2+9 b2 a1")], ["A0 a 0", "A1 b 15", "A2 a 20"])
    day = day.exported(3, routed("A", "b2 a1"))
    assert day.solved("makespan", "energy")[0].makespan == 11
