"""Shifts, pauses, history and promises, on shops that can be checked by hand. Time 0 is a Friday, 09:00."""

import pytest

from tests.judge.small_shops import evaluate, gantt, job, judge_of, setup, shop
from wattshop.model import InputError, Instance, Settings, parse
from wattshop.model.workplaces import workplaces_of

WEEKDAYS = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "09:00", "end": "17:00"}


def office(*jobs, shifts=(WEEKDAYS,), start_time="2027-01-08T09:00:00+01:00", layout="a", a=None, **calendar):
    calendars = [{"id": "c", "shifts": list(shifts), **calendar}]
    clock = {"time_unit": "hour", "start_time": start_time, "time_zone": "Europe/Berlin"}
    return shop(layout, *jobs, a={"calendar": "c", **(a or {})}, calendars=calendars, **clock)


def end(instance):
    return judge_of(instance).baseline(Settings()).point.makespan


def refusal(instance):
    with pytest.raises(InputError) as caught:
        end(instance)
    return caught.value.faults[0]


def test_shifts_repeat_for_ever():
    assert end(office(job("A", a=8 * 5 * 200), a={"pausable": True})) == 200 * 168 - 16


@pytest.mark.parametrize(
    ("day", "hours"), [("2027-03-27T22:00:00+01:00", 7), ("2027-10-30T22:00:00+02:00", 9)]
)
def test_a_night_follows_the_wall_clock(day, hours):
    night = [{"start": "22:00", "end": "6:00"}]
    [row] = gantt(office(job("A", a=10), shifts=night, start_time=day, a={"pausable": True}), "A a 0").rows
    assert [(each.start, each.end) for each in row.downtime] == [(hours, hours + 16)]


def test_open_outranks_closed_but_not_the_machines_own_downtime():
    exceptions = {"closed": [{"start": 0, "end": 80}], "open": [{"start": 24, "end": 30}]}
    assert end(office(job("A", a=4), **exceptions)) == 28
    assert end(office(job("A", a=4), a={"downtime": [{"start": 26, "end": 27}]}, **exceptions)) == 100


def test_a_closure_may_have_begun_long_ago():
    assert end(office(job("A", a=4), closed=[{"start": "2026-01-01T00:00:00Z", "end": 80}])) == 100


def test_shifts_that_touch_are_one_and_a_full_week_has_no_end():
    halves = [
        {"start": "00:00", "end": "12:00"},
        {"days": ["Monday", "TUE"], "start": "12:00", "end": "24:00"},
    ]
    assert end(office(job("A", a=60), shifts=halves)) == 63 + 60
    assert end(office(job("A", a=1e6), shifts=[{"start": "06:00", "end": "06:00"}])) == 1e6


def test_a_calendar_is_expanded_only_as_far_as_it_is_asked():
    [place] = workplaces_of(parse(Instance, office(job("A", a=1))))
    assert place.hours.first_slot(0, 0, 0, 1) == (0, 1)
    periods, *_ = place.hours.weeks.down(0)
    assert len(periods) < 40


def test_a_plan_past_the_limit_of_calendars_is_refused():
    fault = refusal(office(job("A", a=30_000), a={"pausable": True}))
    assert (fault.pointer, "3,660 days" in fault.detail) == ("/instance/calendars", True)
    assert [each.rule for each in evaluate(office(job("A", a=1)), "A a 1e5").violations] == ["horizon"]


def test_an_option_that_fits_no_shift_is_dropped_and_a_job_without_one_is_refused():
    changeover = {"setups": [setup("*", "*", 2)]}
    instance = office(job("A", a=7, b=50), job("B", a=6), layout="ab", a=changeover)
    [warning] = judge_of(instance).warnings()
    assert (warning.code, warning.pointer) == ("fits_no_shift", "/instance/jobs/0/options/0")
    assert end(instance) == 50
    fault = refusal(office(job("A", a=10)))
    assert fault.pointer == "/jobs/0/options"
    assert all(word in fault.detail for word in ("job 'A'", "takes 10", "lasts 8", "pausable"))


def test_pauses_are_gaps_in_the_gantt_data():
    machine = {"pausable": True, "standby_power": 1, "switch_energy": 20, "initial_family": "B"}
    instance = office(job("A", a=10, power=2, due=90), a=machine | {"setups": [setup("B", "A", 3, power=4)]})
    [row] = gantt(instance, "A a 73").rows
    assert [(s.kind, s.start, s.end, s.energy, s.pause, s.tardiness) for s in row.segments] == [
        ("setup", 6, 8, 8, None, None),
        ("off", 8, 72, 20, True, None),
        ("setup", 72, 73, 4, None, None),
        ("processing", 73, 80, 14, None, None),
        ("standby", 80, 96, 16, True, None),
        ("processing", 96, 99, 6, None, 9),
    ]


