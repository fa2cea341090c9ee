"""Writes what stays, and the news, into a new instance that stands alone."""

from dataclasses import dataclass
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
from wattshop.replanning.facts import enter_actuals, enter_kept
from wattshop.replanning.followed import Followed, Planned
from wattshop.replanning.keeping import Keeper
from wattshop.replanning.overtime import enter_hours
from wattshop.replanning.rerouting import jobs_left, leave_the_rest, steps_left
from wattshop.replanning.screening import refuse_news, screen


@dataclass(frozen=True)
class Replanned:
    """The shop as it is now, the plan that was followed in it, and warnings with pointers into the news."""

    instance: Instance
    followed: GivenSchedule
    warnings: list[Notice]


def replan(instance: Instance, plan: Plan, news: News) -> Replanned:
    """Bring an instance up to date, given a feasible plan of it. Raise InputError if the news cannot be."""
    refuse_news(news, screen(instance, news))
    old = Followed(instance, plan)
    refuse_news(news, [*enter_kept(old, news), *enter_actuals(old, news)])
    if news.instance is None:
        return _moved_on(old, news)
    shop = amended(news.instance, news, 0)
    if news.calendars or news.rates() or news.now is not None:
        _check(shop, news)
    succeed(shop, instance)
    carrier = Carrier(old, shop)
    shop = carrier.carry()
    carried = carrier.followed(shop)
    followed = GivenSchedule(operations=list(carried.values()))
    warnings = few("planned_again", carrier.overdue(shop))
    if not news.keep and news.freeze_until is None:
        return Replanned(shop, followed, warnings)
    mended = Judge(shop).baseline(Settings(initial_schedules=[followed])).point.plan
    plan_now = Followed(shop, mended)
    warnings += few("cannot_stay", iter(_hold(plan_now, carried)))
    held = _moved_on(plan_now, News(now=shop.now, keep=news.keep, freeze_until=news.freeze_until))
    return Replanned(held.instance, followed, warnings + held.warnings)


def _hold(plan: Followed, carried: dict[Planned, GivenOperation]) -> list[tuple[Place, str]]:
    """Mark in a mended plan what is kept, and as open what has moved. Return what has lost its machine."""
    sources = {(given.job, given.step): (old, given) for old, given in carried.items()}
    lost: list[tuple[Place, str]] = []
    for each in plan.operations:
        each.is_open = not each.was_fixed
        if not (source := sources.get((plan.instance.jobs[each.job].id, each.step))):
            continue
        old, given = source
        if given.machine == plan.places[each.machine].machine.id:
            each.kept = old.kept
            each.is_open &= abs(plan.instance.ticks(given.start or 0) - each.start) > SLACK
        elif old.kept is not None:
            why = f"cannot stay on machine {given.machine!r}, which can no longer do it"
            lost.append((("keep", old.kept), f"job {given.job!r} {why}"))
    return lost


def _moved_on(plan: Followed, news: News) -> Replanned:
    shop = amended(plan.instance, news, plan.first_moment)
    for job in shop.jobs:
        job.fixed = []
    outcome = Keeper(plan, enter_hours(shop, plan, news), news).decide()
    refuse_news(news, outcome.faults)

    now, machines = shop.ticks(shop.now) - SLACK, shop.machines
    for machine, place, family in zip(machines, plan.places, outcome.families, strict=True):
        if machine.current_family is not None and not place.history:
            machine.initial_family = machine.current_family
        machine.current_family = family
    for each in plan.operations:
        if each.stays:
            machine, mode = machines[each.machine], plan.routes.given[each.option].mode
            shop.jobs[each.job].fixed.append(Fixed(machine=machine.id, start=each.start / TICKS, mode=mode))
            # Nothing may slip in between a setup that is under way and its operation.
            if each.begin < now <= each.start and each.start > shop.ticks(machine.available_from):
                machine.available_from = each.start / TICKS
    shop.jobs = jobs_left(shop, news)
    if not shop.jobs:
        refuse_news(news, [(("remove_jobs",), "leaves no job to plan")])
    left = steps_left(plan, shop, news)
    for rest in outcome.rests:
        if rest.operation in left:
            leave_the_rest(shop, left[rest.operation], rest)
    _check(shop, news)

    operations = [
        GivenOperation(
            job=found.job.id,
            step=found.step,
            machine=machines[each.machine].id,
            mode=found.mode,
            start=each.start / TICKS,
        )
        for queue in plan.queues
        for each in queue
        if (found := left.get(each))
    ]
    warnings = [each for code, found in outcome.warnings.items() for each in few(code, iter(found))]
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
