"""Why a job is late."""

import pytest

from tests.judge.small_routes import routed, speeds, step
from tests.judge.small_shops import given, job, judge_of, setup, shop
from tests.plans import random_plan
from tests.shops import hurried, priced, random_shop, routed_shop

CLOCK = {"time_unit": "hour", "start_time": "2027-03-01T06:00:00+01:00"}
DAYS = CLOCK | {"calendars": [{"id": "day", "shifts": [{"start": "06:00", "end": "14:00"}]}]}
BY_DAY = {"calendar": "day"}
CHEAP_LATER = {"default": 1, "periods": [{"start": 30, "end": 40, "value": 0.1}]}


def cause(instance, *operations):
    """Return the cause of job A."""
    judge = judge_of(instance)
    plan, _ = judge.plan(given(operations))
    assert judge.assess(plan).violations == []
    return next(each.cause for each in judge.schedule(plan).jobs if each.job == "A")


def down(start, end):
    return {"downtime": [{"start": start, "end": end}]}


def fixed(machine, start):
    return [{"machine": machine, "start": start}]


CASES = {
    "a queue": (
        shop("a", job("A", a=1, due=2), job("B", a=2), job("C", a=3), **CLOCK),
        ["B a 0", "C a 2", "A a 5"],
        ("busy", "a", 5, "Waits 5 h for a, behind 2 other orders"),
    ),
    "a night after a short queue": (
        shop("a", job("A", a=1, due=9, release=7), job("B", a=8), a=BY_DAY, **DAYS),
        ["B a 0", "A a 24"],
        ("closed", "a", 16, "Waits 16 h for the next shift of a, until Tue 2 Mar 06:00"),
    ),
    "a shift that is too short for it": (
        shop("a", job("A", a=3, due=12, release=6), a=BY_DAY, **DAYS),
        ["A a 24"],
        ("closed", "a", 18, "Waits 18 h for the next shift of a, until Tue 2 Mar 06:00"),
    ),
    "a pause overnight": (
        shop("a", job("A", a=10, due=12), a=BY_DAY | {"pausable": True}, **DAYS),
        ["A a 0"],
        ("closed", "a", 16, "Waits 16 h for the next shift of a, until Tue 2 Mar 06:00"),
    ),
    "a queue of several days": (
        shop("a", job("A", a=1, due=9), job("B", a=8), job("C", a=8), job("D", a=8), a=BY_DAY, **DAYS),
        ["B a 0", "C a 24", "D a 48", "A a 72"],
        ("busy", "a", 24, "Waits 24 h for a, behind 3 other orders"),
    ),
    "a breakdown between two nights": (
        shop("a", job("A", a=1, due=26, release=23), a=BY_DAY | down(24, 32), **DAYS),
        ["A a 48"],
        ("downtime", "a", 25, "Waits 25 h while a is down, until Wed 3 Mar 06:00"),
    ),
    "a night in which the machine is also serviced": (
        shop("a", job("A", a=1, due=12, release=8), a=BY_DAY | down(10, 20), **DAYS),
        ["A a 24"],
        ("closed", "a", 16, "Waits 16 h for the next shift of a, until Tue 2 Mar 06:00"),
    ),
    "a breakdown that began before now": (
        shop("a", job("A", a=1, due=5), a=down(0, 9), now=8),
        ["A a 9"],
        ("downtime", "a", 9, "Waits 9 while a is down, until 9"),
    ),
    "a machine that comes late": (
        shop("a", job("A", a=1, due=5), a={"available_from": 7}),
        ["A a 7"],
        ("available_from", "a", 7, "Waits 7 until a is available, at 7"),
    ),
    "a changeover": (
        shop("a", job("A", a=1, due=5), job("B", a=2), a={"setups": [setup("B", "A", 6)]}),
        ["B a 0", "A a 8"],
        ("changeover", "a", 6, "Waits 6 for changeovers on a"),
    ),
    "a release": (
        shop("a", job("A", a=2, due=5, release=9), job("B", a=10)),
        ["B a 0", "A a 10"],
        ("release", None, 6, "Released at 9, which is 6 too late"),
    ),
    "a release that is in time": (
        shop("a", job("A", a=2, due=102, release=100), job("B", a=101)),
        ["B a 0", "A a 101"],
        ("busy", "a", 1, "Waits 1 for a, behind 1 other order"),
    ),
    "now": (
        shop("a", job("A", a=2, due=30), a=BY_DAY, now=48, **DAYS),
        ["A a 48"],
        ("now", "a", 20, "Not begun on a by Wed 3 Mar 06:00, which is 20 h too late"),
    ),
    "a now that is in time": (
        shop("a", job("A", a=2, due=103), job("B", a=2), now=100),
        ["B a 100", "A a 102"],
        ("busy", "a", 2, "Waits 2 for a, behind 1 other order"),
    ),
    "a promised start": (
        shop("a", job("A", a=2, due=5, fixed=fixed("a", 9))),
        ["A a 9"],
        ("fixed", "a", 9, "Its start on a is fixed at 9, which delays it by 9"),
    ),
    "a late start in the past": (
        shop("a", job("A", a=2, due=5, fixed=fixed("a", 9)), now=10),
        ["A a 9"],
        ("fixed", "a", 6, "Its start on a is fixed at 9, which delays it by 6"),
    ),
    "a slow machine": (
        shop("ab", job("A", a=2, b=7, due=5)),
        ["A b 0"],
        ("slower_machine", "b", 5, "Takes 5 longer on b than on the fastest machine"),
    ),
    "too much work": (
        shop("a b", job("A", a=4, b=4, due=5), transport=1),
        ["A a 0", "A b 5"],
        ("work", None, 4, "Its own work takes 4 more than the due date allows"),
    ),
    "cheap hours": (
        shop("a", job("A", a=2, due=5), price=CHEAP_LATER, a=BY_DAY, **DAYS),
        ["A a 30"],
        ("held_back", None, 30, "The plan holds it back by 30 h, to save money"),
    ),
    "cheap hours for the order ahead": (
        shop("a", job("A", a=2, due=5), job("B", a=2), price=CHEAP_LATER),
        ["B a 30", "A a 32"],
        ("held_back", None, 30, "The plan holds it back by 30, to save money"),
    ),
    "a gap that is closed": (
        shop("a", job("A", a=2, due=5), job("B", a=2, release=9), a={"standby_power": 1}),
        ["A a 7", "B a 9"],
        ("held_back", None, 7, "The plan holds it back by 7, to save energy"),
    ),
    "a wait for nothing": (
        shop("a", job("A", a=2, due=5)),
        ["A a 7"],
        ("held_back", None, 7, "The plan holds it back by 7, though it could start sooner"),
    ),
    "a harmless wait before a breakdown": (
        shop("a b", job("A", a=1, b=1, due=5), b=down(0, 20)),
        ["A a 19", "A b 20"],
        ("downtime", "b", 19, "Waits 19 while b is down, until 20"),
    ),
    "a queue on its return": (
        shop("a b", routed("A", step(b=1), step(a=1), step(b=1), due=3), routed("B", step(b=2), step(b=4))),
        ["A b 0", "A a 1", "B b 1", "B b 3", "A b 7"],
        ("busy", "b", 5, "Waits 5 for b, behind 1 other order"),
    ),
    "a harmless wait on a machine that is listed later": (
        shop("a b", routed("A", step(b=1), step(a=1), due=5), a=down(0, 20)),
        ["A b 19", "A a 20"],
        ("downtime", "a", 19, "Waits 19 while a is down, until 20"),
    ),
    "a late part": (
        shop("abc", job("A", a=2, due=5, after=["B", "C"]), job("B", b=4), job("C", c=9)),
        ["B b 0", "C c 0", "A a 9"],
        ("parts", None, 6, "Waits for its part C, which comes 6 too late"),
    ),
    "a part that is in time": (
        shop("abc", job("A", a=2, due=102, after=["B"]), job("B", b=100), job("C", a=101)),
        ["B b 0", "C a 0", "A a 101"],
        ("busy", "a", 1, "Waits 1 for a, behind 1 other order"),
    ),
    "a part that is hardly later than the release": (
        shop("ab", job("A", a=2, due=5, release=9, after=["B"]), job("B", b=10)),
        ["B b 0", "A a 10"],
        ("release", None, 6, "Released at 9, which is 6 too late"),
    ),
    "a part that the plan holds back": (
        shop("ab", job("A", a=2, due=5, after=["B"]), job("B", b=1)),
        ["B b 8", "A a 9"],
        ("held_back", None, 8, "The plan holds it back by 8, though it could start sooner"),
    ),
    "outside work": (
        shop("a b", routed("A", step(b=1, min_wait=48), step(a=1), due=20, release=2), **CLOCK),
        ["A b 2", "A a 51"],
        ("wait", "b", 30, "Its wait after b is 30 h longer than the due date allows"),
    ),
    "outside work that the due date allows for": (
        shop("a b", routed("A", step(b=1, min_wait=48), step(a=1), due=50), routed("B", step(b=3))),
        ["B b 0", "A b 3", "A a 52"],
        ("busy", "b", 3, "Waits 3 for b, behind 1 other order"),
    ),
    "a slow mode": (
        shop("a", routed("A", speeds("a", fast=(2, 9), eco=(7, 1)), due=5)),
        [{"job": "A", "machine": "a", "mode": "eco", "start": 0}],
        ("slower_machine", "a", 5, "Takes 5 longer on a in mode eco than at its fastest"),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_late_job_names_the_cause_of_its_longest_delay(name):
    instance, operations, expected = CASES[name]
    found = cause(instance, *operations)
    assert (found.kind, found.machine, found.time, found.detail) == expected
    assert found.job == ("C" if found.kind == "parts" else None)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("draw", [random_shop, routed_shop])
def test_every_late_job_and_no_other_has_a_cause_that_fits_its_shop(draw, seed):
    instance = hurried(priced(draw(seed, jobs=6, stages=3), seed), seed, latest=30)
    machines = {each["id"]: each for stage in instance["stages"] for each in stage["machines"]}
    needs = {"closed": "calendar", "downtime": "downtime", "changeover": "setups"}
    judge = judge_of(instance)
    for entry in judge.schedule(judge.plan(given(random_plan(instance, seed)))[0]).jobs:
        assert bool(entry.cause) == bool(entry.lateness)
        if entry.cause:
            assert entry.cause.time > 0
            assert entry.cause.kind not in needs or machines[entry.cause.machine][needs[entry.cause.kind]]
