"""Writes what stays, and the news, into a new instance that stands alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from wattshop.judge.notices import few
from wattshop.model import InputError, Instance, Notice, Plan
from wattshop.model.consistency import contradictions
from wattshop.model.faults import MOST_FAULTS, Fault, fault_at, names_along
from wattshop.model.fields import Place
from wattshop.model.news import News
from wattshop.model.parts import Downtime, Fixed, Machine
from wattshop.model.schedule import GivenOperation, GivenSchedule
from wattshop.model.times import SLACK, TICKS
from wattshop.model.workplaces import Workplace, workplaces_of
from wattshop.replanning.keeping import Keeper
from wattshop.replanning.screening import screen
from wattshop.replanning.steps import Step, Steps, enter_actuals, steps_of


@dataclass(frozen=True)
class Replanned:
    """The shop as it is now, the plan that was followed in it, and warnings with pointers into the news."""

    instance: Instance
    followed: GivenSchedule
    warnings: list[Notice]


def replan(instance: Instance, plan: Plan, news: News) -> Replanned:
    """Bring an instance up to date, given a feasible plan of it. Raise InputError if the news cannot be."""
    _refuse(news, screen(instance, news))
    steps = steps_of(instance, plan)
    _refuse(news, enter_actuals(instance, steps, news))
    shop = _with_outages(instance, news)
    places = _enter_real_times(shop, steps, news)
    outcome = Keeper(instance, steps, places, news).decide()
    _refuse(news, [*outcome.faults, *_removed_too_late(instance, steps, news)])

    now = instance.ticks(news.now) - SLACK
    for machine, place, family in zip(shop.machines, steps.places, outcome.families, strict=True):
        if machine.current_family is not None and not place.history:
            machine.initial_family = machine.current_family
        machine.current_family = family
    for step in steps.by_job.values():
        if step.stays:
            machine = places[step.machine].machine
            shop.jobs[step.job].fixed.append(Fixed(machine=machine.id, start=step.start / TICKS))
            # Nothing may slip in between a setup that is under way and its operation.
            if step.begin < now <= step.start and step.start > shop.ticks(machine.available_from):
                machine.available_from = step.start / TICKS
    removed = set(news.remove_jobs)
    shop.jobs = [*(job for job in shop.jobs if job.id not in removed), *news.add_jobs]
    if found := list(islice(contradictions(shop), MOST_FAULTS)):
        raise InputError(_in_the_news(shop, news, *each) for each in found)

    present = {job.id for job in shop.jobs}
    operations = [
        GivenOperation(job=name, machine=places[step.machine].machine.id, start=step.start / TICKS)
        for step in steps.by_job.values()
        if (name := instance.jobs[step.job].id) in present
    ]
    warnings = few("planned_again", iter(outcome.planned_again)) + few("cannot_stay", iter(outcome.released))
    return Replanned(shop, GivenSchedule(operations=operations), warnings)


def _refuse(news: News, found: Iterable[tuple[Place, str]]) -> None:
    if faults := list(islice(found, MOST_FAULTS)):
        data = news.model_dump()
        raise InputError(fault_at(data, place, cause) for place, cause in faults)


def _with_outages(instance: Instance, news: News) -> Instance:
    """Return a copy that may be changed down to its machines and jobs, with nothing fixed."""
    stages = [
        stage.model_copy(update={"machines": [machine.model_copy() for machine in stage.machines]})
        for stage in instance.stages
    ]
    jobs = [job.model_copy(update={"fixed": []}) for job in instance.jobs]
    shop = instance.model_copy(update={"now": news.now, "stages": stages, "jobs": jobs})
    machines = {machine.id: machine for machine in shop.machines}
    for outage in news.downtime:
        machine = machines[outage.machine]
        machine.downtime = [*machine.downtime, Downtime(start=outage.start, end=outage.end)]
    return shop


def _enter_real_times(shop: Instance, steps: Steps, news: News) -> list[Workplace]:
    """Let each operation whose end is known take the time that leads to it, and return the machines."""
    places = workplaces_of(shop)
    ended = [
        step
        for step in steps.by_job.values()
        if step.actual is not None and news.actuals[step.actual].end is not None
    ]
    overtime = False
    for step in ended:
        place = places[step.machine]
        down = place.hours.downtime_within(step.end, step.end)
        if down and place.hours.pauses_from(step.start, step.end - step.start):
            _open(shop, place.machine, down[0], step.end)
            overtime = True
    places = workplaces_of(shop) if overtime else places
    for step in ended:
        place, job, time = places[step.machine], shop.jobs[step.job], step.end - step.start
        if place.hours.pauses_from(step.start, time):
            time -= sum(end - start for start, end in place.hours.pauses_within(step.start, step.end))
        place.times[step.job] = time
        job.options = [
            each.model_copy(update={"time": time / TICKS}) if each.machine == place.machine.id else each
            for each in job.options
        ]
    return places


def _open(shop: Instance, machine: Machine, since: int, until: int) -> None:
    """Make it working time that a pausable machine went on into its downtime to end an operation."""
    downtime = []
    for period, (start, end) in zip(machine.downtime, shop.spans(machine.downtime), strict=True):
        if end <= since or until <= start:
            downtime.append(period)
        elif until < end:
            downtime.append(Downtime(start=until / TICKS, end=period.end))
    machine.downtime = downtime
    for calendar in [each for each in shop.calendars if each.id == machine.calendar]:
        own = calendar.model_copy(
            update={"open": [*calendar.open, Downtime(start=since / TICKS, end=until / TICKS)]}
        )
        if any(other.calendar == calendar.id and other is not machine for other in shop.machines):
            own.id = machine.calendar = f"{calendar.id[:120]} ({machine.id[:120]})"
        shop.calendars = [*(each for each in shop.calendars if each.id != own.id), own]


def _removed_too_late(instance: Instance, steps: Steps, news: News) -> Iterable[tuple[Place, str]]:
    begun: dict[str, Step] = {
        instance.jobs[step.job].id: step for step in reversed(steps.by_job.values()) if step.stays
    }
    for k, name in enumerate(news.remove_jobs):
        if step := begun.get(name):
            machine = steps.places[step.machine].machine.id
            hint = "if it has not, say so in actuals"
            yield ("remove_jobs", k), f"job {name!r} has begun, on machine {machine!r}; {hint}"


def _in_the_news(shop: Instance, news: News, place: Place, cause: str) -> Fault:
    """Point a fault of the new instance at the part of the news that brought it about."""
    first_added = len(shop.jobs) - len(news.add_jobs)
    if len(place) < 2 or place[0] != "jobs":
        return Fault(pointer="", detail=f"the shop as it now stands: {cause}")
    job = int(place[1])
    if job >= first_added:
        return fault_at(news.model_dump(), ("add_jobs", job - first_added, *place[2:]), cause)
    names = names_along({"jobs": [shop.jobs[job].model_dump()]}, ("jobs", 0, *place[2:]))
    own = [k for k, actual in enumerate(news.actuals) if actual.job == shop.jobs[job].id]
    pointer = f"/actuals/{own[0]}" if len(own) == 1 else "/actuals" if news.actuals else "/add_jobs"
    return Fault(pointer=pointer, detail=f"{', '.join(names)}: {cause}")
