"""What is fixed, what is left to plan, and how early each part of it could happen."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattshop.judge.placing import fixed_runs, opening_after
from wattshop.judge.runs import Run, completions
from wattshop.judge.shop import NEVER, NO_CHANGEOVER, Changeover, ShopTables

Integers = NDArray[np.int64]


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
    tails
        The least time from the operation's end to the job's.
    energies
        Of processing and the cheapest setup.
    """

    jobs: Integers
    machines: Integers
    heads: Integers
    setups: Integers
    lengths: Integers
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

    `ends` holds for each job a time before which it cannot end.
    """

    def __init__(self, shop: ShopTables) -> None:
        self.shop = shop
        self.fixed = fixed_runs(shop)
        self.stages: list[Options] = []
        machines = defaultdict(list)
        for machine, station in enumerate(shop.stations):
            machines[station.stage].append(machine)
        ready = np.array(shop.releases)
        self.ends = np.zeros_like(ready)
        for stage, transport in enumerate(shop.transports):
            done = completions(self.fixed[machine] for machine in machines[stage])
            options = self._options(machines[stage], ready, set(done))
            firsts = options.firsts()
            self.ends[options.jobs[firsts]] = np.minimum.reduceat(options.heads + options.lengths, firsts)
            self.ends[list(done)] = list(done.values())
            visitors = [*options.jobs[firsts], *done]
            ready[visitors] = self.ends[visitors] + transport
            self.stages.append(options)
        self._enter_tails()

    def _options(self, machines: list[int], ready: Integers, done: set[int]) -> Options:
        parts = [self._options_on(machine, ready, done) for machine in machines]
        options = Options._make(np.concatenate(column) for column in zip(*parts, strict=True))
        return options.where(np.argsort(options.jobs, kind="stable"))

    def _options_on(self, machine: int, ready: Integers, done: set[int]) -> Options:
        fixed = self.fixed[machine]
        station = fixed.station
        free = [job for job in station.times if job not in done]
        least = _least_setups(self.shop, fixed, free)
        jobs = np.array(free, dtype=np.int64)
        setups = np.array([setup.time for setup in least], dtype=np.int64)
        lengths = setups + np.array([station.times[job] for job in free], dtype=np.int64)
        heads = np.maximum(ready[jobs] - setups, opening_after(self.shop, fixed).free)
        if station.downtime:
            heads[:] = [station.fit(*each) for each in zip(heads.tolist(), lengths.tolist(), strict=True)]
        energies = np.array(
            [station.energies[job] + setup.energy for job, setup in zip(free, least, strict=True)]
        )
        return Options(
            jobs, np.full_like(jobs, machine), heads, setups, lengths, np.zeros_like(jobs), energies
        )

    def _enter_tails(self) -> None:
        rest = np.zeros(len(self.shop.job_ids), dtype=np.int64)
        goes_on = np.zeros(len(rest), dtype=np.bool_)
        for options, transport in zip(self.stages[::-1], self.shop.transports[::-1], strict=True):
            options.tails[:] = rest[options.jobs] + transport * goes_on[options.jobs]
            firsts = options.firsts()
            jobs = options.jobs[firsts]
            rest[jobs] = np.minimum.reduceat(options.lengths - options.setups + options.tails, firsts)
            goes_on[jobs] = True


def _least_setups(shop: ShopTables, fixed: Run, jobs: list[int]) -> list[Changeover]:
    """Return for each job the least time, and the least energy, of a setup after anything else."""
    station = fixed.station
    if not station.changeovers:
        return [NO_CHANGEOVER] * len(jobs)
    present: Counter[str | None] = Counter(shop.families[job] for job in jobs)
    present[opening_after(shop, fixed).family] += 1
    least: dict[str, Changeover] = {}
    listed: Counter[str] = Counter()
    for (before, after), setup in station.changeovers.items():
        if present[before] > (before == after):
            time, energy = least.get(after, (NEVER, np.inf))
            least[after] = Changeover(min(time, setup.time), min(energy, setup.energy))
            listed[after] += 1
    # A pair that is not listed needs no setup, so every possible predecessor must be.
    sure = {
        family: setup
        for family, setup in least.items()
        if listed[family] == len(present) - (present[family] == 1)
    }
    return [sure.get(shop.families[job], NO_CHANGEOVER) for job in jobs]
