"""An instance as look-up tables: times in ticks, jobs and machines by index."""

import math
from bisect import bisect_left
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wattshop.model.consistency import SLACK
from wattshop.model.fields import TICKS, to_ticks
from wattshop.model.instance import Instance
from wattshop.model.parts import Machine

NEVER = 2**62
"""Later than any time, and longer than any gap."""


def tidy(energy: float) -> float:
    """Return an energy without float noise, at any scale."""
    return float(f"{energy:.12g}")


def shown(ticks: int) -> str:
    """Return a time as a message shows it."""
    return f"{ticks / TICKS:.6f}".rstrip("0").rstrip(".")


class Changeover(NamedTuple):
    time: int
    energy: float


NO_CHANGEOVER = Changeover(0, 0.0)


class Station:
    """A machine, its calendar and the work that it can do.

    Attributes
    ----------
    times, energies
        Of processing, for each eligible job.
    fixed
        The start of each job that is fixed here.
    opens
        The earliest start of a setup or operation that is not fixed.
    downtime, stoppages
        Its periods as listed, and with those that overlap joined; both rising.
    standby_rate
        Energy of one tick on standby.
    off_from
        The shortest gap in which the machine is switched off.
    """

    def __init__(self, instance: Instance, stage: int, machine: Machine) -> None:
        scale = instance.energy_scale
        self.id = machine.id
        self.stage = stage
        self.times: dict[int, int] = {}
        self.energies: dict[int, float] = {}
        self.fixed: dict[int, int] = {}
        self.available_from = instance.ticks(machine.available_from)
        self.opens = max(0, instance.ticks(instance.now), self.available_from)
        self.initial_family = machine.initial_family
        self.changeovers: dict[tuple[str | None, str], Changeover] = {
            (setup.from_, setup.to): Changeover(to_ticks(setup.time), setup.time * setup.power * scale)
            for setup in machine.setups
        }
        self.standby_rate = machine.standby_power * scale / TICKS
        self.switch_energy = machine.switch_energy or 0.0
        self.min_off_time = to_ticks(machine.min_off_time)
        self.off_from = _off_from(machine, scale)
        self.downtime = sorted((instance.ticks(d.start), instance.ticks(d.end)) for d in machine.downtime)
        self.stoppages = instance.stoppages(machine)
        self._starts = [start for start, _ in self.stoppages]
        self._uptimes = np.array(
            [after[0] - before[1] for before, after in pairwise(self.stoppages)] + [NEVER]
        )

    def setup_time(self, before: str | None, family: str) -> int:
        return self.changeovers.get((before, family), NO_CHANGEOVER).time

    def idle_energy(self, gap: int) -> float:
        return self.switch_energy if gap >= self.off_from else max(gap, 0) * self.standby_rate

    def downtime_within(self, begin: int, end: int) -> tuple[int, int] | None:
        """Return a downtime that work from `begin` to `end` would run into."""
        begun = bisect_left(self._starts, end)
        return self.stoppages[begun - 1] if begun and self.stoppages[begun - 1][1] > begin else None

    def fit(self, begin: int, length: int) -> int:
        """Return the first time from `begin` on at which the machine is up for `length`."""
        if not self.downtime_within(begin, begin + length):
            return begin
        index = bisect_left(self._starts, begin + length) - 1
        if self._uptimes[index] < length:
            index += int(np.argmax(self._uptimes[index:] >= length))
        return self.stoppages[index][1]

    def uptime_around(self, begin: int, end: int) -> tuple[int, int]:
        """Return how far work from `begin` to `end` can stretch either way before it meets downtime."""
        begun = bisect_left(self._starts, end)
        since = min(self.stoppages[begun - 1][1], begin) if begun else -NEVER
        return since, self._starts[begun] if begun < len(self._starts) else NEVER


def _off_from(machine: Machine, scale: float) -> int:
    if machine.switch_energy is None or not machine.standby_power:
        return NEVER
    # Exact fractions, because a tie must go to standby and floats would break it at random.
    rate = Fraction(str(machine.standby_power)) * Fraction(scale).limit_denominator() / TICKS
    break_even = Fraction(str(machine.switch_energy)) / rate
    return min(max(math.floor(break_even) + 1, to_ticks(machine.min_off_time) - SLACK), NEVER)


class ShopTables:
    """The tables of a whole instance.

    Attributes
    ----------
    stations
        In the order of `Instance.machines`.
    visitors
        For each stage, the jobs that do not skip it.
    dues
        For the jobs that have one.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.job_ids = [job.id for job in instance.jobs]
        self.stage_ids = [stage.id for stage in instance.stages]
        self.families = [job.setup_family for job in instance.jobs]
        self.releases = [max(0, instance.ticks(job.release)) for job in instance.jobs]
        self.dues = {j: instance.ticks(job.due) for j, job in enumerate(instance.jobs) if job.due is not None}
        self.weights = [job.tardiness_weight for job in instance.jobs]
        self.transports = [to_ticks(stage.transport_time) for stage in instance.stages]
        self.stations = [
            Station(instance, s, machine)
            for s, stage in enumerate(instance.stages)
            for machine in stage.machines
        ]
        self._enter_work()
        self.visitors: list[set[int]] = [set() for _ in instance.stages]
        for station in self.stations:
            self.visitors[station.stage].update(station.times)

    def _enter_work(self) -> None:
        named = {station.id: station for station in self.stations}
        scale = self.instance.energy_scale
        for j, job in enumerate(self.instance.jobs):
            for option in job.options:
                station = named[option.machine]
                station.times[j] = to_ticks(option.time)
                station.energies[j] = option.time * option.power * scale
            for fixed in job.fixed:
                named[fixed.machine].fixed[j] = self.instance.ticks(fixed.start)
