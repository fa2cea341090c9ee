"""Refuses work that pauses far more often than that of any plant.

Each pause is work for the judge and the charts, yet adds no byte to a request. This is no part of validation,
so that a stored shop always opens.
"""

from collections import defaultdict

from wattshop.judge.runs import runs_of
from wattshop.judge.shop import ShopTables
from wattshop.model import Fault, InputError, Instance, Plan
from wattshop.model.calendars import joined, minutes_of_week
from wattshop.model.parts import Calendar, Option
from wattshop.model.routes import route_of, stages_of
from wattshop.model.times import NEVER, to_ticks
from wattshop.model.weeks import DAY, WEEK, ticks_of_a_day

_PAUSES, _PAUSES_AN_OPERATION = 50_000, 50

_Counts = dict[tuple[int, int], tuple[int, str]]
"""By job and step: how often it pauses, and on which machine."""


def check_pauses(shop: ShopTables, plan: Plan) -> None:
    """Raise InputError if a plan pauses too often."""
    if not any(station.hours.pauses for station in shop.stations):
        return
    routes, counts = shop.routes, {}
    for run in runs_of(shop, plan):
        for k, pauses in run.pauses.items():
            counts[run.jobs[k], routes.step(routes.operations[run.options[k]])] = len(pauses), run.station.id
    _enforce(shop.instance, counts)


def check_least_pauses(instance: Instance) -> None:
    """Raise InputError if every plan would. That spares making and judging one to find out."""
    calendars = {calendar.id: _rhythm(instance, calendar) for calendar in instance.calendars}
    rhythms = {m.id: calendars[m.calendar] for m in instance.machines if m.pausable and m.calendar}
    if not rhythms:
        return

    def least(option: Option) -> tuple[int, str]:
        shifts, week, overtime = rhythms.get(option.machine, (0, NEVER, 0))
        return max(to_ticks(option.time) - overtime, 0) // week * shifts, option.machine

    # A job that is to be promised has not been checked against the shop yet, and may name any machine.
    stages = defaultdict(int, stages_of(instance))
    counts = {
        (j, step): min(map(least, options))
        for j, job in enumerate(instance.jobs)
        for step, options in enumerate(route_of(job, stages))
    }
    _enforce(instance, counts)


def _rhythm(instance: Instance, calendar: Calendar) -> tuple[int, int, int]:
    """Return how often a week's work pauses, the ticks that are worked in a week, and all overtime."""
    week = joined(minutes_of_week(calendar.shifts))
    # Sunday's last shift may run into Monday's first.
    pauses = sum(start + WEEK > week[-1][1] for start, _ in week)
    worked = sum(end - start for start, end in week) * ticks_of_a_day(instance) // DAY
    return pauses, worked, sum(end - start for start, end in instance.spans(calendar.open))


def _enforce(instance: Instance, counts: _Counts) -> None:
    operations = sum(len(job.steps) or len(instance.stages) - len(job.skip) for job in instance.jobs)
    total = sum(count for count, _ in counts.values())
    if total > (limit := _PAUSES + _PAUSES_AN_OPERATION * operations):
        (j, step), (count, machine) = max(counts.items(), key=lambda each: each[1][0])
        detail = (
            f"the work pauses about {total:,} times, past the limit of {limit:,} for a shop of its size; "
            f"job {instance.jobs[j].id!r} pauses {count:,} times on machine {machine!r}. "
            "Check the unit of its time, or join the machine's short shifts"
        )
        within = f"steps/{step}/options" if instance.jobs[j].steps else "options"
        raise InputError([Fault(pointer=f"/instance/jobs/{j}/{within}", detail=detail)])
