"""Finds what is wrong with news, as far as the instance alone tells."""

from collections.abc import Iterable, Iterator
from itertools import islice

from wattshop.model import InputError, Instance
from wattshop.model.consistency import clock_faults, contradictions
from wattshop.model.faults import MOST_FAULTS, fault_at
from wattshop.model.fields import Place
from wattshop.model.news import News
from wattshop.model.parts import Job, Machine, Option, Rate, Stage
from wattshop.model.route_faults import route_faults
from wattshop.replanning.clocks import Conversion

Found = Iterator[tuple[Place, str]]


def screen(instance: Instance, news: News) -> list[tuple[Place, str]]:
    """Return the place in the news and the cause of each fault."""
    shop = news.instance or instance
    return list(clock_faults(shop, news.moments())) or [
        *_now(instance, shop, news),
        *_times(shop, news),
        *_names(shop, news),
        *_replacements(shop, news),
        *_additions(shop, news),
        *contradictions(rules_alone(shop, news)),
    ]


def refuse_news(news: News, found: Iterable[tuple[Place, str]]) -> None:
    """Raise InputError if any fault is found."""
    if faults := list(islice(found, MOST_FAULTS)):
        data = news.model_dump()
        raise InputError(fault_at(data, place, cause) for place, cause in faults)


def rules_alone(shop: Instance, news: News) -> Instance:
    """Return a shop with no more than the news' rates and calendars, whose places are those in the news."""
    rates = {
        name: Rate(default=rate.default or 0, weekly=rate.weekly or [], periods=rate.periods)
        for name, rate in news.rates().items()
    }
    least = {
        "stages": [Stage(id="stage", machines=[Machine(id="machine")])],
        "jobs": [Job(id="job", options=[Option(machine="machine", time=0, power=0)])],
    }
    unrated = {"now": 0, "price": None, "carbon_intensity": None}
    return shop.model_copy(update=least | unrated | rates | {"calendars": news.calendars})


def _now(instance: Instance, shop: Instance, news: News) -> Found:
    conversion, before = Conversion(instance, shop), max(instance.ticks(instance.now), 0)
    now = shop.ticks(news.now_in(shop))
    if (now if news.instance is None else max(now, 0)) < conversion.moment(before) - conversion.slack:
        place = ("instance", "now") if news.now is None else ("now",)
        yield place, f"is before {instance.said(before)}, from which the plan was made"


def _additions(shop: Instance, news: News) -> Found:
    known = {calendar.id for calendar in shop.calendars}
    for k, calendar in enumerate(news.calendars):
        if calendar.id not in known:
            yield ("calendars", k, "id"), "the shop has no such calendar to replace"
    for name, rate in news.rates().items():
        if rate.default is None and getattr(shop, name) is None:
            yield (name, "default"), f"is required, since the shop has no {name} so far"
    if news.metadata and not isinstance(shop.metadata, dict | None):
        yield ("metadata",), "cannot be added to the shop's, which is not a JSON object"


def _times(instance: Instance, news: News) -> Found:
    for k, (start, end) in enumerate(instance.spans(news.downtime)):
        if end <= start:
            yield ("downtime", k, "end"), "must be after the start"
    for k, actual in enumerate(news.actuals):
        if actual.start is not None and instance.ticks(actual.start) < 0:
            yield ("actuals", k, "start"), "is before time 0"


def _names(instance: Instance, news: News) -> Found:
    jobs, machines = {job.id for job in instance.jobs}, {machine.id for machine in instance.machines}
    removed = set(news.remove_jobs)
    for k, outage in enumerate(news.downtime):
        if outage.machine not in machines:
            yield ("downtime", k, "machine"), "the shop has no such machine"
    for k, name in enumerate(news.remove_jobs):
        if name not in jobs:
            yield ("remove_jobs", k), f"the shop has no job {name!r}"
    for k, job in enumerate(news.add_jobs):
        if job.id in jobs and job.id not in removed:
            yield ("add_jobs", k, "id"), "the shop has this job already; to replace it, remove it too"
    for k, kept in enumerate(news.keep):
        if kept.job in removed:
            yield ("keep", k, "job"), f"job {kept.job!r} is in remove_jobs too"
    for k, actual in enumerate(news.actuals):
        if actual.job not in jobs:
            yield ("actuals", k, "job"), "the shop has no such job"
        elif actual.machine not in machines:
            yield ("actuals", k, "machine"), "the shop has no such machine"


def _replacements(shop: Instance, news: News) -> Found:
    """Check the routes that are compared with old ones, which happens before the new shop is checked."""
    old = {job.id: job for job in shop.jobs}
    places = [k for k, job in enumerate(news.add_jobs) if job.id in old]
    jobs = [news.add_jobs[k].model_copy(update={"after": []}) for k in places]
    for (_, j, *within), cause in route_faults(shop.model_copy(update={"jobs": jobs})):
        # Between two jobs with `options`, the new one may leave out the stages that have begun.
        if (job := jobs[int(j)]).steps or old[job.id].steps or within[-1] == "machine":
            yield ("add_jobs", places[int(j)], *within), cause
