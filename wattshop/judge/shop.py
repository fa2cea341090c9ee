"""An instance as look-up tables: times in ticks, jobs and machines by index."""

from functools import cached_property

import numpy as np

from wattshop.model.instance import Instance
from wattshop.model.rates import curves_of
from wattshop.model.routes import is_flow_shop
from wattshop.model.times import TICKS, to_ticks
from wattshop.model.workplaces import Workplace, workplaces_of


def tidy(energy: float) -> float:
    """Return an energy without float noise, at any scale."""
    return float(f"{energy:.12g}")


class Station:
    """A machine's rules, and what its work and its gaps cost.

    Attributes
    ----------
    place
        Its rules. `hours`, `setups`, `times`, `fixed` and `opens` are those of that.
    energies
        Of processing, by option. All machines share the list.
    standby_rate
        Energy of one tick on standby.
    off_from
        The shortest gap in which the machine is switched off.
    """

    def __init__(self, instance: Instance, place: Workplace, energies: list[float]) -> None:
        machine, scale = place.machine, instance.energy_scale
        self.place, self.id, self.stage = place, machine.id, place.stage
        self.hours, self.setups, self.opens = place.hours, place.setups, place.opens
        self.times, self.fixed = place.times, place.fixed
        self.energies = energies
        self.available_from = instance.ticks(machine.available_from)
        self.standby_rate = machine.standby_power * scale / TICKS
        self.switch_energy = machine.switch_energy or 0.0
        self.min_off_time = to_ticks(machine.min_off_time)
        self.off_from = place.off_from

    def idle_energy(self, gap: int) -> float:
        return self.switch_energy if gap >= self.off_from else max(gap, 0) * self.standby_rate


class ShopTables:
    """The tables of a whole instance.

    Attributes
    ----------
    stations
        In the order of `Instance.machines`.
    station_of, waits
        By option. The waits are those of the `routes`, as an array.
    dues
        For the jobs that have one.
    curves
        Of the rates that the shop has.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.job_ids = [job.id for job in instance.jobs]
        self.stage_ids = [stage.id for stage in instance.stages]
        self.releases = [max(0, instance.ticks(job.release)) for job in instance.jobs]
        self.dues = {j: instance.ticks(job.due) for j, job in enumerate(instance.jobs) if job.due is not None}
        self.weights = [job.tardiness_weight for job in instance.jobs]
        places, scale = workplaces_of(instance), instance.energy_scale
        self.routes = places[0].routes
        energies = [option.time * option.power * scale for option in self.routes.given]
        self.stations = [Station(instance, place, energies) for place in places]
        self.station_of = [self.stations[machine] for machine in self.routes.machines]
        self.waits = np.array(self.routes.waits)
        self.curves = curves_of(instance)

    @cached_property
    def is_flow_shop(self) -> bool:
        return is_flow_shop(self.instance)

    def visits(self, job: int) -> dict[int, int]:
        """Return the operations of a job with `options`, by their stages."""
        return {
            self.station_of[self.routes.first_option[each]].stage: each for each in self.routes.route(job)
        }

    def own_step(self, operation: int) -> int | None:
        """Return an operation's place in its route, if its job has `steps`."""
        return self.routes.step(operation) if self.instance.jobs[self.routes.jobs[operation]].steps else None
