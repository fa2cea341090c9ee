"""Where an operation can go: the plain rules behind the baseline and each job's earliest end."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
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
    option: int


Slotting = Callable[[int, Opening, int], Placed]


class Floor:
    """A shop with nothing on it but its fixed work.

    Attributes
    ----------
    openings
        By machine: after its settled work.
    pins
        By machine: its fixed work that free work may precede.
    options
        By operation: those that it may take, in the order of the machines. A fixed operation has none.
    free
        By job: its operations that are not fixed.
    ready
        By job: when it can start the first of those, unless it waits for its `parts`.
    ends
        Of the last fixed operation of each job that has one.
    """

    def __init__(self, shop: ShopTables) -> None:
        self.shop, self.routes = shop, shop.routes
        self.openings = [Opening(*station.place.opening) for station in shop.stations]
        self.pins: list[list[Placed]] = []
        self.options: list[list[int]] = [[] for _ in shop.routes.jobs]
        self.free = [shop.routes.route(j)[len(job.fixed) :] for j, job in enumerate(shop.instance.jobs)]
        self.ready = list(shop.releases)
        self.ends: dict[int, int] = {}
        fixed: dict[int, int] = {}
        for station in shop.stations:
            place, row = station.place, station.place.fixed_row
            self.pins.append(list(map(Placed, row.starts, row.ends, row.options))[place.settled :])
            fixed.update(zip(row.options, row.ends, strict=True))
            for option in place.free_options:
                if option not in place.misfits:
                    self.options[shop.routes.operations[option]].append(option)
        for option, end in sorted(fixed.items()):
            job = shop.routes.job_of(option)
            self.ends[job], self.ready[job] = end, end + shop.routes.waits[option]

    def parts(self, job: int) -> Sequence[int]:
        """Return the jobs that a job's free work waits for. Once it has begun, there are none."""
        return () if job in self.ends else self.routes.parts[job]

    def after(self, operation: Placed) -> Opening:
        station = self.shop.station_of[operation.option]
        return Opening(
            max(operation.end, station.opens), self.routes.families[operation.option], operation[:2]
        )

    def slot(self, option: int, opening: Opening, ready: int) -> Placed:
        """Return an option at its first start, from `ready` on, directly after an opening."""
        station = self.shop.station_of[option]
        setup = station.setups.between(opening.family, self.routes.families[option]).time
        return Placed(*station.hours.first_slot(opening.free, ready, setup, station.times[option]), option)

    def may_precede(self, operation: Placed, following: Placed) -> bool:
        """Tell whether a free operation leaves room for the setup of the next, which is not to move."""
        station = self.shop.station_of[operation.option]
        if operation[:2] >= following[:2]:
            return False
        if following.option in station.fixed:
            family = self.routes.families[operation.option]
            return station.place.setup_fits(family, operation.end, following.option)
        return following == self.slot(following.option, self.after(operation), following.start)

    def slot_among_pins(self, option: int, opening: Opening, ready: int) -> Placed:
        """As `slot`, and after any pin that it cannot directly precede."""
        found = self.slot(option, opening, ready)
        pins = self.pins[self.routes.machines[option]]
        for pin in pins and pins[bisect_right(pins, (*opening.last, NEVER)) :]:
            if self.may_precede(found, pin):
                break
            found = self.slot(option, self.after(pin), ready)
        return found

    def first_to_end(self, operation: int, ready: int, openings: list[Opening], slot: Slotting) -> Placed:
        """Return where an operation ends soonest, on the first machine that gives that."""
        best, routes = Placed(NEVER, NEVER, 0), self.routes
        for option in self.options[operation]:
            opening = openings[routes.machines[option]]
            if max(ready, opening.free) + routes.times[option] < best.end:
                found = slot(option, opening, ready)
                if found.end < best.end:
                    best = found
        return best

    def earliest_ends(self) -> dict[int, int]:
        """Return when each job would end if it had the shop to itself, as had each of its parts."""
        ends: dict[int, int] = {}
        openings = [
            Opening(station.opens, opening.family)
            for station, opening in zip(self.shop.stations, self.openings, strict=True)
        ]
        for job in self.routes.parts_first:
            end = self.ends.get(job, 0)
            ready = max([self.ready[job], *(ends[part] for part in self.parts(job))])
            own = list(openings)
            for operation in self.free[job]:
                found = self.first_to_end(operation, ready, own, self.slot)
                own[self.routes.machines[found.option]] = self.after(found)
                end, ready = found.end, found.end + self.routes.waits[found.option]
            ends[job] = end
        return ends
