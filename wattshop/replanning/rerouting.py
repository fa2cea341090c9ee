"""The jobs that are left to plan: with those that are cancelled, replaced, added or resumed."""

from collections.abc import Mapping
from typing import NamedTuple

from wattshop.model import Instance
from wattshop.model.news import News
from wattshop.model.parts import Job, Option, Step
from wattshop.model.routes import route_of, stages_of
from wattshop.model.times import TICKS, to_ticks
from wattshop.replanning.followed import Followed, Planned
from wattshop.replanning.keeping import Rest
from wattshop.replanning.matching import Matcher, mode_like


class Left(NamedTuple):
    """Where an operation of the plan is found in the new shop."""

    job: Job
    step: int
    mode: str | None


def jobs_left(shop: Instance, news: News) -> list[Job]:
    """Return them with `add_jobs` last. What is fixed of a job that is removed has begun, and stays."""
    removed, stages, matcher = set(news.remove_jobs), stages_of(shop), Matcher(shop, shop)
    cancelled = removed - {job.id for job in news.add_jobs}
    begun = {job.id: job for job in shop.jobs if job.id in removed and job.fixed}
    jobs = []
    for job in shop.jobs:
        if job.id not in removed:
            jobs.append(job)
        elif job.fixed and job.id in cancelled:
            jobs.append(_cut_off(shop, stages, job))
    for job in news.add_jobs:
        if not (was := begun.get(job.id)):
            jobs.append(job.model_copy())
        elif was.steps or job.steps:
            jobs.append(_spliced_by_step(matcher, stages, was, job))
        else:
            jobs.append(_spliced_by_stage(shop, stages, was, job))
    for job in jobs:
        job.after = [part for part in job.after if part not in cancelled]
    return jobs


def steps_left(plan: Followed, shop: Instance, news: News) -> dict[Planned, Left]:
    """Return the plan's operations that a shop with the `jobs_left` still has."""
    jobs, removed = {job.id: job for job in shop.jobs}, set(news.remove_jobs)
    matcher, stages, found = Matcher(shop, shop), stages_of(shop), {}
    for was, operations in zip(plan.instance.jobs, plan.by_job, strict=True):
        if not (job := jobs.get(was.id)):
            continue
        route, begun = route_of(job, stages), sum(each.stays for each in operations)
        places = matcher.steps(was, job, begun) if was.id in removed else {k: k for k in range(len(route))}
        for k, n in places.items():
            found[operations[k]] = Left(job, n, mode_like(route[n], plan.routes.given[operations[k].option]))
    return found


def _cut_off(shop: Instance, stages: Mapping[str, int], job: Job) -> Job:
    """Return what has begun of a job. Nobody waits for it, so it cannot be late."""
    if job.steps:
        return job.model_copy(update={"steps": _ending(job.steps[: len(job.fixed)]), "due": None})
    nothing = {"options": [], "fixed": [], "skip": [stage.id for stage in shop.stages], "due": None}
    return _spliced_by_stage(shop, stages, job, job.model_copy(update=nothing))


def _spliced_by_stage(shop: Instance, stages: Mapping[str, int], begun: Job, new: Job) -> Job:
    """Return the new job, with the old one's options as far as that has begun."""
    reached = stages[begun.fixed[-1].machine] + 1
    passed = {stage.id for stage in shop.stages[:reached]}

    def is_ahead(machine: str) -> bool:
        return stages.get(machine, reached) >= reached

    options = [each for each in begun.options if not is_ahead(each.machine)]
    route = {
        "options": options + [each for each in new.options if is_ahead(each.machine)],
        "fixed": begun.fixed + [each for each in new.fixed if is_ahead(each.machine)],
        "skip": [each for each in begun.skip if each in passed]
        + [each for each in new.skip if each not in passed],
    }
    return new.model_copy(update=route)


def _spliced_by_step(matcher: Matcher, stages: Mapping[str, int], begun: Job, new: Job) -> Job:
    """Return the new job, with the old one's steps that have begun, and then all its other steps."""
    count = len(begun.fixed)
    done, steps = _steps(begun, stages)[:count], _steps(new, stages)
    repeated = matcher.begun(begun, new, count)
    if new.steps and count - 1 in repeated:
        # The wait after the last of them is still to come.
        done[-1] = done[-1].model_copy(update={"min_wait": steps[repeated[count - 1]].min_wait})
    ahead = sorted(set(range(len(steps))).difference(repeated.values()))
    route = {
        "steps": _ending(done + [steps[n] for n in ahead]),
        "fixed": begun.fixed + [new.fixed[n] for n in ahead if n < len(new.fixed)],
    }
    return new.model_copy(update=route | {"options": [], "skip": []})


def _steps(job: Job, stages: Mapping[str, int]) -> list[Step]:
    return job.steps or [Step(options=options) for options in route_of(job, stages)]


def _ending(steps: list[Step]) -> list[Step]:
    """Return a route without a wait after its last step, which would bind nothing and get a warning."""
    return [*steps[:-1], steps[-1].model_copy(update={"min_wait": None})]


def set_options(job: Job, stages: Mapping[str, int], step: int, options: list[Option]) -> None:
    """Give one step of a job other options, whichever way the job is written."""
    steps = list(_steps(job, stages))
    steps[step] = steps[step].model_copy(update={"options": options})
    if job.steps:
        job.steps = steps
    else:
        job.options = [option for each in steps for option in each.options]


def leave_the_rest(shop: Instance, left: Left, rest: Rest) -> None:
    """Shorten an operation that is resumed, in each of its options."""
    (job, step, _), (operation, stops, share) = left, rest
    stages, ran_on = stages_of(shop), shop.machines[operation.machine]
    options = [
        each.model_copy(update={"time": to_ticks(each.time * share) / TICKS})
        for each in route_of(job, stages)[step]
    ]
    if stops > shop.ticks(shop.now) and (own := [each for each in options if each.machine == ran_on.id]):
        # It runs until then, so the machine can do nothing else, and no other can start on the rest.
        ran_on.available_from, options = max(stops, shop.ticks(ran_on.available_from)) / TICKS, own
    set_options(job, stages, step, options)
