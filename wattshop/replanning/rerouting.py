"""The jobs that are left to plan: with those that are cancelled, replaced, added or resumed."""

from wattshop.model import Instance
from wattshop.model.news import News
from wattshop.model.parts import Job
from wattshop.model.times import TICKS, to_ticks
from wattshop.replanning.keeping import Rest
from wattshop.replanning.steps import stages_by_machine


def jobs_left(shop: Instance, news: News) -> list[Job]:
    """Return them with `add_jobs` last. What is fixed of a job that is removed has begun, and stays."""
    removed, added, stage_of = (
        set(news.remove_jobs),
        {job.id for job in news.add_jobs},
        stages_by_machine(shop),
    )
    begun = {job.id: job for job in shop.jobs if job.id in removed and job.fixed}
    jobs = []
    for job in shop.jobs:
        if job.id not in removed:
            jobs.append(job)
        elif job.fixed and job.id not in added:
            # Nobody waits for a cancelled job, so it cannot be late.
            nothing = {"options": [], "fixed": [], "skip": [stage.id for stage in shop.stages], "due": None}
            jobs.append(_spliced(shop, stage_of, job, job.model_copy(update=nothing)))
    for job in news.add_jobs:
        jobs.append(_spliced(shop, stage_of, begun[job.id], job) if job.id in begun else job.model_copy())
    return jobs


def _spliced(shop: Instance, stage_of: dict[str, int], begun: Job, new: Job) -> Job:
    """Return the new job, with the old one's route as far as that has begun."""
    reached = stage_of[begun.fixed[-1].machine] + 1
    passed = {stage.id for stage in shop.stages[:reached]}

    def is_ahead(machine: str) -> bool:
        return stage_of.get(machine, reached) >= reached

    options = [each for each in begun.options if not is_ahead(each.machine)]
    route = {
        "options": options + [each for each in new.options if is_ahead(each.machine)],
        "fixed": begun.fixed + [each for each in new.fixed if is_ahead(each.machine)],
        "skip": [each for each in begun.skip if each in passed]
        + [each for each in new.skip if each not in passed],
    }
    return new.model_copy(update=route)


def leave_the_rest(shop: Instance, name: str, rest: Rest) -> None:
    """Shorten the operation of job `name` that is resumed, on any machine of its stage."""
    machine, stage_of = shop.machines[rest.step.machine], stages_by_machine(shop)
    for job in [job for job in shop.jobs if job.id == name]:
        rivals = {each.machine for each in job.options if stage_of.get(each.machine) == stage_of[machine.id]}
        job.options = [
            each.model_copy(update={"time": to_ticks(each.time * rest.share) / TICKS})
            if each.machine in rivals
            else each
            for each in job.options
        ]
        if rest.stops > shop.ticks(shop.now) and machine.id in rivals:
            # It runs until then, so the machine can do nothing else, and no other can start on the rest.
            machine.available_from = max(rest.stops, shop.ticks(machine.available_from)) / TICKS
            job.options = [each for each in job.options if each.machine not in rivals - {machine.id}]