@pytest.mark.parametrize(("start", "ends"), [(6, 74), (9, 13)])
def test_a_fixed_operation_pauses_unless_it_starts_in_downtime(start, ends):
    assert end(office(job("A", a=4, fixed=[{"machine": "a", "start": start}]), a={"pausable": True})) == ends


def test_free_work_precedes_a_promise_only_if_its_setup_fits_clear_of_downtime():
    def rules(start, downtime=()):
        machine = {"setups": [setup("B", "A", 2)], "downtime": list(downtime)}
        instance = shop("a", job("A", a=1, fixed=[{"machine": "a", "start": 10}]), job("B", a=3), a=machine)
        return [(each.rule, each.job) for each in evaluate(instance, f"B a {start}", "A a 10").violations]

    assert (rules(5), rules(6)) == ([], [("setup", "A")])
    assert rules(0, [{"start": 8, "end": 9}]) == [("downtime", "A")]


def test_history_may_beat_release_transport_and_setup_but_not_its_own_order():
    def past(second, now):
        quick = job(
            "B", a=2, b=1, release=9, fixed=[{"machine": "a", "start": 3}, {"machine": "b", "start": second}]
        )
        first = job("A", a=2, skip=["S2"], fixed=[{"machine": "a", "start": 0}])
        return shop("a b", first, quick, transport=4, now=now, a={"setups": [setup("A", "B", 5, power=10)]})

    assert evaluate(past(5, 6), "A a 0", "B a 3", "B b 5").energy_breakdown.setup == 10
    assert "before the job is ready at 9" in refusal(past(5, 5)).detail
    assert "before the job is ready at 5" in refusal(past(4, 6)).detail


@pytest.mark.parametrize(
    ("before", "family", "time"),
    [("A", "B", 1), ("A", "C", 2), ("C", "B", 3), ("B", "C", 4), ("C", "C", 0), (None, "B", 0)],
)
def test_the_most_exact_setup_wins(before, family, time):
    setups = [setup("*", "*", 4), setup("*", "B", 3), setup("A", "*", 2), setup("A", "B", 1)]
    assert (
        end(shop("a", job("J", a=0, family=family), a={"setups": setups, "initial_family": before})) == time
    )


@pytest.mark.parametrize(
    ("instance", "pointer", "words"),
    [
        (office(job("A", a=1), a={"calendar": "C"}), "/stages/0/machines/0/calendar", "did you mean 'c'"),
        (office(job("A", a=1)) | {"start_time": None, "time_zone": None}, "/calendars", "start_time"),
        (office(job("A", a=1), shifts=[]), "/calendars/0/shifts", "at least 1"),
        (
            office(job("A", a=1), shifts=[WEEKDAYS | {"end": "25:00"}]),
            "/calendars/0/shifts/0/end",
            "time of day",
        ),
        (
            office(job("A", a=1), shifts=[WEEKDAYS | {"days": ["mo"]}]),
            "/calendars/0/shifts/0/days/0",
            "'mon'",
        ),
        (
            office(job("A", a=1), closed=[{"start": 5, "end": 5}]),
            "/calendars/0/closed/0/end",
            "after the start",
        ),
        (shop("a", job("A", a=1, deadline=5)), "/jobs/0/deadline", "did you mean 'due'"),
        (shop("a", job("A", a=1, dueDate=5)), "/jobs/0/dueDate", "did you mean 'due'"),
        (shop("a", job("A", a=1, priority=5)), "/jobs/0/priority", "did you mean 'tardiness_weight'"),
        (shop("a", job("A", a=1), a={"preemptive": True}), "/stages/0/machines/0/preemptive", "'pausable'"),
    ],
)
def test_a_fault_names_its_place_and_cause(instance, pointer, words):
    fault = refusal(instance)
    assert (fault.pointer, words in fault.detail) == (pointer, True)


def test_warnings_know_calendars_and_wildcards():
    def codes(instance):
        return [each.code for each in judge_of(instance).warnings()]

    assert codes(office(job("A", a=1), a={"calendar": None})) == ["unused_calendar"]
    any_change = {"setups": [setup("*", "*", 1)]}
    assert codes(shop("a", job("A", a=1), job("B", a=1), a=any_change)) == []
    assert codes(shop("a", job("A", a=1), a=any_change)) == ["unused_setups"]
    assert codes(shop("a", job("A", a=1), a=any_change | {"current_family": "a "})) == ["family_lookalike"]
