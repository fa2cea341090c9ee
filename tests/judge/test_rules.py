import pytest

from tests.judge.small_shops import evaluate, given, job, judge_of, setup, shop

LINE = shop("ab c", job("A", a=2, b=3, c=4), job("B", a=1, c=1))
GOOD = ["A a 0", "B a 2", "A c 2", "B c 6"]
CLOCK = {"time_unit": "minute", "start_time": "2027-03-01T06:00:00+01:00"}


def broken(instance, *operations):
    evaluation = evaluate(instance, *operations)
    assert evaluation.feasible == (not evaluation.violations) == (evaluation.retimed is not None)
    return sorted((each.rule, each.job, each.machine) for each in evaluation.violations)


def test_a_feasible_plan_may_be_listed_in_any_order():
    assert broken(LINE, *GOOD) == broken(LINE, *reversed(GOOD)) == []


@pytest.mark.parametrize(
    ("operations", "expected"),
    [
        ([*GOOD, "X a 9"], [("unknown_job", "X", "a")]),
        ([*GOOD, "A z 9"], [("unknown_machine", "A", "z")]),
        (GOOD[:3], [("missing_operation", "B", None)]),
        (["A a 0", "A b 0", "B a 2", "A c 3", "B c 7"], [("repeated_operation", "A", "b")]),
        (["A a 0", "B b 2", *GOOD[2:]], [("ineligible_machine", "B", "b")]),
    ],
)
def test_a_plan_that_is_not_the_instances_work_has_no_objectives(operations, expected):
    evaluation = evaluate(LINE, *operations)
    assert broken(LINE, *operations) == expected
    assert evaluation.makespan is evaluation.energy is evaluation.energy_breakdown is None


def test_an_empty_plan_misses_every_operation():
    assert [rule for rule, _, _ in broken(LINE)] == ["missing_operation"] * 4


def test_a_complete_plan_keeps_its_objectives_though_infeasible():
    evaluation = evaluate(LINE, "A a 0", "B a 1", *GOOD[2:])
    assert (evaluation.feasible, evaluation.makespan, evaluation.energy) == (False, 7, 8)
    assert (
        evaluation.violations[0].detail
        == "job 'B' on machine 'a' starts at 1, but job 'A' runs there until 2"
    )


@pytest.mark.parametrize(
    ("claim", "rule"),
    [
        ({"stage": "S2"}, "wrong_stage"),
        ({"end": 3}, "duration"),
        ({"end_at": "2027-03-01T06:03:00+01:00"}, "duration"),
        ({"start_at": "2027-03-01T06:00:00Z"}, "clock"),
    ],
)
def test_what_an_operation_says_of_itself_must_be_true(claim, rule):
    first = {"job": "A", "machine": "a", "start": 0, **claim}
    assert broken(LINE | CLOCK, first, *GOOD[1:]) == [(rule, "A", "a")]


def test_a_timestamp_needs_a_clock():
    assert ("clock", "A", "a") in broken(LINE, "A a 2027-03-01T06:00:00Z", *GOOD[1:])


def test_nothing_starts_before_time_zero():
    past = "2027-03-01T05:00:00+01:00"
    instance = shop("a", job("A", a=1, release=past), a={"available_from": past}, now=past, **CLOCK)
    assert broken(instance, f"A a {past}") == [("now", "A", "a"), ("release", "A", "a")]
    assert broken(instance, "A a 0") == []


def test_an_operation_past_the_calendars_end_is_a_violation():
    instance = shop("a", job("A", a=1), **CLOCK | {"time_unit": "hour"})
    assert broken(instance, "A a 3e9") == [("horizon", "A", "a")]


def test_a_long_operation_overlaps_each_that_starts_within_it():
    instance = shop("a", job("A", a=10), job("B", a=1), job("C", a=1), job("D", a=0))
    assert broken(instance, "A a 0", "B a 1", "C a 5", "D a 8") == [("overlap", name, "a") for name in "BCD"]


