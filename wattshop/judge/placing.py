"""Where an operation can go: the plain rules behind the baseline and each job's earliest end."""

from collections import defaultdict
from typing import NamedTuple

from wattshop.judge.runs import Run, completions, run_of
from wattshop.judge.shop import NEVER, ShopTables, Station


class Opening(NamedTuple):
    """When a machine is free from, and what it is then set up for."""

    free: int
    family: str | None


class Floor:
    """A shop with nothing on it but its fixed work.

    Attributes
    ----------
    fixed, openings
        By machine.
    routes
        By job: for each stage at which it has a free operation, the machines that can do it.
    ready
        By job: when it can start the first of those.
    """

    def __init__(self, shop: ShopTables) -> None:
        self.shop = shop
        self.fixed = fixed_runs(shop)
        self.openings = [opening_after(shop, run) for run in self.fixed]
        self.routes: list[dict[int, list[int]]] = [defaultdict(list) for _ in shop.job_ids]
        self.ready = list(shop.releases)
        for machine, station in enumerate(shop.stations):
            for job in station.times:
                self.routes[job][station.stage].append(machine)
        for run in self.fixed:
            for job, end in zip(run.jobs, run.ends, strict=True):
                del self.routes[job][run.station.stage]
                self.ready[job] = end + shop.transports[run.station.stage]

    def start(self, job: int, machine: int, opening: Opening, ready: int) -> int:
        """Return the first start, from `ready` on, at which a job and its setup fit after an opening."""
        station = self.shop.stations[machine]
        setup = station.setup_time(opening.family, self.shop.families[job])
        return station.fit(max(opening.free, ready - setup), setup + station.times[job]) + setup

    def first_to_end(self, job: int, stage: int, openings: list[Opening], ready: int) -> tuple[int, int]:
        """Return the soonest end of a job at a stage, and the first machine that gives it."""
        best = NEVER, 0
        for machine in self.routes[job][stage]:
            time = self.shop.stations[machine].times[job]
            if ready + time < best[0] and openings[machine].free + time < best[0]:
                best = min(best, (self.start(job, machine, openings[machine], ready) + time, machine))
        return best

    def earliest_ends(self, jobs: list[int]) -> dict[int, int]:
        """Return when each of some jobs would end, with the shop to itself."""
        ends, own = {}, completions(self.fixed)
        openings = [
            Opening(run.station.opens, opening.family)
            for run, opening in zip(self.fixed, self.openings, strict=True)
        ]
        for job in jobs:
            end, ready = own.get(job, 0), self.ready[job]
            for stage in self.routes[job]:
                end = self.first_to_end(job, stage, openings, ready)[0]
                ready = end + self.shop.transports[stage]
            ends[job] = end
        return ends


def fixed_runs(shop: ShopTables) -> list[Run]:
    """Return each machine's fixed work."""
    return [_fixed_run(shop, station) for station in shop.stations]


def _fixed_run(shop: ShopTables, station: Station) -> Run:
    jobs = sorted(station.fixed, key=lambda job: (station.fixed[job], station.times[job], job))
    return run_of(shop, station, jobs, [station.fixed[job] for job in jobs])


def opening_after(shop: ShopTables, run: Run) -> Opening:
    family = shop.families[run.jobs[-1]] if run.jobs else run.station.initial_family
    return Opening(max([run.station.opens, *run.ends]), family)
