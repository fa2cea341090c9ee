"""Finds work that has no place in time: fixed operations that collide, and jobs that fit no shift."""

from collections import defaultdict
from collections.abc import Iterator

from wattshop.model.calendars import MOST_SHIFTS
from wattshop.model.fields import Place
from wattshop.model.parts import UncheckedInstance
from wattshop.model.rates import MOST_BANDS
from wattshop.model.times import SLACK, shown, to_ticks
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


def _start_of(instance: UncheckedInstance, job: int, place: Workplace) -> Place:
    machines = [fixed.machine for fixed in instance.jobs[job].fixed]
    return "jobs", job, "fixed", machines.index(place.machine.id), "start"


def _fixed_too_soon(instance: UncheckedInstance, places: list[Workplace]) -> Found:
    """History need only keep its order: it may have beaten its release and its transport times."""
    before: dict[int, tuple[Workplace, int]] = {}
    for place in places:
        for job, start, end in zip(
            place.fixed_row.jobs, place.fixed_row.starts, place.fixed_row.ends, strict=True
        ):
            is_history = job in place.history
            if job in before:
                other, ready = before[job]
                ready += 0 if is_history else to_ticks(instance.stages[other.stage].transport_time)
                cause = (
                    f"its fixed operation on {other.machine.id!r}{'' if is_history else ' and any transport'}"
                )
            else:
                ready, cause = 0 if is_history else instance.ticks(instance.jobs[job].release), "its release"
            if start < ready - SLACK:
                yield (
                    _start_of(instance, job, place),
                    f"is before the job is ready at {shown(ready)} ({cause})",
                )
            if end > place.limit:
                yield _start_of(instance, job, place), f"ends {past_the_calendar(place.limit)}"
            before[job] = place, end


def _fixed_overlaps(instance: UncheckedInstance, place: Workplace) -> Found:
    row = place.fixed_row
    for k, end in enumerate(row.ends[:-1], start=1):
        if row.begins[k] < end - SLACK:
            fault = "overlaps" if row.starts[k] < end - SLACK else "leaves no time for the setup after"
            other = f"the fixed operation of job {instance.jobs[row.jobs[k - 1]].id!r}"
            yield _start_of(instance, row.jobs[k], place), f"{fault} {other}, which ends at {shown(end)}"


def _no_shift(instance: UncheckedInstance, places: list[Workplace]) -> Found:
    stages = defaultdict(list)
    for place in places:
        stages[place.stage].append(place)
    for stage, machines in stages.items():
        for job in sorted({job for place in machines for job in place.misfits}):
            eligible = [place for place in machines if job in place.times]
            if all(job in place.misfits for place in eligible):
                yield (
                    ("jobs", job, "options"),
                    f"fits no shift at stage {instance.stages[stage].id!r}: {misfit(eligible[0], job)}. "
                    "Make the machine pausable, or lengthen a shift",
                )


def misfit(place: Workplace, job: int) -> str:
    """Put into words why a job fits no shift of a machine."""
    assert place.hours.weeks is not None
    setup = " with its longest setup" if place.misfits[job] > place.times[job] else ""
    return (
        f"on machine {place.machine.id!r} it takes {shown(place.misfits[job])}{setup}, and the longest "
        f"shift of calendar {place.machine.calendar!r} lasts {shown(place.hours.weeks.longest_shift)}"
    )
