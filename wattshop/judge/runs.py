"""A plan as each machine lives it: setups, operations and the gaps between them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise
from math import fsum
from typing import NamedTuple

import numpy as np

from wattshop.judge.shop import ShopTables, Station
from wattshop.model import Plan
from wattshop.model.routes import UNKNOWN, Numbers
from wattshop.model.times import TICKS, Span


class Run(NamedTuple):
    """A machine, the job of each of its operations, and its `Row`."""

    station: Station
    jobs: list[int]
    options: list[int]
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
    place = station.place
    options, starts = place.fixed_row.options[:count], place.fixed_row.starts[:count]
    return Run(station, list(map(place.routes.job_of, options)), *place.row(options, starts))


def runs_of(shop: ShopTables, plan: Plan) -> list[Run]:
    """Return a run for every machine, used or not. What is no option of the shop is left out."""
    columns = np.array([plan.machines, plan.jobs, shop.routes.options_of(plan), plan.ticks])
    if UNKNOWN in columns[2]:
        columns = columns[:, columns[2] != UNKNOWN]
    cuts = np.searchsorted(columns[0], range(len(shop.stations) + 1)).tolist()
    jobs, options, starts = columns[1:].tolist()
    return [
        Run(station, jobs[first:last], *station.place.row(options[first:last], starts[first:last]))
        for station, (first, last) in zip(shop.stations, pairwise(cuts), strict=True)
    ]


def joined(lists: Iterable[Iterable[int]]) -> Numbers:
    return np.fromiter(chain.from_iterable(lists), np.int64)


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


def completions(runs: Sequence[Run]) -> dict[int, int]:
    """Return the end of each job's last operation."""
    if not any(run.options for run in runs):
        return {}
    options, ends = joined(run.options for run in runs), joined(run.ends for run in runs)
    order = options.argsort()
    jobs = runs[0].station.place.routes.columns[0, options[order]]
    lasts = np.append(jobs[1:] != jobs[:-1], True)
    return dict(zip(jobs[lasts].tolist(), ends[order[lasts]].tolist(), strict=True))


def delays(shop: ShopTables, runs: Sequence[Run]) -> dict[int, int]:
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
