"""A shop's rates, calendars and metadata: new from `now` on, and as they were for the past that counts."""

from itertools import pairwise

from wattshop.model import Instance
from wattshop.model.calendars import Weeks, days_in_reach
from wattshop.model.hours import Hours
from wattshop.model.news import News, RateNews
from wattshop.model.parts import Calendar, Downtime, Rate, RatePeriod
from wattshop.model.rates import RATE_OF, Curve, rates_of
from wattshop.model.times import NEVER, Span
from wattshop.model.workplaces import workplaces_of
from wattshop.replanning.overtime import own_calendar_id
from wattshop.replanning.periods import Period, edges, trimmed, without

_REMEMBERED = ("profile", "price_profile")
"""The entries of `metadata` that say how the shop's files are read."""


def copy_of(instance: Instance) -> Instance:
    """Return a copy whose fields may be set, down to those of its machines and jobs."""
    stages = [
        stage.model_copy(update={"machines": [machine.model_copy() for machine in stage.machines]})
        for stage in instance.stages
    ]
    return instance.model_copy(update={"stages": stages, "jobs": [job.model_copy() for job in instance.jobs]})


def amended(instance: Instance, news: News, since: int) -> Instance:
    """Return a `copy_of` an instance at the news' `now`. Nothing has happened before `since`."""
    shop = copy_of(instance)
    shop.now = news.now_in(instance)
    past = since if shop.start_time else 0, max(shop.ticks(shop.now), 0)
    for name, rate in news.rates().items():
        setattr(shop, name, _rate(shop, getattr(shop, name), rate, past))
    new = {calendar.id: calendar for calendar in news.calendars}
    # A machine that worked overtime has a copy of its calendar, which is to change with the original.
    copies = {own_calendar_id(name, each.id): new[name] for name in new for each in shop.machines} | new
    shop.calendars = [
        _calendar(shop, old, copies[old.id], past) if old.id in copies else old for old in shop.calendars
    ]
    shop.currency = news.currency or shop.currency
    if news.metadata:
        shop.metadata = (shop.metadata if isinstance(shop.metadata, dict) else {}) | news.metadata
    return shop


def succeed(shop: Instance, old: Instance) -> None:
    """Let an export remember how the old shop's files are read, and drop periods that would pile up."""
    if isinstance(old.metadata, dict) and isinstance(shop.metadata, dict | None):
        kept = {name: old.metadata[name] for name in _REMEMBERED if name in old.metadata}
        shop.metadata = kept | (shop.metadata or {}) or shop.metadata
    # Nothing starts before time 0, but the setup of a fixed operation may.
    places = workplaces_of(shop) if any(job.fixed for job in shop.jobs) else []
    begins = (
        place.hours.before(min(place.fixed.values()), place.setups.longest) for place in places if place.fixed
    )
    since = min([0, *begins])

    def current(periods: list[Period]) -> list[Period]:
        return [period for period in periods if shop.ticks(period.end) > since]

    for machine in shop.machines:
        machine.downtime = current(machine.downtime)
    shop.calendars = [
        each.model_copy(update={"closed": current(each.closed), "open": current(each.open)})
        for each in shop.calendars
    ]
    for figure, rate in rates_of(shop).items():
        setattr(shop, RATE_OF[figure], rate.model_copy(update={"periods": current(rate.periods)}))


def _rate(shop: Instance, old: Rate | None, new: RateNews, past: Span) -> Rate:
    if old is None:
        return Rate(default=new.default or 0, weekly=new.weekly or [], periods=new.periods)
    default = old.default if new.default is None else new.default
    weekly = old.weekly if new.weekly is None else new.weekly
    periods = trimmed(shop, new.periods, [(-NEVER, past[1])])
    periods += trimmed(shop, old.periods, shop.spans(periods))
    if (default, weekly) != (old.default, old.weekly) and past[0] < past[1]:
        curve = Curve(shop, old.model_copy(update={"periods": []})).steps(past[1])
        first, last = curve.index([past[0], past[1] - 1]).tolist()
        changes = [past[0], *curve.edges[first + 1 : last + 1].tolist(), past[1]]
        values = curve.values[first : last + 1].tolist()
        bands = [
            RatePeriod(**edges(shop, span), value=value)
            for span, value in zip(pairwise(changes), values, strict=True)
        ]
        periods += trimmed(shop, bands, shop.spans(periods))
    periods.sort(key=lambda period: shop.ticks(period.start))
    return Rate(default=default, weekly=weekly, periods=periods)


def _calendar(shop: Instance, old: Calendar, new: Calendar, past: Span) -> Calendar:
    """Return the new one, with the exceptions that make its past that of the old."""
    before, after = [(-NEVER, past[1])], [(past[1], NEVER)]
    if new.shifts == old.shifts:
        closed, opened = trimmed(shop, old.closed, after), trimmed(shop, old.open, after)
    else:
        was, shifts = _down(shop, old, past), _down(shop, Calendar(id=new.id, shifts=new.shifts), past)
        closed = [Downtime(**edges(shop, span)) for span in without(was, shifts)]
        opened = [Downtime(**edges(shop, span)) for span in without(shifts, was)]
    closed += trimmed(shop, new.closed, before)
    opened += trimmed(shop, new.open, before)
    return Calendar(id=old.id, shifts=new.shifts, closed=closed, open=opened)


def _down(shop: Instance, calendar: Calendar, past: Span) -> list[Span]:
    periods = Hours([], Weeks(shop, calendar, days_in_reach(shop)), pausable=False).periods(*past)
    return without(periods, [(-NEVER, past[0]), (past[1], NEVER)])
