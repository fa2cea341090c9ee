"""The cost and the carbon that no schedule can avoid.

All energy that is not settled pays at least the lowest rate ahead. A pool of machines has only so many cheap
hours, so at best its hungriest work gets them. Hours below zero can earn no more than full power does.

It assumes that a machine does one operation at a time, and that every kWh pays the rate of its moment. An
operation counts with its least time and its least power, even if they belong to different options.
"""

from collections.abc import Iterator

import numpy as np

from wattshop.bounds.options import Options
from wattshop.bounds.work import Work
from wattshop.judge.bills import bills_of, net
from wattshop.judge.energy import energy_of
from wattshop.judge.shop import Station
from wattshop.model.rates import Billed, Curve, Floats
from wattshop.model.times import LATEST_TIME, NEVER, SLACK, TICKS
from wattshop.model.weeks import ticks_of_a_day

_WEEKS_SEEN = 2
"""After the last period, so many show every rate that is still to come, whatever the clocks do."""


def least_bills(work: Work, least_energy: float, until: int | None) -> dict[Billed, float]:
    """Return a bound for each rate of the shop, on the schedules that end by `until`."""
    if not work.shop.curves:
        return {}
    settled, free_energy = bills_of(work.shop, work.settled), least_energy - energy_of(work.settled).total()
    found = {}
    for figure, curve in work.shop.curves.items():
        values, lengths, repeats = _ahead(work, curve, until)
        floor, below = max(float(values.min()), 0.0), values < 0
        parts = [settled[figure], floor * max(free_energy, 0.0)]
        parts += [_above_the_floor(options, values - floor, lengths * repeats) for options in work.pools]
        if below.any():
            parts += _earnings(work, values[below], lengths[below], repeats[below])
        found[figure] = net(parts)
    return found


def _ahead(work: Work, curve: Curve, until: int | None) -> tuple[Floats, Floats, Floats]:
    """Return the rate's periods over the time that is not settled: value, length, and how often at most."""
    since = min(
        min([*fixed.begins[len(settled.jobs) :], *(settled.ends[-1:] or [fixed.station.opens])])
        for fixed, settled in zip(work.fixed, work.settled, strict=True)
    )
    until = max(min(curve.limit, int(LATEST_TIME) * TICKS, NEVER if until is None else until), since)
    week = 7 * ticks_of_a_day(work.shop.instance)
    regular = max([since, *(end for _, end in curve.listed)])
    seen = min(regular + _WEEKS_SEEN * week, until) if curve.rate.weekly else until
    rate = curve.steps(seen, since)
    first, last = rate.index([since - SLACK, seen + SLACK])
    edges = np.r_[since - SLACK, rate.edges[first + 1 : last + 1], seen + SLACK]
    values, lengths = rate.values[first : last + 1], np.diff(edges).astype(float)
    repeats = np.where(edges[1:] > regular, (until - seen) // week + 2, 1) if seen < until else 1
    return values, lengths, np.ones(len(values)) * repeats


def _above_the_floor(options: Options, values: Floats, lengths: Floats) -> float:
    """Return the least that a pool's processing pays, with its greatest powers in the cheapest hours."""
    times = options.least(options.times).astype(float)
    powers = options.least(options.energies / np.maximum(options.times, 1))
    cheapest, hungriest = np.argsort(values), np.argsort(-powers)
    room = np.minimum(lengths[cheapest] * len(np.unique(options.machines)), times.sum())
    paid = np.interp(
        np.r_[0, times[hungriest].cumsum()],
        np.r_[0, room.cumsum()],
        np.r_[0, (room * np.maximum(values[cheapest], 0)).cumsum()],
    )
    return float(np.diff(paid) @ powers[hungriest])


def _earnings(work: Work, values: Floats, lengths: Floats, repeats: Floats) -> Iterator[float]:
    """Yield the most that work, and then each machine's gaps, can earn in the periods below zero."""
    lowest, area = float(values.min()), float(values @ (lengths * repeats))
    most_energy: dict[int, float] = {}
    most_power = 0.0
    for station, settled in zip(work.shop.stations, work.settled, strict=True):
        options = [*station.place.free_options, *station.place.fixed_row.options[len(settled.jobs) :]]
        if not options:
            continue
        setups = station.setups.listed.values()
        setup = max((each.energy for each in setups), default=0.0)
        for option in options:
            operation = work.shop.routes.operations[option]
            most_energy[operation] = max(most_energy.get(operation, 0.0), station.energies[option] + setup)
        draws = [*setups, *((station.times[option], station.energies[option]) for option in options)]
        most_power += max(energy / max(time, 1) for time, energy in draws)
        yield _idle_earnings(station, len(options), lowest, area, lengths, repeats)
    yield max(most_power * area, sum(most_energy.values()) * lowest)


def _idle_earnings(
    station: Station, operations: int, lowest: float, area: float, lengths: Floats, repeats: Floats
) -> float:
    standby = station.standby_rate * area
    if station.off_from == NEVER:
        return standby
    gaps = np.inf if station.hours.pauses else operations
    switches = float(((lengths + 2 * SLACK) // station.off_from + 1) @ repeats)
    by_time = standby + switches * station.switch_energy * lowest
    return max(by_time, gaps * station.off_from * station.standby_rate * lowest)
