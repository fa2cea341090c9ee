"""A plan as each machine lives it: setups, operations and the gaps between them."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from math import fsum
from typing import NamedTuple

import numpy as np

from wattshop.judge.shop import ShopTables, Station
from wattshop.model import Plan
from wattshop.model.times import TICKS, Span


class Run(NamedTuple):
    """A machine and its `Row`."""

    station: Station
    jobs: list[int]
    begins: list[int]
    starts: list[int]
    ends: list[int]
    setup_energies: list[float]
    pauses: dict[int, list[Span]]

    def gaps(self) -> list[int]:
        """Return the idle time before each operation but the first; negative where two overlap."""
        return [begin - end for end, begin in zip(self.ends, self.begins[1:], strict=False)]


def fixed_run(station: Station, count: int | None = None) -> Run:
    """Return a machine's fixed work, or its first `count` operations."""
    row = station.place.fixed_row
    return Run(station, *station.place.row(row.jobs[:count], row.starts[:count]))


def runs_of(shop: ShopTables, plan: Plan) -> list[Run]:
    """Return a run for every machine, used or not."""
    cuts = np.searchsorted(plan.machines, range(len(shop.stations) + 1)).tolist()
    jobs, starts = plan.jobs.tolist(), plan.ticks.tolist()
    return [
        Run(station, *station.place.row(jobs[first:last], starts[first:last]))
        for station, (first, last) in zip(shop.stations, pairwise(cuts), strict=True)
    ]


def pieces(span: Span, pauses: list[Span]) -> Iterator[tuple[int, int, float | None]]:
    """Yield the parts of a setup or an operation with their shares of its work, and its pauses with None."""
    pauses = [(start, min(end, span[1])) for start, end in pauses if span[0] <= start < span[1]]
    edges = [span[0], *(edge for pause in pauses for edge in pause), span[1]]
    working = span[1] - span[0] - sum(end - start for start, end in pauses)
    for k, (start, end) in enumerate(pairwise(edges)):
        if k % 2:
            yield start, end, None
        elif end > start or not pauses:
            yield start, end, (end - start) / working if pauses else 1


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
