"""Between an instance and the kernels' flat arrays."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wattshop.model import Instance, Plan, Point
from wattshop.model.fields import TICKS, to_ticks
from wattshop.model.instance import Machine
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.jit import Floats, Integers, Records, records
from wattshop.solver.kernels.placing import Sketch, new_sketch
from wattshop.solver.kernels.shop import (
    INELIGIBLE,
    NEVER,
    NOBODY,
    Score,
    Shop,
    claim_setup_slots,
    gap_cost,
    setup_key,
    setup_slot,
)


class _FixedOperation(NamedTuple):
    machine: int
    start: int
    end: int
    job: int


class FlatShop:
    """An instance as the kernels' `shop`, with the way back to plans.

    Attributes
    ----------
    grid
        The ticks in one of the kernels' time steps: the greatest common divisor of the instance's times.
        It makes the search the same in any unit of time.
    is_settled
        Whether every operation is fixed.
    least_tardiness
        In steps: what the jobs would be late by, each with the shop to itself.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._machines = instance.machines
        self._machine_index = {machine.id: index for index, machine in enumerate(self._machines)}
        self._families: dict[str | None, int] = defaultdict(lambda: len(self._families))
        widths = [len(stage.machines) for stage in instance.stages]
        self._stage_of = np.repeat(np.arange(len(widths)), widths)

        time, energy = self._options()
        self._fixed = self._fixed_operations(time)
        machines, downtime = self._machine_records()
        shop = Shop(
            time=time,
            energy=energy,
            first_machine=np.cumsum([0, *widths]),
            transport=np.array([to_ticks(stage.transport_time) for stage in instance.stages]),
            jobs=self._job_records(),
            machines=machines,
            downtime=downtime,
            setups=self._setups(),
            fixed=Score(0.0, 0, 0.0),
            constrained=any(job.skip or job.fixed or job.due is not None for job in instance.jobs)
            or any(machine.setups or machine.downtime for machine in self._machines),
        )
        self.grid, self.shop = _coarsen(self._fold_fixed(shop))
        self.is_settled = bool((self.shop.time == INELIGIBLE).all())
        self.least_tardiness = _least_tardiness(self.shop)

    def point(self, archive: Archive, slot: int) -> Point:
        """Return a member of the archive as a plan, fixed operations included."""
        shelf = archive.shelf
        fixed = np.array(self._fixed, np.int64).reshape(-1, 4)
        machines = np.r_[fixed[:, 0], np.repeat(np.arange(len(self._machines)), shelf.counts[slot])]
        order = np.argsort(machines, kind="stable")
        plan = Plan(
            jobs=np.r_[fixed[:, 3], shelf.jobs[slot]][order].astype(np.int32),
            machines=machines[order].astype(np.int32),
            starts=np.r_[fixed[:, 1], shelf.starts[slot] * self.grid][order],
        )
        return Point(
            makespan=self.time(int(archive.makespan[slot])),
            energy=float(f"{archive.energy[slot]:.12g}"),
            tardiness=self.time(int(archive.state[0].tardiness)),
            plan=plan,
        )

    def time(self, steps: int) -> float:
        return steps * self.grid / TICKS

    def sketch(self, plan: Plan) -> Sketch:
        """Return what is still of use in a plan, which need not be feasible or whole."""
        sketch = new_sketch(self.shop)
        usable = np.flatnonzero(self.shop.time[plan.machines, plan.jobs] != INELIGIBLE)
        cells = self._stage_of[plan.machines[usable]], plan.jobs[usable]
        sketch.machine[cells] = plan.machines[usable]
        sketch.turn[cells] = usable
        sketch.start[cells] = plan.starts[usable] // self.grid
        return sketch

    def _options(self) -> tuple[Integers, Floats]:
        jobs = self._instance.jobs
        options = [option for job in jobs for option in job.options]
        cells = (
            np.array([self._machine_index[option.machine] for option in options]),
            np.repeat(np.arange(len(jobs)), [len(job.options) for job in jobs]),
        )
        times = np.array([option.time for option in options], float)
        time = np.full((len(self._machines), len(jobs)), INELIGIBLE)
        energy = np.zeros(time.shape)
        time[cells] = np.rint(times * TICKS)
        energy[cells] = times * [option.power for option in options] * self._instance.energy_scale
        return time, energy

    def _fixed_operations(self, time: Integers) -> list[_FixedOperation]:
        operations = []
        for index, job in enumerate(self._instance.jobs):
            for fixed in job.fixed:
                machine, start = self._machine_index[fixed.machine], self._instance.ticks(fixed.start)
                operations.append(_FixedOperation(machine, start, start + int(time[machine, index]), index))
        return sorted(operations)

    def _job_records(self) -> Records:
        instance = self._instance
        jobs = records(len(instance.jobs), whole="release due family")
        jobs.release = [max(instance.ticks(job.release), 0) for job in instance.jobs]
        jobs.family = [self._families[job.setup_family] for job in instance.jobs]
        jobs.due[:] = NEVER
        for index, job in enumerate(instance.jobs):
            if job.due is not None:
                last = next(stage for stage in reversed(instance.stages) if stage.id not in job.skip)
                jobs.due[index] = instance.ticks(job.due) + to_ticks(last.transport_time)
        return jobs

    def _machine_records(self) -> tuple[Records, Records]:
        instance, machines = self._instance, self._machines
        whole = "stage min_off opens busy_until family has_setups first_down last_down"
        table = records(len(machines), whole, real="standby switch")
        table.stage = self._stage_of
        table.standby = [machine.standby_power * instance.energy_scale / TICKS for machine in machines]
        table.switch = [np.inf if m.switch_energy is None else m.switch_energy for m in machines]
        table.min_off = [to_ticks(machine.min_off_time) for machine in machines]
        table.opens = [
            max(instance.ticks(m.available_from), instance.ticks(instance.now), 0) for m in machines
        ]
        table.busy_until = NOBODY
        table.family = [self._families[machine.initial_family] for machine in machines]
        table.has_setups = [bool(machine.setups) for machine in machines]
        periods = [self._merged_downtime(machine) for machine in machines]
        table.last_down = np.cumsum([len(each) for each in periods])
        table.first_down = np.r_[0, table.last_down[:-1]]
        downtime = records(table.last_down[-1], whole="start end")
        downtime[:] = [period for each in periods for period in each]
        return table, downtime

    def _merged_downtime(self, machine: Machine) -> list[tuple[int, int]]:
        ticks, merged = self._instance.ticks, list[tuple[int, int]]()
        for start, end in sorted((ticks(down.start), ticks(down.end)) for down in machine.downtime):
            if merged and start < merged[-1][1]:
                merged[-1] = merged[-1][0], max(merged[-1][1], end)
            elif end > 0:
                merged.append((start, end))
        return merged

    def _setups(self) -> Records:
        entries = [(index, setup) for index, m in enumerate(self._machines) for setup in m.setups]
        # At most a quarter full, so that looking up a pair without a setup ends soon too.
        table = records(1 << (4 * len(entries)).bit_length(), whole="key time", real="energy")
        table.key = NOBODY
        families, scale = self._families, self._instance.energy_scale
        keys = np.array([setup_key(m, families[s.from_], families[s.to]) for m, s in entries], np.int64)
        slots = np.zeros_like(keys)
        claim_setup_slots(table, keys, slots)
        table.time[slots] = [to_ticks(setup.time) for _, setup in entries]
        table.energy[slots] = [setup.time * setup.power * scale for _, setup in entries]
        return table

    def _fold_fixed(self, shop: Shop) -> Shop:
        """Move the fixed operations out of the shop, into the state that its machines and jobs start in."""
        energy = 0.0
        for machine, start, end, job in self._fixed:
            state, stage = shop.machines[machine], self._stage_of[machine]
            key = setup_key(machine, int(state.family), int(shop.jobs[job].family))
            setup = shop.setups[setup_slot(shop.setups, key)]
            energy += shop.energy[machine, job] + setup.energy
            if state.busy_until != NOBODY:
                energy += gap_cost(shop, machine, max(start - setup.time - state.busy_until, 0))
            state.busy_until, state.opens, state.family = end, max(state.opens, end), shop.jobs[job].family
            shop.jobs.release[job] = end + shop.transport[stage]
            shop.time[shop.first_machine[stage] : shop.first_machine[stage + 1], job] = INELIGIBLE
        return shop._replace(
            fixed=Score(0.0, max((each.end for each in self._fixed), default=0), float(energy))
        )


