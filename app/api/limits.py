"""Holds a request to the operator's limits.

Sizes are counted on the decoded JSON, before validation, so that an oversized request is refused quickly.
Whatever has the wrong shape counts as empty here and is named by validation afterwards.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from app.api.pauses import check_least_pauses
from app.config import Limits, variable
from wattshop.model import Fault, InputError, Instance, Settings
from wattshop.model.parts import Option
from wattshop.model.rates import RATE_OF, rates_of

Measure = tuple[str, str, float, str]
"""A pointer, what was measured there, its size, and the name of the limit on it."""


def check_instance(instance: Any, limits: Limits) -> None:
    """Raise InputError if a decoded, not yet validated instance is too large."""
    _enforce(_instance_sizes(instance), limits)


def check_request(request: Any, limits: Limits) -> None:
    """Raise InputError if a decoded, not yet validated request body is too large."""
    check_instance(_member(request, "instance"), limits)
    _enforce(_plan_sizes(request), limits)


def check_news(request: Any, limits: Limits) -> None:
    """Raise InputError if the decoded, not yet validated body of a re-plan is too large."""
    lists = {
        "add_jobs": "max_jobs",
        "remove_jobs": "max_jobs",
        "actuals": "max_operations",
        "keep": "max_operations",
        "downtime": "max_downtimes",
    }
    sizes = [
        (f"/{name}", f"the number of {name}", len(_entries([request], name)), limit)
        for name, limit in lists.items()
    ]
    _enforce([*sizes, *_plan_sizes(request)], limits)


def check_magnitudes(instance: Instance, limits: Limits) -> None:
    """Raise InputError if a duration, power, energy, weight or rate is too large."""
    _enforce(_large_numbers(instance, limits.max_magnitude), limits)
    check_least_pauses(instance)


def check_settings(settings: Settings, instance: Instance, limits: Limits) -> None:
    """Raise InputError if the search would take too much time or memory."""
    population = "/settings/population_size"
    # The paper's genes are a grid of jobs and stages, however the jobs are written.
    by_steps = settings.algorithm == "nsga2_ls" and any(job.steps for job in instance.jobs)
    stages = len(instance.stages)
    size = sum(len(job.steps) or stages for job in instance.jobs) if by_steps else len(instance.jobs) * stages
    what = "population_size x " + ("steps" if by_steps else "jobs x stages")
    measures = [
        ("/settings/time_limit", "time_limit", settings.time_limit, "max_time_limit"),
        (population, "population_size", settings.population_size, "max_population"),
        (population, what, settings.population_size * size, "max_population_operations"),
        (
            "/settings/mutation_attempts",
            "mutation_attempts",
            settings.mutation_attempts,
            "max_mutation_attempts",
        ),
    ]
    _enforce(measures, limits)


def _enforce(measures: Iterable[Measure], limits: Limits) -> None:
    for pointer, what, size, name in measures:
        limit = getattr(limits, name)
        if size > limit:
            detail = f"{what} is {size:.15g}, past the limit of {limit:.15g} ({variable(name)})"
            raise InputError([Fault(pointer=pointer, detail=detail)])


def _member(parent: Any, name: str) -> Any:
    return parent.get(name) if isinstance(parent, dict) else None


def _entries(parents: Iterable[Any], name: str) -> list[Any]:
    lists = (_member(parent, name) for parent in parents)
    return [entry for entries in lists if isinstance(entries, list) for entry in entries]


def _instance_sizes(instance: Any) -> Iterator[Measure]:
    jobs, stages = _entries([instance], "jobs"), _entries([instance], "stages")
    yield "/instance/jobs", "the number of jobs", len(jobs), "max_jobs"
    yield "/instance/stages", "the number of stages", len(stages), "max_stages"
    machines, calendars = _entries(stages, "machines"), _entries([instance], "calendars")
    yield "/instance/stages", "the number of machines", len(machines), "max_machines"
    steps, plain = _entries(jobs, "steps"), sum(not _member(job, "steps") for job in jobs)
    for entries, name, others, other_name, limit in (
        (steps, "steps", stages, "stages", "max_operations"),
        (_entries(steps, "options"), "options in steps", machines, "machines", "max_options"),
    ):
        # A job without steps counts as if it could use the whole shop.
        terms = [f"the number of {name}"] * bool(steps) + [f"jobs x {other_name}"] * bool(plain)
        yield "/instance", " plus ".join(terms), len(entries) + plain * len(others), limit
    for pointer, parents, name, limit in (
        ("/instance/jobs", jobs, "options", "max_options"),
        ("/instance/jobs", jobs, "fixed", "max_operations"),
        ("/instance/jobs", jobs, "skip", "max_operations"),
        ("/instance/jobs", jobs, "after", "max_operations"),
        ("/instance/stages", machines, "setups", "max_setups"),
        ("/instance/stages", machines, "downtime", "max_downtimes"),
        ("/instance/calendars", calendars, "closed", "max_downtimes"),
        ("/instance/calendars", calendars, "open", "max_downtimes"),
        *(
            (f"/instance/{rate}", [_member(instance, rate)], "periods", "max_rate_periods")
            for rate in RATE_OF.values()
        ),
    ):
        yield pointer, f"the number of entries in {name}", len(_entries(parents, name)), limit


def _plan_sizes(request: Any) -> Iterator[Measure]:
    pointer = "/settings/initial_schedules"
    schedules = _entries([_member(request, "settings")], "initial_schedules")
    yield pointer, "the number of initial schedules", len(schedules), "max_initial_schedules"
    for place, plan in [("", request), *((f"{pointer}/{k}", each) for k, each in enumerate(schedules))]:
        size = len(_entries([plan], "operations"))
        yield f"{place}/operations", "the number of operations", size, "max_operations"


def _large_numbers(instance: Instance, largest: float) -> Iterator[Measure]:
    def among(part: object, pointer: str, subject: str, *names: str) -> Iterator[Measure]:
        for name in names:
            if (value := abs(getattr(part, name) or 0)) > largest:
                yield f"/instance/{pointer}/{name}", f"{subject}, {name}", value, "max_magnitude"

    def among_options(options: list[Option], pointer: str, subject: str) -> Iterator[Measure]:
        for k, option in enumerate(options):
            if max(option.time, option.power) > largest:
                there = f"{subject}, machine {option.machine!r}"
                yield from among(option, f"{pointer}/options/{k}", there, "time", "power")

    for figure, rate in rates_of(instance).items():
        field = RATE_OF[figure]
        yield from among(rate, field, field, "default")
        for name in ("weekly", "periods"):
            for k, entry in enumerate(getattr(rate, name)):
                yield from among(entry, f"{field}/{name}/{k}", field, "value")
    for s, stage in enumerate(instance.stages):
        yield from among(stage, f"stages/{s}", f"stage {stage.id!r}", "transport_time")
        for m, machine in enumerate(stage.machines):
            pointer, subject = f"stages/{s}/machines/{m}", f"machine {machine.id!r}"
            yield from among(machine, pointer, subject, "standby_power", "switch_energy", "min_off_time")
            for k, setup in enumerate(machine.setups):
                yield from among(setup, f"{pointer}/setups/{k}", subject, "time", "power")
    for j, job in enumerate(instance.jobs):
        pointer, subject = f"jobs/{j}", f"job {job.id!r}"
        yield from among(job, pointer, subject, "tardiness_weight")
        yield from among_options(job.options, pointer, subject)
        for k, step in enumerate(job.steps):
            yield from among(step, f"{pointer}/steps/{k}", subject, "min_wait")
            yield from among_options(step.options, f"{pointer}/steps/{k}", subject)
