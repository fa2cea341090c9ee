"""Finds work that has no place in time: fixed operations that collide, and jobs that fit no shift."""

from collections.abc import Iterator, Mapping

from wattshop.model.calendars import MOST_SHIFTS
from wattshop.model.fields import Place
from wattshop.model.parts import UncheckedInstance
from wattshop.model.rates import MOST_BANDS
from wattshop.model.routes import UNKNOWN, Routes
from wattshop.model.times import NEVER, SLACK, shown
from wattshop.model.weeks import MOST_DAYS
from wattshop.model.workplaces import Workplace, workplaces_of

Found = Iterator[tuple[Place, str]]


def conflicts(instance: UncheckedInstance) -> Found:
    """Yield the place and cause of each, in an instance whose names and routes are sound."""
    places = workplaces_of(instance)
    yield from _fixed_too_soon(instance, places)
    for place in places:
        yield from _fixed_overlaps(instance, place)
    yield from _no_shift(instance, places)


def past_the_calendar(limit: int) -> str:
    return (
        f"past {shown(limit)}, the last time up to which calendars and weekly rates are followed (at most "
        f"{MOST_DAYS:,} days from start_time; and from the first work on, {MOST_SHIFTS:,} shifts over all "
        f"machines and {MOST_BANDS:,} repeats of a rate's entries)"
    )


def _start_of(routes: Routes, option: int) -> Place:
    return "jobs", routes.job_of(option), "fixed", routes.step(routes.operations[option]), "start"


def _fixed_too_soon(instance: UncheckedInstance, places: list[Workplace]) -> Found:
    """History need only keep its order: it may have beaten its release, its parts and its waits."""
    routes = places[0].routes
    fixed: dict[int, tuple[int, int]] = {}
    for place in places:
        row = place.fixed_row
        fixed |= {
            routes.operations[option]: (option, end)
            for option, end in zip(row.options, row.ends, strict=True)
        }
    for operation, (option, end) in sorted(fixed.items()):
        place, where = places[routes.machines[option]], _start_of(routes, option)
        for ready, cause in _awaited(instance, routes, fixed, operation, is_history=option in place.history):
            if ready == NEVER:
                yield where, f"cannot be kept: {cause} is not wholly fixed. Fix that too, or leave this free"
            elif place.fixed[option] < ready - SLACK:
                yield where, f"is before the job is ready at {shown(ready)} ({cause})"
        if end > place.limit:
            yield where, f"ends {past_the_calendar(place.limit)}"


def _awaited(
    instance: UncheckedInstance,
    routes: Routes,
    fixed: Mapping[int, tuple[int, int]],
    operation: int,
    *,
    is_history: bool,
) -> Iterator[tuple[int, str]]:
    """Yield what a fixed operation waits for, and until when. `fixed` has the option and end of each."""
    job, step = instance.jobs[routes.jobs[operation]], routes.step(operation)
    if step:
        option, end = fixed[operation - 1]
        cause = f"its fixed operation on {routes.given[option].machine!r}"
        wait = "its min_wait" if job.steps and job.steps[step - 1].min_wait is not None else "any transport"
        yield (end, cause) if is_history else (end + routes.waits[option], f"{cause} and {wait}")
    elif not is_history:
        yield instance.ticks(job.release), "its release"
        for name, part in zip(job.after, routes.parts[routes.jobs[operation]], strict=True):
            _, end = fixed.get(routes.route(part)[-1], (UNKNOWN, NEVER))
            yield end, f"job {name!r} of its after"


def _fixed_overlaps(instance: UncheckedInstance, place: Workplace) -> Found:
    row, routes = place.fixed_row, place.routes
    for k, end in enumerate(row.ends[:-1], start=1):
        if row.begins[k] < end - SLACK:
            fault = "overlaps" if row.starts[k] < end - SLACK else "leaves no time for the setup after"
            other = f"the fixed operation of job {instance.jobs[routes.job_of(row.options[k - 1])].id!r}"
            yield _start_of(routes, row.options[k]), f"{fault} {other}, which ends at {shown(end)}"


def _no_shift(instance: UncheckedInstance, places: list[Workplace]) -> Found:
    routes, misfits = places[0].routes, {option: place for place in places for option in place.misfits}
    for operation in sorted({routes.operations[option] for option in misfits}):
        if all(option in misfits for option in routes.options(operation)):
            option = min(routes.options(operation), key=routes.machines.__getitem__)
            place, has_steps = misfits[option], instance.jobs[routes.jobs[operation]].steps
            stage = "" if has_steps else f" at stage {instance.stages[place.stage].id!r}"
            yield (
                routes.place(option)[:-1],
                f"fits no shift{stage}: {misfit(place, option)}. "
                "Make the machine pausable, or lengthen a shift",
            )


def misfit(place: Workplace, option: int) -> str:
    """Put into words why an option fits no shift of its machine."""
    assert place.hours.weeks is not None
    setup = " with its longest setup" if place.misfits[option] > place.times[option] else ""
    return (
        f"on machine {place.machine.id!r} it takes {shown(place.misfits[option])}{setup}, and the longest "
        f"shift of calendar {place.machine.calendar!r} lasts {shown(place.hours.weeks.longest_shift)}"
    )
