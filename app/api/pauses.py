"""Refuses work that pauses far more often than that of any plant.

Each pause is work for the judge and the charts, yet adds no byte to a request. This is no part of validation,
so that a stored shop always opens.
"""

from wattshop.judge.runs import runs_of
from wattshop.judge.shop import ShopTables
from wattshop.model import Fault, InputError, Instance, Plan
from wattshop.model.calendars import joined, minutes_of_week
from wattshop.model.parts import Calendar
from wattshop.model.times import NEVER, to_ticks
from wattshop.model.weeks import DAY, WEEK, ticks_of_a_day

_PAUSES, _PAUSES_AN_OPERATION = 50_000, 50

_Counts = dict[tuple[int, str], int]
"""Of pauses, by job and machine."""


def check_pauses(instance: Instance, plan: Plan) -> None:
    """Raise InputError if a plan pauses too often."""
    if not any(machine.pausable for machine in instance.machines):
        return
    counts: _Counts = {}
    for run in runs_of(ShopTables(instance), plan):
        counts |= {(run.jobs[k], run.station.id): len(pauses) for k, pauses in run.pauses.items()}
    _enforce(instance, counts)


def check_least_pauses(instance: Instance) -> None:
    """Raise InputError if every plan would. That spares making and judging one to find out."""
    calendars = {calendar.id: _rhythm(instance, calendar) for calendar in instance.calendars}
    rhythms = {m.id: calendars[m.calendar] for m in instance.machines if m.pausable and m.calendar}
    if not rhythms:
        return
    stage_of = {machine.id: stage.id for stage in instance.stages for machine in stage.machines}
    counts: _Counts = {}
    for j, job in enumerate(instance.jobs):
        least: dict[str, tuple[int, str]] = {}
        for option in job.options:
            shifts, week, overtime = rhythms.get(option.machine, (0, NEVER, 0))
            own = max(to_ticks(option.time) - overtime, 0) // week * shifts, option.machine
            least[stage_of[option.machine]] = min(own, least.get(stage_of[option.machine], own))
        counts |= {(j, machine): count for count, machine in least.values()}
    _enforce(instance, counts)


def _rhythm(instance: Instance, calendar: Calendar) -> tuple[int, int, int]:
    """Return how often a week's work pauses, the ticks that are worked in a week, and all overtime."""
    week = joined(minutes_of_week(calendar.shifts))
    # Sunday's last shift may run into Monday's first.
    pauses = sum(start + WEEK > week[-1][1] for start, _ in week)
    worked = sum(end - start for start, end in week) * ticks_of_a_day(instance) // DAY
    return pauses, worked, sum(end - start for start, end in instance.spans(calendar.open))


def _enforce(instance: Instance, counts: _Counts) -> None:
    operations = sum(len(instance.stages) - len(job.skip) for job in instance.jobs)
    if (total := sum(counts.values())) > (limit := _PAUSES + _PAUSES_AN_OPERATION * operations):
        job, machine = worst = max(counts, key=counts.__getitem__)
        detail = (
            f"the work pauses about {total:,} times, past the limit of {limit:,} for a shop of its size; "
            f"job {instance.jobs[job].id!r} pauses {counts[worst]:,} times on machine {machine!r}. "
            "Check the unit of its time, or join the machine's short shifts"
        )
        raise InputError([Fault(pointer=f"/instance/jobs/{job}/options", detail=detail)])
