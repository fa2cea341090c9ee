"""Writes what stays, and the news, into a new instance that stands alone."""

from dataclasses import dataclass, replace
from itertools import islice

from wattshop.judge import Judge
from wattshop.judge.notices import few
from wattshop.model import InputError, Instance, Notice, Plan, Settings
from wattshop.model.consistency import contradictions
from wattshop.model.faults import MOST_FAULTS, Fault, fault_at, names_along, pointer
from wattshop.model.fields import Place
from wattshop.model.news import News
from wattshop.model.parts import Fixed
from wattshop.model.schedule import GivenOperation, GivenSchedule
from wattshop.model.times import SLACK, TICKS
from wattshop.replanning.amending import amended, succeed
from wattshop.replanning.carrying import Carrier
from wattshop.replanning.keeping import Keeper
from wattshop.replanning.overtime import enter_hours
from wattshop.replanning.rerouting import jobs_left, leave_the_rest
from wattshop.replanning.screening import refuse_news, screen
from wattshop.replanning.steps import Steps, enter_actuals, enter_kept, steps_of


@dataclass(frozen=True)
class Replanned:
    """The shop as it is now, the plan that was followed in it, and warnings with pointers into the news."""

    instance: Instance
    followed: GivenSchedule
    warnings: list[Notice]


def replan(instance: Instance, plan: Plan, news: News) -> Replanned:
    """Bring an instance up to date, given a feasible plan of it. Raise InputError if the news cannot be."""
    refuse_news(news, screen(instance, news))
    steps = steps_of(instance, plan)
    refuse_news(news, [*enter_kept(instance, steps, news), *enter_actuals(instance, steps, news)])
    if news.instance is None:
        return _moved_on(instance, steps, news)
    shop = amended(news.instance, news, 0)
    if news.calendars or news.rates() or news.now is not None:
        _check(shop, news)
    succeed(shop, instance)
    carrier = Carrier(instance, steps, shop)
    shop = carrier.carry()
    followed = GivenSchedule(operations=carrier.followed(shop))
    warnings = few("planned_again", carrier.overdue(shop))
    if not news.keep and news.freeze_until is None:
        return Replanned(shop, followed, warnings)
    held = _held(shop, followed, News(now=shop.now, keep=news.keep, freeze_until=news.freeze_until))
    return Replanned(held.instance, followed, warnings + held.warnings)


def _held(shop: Instance, followed: GivenSchedule, news: News) -> Replanned:
    """Fix what is kept or frozen of a plan that was carried over, unless mending the plan moves it."""
    steps = steps_of(shop, Judge(shop).baseline(Settings(initial_schedules=[followed])).point.plan)
    starts = {(each.job, each.machine): shop.ticks(each.start or 0) for each in followed.operations}
    missing = enter_kept(shop, steps, news)
    for step in steps.by_job.values():
        start = starts.get((shop.jobs[step.job].id, steps.places[step.machine].machine.id))
        step.is_open = not step.was_fixed and (start is None or abs(start - step.start) > SLACK)
    held = _moved_on(shop, steps, news)
    # One that is gone from the export is finished, and needs no word.
    moved = (
        (place, f"job {kept.job!r} cannot stay on machine {kept.machine!r}, which can no longer do it")
        for place, _ in missing
        if ((kept := news.keep[int(place[1])]).job, kept.machine) in starts
    )
    return replace(held, warnings=held.warnings + few("cannot_stay", moved))


def _moved_on(instance: Instance, steps: Steps, news: News) -> Replanned:
    shop = amended(instance, news, steps.first_moment)
    for job in shop.jobs:
        job.fixed = []
    places = enter_hours(shop, steps, news)
    outcome = Keeper(instance, steps, places, news).decide()
    refuse_news(news, outcome.faults)

    now = shop.ticks(shop.now) - SLACK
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
    shop.jobs = jobs_left(shop, news)
    if not shop.jobs:
        refuse_news(news, [(("remove_jobs",), "leaves no job to plan")])
    for rest in outcome.rests:
        leave_the_rest(shop, instance.jobs[rest.step.job].id, rest)
    _check(shop, news)

    skipped = {job.id: job.skip for job in shop.jobs}
    operations = [
        GivenOperation(job=name, machine=places[step.machine].machine.id, start=step.start / TICKS)
        for (job, stage), step in steps.by_job.items()
        if (name := instance.jobs[job].id) in skipped and shop.stages[stage].id not in skipped[name]
    ]
    warnings = few("planned_again", iter(outcome.planned_again)) + few("cannot_stay", iter(outcome.released))
    return Replanned(shop, GivenSchedule(operations=operations), warnings)


def _check(shop: Instance, news: News) -> None:
    if found := list(islice(contradictions(shop), MOST_FAULTS)):
        raise InputError(_in_the_news(shop, news, *each) for each in found)


def _in_the_news(shop: Instance, news: News, place: Place, cause: str) -> Fault:
    """Point a fault of the new instance at the part of the news that brought it about."""
    if len(place) < 2 or place[0] != "jobs":
        return Fault(pointer="", detail=f"the shop as it now stands: {cause}")
    job, within = shop.jobs[int(place[1])], place[2:]
    detail = f"{', '.join(names_along({'jobs': [job.model_dump()]}, ('jobs', 0, *within)))}: {cause}"
    if (added := int(place[1]) - len(shop.jobs) + len(news.add_jobs)) >= 0:
        if job.fixed == news.add_jobs[added].fixed:
            return fault_at(news.model_dump(), ("add_jobs", added, *within), cause)
        # It has begun, so its lists are no longer those of the news.
        return Fault(pointer=pointer(("add_jobs", added, *within[:1])), detail=detail)
    own = [k for k, actual in enumerate(news.actuals) if actual.job == job.id]
    if len(own) == 1:
        return Fault(pointer=f"/actuals/{own[0]}", detail=detail)
    suspects = (name for name in ("actuals", "calendars", "add_jobs", "instance") if getattr(news, name))
    return Fault(pointer=pointer(tuple(islice(suspects, 1))), detail=detail)
