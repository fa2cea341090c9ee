"""Finds the operations that `actuals` and `keep` name, and enters what they say."""

from collections.abc import Iterator

from wattshop.model.fields import Place
from wattshop.model.news import Actual, Kept, News
from wattshop.model.parts import Job
from wattshop.replanning.followed import Followed, Planned

Found = Iterator[tuple[Place, str]]


class _EntryError(Exception):
    """An entry cannot be entered. The arguments are the place within it, and the cause."""


def enter_kept(plan: Followed, news: News) -> Found:
    """Mark the operations that are to be kept, and yield a fault for each entry that does not name one."""
    jobs = {job.id: j for j, job in enumerate(plan.instance.jobs)}
    for k, kept in enumerate(news.keep):
        try:
            _kept(plan, kept, jobs.get(kept.job)).kept = k
        except _EntryError as fault:
            yield ("keep", k, *fault.args[0]), fault.args[1]


def enter_actuals(plan: Followed, news: News) -> Found:
    """Give the operations their real options, starts and any real ends, and yield what is wrong."""
    jobs = {job.id: j for j, job in enumerate(plan.instance.jobs)}
    for k, actual in enumerate(news.actuals):
        try:
            _enter(plan, actual, k, jobs[actual.job])
        except _EntryError as fault:
            yield ("actuals", k, *fault.args[0]), fault.args[1]
    for each in plan.operations:
        if each.previous and each.previous.is_open:
            if each.is_fact and each.actual is not None:
                yield ("actuals", each.actual), "has begun, but an earlier operation of its job has not"
            each.is_open = True
    for each in reversed(plan.operations):
        if each.is_fact and each.previous:
            each.previous.is_fact = True


def _kept(plan: Followed, kept: Kept, job: int | None) -> Planned:
    if job is not None:
        found = [
            each
            for each in _at_its_step(plan, kept, job)
            if (option := plan.routes.given[each.option]).machine == kept.machine
            and kept.mode in (None, option.mode)
        ]
        if found:
            return _only(plan.instance.jobs[job], found)
    step = "" if kept.step is None and kept.step_id is None else " at that step"
    mode = "" if kept.mode is None else f" in mode {kept.mode!r}"
    raise _EntryError((), f"the plan has no operation of job {kept.job!r}{step} on {kept.machine!r}{mode}")


def _enter(plan: Followed, actual: Actual, index: int, job: int) -> None:
    instance = plan.instance
    eligible = {each: _options(plan, actual, each) for each in _at_its_step(plan, actual, job)}
    if not any(eligible.values()):
        owner = "the job" if actual.step is None and actual.step_id is None else "that step"
        mode = "" if actual.mode is None else f" in mode {actual.mode!r}"
        raise _EntryError(("machine",), f"is not eligible: {owner} has no option for it{mode}")
    each = _only(instance.jobs[job], [each for each, options in eligible.items() if options])
    if each.actual is not None:
        raise _EntryError((), "is the second for this operation")
    each.actual, each.is_fact, each.is_open = index, actual.has_begun, not actual.has_begun
    if not actual.has_begun:
        return
    if each.option not in eligible[each]:
        modes = {plan.routes.given[option].mode: option for option in eligible[each]}
        if len(modes) > 1 and None not in modes:
            raise _EntryError(("mode",), f"is needed, since the machine has the modes {_listed(list(modes))}")
        each.option = modes.get(None, eligible[each][0])
        each.machine = plan.routes.machines[each.option]
    each.begin = each.start = each.start if actual.start is None else instance.ticks(actual.start)
    if actual.end is not None:
        each.end = instance.ticks(actual.end)
        if each.end < each.start:
            raise _EntryError(("end",), f"is before the start, which is {instance.said(each.start)}")


def _options(plan: Followed, actual: Actual, operation: Planned) -> list[int]:
    """Return those of an operation's options that an actual may mean."""
    routes = plan.routes
    return [
        option
        for option in routes.options(routes.operations[operation.option])
        if routes.given[option].machine == actual.machine and actual.mode in (None, routes.given[option].mode)
    ]


def _at_its_step(plan: Followed, entry: Actual | Kept, job: int) -> list[Planned]:
    """Return the operation at the step that an entry names, or all of its job if it names none."""
    route, step = plan.by_job[job], entry.step
    if entry.step_id is not None:
        ids = [each.id for each in plan.instance.jobs[job].steps]
        if entry.step_id not in ids:
            raise _EntryError(("step_id",), "the job has no step with this id")
        if entry.step not in (None, step := ids.index(entry.step_id)):
            raise _EntryError(
                ("step",), f"disagrees with step_id: {entry.step_id!r} is step {step} of the job"
            )
    if step is not None and step >= len(route):
        raise _EntryError(
            ("step",), f"is past the job's last step, which is {len(route) - 1}; steps count from 0"
        )
    return route if step is None else [route[step]]


def _only(job: Job, operations: list[Planned]) -> Planned:
    if len(operations) == 1:
        return operations[0]
    ids = [job.steps[each.step].id for each in operations]
    steps = f"step_id {_listed(ids)}" if all(ids) else f"step {_listed([each.step for each in operations])}"
    raise _EntryError((), f"could mean several steps of the job; say which, with {steps}")


def _listed(names: list[str | None] | list[int]) -> str:
    return " or ".join(map(repr, names[:10])) + " or another" * (len(names) > 10)