def test_every_rule_that_one_operation_breaks_is_listed():
    machine = {"available_from": 3, "downtime": [{"start": 1, "end": 9}]}
    instance = shop("a", job("A", a=2, release=1), a=machine, now=2)
    assert [rule for rule, _, _ in broken(instance, "A a 0")] == [
        "available_from",
        "downtime",
        "now",
        "release",
    ]


@pytest.mark.parametrize(("start", "rules"), [(1, ["precedence"]), (4, ["transport"]), (5, [])])
def test_transport_counts_once_over_a_skipped_stage(start, rules):
    instance = shop("a b c", job("A", a=2, c=1, skip=["S2"]), transport=3)
    assert broken(instance, "A a 0", f"A c {start}") == [(rule, "A", "c") for rule in rules]


def test_a_skipped_stage_must_not_be_visited():
    assert broken(shop("a b", job("A", a=2, skip=["S2"])), "A a 0", "A b 2") == [("skipped_stage", "A", "b")]


@pytest.mark.parametrize(("start", "feasible"), [(1.999998, True), (1.999997, False)])
def test_two_millionths_are_forgiven(start, feasible):
    assert evaluate(LINE, "A a 0", f"B a {start}", *GOOD[2:]).feasible == feasible


@pytest.mark.parametrize(
    ("time", "start", "clear"),
    [(2, 2, True), (2, 3, False), (2, 7, False), (2, 12, True), (0, 4, True), (0, 10, False), (0, 9, False)],
)
def test_downtimes_may_nest_and_touch(time, start, clear):
    downtime = [{"start": 10, "end": 12}, {"start": 4, "end": 10}, {"start": 5, "end": 6}]
    assert evaluate(shop("a", job("A", a=time), a={"downtime": downtime}), f"A a {start}").feasible == clear


def test_a_setup_needs_the_machine_but_not_the_job():
    machine = {"setups": [setup("A", "B", 3)]}
    jobs = job("A", a=2), job("B", a=1, release=4)
    assert broken(shop("a", *jobs, a=machine), "A a 0", "B a 5") == []
    assert broken(shop("a", *jobs, a=machine), "A a 0", "B a 4") == [("setup", "B", "a")]
    machine["downtime"] = [{"start": 2, "end": 3}]
    assert broken(shop("a", *jobs, a=machine), "A a 0", "B a 5") == [("downtime", "B", "a")]


def test_the_first_setup_waits_for_the_machine():
    machine = {"setups": [setup("old", "A", 3)], "initial_family": "old", "available_from": 1}
    assert broken(shop("a", job("A", a=2), a=machine), "A a 3") == [("available_from", "A", "a")]


def test_operations_of_no_length_run_in_the_order_given():
    instance = shop("a", job("A", a=0), job("B", a=0), job("C", a=1), a={"setups": [setup("B", "A", 1)]})
    assert broken(instance, "C a 5", "A a 5", "B a 5") == []
    assert broken(instance, "C a 5", "B a 5", "A a 5") == [("setup", "A", "a")]


def test_fixed_work_ignores_the_calendar_and_does_not_move():
    machine = {"available_from": 6, "downtime": [{"start": 5, "end": 6}]}
    promised = job("A", a=2, b=2, fixed=[{"machine": "a", "start": 5}])
    assert broken(shop("ab", promised, a=machine, now=9), "A a 5") == []
    assert broken(shop("ab", promised), "A a 6") == [("fixed_moved", "A", "a")]
    assert broken(shop("ab", promised), "A b 5") == [("fixed_moved", "A", "a")]
    assert broken(shop("ab", promised, job("B", a=1)), "B a 0", "A a 5") == []


def test_a_plan_holds_the_known_operations_in_running_order():
    plan, found = judge_of(LINE).plan(given(["B c 6", "X a 1", "B a 2.5", "A a 0"]))
    assert (plan.jobs.tolist(), plan.machines.tolist()) == ([0, 1, 1], [0, 0, 2])
    assert plan.starts.tolist() == [0, 2_500_000, 6_000_000]
    assert [each.rule for each in found] == ["unknown_job"]
