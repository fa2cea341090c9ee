"""What is fixed, what is left to plan, and how early each part of it could happen."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattshop.judge.runs import completions, fixed_run
from wattshop.judge.shop import ShopTables, Station
from wattshop.model.calendars import merged
from wattshop.model.setups import NO_CHANGEOVER, Changeover
from wattshop.model.times import NEVER, Periods, to_ticks
from wattshop.model.weeks import origin_of

Integers = NDArray[np.int64]

_SHARES = 3
"""A calendar is followed until its machine has had time for so many equal shares of its stage's work."""
_MOST_CLOSED = 100_000
"""Periods of calendars, over all machines. Leaving out the later ones only weakens the bounds."""


class Options(NamedTuple):
    """The ways to do a stage's free operations: an entry for each job and eligible machine, by job.

    Attributes
    ----------
    machines
        Indices into `ShopTables.stations`.
    heads
        The earliest time at which the machine could take up the job.
    setups
        The least setup time that the job needs there.
    lengths
        That setup time and the processing time.
    ends
        The earliest end of the operation, which its pauses may put off.
    tails
        The least time from the operation's end to the job's.
    energies
        Of processing and the cheapest setup.
    """

    jobs: Integers
    numbers: Integers
    machines: Integers
    heads: Integers
    setups: Integers
    lengths: Integers
    ends: Integers
    tails: Integers
    energies: NDArray[np.float64]

    def where(self, chosen: NDArray[np.bool_] | Integers) -> "Options":
        return Options._make(column[chosen] for column in self)

    def firsts(self) -> Integers:
        """Return the place of each job's first entry."""
        return np.flatnonzero(np.diff(self.jobs, prepend=-1))

    def forced(self) -> "Options":
        """Return the entries of the jobs that have no choice of machine."""
        return self.where(np.bincount(self.jobs)[self.jobs] == 1)


class Work:
    """An instance's work, split into the fixed runs and the free options of each stage.

    Attributes
    ----------
    fixed, settled
        By machine: all its fixed work, and the part that no free work can precede.
    origin
        The time before which no operation starts.
    ends
        For each job, a time before which it cannot end.
    closed
        By machine: periods in which it can do no free work, rising. Later ones may be left out.
    """

    def __init__(self, shop: ShopTables) -> None:
        self.shop, self.origin = shop, origin_of(shop.instance)
        self.fixed = [fixed_run(station) for station in shop.stations]
        self.settled = [fixed_run(station, station.place.settled) for station in shop.stations]
        self.closed: list[Periods] = []
        self.stages: list[Options] = []
        machines = defaultdict(list)
        for machine, station in enumerate(shop.stations):
            machines[station.stage].append(machine)
        ready = np.array(shop.releases)
        self.ends = np.zeros_like(ready)
        self.transports = [to_ticks(stage.transport_time) for stage in shop.instance.stages]
        for stage, transport in enumerate(self.transports):
            done = completions([self.fixed[machine] for machine in machines[stage]])
            options = self._options(machines[stage], ready)
            firsts = options.firsts()
            self.ends[options.jobs[firsts]] = np.minimum.reduceat(options.ends, firsts)
            self.ends[list(done)] = list(done.values())
            visitors = [*options.jobs[firsts], *done]
            ready[visitors] = self.ends[visitors] + transport
            self.stages.append(options)
            self.closed += self._closed(machines[stage], options)
        self._enter_tails()

    def _options(self, machines: list[int], ready: Integers) -> Options:
        parts = [self._options_on(machine, ready) for machine in machines]
        options = Options._make(np.concatenate(column) for column in zip(*parts, strict=True))
        return options.where(np.argsort(options.jobs, kind="stable"))

    def _options_on(self, machine: int, ready: Integers) -> Options:
        station = self.shop.stations[machine]
        place, hours = station.place, station.hours
        free, opens = place.free_options, place.opening[0]
        if place.misfits and hours.weeks:
            # The search leaves out every misfit, but a caller's plan may use one that fits somehow.
            free = [job for job in free if station.times[job] <= hours.weeks.longest_uptime]
        least = least_setups(self.shop, station, free)
        numbers = np.array(free, dtype=np.int64)
        jobs = self.shop.routes.columns[0, numbers]
        setups = np.array([setup.time for setup in least], dtype=np.int64)
        lengths = setups + np.array([station.times[job] for job in free], dtype=np.int64)
        heads = np.maximum(ready[jobs] - setups, opens)
        ends = heads + lengths
        for k, job in enumerate(free if hours.is_ever_down else ()):
            if job not in place.misfits:
                setup, time = least[k].time, station.times[job]
                start, ends[k] = hours.first_slot(opens, int(ready[jobs[k]]), setup, time)
                heads[k] = hours.begin_of(start, setup, time)
        energies = np.array(
            [station.energies[job] + setup.energy for job, setup in zip(free, least, strict=True)]
        )
        machines, tails = np.full_like(jobs, machine), np.zeros_like(jobs)
        return Options(jobs, numbers, machines, heads, setups, lengths, ends, tails, energies)

    def _closed(self, machines: list[int], options: Options) -> Iterator[Periods]:
        """Yield each machine's downtime and pins; a calendar's as far as it takes to do a good share."""
        work = int(np.minimum.reduceat(options.lengths, options.firsts()).sum())
        share = min(work, _SHARES * work // len(machines))
        heads = options.heads.tolist() or [self.origin]
        first, last = min(heads), max(heads)
        for machine in machines:
            run, hours = self.fixed[machine], self.fixed[machine].station.hours
            if hours.weeks:
                down = hours.edges(first, hours.after(last, share))[: _MOST_CLOSED // len(self.fixed)]
            else:
                down = hours.edges(first, NEVER)
            pins = list(zip(run.starts, run.ends, strict=True))[len(self.settled[machine].jobs) :]
            yield merged(down, pins)

    def _enter_tails(self) -> None:
        rest = np.zeros(len(self.shop.job_ids), dtype=np.int64)
        goes_on = np.zeros(len(rest), dtype=np.bool_)
        for options, transport in zip(self.stages[::-1], self.transports[::-1], strict=True):
            options.tails[:] = rest[options.jobs] + transport * goes_on[options.jobs]
            firsts = options.firsts()
            jobs = options.jobs[firsts]
            rest[jobs] = np.minimum.reduceat(options.lengths - options.setups + options.tails, firsts)
            goes_on[jobs] = True


def least_setups(shop: ShopTables, station: Station, jobs: list[int]) -> list[Changeover]:
    """Return for each job the least time, and the least energy, of a setup after anything else."""
    if not station.setups.listed:
        return [NO_CHANGEOVER] * len(jobs)
    least = {}
    for family in {shop.routes.families[job] for job in jobs}:
        times, energies = zip(*station.place.predecessors.setups_into(family), strict=True)
        least[family] = Changeover(min(times), min(energies))
    return [least[shop.routes.families[job]] for job in jobs]
