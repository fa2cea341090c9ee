"""A plan as each machine lives it: setups, operations and the gaps between them."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from math import fsum
from typing import NamedTuple

import numpy as np

from wattshop.judge.shop import NO_CHANGEOVER, ShopTables, Station
from wattshop.model import Plan
from wattshop.model.fields import TICKS


class Run(NamedTuple):
    """One machine's operations in running order, as parallel lists.

    An operation's setup lasts from its `begin` to its `start`, and its processing from there to its `end`.
    """

    station: Station
    jobs: list[int]
    begins: list[int]
    starts: list[int]
    ends: list[int]
    setup_energies: list[float]

    def gaps(self) -> list[int]:
        """Return the idle time before each operation but the first; negative where two overlap."""
        return [begin - end for end, begin in zip(self.ends, self.begins[1:], strict=False)]


def run_of(shop: ShopTables, station: Station, jobs: list[int], starts: list[int]) -> Run:
    """Lay out jobs on a machine. One that is not eligible there takes no time."""
    times = station.times
    ends = [start + times.get(job, 0) for job, start in zip(jobs, starts, strict=True)]
    if not station.changeovers:
        return Run(station, jobs, starts, starts, ends, [0.0] * len(jobs))
    families = [shop.families[job] for job in jobs]
    changes = zip([station.initial_family, *families], families, strict=False)
    setups = [station.changeovers.get(change, NO_CHANGEOVER) for change in changes]
    begins = [start - setup.time for start, setup in zip(starts, setups, strict=True)]
    return Run(station, jobs, begins, starts, ends, [setup.energy for setup in setups])


def runs_of(shop: ShopTables, plan: Plan) -> list[Run]:
    """Return a run for every machine, used or not."""
    cuts = np.searchsorted(plan.machines, range(len(shop.stations) + 1)).tolist()
    jobs, starts = plan.jobs.tolist(), plan.starts.tolist()
    return [
        run_of(shop, station, jobs[first:last], starts[first:last])
        for station, (first, last) in zip(shop.stations, pairwise(cuts), strict=True)
    ]


def completions(runs: Iterable[Run]) -> dict[int, int]:
    """Return the end of each job's last operation."""
    done: dict[int, int] = {}
    for run in runs:
        done.update(zip(run.jobs, run.ends, strict=True))
    return done


def delays(shop: ShopTables, runs: Iterable[Run]) -> dict[int, int]:
    """Return by how much each late job misses its due date."""
    if not shop.dues:
        return {}
    done = completions(runs)
    return {job: done[job] - due for job, due in shop.dues.items() if done.get(job, due) > due}


def tardiness(shop: ShopTables, lateness: Mapping[int, int]) -> float:
    """Return the sum of weight x lateness, in the instance's unit and without float noise."""
    return float(f"{fsum(shop.weights[job] * late for job, late in lateness.items()) / TICKS:.15g}")


def makespan(runs: Iterable[Run]) -> int:
    return max(max(run.ends, default=0) for run in runs)
