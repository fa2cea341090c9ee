"""Finds what contradicts itself in an instance whose fields are each valid."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from wattshop.model.calendars import overlap, weekly_overlap
from wattshop.model.conflicts import conflicts
from wattshop.model.fields import Place, repeats
from wattshop.model.hints import nearest
from wattshop.model.parts import Downtime, UncheckedInstance
from wattshop.model.rates import RATE_OF, rates_of
from wattshop.model.route_faults import fixed_faults, route_faults
from wattshop.model.routes import route_of, stages_of
from wattshop.model.times import LATEST_TIME, TICKS

Found = Iterator[tuple[Place, str]]

_LAST_CALENDAR_YEAR = 9980


def contradictions(instance: UncheckedInstance) -> Found:
    """Yield the place and cause of each fault. A check runs only if those that it relies on pass."""
    for checks in (
        (_clock, _names),
        (route_faults, _periods, _rates),
        (fixed_faults, _horizon),
        (_work_fits,),
    ):
        clean = True
        for check in checks:
            for fault in check(instance):
                clean = False
                yield fault
        if not clean:
            return


def _exceptions(instance: UncheckedInstance) -> Iterator[tuple[Place, Downtime]]:
    """Yield the periods that interrupt what repeats: a calendar's, and a rate's."""
    for figure, rate in rates_of(instance).items():
        yield from (((RATE_OF[figure], "periods", k), period) for k, period in enumerate(rate.periods))
    for c, calendar in enumerate(instance.calendars):
        for kind, periods in (("closed", calendar.closed), ("open", calendar.open)):
            for k, period in enumerate(periods):
                yield ("calendars", c, kind, k), period


def _moments(instance: UncheckedInstance) -> Iterator[tuple[Place, float | datetime]]:
    yield ("now",), instance.now
    for where, period in _exceptions(instance):
        yield (*where, "start"), period.start
        yield (*where, "end"), period.end
    for s, stage in enumerate(instance.stages):
        for m, machine in enumerate(stage.machines):
            place = ("stages", s, "machines", m)
            yield (*place, "available_from"), machine.available_from
            for d, down in enumerate(machine.downtime):
                yield (*place, "downtime", d, "start"), down.start
                yield (*place, "downtime", d, "end"), down.end
    for j, job in enumerate(instance.jobs):
        yield ("jobs", j, "release"), job.release
        if job.due is not None:
            yield ("jobs", j, "due"), job.due
        for f, fixed in enumerate(job.fixed):
            yield ("jobs", j, "fixed", f, "start"), fixed.start


def _clock(instance: UncheckedInstance) -> Found:
    if instance.start_time is not None and instance.time_unit is None:
        yield ("start_time",), "needs time_unit"
        return
    if instance.time_zone is not None and instance.start_time is None:
        yield ("time_zone",), "needs start_time"
    weekly: list[Place] = [
        (RATE_OF[figure], "weekly") for figure, rate in rates_of(instance).items() if rate.weekly
    ]
    for place in [("calendars",)] * bool(instance.calendars) + weekly:
        if instance.start_time is None:
            yield place, "need start_time and time_unit, to know the day and the hour of time 0"
        elif instance.start_time.year > _LAST_CALENDAR_YEAR:
            yield ("start_time",), f"must lie before the year {_LAST_CALENDAR_YEAR + 1} where weeks repeat"
            break
    yield from clock_faults(instance, _moments(instance))


def clock_faults(instance: UncheckedInstance, moments: Iterable[tuple[Place, float | datetime]]) -> Found:
    for place, moment in moments:
        if isinstance(moment, datetime):
            if instance.start_time is None:
                yield place, "is a timestamp, which needs the instance's start_time"
            elif abs(instance.ticks(moment)) > LATEST_TIME * TICKS:
                yield place, f"is more than {LATEST_TIME:,.0f} time units from start_time"


def _names(instance: UncheckedInstance) -> Found:
    for s in repeats(stage.id for stage in instance.stages):
        yield ("stages", s, "id"), "is repeated; stage ids must be unique"
    for j in repeats(job.id for job in instance.jobs):
        yield ("jobs", j, "id"), "is repeated; job ids must be unique"
    for c in repeats(calendars := [calendar.id for calendar in instance.calendars]):
        yield ("calendars", c, "id"), "is repeated; calendar ids must be unique"
    places: list[Place] = []
    for s, stage in enumerate(instance.stages):
        if not stage.machines:
            yield ("stages", s, "machines"), "is empty; a stage needs a machine"
        for m, machine in enumerate(stage.machines):
            places.append(("stages", s, "machines", m))
            if machine.calendar is not None and machine.calendar not in calendars:
                hint = f"; did you mean {nearest(machine.calendar, calendars)!r}?" if calendars else ""
                yield (*places[-1], "calendar"), f"the shop has no calendar {machine.calendar!r}{hint}"
            for k in repeats((setup.from_, setup.to) for setup in machine.setups):
                setup = machine.setups[k]
                yield (
                    (*places[-1], "setups", k),
                    f"the setup from {setup.from_!r} to {setup.to!r} is repeated",
                )
    for m in repeats(machine.id for machine in instance.machines):
        yield (*places[m], "id"), "is repeated; machine ids must be unique over the shop"


def _periods(instance: UncheckedInstance) -> Found:
    for place, period in _exceptions(instance):
        if instance.ticks(period.end) <= instance.ticks(period.start):
            yield (*place, "end"), "must be after the start"
    for s, stage in enumerate(instance.stages):
        for m, machine in enumerate(stage.machines):
            for d, down in enumerate(machine.downtime):
                if instance.ticks(down.end) <= instance.ticks(down.start):
                    yield ("stages", s, "machines", m, "downtime", d, "end"), "must be after the start"


def _rates(instance: UncheckedInstance) -> Found:
    for figure, rate in rates_of(instance).items():
        field = RATE_OF[figure]
        overlaps = {"weekly": weekly_overlap(rate.weekly), "periods": overlap(instance.spans(rate.periods))}
        for name, pair in overlaps.items():
            if pair:
                yield (
                    (field, name, max(pair)),
                    f"entries {min(pair)} and {max(pair)} of {field}'s {name} overlap",
                )
        if figure == "carbon":
            values: dict[Place, float] = {("default",): rate.default}
            for name in overlaps:
                values |= {(name, k, "value"): each.value for k, each in enumerate(getattr(rate, name))}
            negative = (place for place, value in values.items() if value < 0)
            yield from (((field, *place), "must not be negative; only a price may be") for place in negative)


def _work_fits(instance: UncheckedInstance) -> Found:
    if instance.calendars or any(job.fixed for job in instance.jobs):
        yield from conflicts(instance)


def horizon(instance: UncheckedInstance) -> float:
    """Return a time by which all work is done, even one operation at a time on the slowest machines."""
    stage_of = stages_of(instance)
    waits = (
        at for place, at in _moments(instance) if place[-1] != "due" and place[0] in ("now", "stages", "jobs")
    )
    total = max(0, *(instance.ticks(moment) for moment in waits)) / TICKS
    overhead = [
        stage.transport_time
        + max(machine.min_off_time for machine in stage.machines)
        + max((setup.time for machine in stage.machines for setup in machine.setups), default=0)
        for stage in instance.stages
    ]
    for job in instance.jobs:
        for options in route_of(job, stage_of):
            total += max(option.time + overhead[stage_of[option.machine]] for option in options)
        total += sum(step.min_wait or 0 for step in job.steps[:-1])
    return total


def _horizon(instance: UncheckedInstance) -> Found:
    end = horizon(instance)
    if end > LATEST_TIME:
        yield (
            (),
            f"its times add up to {end:.3g}, past the limit of {LATEST_TIME:,.0f}; use a larger time unit",
        )
        return
    try:
        instance.clock(2 * end)
        instance.clock(-end)  # The setup of a fixed operation may lie before time 0.
    except OverflowError:
        yield ("start_time",), "the work could run outside the years 1 to 9999"
