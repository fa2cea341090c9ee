"""An instance as look-up tables: times in ticks, jobs and machines by index."""

from wattshop.model.instance import Instance
from wattshop.model.rates import curves_of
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
        Of processing, for each eligible job.
    standby_rate
        Energy of one tick on standby.
    off_from
        The shortest gap in which the machine is switched off.
    """

    def __init__(self, instance: Instance, place: Workplace) -> None:
        machine, scale = place.machine, instance.energy_scale
        self.place, self.id, self.stage = place, machine.id, place.stage
        self.hours, self.setups, self.opens = place.hours, place.setups, place.opens
        self.times, self.fixed = place.times, place.fixed
        self.energies: dict[int, float] = {}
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
    visitors
        For each stage, the jobs that do not skip it.
    dues
        For the jobs that have one.
    curves
        Of the rates that the shop has.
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
        self.stations = [Station(instance, place) for place in workplaces_of(instance)]
        self._enter_energies()
        self.curves = curves_of(instance)
        self.visitors: list[set[int]] = [set() for _ in instance.stages]
        for station in self.stations:
            self.visitors[station.stage].update(station.times)

    def _enter_energies(self) -> None:
        named = {station.id: station for station in self.stations}
        scale = self.instance.energy_scale
        for j, job in enumerate(self.instance.jobs):
            for option in job.options:
                named[option.machine].energies[j] = option.time * option.power * scale
