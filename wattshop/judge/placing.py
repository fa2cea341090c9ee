"""Where an operation can go: the plain rules behind the baseline and each job's earliest end."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from wattshop.judge.shop import ShopTables
from wattshop.model.times import NEVER, Span


class Opening(NamedTuple):
    """When a machine is free from, what it is then set up for, and the start and end of its last work."""

    free: int
    family: str | None
    last: Span = (-NEVER, -NEVER)


class Placed(NamedTuple):
    """An operation. Those of one machine sort into running order."""

    start: int
    end: int
    job: int


Slotting = Callable[[int, int, Opening, int], Placed]


class Floor:
    """A shop with nothing on it but its fixed work.

    Attributes
    ----------
    openings
        By machine: after its settled work.
    pins
        By machine: its fixed work that free work may precede.
    routes
        By job: for each stage at which it has a free operation, the machines that can do it.
    ready
        By job: when it can start the first of those.
    ends
        Of the last fixed operation of each job that has one.
    """

    def __init__(self, shop: ShopTables) -> None:
        self.shop = shop
        self.openings = [Opening(*station.place.opening) for station in shop.stations]
        self.pins: list[list[Placed]] = []
        self.routes: list[dict[int, list[int]]] = [defaultdict(list) for _ in shop.job_ids]
        self.ready = list(shop.releases)
        self.ends: dict[int, int] = {}
        for machine, station in enumerate(shop.stations):
            place, row = station.place, station.place.fixed_row
            self.pins.append(list(map(Placed, row.starts, row.ends, row.jobs))[place.settled :])
            for job in place.free_jobs:
                if job not in place.misfits:
                    self.routes[job][station.stage].append(machine)
            for job, end in zip(row.jobs, row.ends, strict=True):
                self.ends[job], self.ready[job] = end, end + shop.transports[station.stage]

    def after(self, machine: int, operation: Placed) -> Opening:
        return Opening(
            max(operation.end, self.shop.stations[machine].opens),
            self.shop.families[operation.job],
            operation[:2],
        )

    def slot(self, job: int, machine: int, opening: Opening, ready: int) -> Placed:
        """Return a job at its first start, from `ready` on, directly after an opening."""
        station = self.shop.stations[machine]
        setup = station.setups.between(opening.family, self.shop.families[job]).time
        return Placed(*station.hours.first_slot(opening.free, ready, setup, station.times[job]), job)

    def may_precede(self, machine: int, operation: Placed, pin: Placed) -> bool:
        """Tell whether a free operation leaves room for a pin's setup."""
        fits = self.shop.stations[machine].place.setup_fits
        return operation[:2] < pin[:2] and fits(self.shop.families[operation.job], operation.end, pin.job)

    def slot_among_pins(self, job: int, machine: int, opening: Opening, ready: int) -> Placed:
        """As `slot`, and after any pin that it cannot directly precede."""
        found = self.slot(job, machine, opening, ready)
        pins = self.pins[machine]
        for pin in pins and pins[bisect_right(pins, (*opening.last, NEVER)) :]:
            if self.may_precede(machine, found, pin):
                break
            opening = self.after(machine, pin)
            found = self.slot(job, machine, opening, ready)
        return found

    def first_to_end(
        self, job: int, stage: int, ready: int, openings: list[Opening], slot: Slotting
    ) -> tuple[Placed, int]:
        """Return where a job ends soonest at a stage, and the first machine that gives that."""
        best, chosen = Placed(NEVER, NEVER, job), 0
        for machine in self.routes[job][stage]:
            if max(ready, openings[machine].free) + self.shop.stations[machine].times[job] < best.end:
                found = slot(job, machine, openings[machine], ready)
                if found.end < best.end:
                    best, chosen = found, machine
        return best, chosen

    def earliest_ends(self, jobs: list[int]) -> dict[int, int]:
        """Return when each of some jobs would end, with the shop to itself."""
        ends = {}
        openings = [
            Opening(station.opens, opening.family)
            for station, opening in zip(self.shop.stations, self.openings, strict=True)
        ]
        for job in jobs:
            end, ready = self.ends.get(job, 0), self.ready[job]
            for stage in self.routes[job]:
                end = self.first_to_end(job, stage, ready, openings, self.slot)[0].end
                ready = end + self.shop.transports[stage]
            ends[job] = end
        return ends
