"""The plans that a front is compared with: the jobs by due date, or the caller's own plan, mended."""

from bisect import bisect_left, insort

from wattshop.judge.placing import Floor, Placed
from wattshop.judge.runs import runs_of
from wattshop.model import Fault, InputError, Plan
from wattshop.model.conflicts import past_the_calendar
from wattshop.model.times import NEVER

_GAPS_IN_ALL, _FEWEST_GAPS = 1_000_000, 2
"""How many gaps are tried for the missing operations, so that mending a large plan still ends soon."""


def by_due_date(floor: Floor) -> Plan:
    """Return the jobs by due date, then as listed, each at once on the machine that ends it first."""
    shop, openings = floor.shop, list(floor.openings)
    queues = [_Queue(floor, machine) for machine in range(len(shop.stations))]
    for job in _urgent_first(floor):
        ready = floor.ready[job]
        for stage in floor.routes[job]:
            found, machine = floor.first_to_end(job, stage, ready, openings, floor.slot_among_pins)
            queues[machine].add(found)
            openings[machine], ready = floor.after(machine, found), found.end + shop.transports[stage]
    return _plan(queues)


def mended(floor: Floor, plan: Plan) -> Plan:
    """Return a feasible plan with the same machines and orders, later only where they must be.

    An operation that the plan lacks goes where it ends first without moving any other of its stage.
    """
    shop, ready, order = floor.shop, list(floor.ready), _urgent_first(floor)
    queues = [_Queue(floor, machine) for machine in range(len(shop.stations))]
    given = runs_of(shop, plan)
    for stage, transport in enumerate(shop.transports):
        missing = dict.fromkeys(job for job in order if stage in floor.routes[job])
        for machine, run in enumerate(given):
            if run.station.stage != stage:
                continue
            wishes = []
            for job, wish in zip(run.jobs, run.starts, strict=True):
                if job in missing and machine in floor.routes[job][stage]:
                    del missing[job]
                    wishes.append((job, max(ready[job], wish)))
            for found in queues[machine].follow(wishes):
                ready[found.job] = found.end + transport
        options = sum(len(floor.routes[job][stage]) for job in missing)
        gaps = max(_GAPS_IN_ALL // len(shop.transports) // max(options, 1), _FEWEST_GAPS)
        for job in missing:
            places = ((queues[m].first_gap(job, ready[job], gaps), m) for m in floor.routes[job][stage])
            found, machine = min(places, key=lambda place: place[0].end)
            queues[machine].add(found)
            ready[job] = found.end + transport
    return _plan(queues)


def _urgent_first(floor: Floor) -> list[int]:
    return sorted(range(len(floor.routes)), key=lambda job: floor.shop.dues.get(job, NEVER))


class _Queue:
    """A machine's free operations and its pins, in running order."""

    def __init__(self, floor: Floor, machine: int) -> None:
        self._floor, self._machine = floor, machine
        self.station = floor.shop.stations[machine]
        self.operations = list(floor.pins[machine])

    def add(self, operation: Placed) -> None:
        insort(self.operations, operation, key=lambda each: each[:2])

    def follow(self, wishes: list[tuple[int, int]]) -> list[Placed]:
        """Add jobs in their order, each from its wished start on, and return them.

        A pin is preceded by as many as fit, up to the last after which its setup does too.
        """
        floor, machine = self._floor, self._machine
        found: list[Placed] = []
        opening = floor.openings[machine]
        for pin in [*floor.pins[machine], None]:
            kept = len(found)
            for job, wish in wishes[kept:]:
                operation = floor.slot(job, machine, opening, wish)
                if pin and operation.end > pin.start:
                    break
                found.append(operation)
                opening = floor.after(machine, operation)
                if not pin or floor.may_precede(machine, operation, pin):
                    kept = len(found)
            del found[kept:]
            if pin:
                opening = floor.after(machine, pin)
        for operation in found:
            self.add(operation)
        return found

    def first_gap(self, job: int, ready: int, most: int) -> Placed:
        """Return a job in the first of `most` gaps that holds it, or else after all."""
        floor, machine, operations = self._floor, self._machine, self.operations
        first = bisect_left(operations, (ready + self.station.times[job],))
        for place in range(first, min(first + most, len(operations))):
            found, following = self._slot(job, place, ready), operations[place]
            if following.job in self.station.fixed:
                if floor.may_precede(machine, found, following):
                    return found
            elif found[:2] < following[:2] and following == floor.slot(
                following.job, machine, floor.after(machine, found), following.start
            ):
                return found
        return self._slot(job, len(operations), ready)

    def _slot(self, job: int, place: int, ready: int) -> Placed:
        floor, machine = self._floor, self._machine
        opening = floor.after(machine, self.operations[place - 1]) if place else floor.openings[machine]
        return floor.slot(job, machine, opening, ready)


def _plan(queues: list[_Queue]) -> Plan:
    jobs, machines, starts = [], [], []
    for machine, queue in enumerate(queues):
        place = queue.station.place
        if queue.operations and queue.operations[-1].end > place.limit:
            detail = f"the work on machine {place.machine.id!r} runs {past_the_calendar(place.limit)}"
            raise InputError(
                [Fault(pointer="/instance/calendars" if place.hours.weeks else "/instance", detail=detail)]
            )
        jobs += place.fixed_row.jobs[: place.settled] + [each.job for each in queue.operations]
        starts += place.fixed_row.starts[: place.settled] + [each.start for each in queue.operations]
        machines += [machine] * (place.settled + len(queue.operations))
    return Plan.from_ticks(jobs, machines, starts)
