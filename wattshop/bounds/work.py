"""What is fixed, what is left to plan, and how early each part of it could happen.

Heads and tails assume that an operation ends before the next of its job starts, and before any job that
comes `after` its own. An operation is assumed to hold one machine alone, for its option's time.
"""

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np

from wattshop.bounds.options import Integers, Options
from wattshop.judge.placing import Floor
from wattshop.judge.runs import fixed_run
from wattshop.judge.shop import Station
from wattshop.model.calendars import as_periods, merged
from wattshop.model.hours import Hours
from wattshop.model.setups import NO_CHANGEOVER, Changeover
from wattshop.model.times import NEVER, Periods, Span
from wattshop.model.weeks import origin_of

_SHARES = 3
"""A calendar is followed until its machine has had time for so many equal shares of its pool's work."""
_MOST_CLOSED = 100_000
"""Periods of calendars, over all machines. Leaving out the later ones only weakens the bounds."""


class Work:
    """An instance's work, split into the fixed runs and the free options.

    Attributes
    ----------
    fixed, settled
        By machine: all its fixed work, and the part that no free work can precede.
    origin
        The time before which no operation starts.
    ends
        By job: a time before which it cannot end.
    sequels
        By job: the least time from its end to the end of all jobs that come after it.
    options
        Of all free operations.
    pools
        The same, split so that no two parts share a machine. In a flow shop they are its stages, in order.
    closed
        By machine: periods in which it can do no free work, rising. Later ones may be left out.
    """

    def __init__(self, floor: Floor) -> None:
        self.shop = shop = floor.shop
        self.floor, self.origin = floor, origin_of(shop.instance)
        self.fixed = [fixed_run(station) for station in shop.stations]
        self.settled = [fixed_run(station, station.place.settled) for station in shop.stations]
        numbers, self.options = self._unlinked_options()
        self._cuts = self.options.operations.searchsorted(range(len(shop.routes.jobs) + 1)).tolist()
        self.ends = self._enter_heads(numbers.tolist())
        self.sequels = self._enter_tails()
        self._stages = np.array([station.stage for station in shop.stations])
        labels = self._stages if shop.is_flow_shop else self._alternatives()
        pools = self.options.split(labels)
        self.pools = list(pools.values())
        self.closed = [as_periods([])] * len(labels)
        for label, options in pools.items():
            machines = np.flatnonzero(labels == label).tolist()
            for machine, periods in zip(machines, self._closed(machines, options), strict=True):
                self.closed[machine] = periods

    @cached_property
    def forced(self) -> dict[int, Options]:
        """By machine: the operations that no other can do."""
        return self.options.split(np.arange(len(self.fixed)))

    @cached_property
    def bottlenecks(self) -> list[Options]:
        """The work that only one pool, one stage or one machine can do, each set of operations once."""
        found = [*self.pools, *self.options.split(self._stages).values(), *self.forced.values()]
        return list({options.operations.tobytes(): options for options in found}.values())

    def _unlinked_options(self) -> tuple[Integers, Options]:
        """Return the free options' numbers, and their columns with no heads, ends and tails as yet."""
        routes, free, least = self.shop.routes, [], []
        for station in self.shop.stations:
            place, weeks = station.place, station.hours.weeks
            own = place.free_options
            if place.misfits and weeks:
                # The search leaves out every misfit, but a caller's plan may use one that fits somehow.
                own = [option for option in own if station.times[option] <= weeks.longest_uptime]
            free += own
            least += least_setups(station, own)
        order = np.argsort(free)
        numbers = np.array(free, np.int64)[order]
        return numbers, Options(
            operations=np.array(routes.operations)[numbers],
            jobs=routes.columns[0, numbers],
            machines=routes.columns[1, numbers],
            heads=np.zeros_like(numbers),
            setups=np.array([setup.time for setup in least], np.int64)[order],
            times=np.array(routes.times)[numbers],
            ends=np.zeros_like(numbers),
            waits=self.shop.waits[numbers],
            tails=np.zeros_like(numbers),
            energies=np.array(self.shop.stations[0].energies)[numbers],
            setup_energies=np.array([setup.energy for setup in least])[order],
        )

    def _enter_heads(self, numbers: list[int]) -> Integers:
        """Follow each route from its parts on, and return the jobs' ends."""
        options, floor, cuts, stations = self.options, self.floor, self._cuts, self.shop.stations
        machines, setups, times, waits = (
            column.tolist() for column in (options.machines, options.setups, options.times, options.waits)
        )
        opens = [station.place.opening[0] for station in stations]
        misfits = {option for station in stations for option in station.place.misfits}
        hours = [station.hours if station.hours.is_ever_down else None for station in stations]
        first_block = cache(_first_block)
        heads, ends, job_ends = [0] * len(times), [0] * len(times), [0] * len(floor.free)
        # Calls of `min` and `max` would double the time of the inner loop.
        for job in self.shop.routes.parts_first:
            ready = max([floor.ready[job], *(job_ends[part] for part in floor.parts(job))])
            for operation in floor.free[job]:
                leaves = NEVER
                for k in range(cuts[operation], cuts[operation + 1]):
                    machine = machines[k]
                    if hours[machine] and numbers[k] not in misfits:
                        head, end = first_block(hours[machine], opens[machine], ready, setups[k], times[k])
                    else:
                        head = ready - setups[k] if ready - setups[k] > opens[machine] else opens[machine]
                        end = head + setups[k] + times[k]
                    heads[k], ends[k] = head, end
                    leaves = end + waits[k] if end + waits[k] < leaves else leaves
                ready = leaves
            job_ends[job] = ready if floor.free[job] else floor.ends[job]
        options.heads[:], options.ends[:] = heads, ends
        return np.array(job_ends)

    def _enter_tails(self) -> Integers:
        """Follow each route back from the jobs that come after it, and return the sequels."""
        options, floor, cuts = self.options, self.floor, self._cuts
        least = np.zeros(len(cuts) - 1, np.int64)
        least[options.operations[options.firsts()]] = options.least(options.times + options.waits)
        # Summed over all jobs in a row, so that a difference gives any stretch of one route.
        onward = np.append(least[::-1].cumsum()[::-1], 0)
        firsts = np.array(self.shop.routes.first_operation)
        lengths = (onward[firsts[:-1]] - onward[firsts[1:]]).tolist()
        sequels = [0] * len(lengths)
        for job in reversed(self.shop.routes.parts_first):
            for part in floor.parts(job):
                sequels[part] = max(sequels[part], lengths[job] + sequels[job])
        rests = onward[options.operations + 1] - onward[firsts[options.jobs + 1]]
        options.tails[:] = options.waits + rests + np.array(sequels)[options.jobs]
        return np.array(sequels)

    def _alternatives(self) -> Integers:
        """Return a label for each machine, the same for any two that can do one operation."""
        options, labels = self.options, np.arange(len(self.fixed))
        linked = options.operations[1:] == options.operations[:-1]
        for pair in np.unique((options.machines[1:] * len(labels) + options.machines[:-1])[linked]).tolist():
            one, other = labels[list(divmod(pair, len(labels)))]
            labels[labels == max(one, other)] = min(one, other)
        return labels

    def _closed(self, machines: list[int], options: Options) -> Iterator[Periods]:
        """Yield each machine's downtime and pins; a calendar's as far as it takes to do a good share."""
        work = int(options.least(options.lengths).sum())
        share = min(work, _SHARES * work // len(machines))
        first, last = int(options.heads.min()), int(options.heads.max())
        for machine in machines:
            run, hours = self.fixed[machine], self.fixed[machine].station.hours
            if hours.weeks:
                down = hours.edges(first, hours.after(last, share))[: _MOST_CLOSED // len(self.fixed)]
            else:
                down = hours.edges(first, NEVER)
            pins = list(zip(run.starts, run.ends, strict=True))[len(self.settled[machine].jobs) :]
            yield merged(down, pins)


def _first_block(hours: Hours, opens: int, ready: int, setup: int, time: int) -> Span:
    """Return the soonest begin of a setup and end of its operation, on a machine that is down at times."""
    start, end = hours.first_slot(opens, ready, setup, time)
    return hours.begin_of(start, setup, time), end


def least_setups(station: Station, options: list[int]) -> list[Changeover]:
    """Return for each option the least time, and the least energy, of a setup after anything else."""
    if not station.setups.listed:
        return [NO_CHANGEOVER] * len(options)
    families, least = station.place.routes.families, {}
    for family in {families[option] for option in options}:
        times, energies = zip(*station.place.predecessors.setups_into(family), strict=True)
        least[family] = Changeover(min(times), min(energies))
    return [least[families[option]] for option in options]
