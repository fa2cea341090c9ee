import pytest

from tests.judge.small_routes import routed, step
from tests.judge.small_shops import job, shop
from tests.shops import random_shop, with_steps
from wattshop.model import InputError, Instance, Settings, parse
from wattshop.model.routes import Routes

SHIFTS = {
    "time_unit": "hour",
    "start_time": "2027-03-01T00:00:00Z",
    "calendars": [{"id": "days", "shifts": [{"start": "08:00", "end": "16:00"}]}],
}


def faults(instance):
    with pytest.raises(InputError) as caught:
        parse(Instance, instance)
    return caught.value.faults


def fixed(*operations):
    return [dict(zip(("machine", "start", "mode"), each.split(), strict=False)) for each in operations]


@pytest.mark.parametrize(
    ("faulty", "place", "words"),
    [
        ({"id": "A"}, "options", "is required"),
        (routed("A"), "steps", "is empty"),
        (job("A", a=1, b=1) | routed("A", "a1"), "steps", "one or the other"),
        (routed("A", "a1", skip=["S2"]), "skip", "only for a job with options"),
        (routed("A", "a1", ""), "steps/1/options", "step 1, options"),
        (routed("A", step(a=1, id=10), step(b=1, id="10")), "steps/1/id", "step '10', id: is repeated"),
        (routed("A", step(z=1, id=20)), "steps/0/options/0/machine", "step '20', machine 'z'"),
        (routed("A", "a1 a2"), "steps/0/options/1/machine", "no mode to tell them apart"),
        (routed("A", "a1:eco b1:eco a2:eco"), "steps/0/options/2/mode", "is repeated"),
        (routed("A", step(a=1, min_wait=-1)), "steps/0/min_wait", "greater than or equal to 0"),
        (routed("A", step(a=1, cooling=5)), "steps/0/cooling", "did you mean 'min_wait'"),
        (routed("A", "a1", predecessors=["B"]), "predecessors", "did you mean 'after'"),
        (routed("A", "a1", after=["A"]), "after/0", "after itself"),
        (routed("A", "a1", after=["B", "X"]), "after/1", "no such job"),
        (routed("A", "a1", after=["B", "B"]), "after/1", "is repeated"),
        (routed("A", "a1", "b1", fixed=fixed("b 0")), "fixed/0/machine", "step 0 comes next"),
        (routed("A", "a1", fixed=fixed("a 0", "a 1")), "fixed/1/machine", "nothing comes next"),
        (routed("A", "a1:fast a2:eco", fixed=fixed("a 0")), "fixed/0/mode", "must be 'fast' or 'eco'"),
        (routed("A", "a1", fixed=fixed("a 0 eco")), "fixed/0/mode", "must be none"),
        (routed("A", "b1", "a2", "b1", fixed=fixed("b 0", "a 1", "b 2")), "fixed/2/start", "ready at 3"),
        (routed("A", step(a=1, min_wait=4), "a1", fixed=fixed("a 0", "a 4")), "fixed/1/start", "min_wait"),
        (
            routed("A", "a1", after=["B"], fixed=fixed("a 9")),
            "fixed/0/start",
            "'B' of its after is not wholly",
        ),
    ],
)
def test_a_faulty_route_is_refused_at_its_place(faulty, place, words):
    [fault] = faults(shop("a b", faulty, routed("B", "b1")))
    assert fault.pointer == f"/jobs/0/{place}"
    assert fault.detail.startswith("job 'A'")
    assert words in fault.detail


def test_a_cycle_is_named_without_the_jobs_that_only_hang_on_it():
    links = {"X": ["A"], "A": ["Y", "B"], "B": ["C"], "C": ["A"], "Y": []}
    [fault] = faults(shop("a", *(routed(name, "a1", after=after) for name, after in links.items())))
    assert fault.pointer == "/jobs/1/after/1"
    assert fault.detail.endswith("'A' after 'B' after 'C' after 'A'")


def test_a_long_chain_is_accepted_and_a_long_cycle_told_briefly():
    jobs = [routed(f"J{k}", "a1", after=[f"J{k + 1}"]) for k in range(2000)]
    assert Routes(parse(Instance, shop("a", *jobs, routed("J2000", "a1")))).parts_first[0] == 2000
    [fault] = faults(shop("a", *jobs, routed("J2000", "a1", after=["J0"])))
    assert "'J9' after 1,991 more jobs after 'J0'" in fault.detail


def test_a_promised_assembly_follows_its_fixed_parts_but_history_need_not():
    part = routed("part", "a5", fixed=fixed("a 0"))
    assembly = routed("whole", "b1", after=["part"], fixed=fixed("b 4"))
    assert "ready at 5 (job 'part'" in faults(shop("a b", part, assembly))[0].detail
    assert parse(Instance, shop("a b", routed("part", "a5"), assembly, now=5))


def test_history_may_have_beaten_its_wait():
    assert parse(
        Instance, shop("a", routed("A", step(a=1, min_wait=9), "a1", fixed=fixed("a 0", "a 1")), now=2)
    )


def test_a_step_is_refused_only_if_no_mode_fits_a_shift():
    assert parse(Instance, shop("a", routed("A", "a9:eco a8:fast"), a={"calendar": "days"}, **SHIFTS))
    [fault] = faults(shop("a", routed("A", "a1", step(a=9, id=20)), a={"calendar": "days"}, **SHIFTS))
    assert fault.pointer == "/jobs/0/steps/1/options"
    assert fault.detail.startswith("job 'A', step '20', options: fits no shift")


@pytest.mark.parametrize("steps", [("a3e9", "a3e9"), (step(a=1, min_wait=3e9), "a3e9")])
def test_returns_and_waits_count_towards_the_last_time(steps):
    assert "its times add up" in faults(shop("a", routed("A", *steps)))[0].detail


def test_options_are_numbered_along_the_route_however_they_are_listed():
    routes = Routes(
        parse(Instance, shop("ab c", job("A", c=1, b=2, a=3), routed("B", "c4", "c5 a6"), transport=1))
    )
    assert (routes.first_operation, routes.first_option) == ([0, 2, 4], [0, 2, 3, 4, 6])
    assert [option.time for option in routes.given] == [2, 3, 1, 4, 5, 6]
    assert [bool(wait) for wait in routes.waits] == [True, True, False, True, False, False]


@pytest.mark.parametrize(
    ("rule", "beyond"),
    [
        ("steps", routed("A", "b1", "a1")),
        ("after", job("A", a=1, b=1, after=["B"])),
        ("mode", routed("A", "a1:fast a2:eco")),
        ("min_wait", routed("A", step(a=1, min_wait=1), "b1")),
        ("family", routed("A", "a1", {"options": [{"machine": "b", "time": 1, "power": 1, "family": "x"}]})),
    ],
)
def test_the_papers_algorithms_refuse_what_is_beyond_a_flow_shop(rule, beyond):
    instance = parse(Instance, shop("a b", beyond, job("B", a=1, b=1)))
    Settings().check_against(instance)
    with pytest.raises(InputError, match=rf"/settings/algorithm: .* needs {rule} \(job 'A'.*use nsga2_ls"):
        Settings(algorithm="nsga2").check_against(instance)


def test_a_flow_shop_that_is_written_with_steps_is_one_to_the_paper():
    assert Settings(algorithm="nsga2").check_against(parse(Instance, with_steps(random_shop(1)))) is None