def _coarsen(shop: Shop) -> tuple[int, Shop]:
    """Divide every time by the greatest common divisor of them all, and return that too."""
    jobs, machines, downtime = shop.jobs, shop.machines, shop.downtime
    columns = [shop.transport, shop.setups.time, jobs.release, jobs.due, downtime.start, downtime.end]
    columns += [machines.min_off, machines.opens]
    real = [column != NEVER for column in columns]
    for column in (shop.time, machines.busy_until):
        columns.append(column)
        real.append(column >= 0)
    divisors = (int(np.gcd.reduce(column[mask])) for column, mask in zip(columns, real, strict=True))
    grid = math.gcd(shop.fixed.makespan, *divisors) or TICKS
    for column, mask in zip(columns, real, strict=True):
        column[mask] //= grid
    machines.standby *= grid
    return grid, shop._replace(fixed=shop.fixed._replace(makespan=shop.fixed.makespan // grid))


def _least_tardiness(shop: Shop) -> float:
    ready = shop.jobs.release.copy()
    for stage, (first, last) in enumerate(pairwise(shop.first_machine)):
        time = shop.time[first:last]
        ends = np.maximum(ready, shop.machines.opens[first:last, None]) + time + shop.transport[stage]
        earliest = np.where(time == INELIGIBLE, NEVER, ends).min(axis=0)
        ready = np.where(earliest == NEVER, ready, earliest)
    return float(np.maximum(ready - shop.jobs.due, 0).sum(dtype=float))
