"""Enters the hours as they really were: breakdowns, and work done while a machine should have been down."""

from wattshop.model import Instance
from wattshop.model.news import News
from wattshop.model.parts import Downtime, Machine
from wattshop.model.times import SLACK, TICKS, Span
from wattshop.model.workplaces import Workplace, workplaces_of
from wattshop.replanning.periods import edges, trimmed
from wattshop.replanning.steps import Step, Steps


def enter_hours(shop: Instance, steps: Steps, news: News) -> list[Workplace]:
    """Change the shop's hours, and the times of operations whose end is known. Return its machines."""
    told = {step: news.actuals[step.actual] for step in steps.by_job.values() if step.actual is not None}
    ended = [step for step, actual in told.items() if actual.end is not None]
    # Before the breakdowns are entered: one that strikes as an operation starts is no overtime.
    if running := [step for step, actual in told.items() if actual.start is not None and actual.end is None]:
        places = workplaces_of(shop)
        for step in running:
            _early_start(
                shop, places[step.machine], step, step.start + places[step.machine].times[step.option]
            )
    machines = {machine.id: machine for machine in shop.machines}
    for outage in news.downtime:
        machine = machines[outage.machine]
        machine.downtime = [*machine.downtime, Downtime(start=outage.start, end=outage.end)]
    if ended:
        places = workplaces_of(shop)
        for step in ended:
            if told[step].start is not None or not step.ran_through:
                _early_start(shop, places[step.machine], step, step.end)
                _late_end(shop, places[step.machine], step)
    places = workplaces_of(shop)
    for step in ended:
        _enter_real_time(shop, places[step.machine], step)
    return places


def own_calendar_id(calendar: str, machine: str) -> str:
    return f"{calendar[:120]} ({machine[:120]})"


def _early_start(shop: Instance, place: Workplace, step: Step, latest: int) -> None:
    """Open the hours from a start in downtime, and from its setup, up to the next shift or to `latest`."""
    down = place.hours.downtime_within(step.start + SLACK, step.start + 3 * SLACK)
    if down and place.hours.pauses and step.start < latest:
        _open(shop, place.machine, (max(step.start - step.setup, down[0], 0), min(down[1], latest)))


def _late_end(shop: Instance, place: Workplace, step: Step) -> None:
    down = place.hours.downtime_within(step.end, step.end)
    if down and place.hours.pauses and step.start < down[0]:
        _open(shop, place.machine, (down[0], step.end))


def _open(shop: Instance, machine: Machine, span: Span) -> None:
    """Make a stretch working time for one machine alone."""
    machine.downtime = trimmed(shop, machine.downtime, [span])
    for calendar in [each for each in shop.calendars if each.id == machine.calendar]:
        own = calendar.model_copy(update={"open": [*calendar.open, Downtime(**edges(shop, span))]})
        if any(other.calendar == calendar.id and other is not machine for other in shop.machines):
            own.id = machine.calendar = own_calendar_id(calendar.id, machine.id)
        shop.calendars = [*(each for each in shop.calendars if each.id != own.id), own]


def _enter_real_time(shop: Instance, place: Workplace, step: Step) -> None:
    """Let an operation take the time that leads to its end."""
    job, time = shop.jobs[step.job], step.end - step.start
    if place.hours.pauses_from(step.start, time):
        time -= sum(end - start for start, end in place.hours.pauses_within(step.start, step.end))
    place.times[step.option] = time
    job.options = [
        each.model_copy(update={"time": time / TICKS}) if each.machine == place.machine.id else each
        for each in job.options
    ]
