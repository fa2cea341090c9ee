"""Finds what is wrong with news, as far as the instance alone tells."""

from collections.abc import Iterator

from wattshop.model import Instance
from wattshop.model.consistency import clock_faults, repeats
from wattshop.model.fields import Place
from wattshop.model.news import News
from wattshop.model.times import SLACK

Found = Iterator[tuple[Place, str]]


def screen(instance: Instance, news: News) -> list[tuple[Place, str]]:
    """Return the place in the news and the cause of each fault."""
    return list(clock_faults(instance, news.moments())) or [*_times(instance, news), *_names(instance, news)]


def _times(instance: Instance, news: News) -> Found:
    if instance.ticks(news.now) < (before := max(instance.ticks(instance.now), 0)) - SLACK:
        yield ("now",), f"is before {instance.said(before)}, from which the plan was made"
    for k, (start, end) in enumerate(instance.spans(news.downtime)):
        if end <= start:
            yield ("downtime", k, "end"), "must be after the start"
    for k, actual in enumerate(news.actuals):
        if actual.start is not None and instance.ticks(actual.start) < 0:
            yield ("actuals", k, "start"), "is before time 0"


def _names(instance: Instance, news: News) -> Found:
    jobs = {job.id: job for job in instance.jobs}
    stages = {machine.id: stage.id for stage in instance.stages for machine in stage.machines}
    removed = set(news.remove_jobs)
    for k, outage in enumerate(news.downtime):
        if outage.machine not in stages:
            yield ("downtime", k, "machine"), "the shop has no such machine"
    for k, name in enumerate(news.remove_jobs):
        if name not in jobs:
            yield ("remove_jobs", k), f"the shop has no job {name!r}"
    if removed >= jobs.keys() and not news.add_jobs:
        yield ("remove_jobs",), "leaves no job to plan"
    for k, job in enumerate(news.add_jobs):
        if job.id in jobs and job.id not in removed:
            yield ("add_jobs", k, "id"), "the shop has this job already; to replace it, remove it too"
    for k, actual in enumerate(news.actuals):
        if actual.job not in jobs:
            yield ("actuals", k, "job"), "the shop has no such job"
        elif actual.machine not in stages:
            yield ("actuals", k, "machine"), "the shop has no such machine"
        elif all(option.machine != actual.machine for option in jobs[actual.job].options):
            yield ("actuals", k, "machine"), "is not eligible: the job has no option for it"
    for k in repeats((actual.job, stages.get(actual.machine, actual.machine)) for actual in news.actuals):
        yield ("actuals", k), "is the second for this job at that stage"
