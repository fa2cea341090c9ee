"""Between an instance and the kernels' flat arrays."""

import math
from typing import NamedTuple

import numpy as np

from wattshop.model import Bounds, Instance, Plan, Point, Settings
from wattshop.model.fields import TICKS, to_ticks
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.jit import Floats, Integers, Records, records
from wattshop.solver.kernels.placing import Sketch, new_sketch
from wattshop.solver.kernels.scores import Goal, Score
from wattshop.solver.kernels.shop import INELIGIBLE, NEVER, NOBODY, Shop, family_change, gap_cost
from wattshop.solver.tables import downtime_buckets, family_numbers, setup_tables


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
    """

    def __init__(self, instance: Instance, settings: Settings | None = None) -> None:
        self._instance = instance
        self._machines = instance.machines
        self._machine_index = {machine.id: index for index, machine in enumerate(self._machines)}
        self._families = family_numbers(instance)
        self._weight = _typical_weight(instance)
        widths = [len(stage.machines) for stage in instance.stages]
        self._stage_of = np.repeat(np.arange(len(widths)), widths)

        time, energy = self._options()
        self._fixed = self._fixed_operations(time)
        machines, downtime = self._machine_records()
        machines.first_setup, setups, setup_keys = setup_tables(instance, self._families)
        shop = Shop(
            time=time,
            energy=energy,
            first_machine=np.cumsum([0, *widths]),
            transport=np.array([to_ticks(stage.transport_time) for stage in instance.stages]),
            jobs=self._job_records(),
            machines=machines,
            downtime=downtime,
            buckets=np.zeros(0, np.int64),
            setups=setups,
            setup_keys=setup_keys,
            families=len(self._families) + 1,
            fixed=Score(0.0, 0, 0.0),
            constrained=any(job.skip or job.fixed or job.due is not None for job in instance.jobs)
            or any(machine.setups or machine.downtime for machine in self._machines),
            goal=Goal(False, NEVER),
        )
        self.grid, shop = _coarsen(self._fold_fixed(shop))
        self.shop = shop._replace(
            buckets=downtime_buckets(shop.machines, shop.downtime), goal=self._goal(settings or Settings())
        )
        self.is_settled = bool((self.shop.time == INELIGIBLE).all())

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
        figures = archive.figures[slot]
        return Point(
            makespan=int(figures.makespan) * self.grid / TICKS,
            energy=float(f"{figures.energy:.12g}"),
            tardiness=float(f"{figures.tardiness * self._weight * self.grid / TICKS:.15g}"),
            plan=plan,
        )

    def score(self, figures: Point | Bounds) -> Score:
        """Return figures in the kernels' units. A makespan between two steps counts as the later."""
        makespan = -(-to_ticks(figures.makespan) // self.grid)
        return Score(figures.tardiness * TICKS / self.grid / self._weight, makespan, figures.energy)

    def sketch(self, plan: Plan) -> Sketch:
        """Return what is still of use in a plan, which need not be feasible or whole."""
        sketch = new_sketch(self.shop)
        usable = np.flatnonzero(self.shop.time[plan.machines, plan.jobs] != INELIGIBLE)
        cells = self._stage_of[plan.machines[usable]], plan.jobs[usable]
        sketch.machine[cells] = plan.machines[usable]
        sketch.turn[cells] = usable
        sketch.start[cells] = plan.starts[usable] // self.grid
        return sketch

    def _goal(self, settings: Settings) -> Goal:
        latest = settings.max_makespan
        return Goal(
            trades_tardiness=settings.objectives_for(self._instance)[0] == "tardiness",
            max_makespan=NEVER if latest is None else self._instance.ticks(latest) // self.grid,
        )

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
        jobs = records(len(instance.jobs), whole="release exit due family", real="weight")
        jobs.release = [max(instance.ticks(job.release), 0) for job in instance.jobs]
        jobs.family = [self._families.get(job.setup_family, 0) for job in instance.jobs]
        jobs.weight = [job.tardiness_weight / self._weight for job in instance.jobs]
        lasts = (next(s for s in reversed(instance.stages) if s.id not in job.skip) for job in instance.jobs)
        jobs.exit = exits = [to_ticks(stage.transport_time) for stage in lasts]
        jobs.due = [
            NEVER if job.due is None else instance.ticks(job.due) + transport
            for job, transport in zip(instance.jobs, exits, strict=True)
        ]
        return jobs

    def _machine_records(self) -> tuple[Records, Records]:
        instance, machines = self._instance, self._machines
        whole = "stage min_off opens busy_until family first_setup first_down last_down"
        whole += " first_bucket last_bucket bucket_bits"
        table = records(len(machines), whole, real="standby switch")
        table.stage = self._stage_of
        table.standby = [machine.standby_power * instance.energy_scale / TICKS for machine in machines]
        table.switch = [np.inf if m.switch_energy is None else m.switch_energy for m in machines]
        table.min_off = [to_ticks(machine.min_off_time) for machine in machines]
        table.opens = [
            max(instance.ticks(m.available_from), instance.ticks(instance.now), 0) for m in machines
        ]
        table.busy_until = NOBODY
        table.family = [self._families.get(machine.initial_family, 0) for machine in machines]
        periods = [[each for each in instance.stoppages(machine) if each[1] > 0] for machine in machines]
        table.last_down = np.cumsum([len(each) for each in periods])
        table.first_down = np.r_[0, table.last_down[:-1]]
        downtime = records(table.last_down[-1], whole="start end")
        downtime[:] = [period for each in periods for period in each]
        return table, downtime

    def _fold_fixed(self, shop: Shop) -> Shop:
        """Move the fixed operations out of the shop, into the state that its machines and jobs start in."""
        energy = 0.0
        for machine, start, end, job in self._fixed:
            state, stage = shop.machines[machine], self._stage_of[machine]
            setup, setup_energy = family_change(shop, machine, int(state.family), int(shop.jobs[job].family))
            energy += shop.energy[machine, job] + setup_energy
            if state.busy_until != NOBODY:
                energy += gap_cost(shop, machine, max(start - setup - state.busy_until, 0))
            state.busy_until, state.opens, state.family = end, max(state.opens, end), shop.jobs[job].family
            shop.jobs.release[job] = end + shop.transport[stage]
            shop.time[shop.first_machine[stage] : shop.first_machine[stage + 1], job] = INELIGIBLE
        return shop._replace(
            fixed=Score(0.0, max((each.end for each in self._fixed), default=0), float(energy))
        )


def _coarsen(shop: Shop) -> tuple[int, Shop]:
    """Divide every time by the greatest common divisor of them all, and return that too."""
    jobs, machines, downtime = shop.jobs, shop.machines, shop.downtime
    columns = [shop.transport, shop.setups.time, jobs.release, jobs.exit, jobs.due]
    columns += [downtime.start, downtime.end, machines.min_off, machines.opens]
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


def _typical_weight(instance: Instance) -> float:
    """Return the power of two nearest to the median weight. Dividing by it is exact."""
    weights = [job.tardiness_weight for job in instance.jobs if job.due is not None]
    return 2.0 ** round(math.log2(np.median(weights))) if weights else 1.0
