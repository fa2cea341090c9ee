"""The core model in plain lists, and the cost of a timetable. No code of the product is used."""

from math import inf
from typing import NamedTuple

from benchmarks.data import Json, Pair


class Option(NamedTuple):
    machine: int
    time: int
    energy: int


class Visit(NamedTuple):
    job: int
    option: Option
    start: int


class CoreShop:
    """A shop without constraints whose figures are whole numbers. `options` goes by stage, then job."""

    def __init__(self, instance: Json) -> None:
        machines = [machine for stage in instance["stages"] for machine in stage["machines"]]
        self.job_ids = [job["id"] for job in instance["jobs"]]
        self.machine_ids = [machine["id"] for machine in machines]
        self.standby = [machine.get("standby_power", 0) for machine in machines]
        self.switch = [machine.get("switch_energy", inf) for machine in machines]
        self.options = [
            [self._options(job, stage) for job in instance["jobs"]] for stage in instance["stages"]
        ]

    def _options(self, job: Json, stage: Json) -> list[Option]:
        here = {machine["id"] for machine in stage["machines"]}
        return [
            Option(self.machine_ids.index(each["machine"]), each["time"], each["time"] * each["power"])
            for each in job["options"]
            if each["machine"] in here
        ]

    def objectives(self, visits: list[Visit]) -> Pair:
        """Return the makespan and energy of visits that come in running order on each machine."""
        free: dict[int, int] = {}
        total = 0
        for _, (machine, time, energy), start in visits:
            total += energy + min(
                (start - free.get(machine, start)) * self.standby[machine], self.switch[machine]
            )
            free[machine] = start + time
        return max(free.values()), total

    def schedule(self, visits: list[Visit]) -> Json:
        makespan, energy = self.objectives(visits)
        operations = [
            {
                "job": self.job_ids[job],
                "machine": self.machine_ids[machine],
                "start": start,
                "end": start + time,
            }
            for job, (machine, time, _), start in visits
        ]
        return {"makespan": makespan, "energy": energy, "operations": operations}
