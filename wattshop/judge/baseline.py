"""The plans that a front is compared with: the jobs by due date, or the caller's own plan, mended."""

from bisect import bisect_left

import numpy as np

from wattshop.judge.placing import Floor, Opening
from wattshop.judge.runs import runs_of
from wattshop.judge.shop import NEVER
from wattshop.model import Plan

_GAPS_IN_ALL, _FEWEST_GAPS = 1_000_000, 2
"""How many gaps are tried for the missing operations, so that mending a large plan still ends soon."""


def by_due_date(floor: Floor) -> Plan:
    """Return the jobs by due date, then as listed, each at once on the machine that ends it first."""
    shop, openings = floor.shop, list(floor.openings)
    queues = [_Queue(floor, machine) for machine in range(len(shop.stations))]
    for job in _urgent_first(floor):
        ready = floor.ready[job]
        for stage in floor.routes[job]:
            end, machine = floor.first_to_end(job, stage, openings, ready)
            queue = queues[machine]
            queue.insert(len(queue.jobs), job, end - queue.station.times[job])
            openings[machine], ready = Opening(end, shop.families[job]), end + shop.transports[stage]
    return _plan(floor, queues)


def mended(floor: Floor, plan: Plan) -> Plan:
    """Return a feasible plan with the same machines and orders, later only where they must be.

    An operation that the plan lacks goes where it ends first without moving any other of its stage.
    """
    shop, ready, order = floor.shop, list(floor.ready), _urgent_first(floor)
    queues = [_Queue(floor, machine) for machine in range(len(shop.stations))]
    given = runs_of(shop, plan)
    for stage, transport in enumerate(shop.transports):
        missing = dict.fromkeys(job for job in order if stage in floor.routes[job])
        for queue, run in zip(queues, given, strict=True):
            if queue.station.stage != stage:
                continue
            for job, wish in zip(run.jobs, run.starts, strict=True):
                if job in missing and job in queue.station.times:
                    del missing[job]
                    start = queue.start_at(len(queue.jobs), job, max(ready[job], wish))
                    ready[job] = queue.insert(len(queue.jobs), job, start) + transport
        options = sum(len(floor.routes[job][stage]) for job in missing)
        gaps = max(_GAPS_IN_ALL // len(shop.transports) // max(options, 1), _FEWEST_GAPS)
        for job in missing:
            places = ((*queues[m].first_gap(job, ready[job], gaps), m) for m in floor.routes[job][stage])
            end, position, machine = min(places, key=lambda place: place[0])
            queues[machine].insert(position, job, end - shop.stations[machine].times[job])
            ready[job] = end + transport
    return _plan(floor, queues)


def _urgent_first(floor: Floor) -> list[int]:
    return sorted(range(len(floor.routes)), key=lambda job: floor.shop.dues.get(job, NEVER))


class _Queue:
    """A machine's free operations, in running order."""

    def __init__(self, floor: Floor, machine: int) -> None:
        self._floor, self._machine = floor, machine
        self.station = floor.shop.stations[machine]
        self.jobs: list[int] = []
        self.starts: list[int] = []

    def insert(self, position: int, job: int, start: int) -> int:
        """Put an operation in, and return its end."""
        self.jobs.insert(position, job)
        self.starts.insert(position, start)
        return start + self.station.times[job]

    def start_at(self, position: int, job: int, ready: int) -> int:
        """Return the first start of a job that follows the operations before a position."""
        opening = self._floor.openings[self._machine]
        if position > 0:
            before = self.jobs[position - 1]
            opening = Opening(
                self.starts[position - 1] + self.station.times[before], self._floor.shop.families[before]
            )
        return self._floor.start(job, self._machine, opening, ready)

    def first_gap(self, job: int, ready: int, most: int) -> tuple[int, int]:
        """Return a job's end and position in the first of `most` gaps that holds it, or else after all."""
        time, family = self.station.times[job], self._floor.shop.families[job]
        first = bisect_left(self.starts, ready + time)
        for position in range(first, min(first + most, len(self.jobs))):
            end, start = self.start_at(position, job, ready) + time, self.starts[position]
            if (
                end
                <= start
                == self._floor.start(self.jobs[position], self._machine, Opening(end, family), start)
            ):
                return end, position
        return self.start_at(len(self.jobs), job, ready) + time, len(self.jobs)


def _plan(floor: Floor, queues: list[_Queue]) -> Plan:
    parts = [
        (run.jobs + queue.jobs, run.starts + queue.starts)
        for run, queue in zip(floor.fixed, queues, strict=True)
    ]
    return Plan(
        jobs=np.array([job for jobs, _ in parts for job in jobs], np.int32),
        machines=np.repeat(np.arange(len(parts), dtype=np.int32), [len(jobs) for jobs, _ in parts]),
        starts=np.array([start for _, starts in parts for start in starts], np.int64),
    )
