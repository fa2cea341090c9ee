"""Enters the hours as they really were: breakdowns, and work done while a machine should have been down."""

from wattshop.model import Instance
from wattshop.model.news import News
from wattshop.model.parts import Downtime, Machine
from wattshop.model.routes import stages_of
from wattshop.model.times import SLACK, TICKS, Span
from wattshop.model.workplaces import Workplace, workplaces_of
from wattshop.replanning.followed import Followed, Planned
from wattshop.replanning.periods import edges, trimmed
from wattshop.replanning.rerouting import set_options


def enter_hours(shop: Instance, plan: Followed, news: News) -> list[Workplace]:
    """Change the shop's hours, and the times of operations whose end is known. Return its machines."""
    told = {
        each: news.actuals[each.actual] for queue in plan.queues for each in queue if each.actual is not None
    }
    ended = [each for each, actual in told.items() if actual.end is not None]
    # Before the breakdowns are entered: one that strikes as an operation starts is no overtime.
    if running := [each for each, actual in told.items() if actual.start is not None and actual.end is None]:
        places = workplaces_of(shop)
        for each in running:
            _early_start(
                shop, places[each.machine], each, each.start + places[each.machine].times[each.option]
            )
    machines = {machine.id: machine for machine in shop.machines}
    for outage in news.downtime:
        machine = machines[outage.machine]
        machine.downtime = [*machine.downtime, Downtime(start=outage.start, end=outage.end)]
    if ended:
        places = workplaces_of(shop)
        for each in ended:
            if told[each].start is not None or not each.ran_through:
                _early_start(shop, places[each.machine], each, each.end)
                _late_end(shop, places[each.machine], each)
    places = workplaces_of(shop)
    for each in ended:
        _enter_real_time(shop, places[each.machine], each)
    return places


def own_calendar_id(calendar: str, machine: str) -> str:
    return f"{calendar[:120]} ({machine[:120]})"


def _early_start(shop: Instance, place: Workplace, operation: Planned, latest: int) -> None:
    """Open the hours from a start in downtime, and from its setup, up to the next shift or to `latest`."""
    down = place.hours.downtime_within(operation.start + SLACK, operation.start + 3 * SLACK)
    if down and place.hours.pauses and operation.start < latest:
        _open(shop, place.machine, (max(operation.start - operation.setup, down[0], 0), min(down[1], latest)))


def _late_end(shop: Instance, place: Workplace, operation: Planned) -> None:
    down = place.hours.downtime_within(operation.end, operation.end)
    if down and place.hours.pauses and operation.start < down[0]:
        _open(shop, place.machine, (down[0], operation.end))


def _open(shop: Instance, machine: Machine, span: Span) -> None:
    """Make a stretch working time for one machine alone."""
    machine.downtime = trimmed(shop, machine.downtime, [span])
    for calendar in [each for each in shop.calendars if each.id == machine.calendar]:
        own = calendar.model_copy(update={"open": [*calendar.open, Downtime(**edges(shop, span))]})
        if any(other.calendar == calendar.id and other is not machine for other in shop.machines):
            own.id = machine.calendar = own_calendar_id(calendar.id, machine.id)
        shop.calendars = [*(each for each in shop.calendars if each.id != own.id), own]


def _enter_real_time(shop: Instance, place: Workplace, operation: Planned) -> None:
    """Let an operation take the time that leads to its end."""
    routes, time = place.routes, operation.end - operation.start
    if place.hours.pauses_from(operation.start, time):
        time -= sum(end - start for start, end in place.hours.pauses_within(operation.start, operation.end))
    place.times[operation.option] = time
    numbers = routes.options(routes.operations[operation.option])
    real = routes.given[operation.option].model_copy(update={"time": time / TICKS})
    options = [real if option == operation.option else routes.given[option] for option in numbers]
    set_options(shop.jobs[operation.job], stages_of(shop), operation.step, options)
