import pytest

from tests.judge.small_shops import job, setup, shop
from wattshop.model import InputError, Instance, parse

CLOCK = {"time_unit": "minute", "start_time": "2027-03-01T06:00:00+01:00"}
A = job("A", a=2)
MACHINE = "/stages/0/machines/0"


def fixed(*starts):
    return [{"machine": machine, "start": start} for machine, start in starts]


CONTRADICTIONS = {
    "overlapping fixed operations": (
        shop("a", job("A", a=2, fixed=fixed(("a", 0))), job("B", a=2, fixed=fixed(("a", 1)))),
        "/jobs/1/fixed/0/start",
        "job 'B', fixed on machine 'a', start: overlaps the fixed operation of job 'A', which ends at 2",
    ),
    "no time for a setup between fixed operations": (
        shop(
            "a",
            job("A", a=2, fixed=fixed(("a", 0))),
            job("B", a=2, fixed=fixed(("a", 2))),
            a={"setups": [setup("A", "B", 1)]},
        ),
        "/jobs/1/fixed/0/start",
        "leaves no time for the setup",
    ),
    "fixed on an ineligible machine": (
        shop("ab", job("A", a=2, fixed=fixed(("b", 0)))),
        "/jobs/0/fixed/0/machine",
        "job 'A', fixed on machine 'b', machine: is not eligible",
    ),
    "fixed out of route order": (
        shop("a b", job("A", a=2, b=2, fixed=fixed(("b", 5)))),
        "/jobs/0/fixed/0/machine",
        "out of route order: stage 'S1' comes next",
    ),
    "fixed twice at a stage": (
        shop("a", job("A", a=2, fixed=fixed(("a", 0), ("a", 5)))),
        "/jobs/0/fixed/1/machine",
        "out of route order",
    ),
    "fixed before the job arrives": (
        shop("a b", job("A", a=2, b=2, fixed=fixed(("a", 0), ("b", 2))), transport=1),
        "/jobs/0/fixed/1/start",
        "before the job is ready at 3",
    ),
    "fixed before the release": (
        shop("a", job("A", a=2, release=4, fixed=fixed(("a", 0)))),
        "/jobs/0/fixed/0/start",
        "its release",
    ),
    "a timestamp without an offset": (
        shop("a", job("A", a=2, due="2027-03-01T08:00:00"), **CLOCK),
        "/jobs/0/due",
        "job 'A', due: is a timestamp without an offset",
    ),
    "a timestamp without a clock": (shop("a", A, now="2027-03-01T08:00:00Z"), "/now", "start_time"),
    "a clock without a unit": (
        shop("a", A, start_time=CLOCK["start_time"]),
        "/start_time",
        "needs time_unit",
    ),
    "a zone without a clock": (shop("a", A, time_zone="Europe/Berlin"), "/time_zone", "needs start_time"),
    "an unknown zone": (shop("a", A, time_zone="Mars/Base", **CLOCK), "/time_zone", "IANA"),
    "a job with no stage": (shop("a", job("A", skip=["S1"])), "/jobs/0/skip", "must visit at least one"),
    "a stage neither visited nor skipped": (shop("a b", A), "/jobs/0/options", "none for stage 'S2'"),
    "an option at a skipped stage": (
        shop("a b", job("A", a=1, b=1, skip=["S2"])),
        "/jobs/0/options/1",
        "which the job skips",
    ),
    "skipping an unknown stage": (shop("a", job("A", a=1, skip=["S9"])), "/jobs/0/skip/0", "no stage 'S9'"),
    "an unknown machine": (shop("a", job("A", a=1, z=1)), "/jobs/0/options/1/machine", "machine 'z'"),
    "a stage with no machine": (
        {"stages": [{"id": "cut", "machines": []}], "jobs": [A]},
        "/stages/0/machines",
        "stage 'cut', machines: is empty",
    ),
    "no jobs": (shop("a"), "/jobs", "at least 1"),
    "a repeated job": (shop("a", A, A), "/jobs/1/id", "job 'A', id: is repeated"),
    "an id repeated as a number": (shop("a", job("7", a=1), job(7, a=1)), "/jobs/1/id", "is repeated"),
    "a repeated machine": (shop("a a", A), "/stages/1/machines/0/id", "unique over the shop"),
    "a repeated stage": (
        {"stages": [{"id": "S", "machines": [{"id": name}]} for name in "ab"], "jobs": [A]},
        "/stages/1/id",
        "is repeated",
    ),
    "a repeated option": (
        shop("a", A | {"options": A["options"] * 2}),
        "/jobs/0/options/1/machine",
        "is repeated",
    ),
    "a repeated setup": (
        shop("a", A, a={"setups": [setup("x", "y", 1), setup("x", "y", 2)]}),
        f"{MACHINE}/setups/1",
        "from 'x' to 'y' is repeated",
    ),
    "downtime that ends before it starts": (
        shop("a", A, a={"downtime": [{"start": 5, "end": 4}]}),
        f"{MACHINE}/downtime/0/end",
        "must be after the start",
    ),
    "more work than ticks can hold": (shop("a", job("A", a=3e9), job("B", a=3e9)), "", "larger time unit"),
    "work past the calendar's end": (
        shop("a", job("A", a=1e8), **CLOCK | {"time_unit": "hour"}),
        "/start_time",
        "9999",
    ),
}


@pytest.mark.parametrize(("instance", "pointer", "words"), CONTRADICTIONS.values(), ids=CONTRADICTIONS)
def test_a_contradiction_is_refused_with_its_place_and_cause(instance, pointer, words):
    with pytest.raises(InputError) as refusal:
        parse(Instance, instance)
    [fault] = refusal.value.faults
    assert fault.pointer == pointer
    assert words in fault.detail


def test_fixed_work_may_touch_and_may_ignore_the_calendar():
    jobs = job("A", a=1 / 3, fixed=fixed(("a", 1 / 3))), job("B", a=1, fixed=fixed(("a", 0.666665)))
    instance = shop("a", *jobs, a={"available_from": 9, "downtime": [{"start": 0, "end": 5}]}, now=7)
    assert len(parse(Instance, instance).jobs) == 2


def test_several_faults_are_reported_at_once_up_to_a_limit():
    with pytest.raises(InputError) as refusal:
        parse(Instance, shop("a", *[A] * 80))
    assert [fault.pointer for fault in refusal.value.faults] == [f"/jobs/{j}/id" for j in range(1, 51)]
