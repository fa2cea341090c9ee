"""Carries the plan being followed over to a new export of its shop, by ids and by the clock."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from wattshop.judge.placing import Floor
from wattshop.judge.shop import ShopTables
from wattshop.model import Instance
from wattshop.model.consistency import contradictions
from wattshop.model.faults import MOST_FAULTS
from wattshop.model.fields import Place
from wattshop.model.parts import Fixed
from wattshop.model.schedule import GivenOperation
from wattshop.model.times import SLACK, TICKS, to_ticks
from wattshop.replanning.clocks import Conversion, written
from wattshop.replanning.steps import Step, Steps, copy_of


class _Carried(NamedTuple):
    """An operation of the old plan in the new shop's terms. It has no `job` if it is gone."""

    step: Step
    job: int | None
    begin: int
    start: int
    end: int


class _Opening(NamedTuple):
    """What a machine is set up for, the start of any work that it is busy with, and the job to fix then."""

    family: str
    start: int | None = None
    job: int | None = None


class Carrier:
    """Enters into `shop`, a copy of the export, what the old plan knows of it."""

    def __init__(self, old: Instance, steps: Steps, shop: Instance) -> None:
        self._old, self._steps, self._shop = old, steps, shop
        self._conversion = Conversion(old, shop)
        self._now = max(shop.ticks(shop.now), 0)
        self._past = self._now - self._conversion.slack
        self._floor = Floor(ShopTables(shop))
        self._jobs = {job.id: j for j, job in enumerate(shop.jobs)}
        self._machines = {machine.id: m for m, machine in enumerate(shop.machines)}
        self._stages = {stage.id: s for s, stage in enumerate(shop.stages)}
        self._queues = [[self._carried(step) for step in queue] for queue in steps.queues]

    def carry(self) -> Instance:
        """Return the shop with its machines set up and its running work fixed."""
        self._await_transports()
        openings = {
            m: opening
            for old, place in enumerate(self._steps.places)
            if (m := self._machines.get(place.machine.id)) is not None and (opening := self._opening(old, m))
        }
        # What the export says outranks what the plan suggests.
        while doubtful := self._contradicted(shop := self._with(openings)) & openings.keys():
            openings = {m: opening for m, opening in openings.items() if m not in doubtful}
        return shop

    def followed(self, shop: Instance) -> list[GivenOperation]:
        """Return the old plan's operations of the jobs that `shop` still has to do."""
        fixed = {(j, each.machine): each.start for j, job in enumerate(shop.jobs) for each in job.fixed}
        return [
            GivenOperation(
                job=shop.jobs[each.job].id,
                machine=place.machine.id,
                start=fixed.get((each.job, place.machine.id), written(shop, each.start)),
            )
            for place, queue in zip(self._steps.places, self._queues, strict=True)
            for each in queue
            if each.job is not None
        ]

    def overdue(self, shop: Instance) -> Iterator[tuple[Place, str]]:
        """Yield a warning for each operation that should have started, and is planned whole in `shop`."""
        for place, queue in zip(self._steps.places, self._queues, strict=True):
            name = place.machine.id
            for each in queue:
                if (
                    each.job is None
                    or each.start >= self._past
                    or self._stage(each.step) not in self._free(each.job)
                ):
                    continue
                job, since = shop.jobs[each.job], self._old.said(each.step.start)
                if not job.fixed or job.fixed[-1].machine != name:
                    fate = "is planned again, since it is not done"
                elif each.start < 0 and not self._has_shrunk(each, self._machines[name]):
                    fate = "goes on for its whole time, since the export shows no progress"
                else:
                    continue
                yield (
                    ("instance", "jobs", each.job),
                    f"job {job.id!r} on machine {name!r}, from {since}, {fate}",
                )

    def _has_shrunk(self, each: _Carried, machine: int) -> bool:
        assert each.job is not None
        was = self._conversion.length(self._steps.places[each.step.machine].times[each.step.option])
        return self._time(each.job, machine) < was - self._conversion.slack

    def _free(self, job: int) -> dict[int, list[int]]:
        """Return the machines that can do each of a job's free operations, by stage."""
        floor = self._floor
        return {
            stage: [floor.routes.machines[option] for option in floor.options[operation]]
            for stage, operation in floor.shop.visits(job).items()
            if operation in floor.free[job]
        }

    def _time(self, job: int, machine: int) -> int:
        shop = self._floor.shop
        station = shop.stations[machine]
        return station.times[shop.routes.option(shop.visits(job)[station.stage], station.id, None)]

    def _stage(self, step: Step) -> int | None:
        """Return the stage of the new shop that an operation belongs to."""
        place = self._steps.places[step.machine]
        if (machine := self._machines.get(place.machine.id)) is not None:
            return self._floor.shop.stations[machine].stage
        return self._stages.get(self._old.stages[place.stage].id)

    def _carried(self, step: Step) -> _Carried:
        job, stage = self._jobs.get(self._old.jobs[step.job].id), self._stage(step)
        is_there = job is not None and stage in self._floor.shop.visits(job)
        times = map(self._conversion.moment, (step.begin, step.start, step.end))
        return _Carried(step, job if is_there else None, *times)

    def _await_transports(self) -> None:
        """Release a job only once it has arrived from an operation that has just ended, and is gone."""
        carried = {each.step: each for queue in self._queues for each in queue}
        for each, before in ((each, carried[step.before]) for step, each in carried.items() if step.before):
            if each.job is None or before.job is not None or (stage := self._stage(before.step)) is None:
                continue
            job, arrives = (
                self._shop.jobs[each.job],
                before.end + to_ticks(self._shop.stages[stage].transport_time),
            )
            is_on_its_way = before.end - self._conversion.slack <= self._now < min(arrives, each.start)
            if is_on_its_way and not job.fixed and arrives > self._shop.ticks(job.release):
                job.release = arrives / TICKS

    def _opening(self, old: int, machine: int) -> _Opening | None:
        was, place = self._steps.places[old].machine, self._floor.shop.stations[machine].place
        queue = self._queues[old]
        # A family that the export merely repeats from the old shop is no news.
        stated = place.machine.current_family if place.machine.current_family != was.current_family else None
        for each in reversed(queue):
            if busy := self._goes_on(each, machine):
                return busy._replace(family=stated or busy.family)
        ran = [(place.fixed[option], place.routes.families[option]) for option in sorted(place.history)]
        ran += [
            (each.start, self._old.jobs[each.step.job].setup_family)
            for each in queue
            if each.job is None and each.start < self._past
        ]
        if was.current_family:
            then = self._conversion.moment(max(self._old.ticks(self._old.now), 0) - SLACK)
            ran.append((then, was.current_family))
        family = stated or (max(reversed(ran), key=lambda each: each[0])[1] if ran else None)
        return _Opening(family) if family else None

    def _goes_on(self, each: _Carried, machine: int) -> _Opening | None:
        """Return how a machine opens with an operation, if that or its setup is under way."""
        station, was = self._floor.shop.stations[machine], self._steps.places[each.step.machine]
        # An earlier re-plan left it to go on, in hours that may not have come yet.
        was_held = each.step.was_fixed and not each.step.was_history and each.step.start <= was.opens
        if each.job is None or not (each.begin < self._past or was_held):
            return None
        route, slack = self._free(each.job), self._conversion.slack
        if machine not in route.get(station.stage, []):
            return None
        family, time = self._shop.jobs[each.job].setup_family, self._time(each.job, machine)
        is_next, has_started = station.stage == min(route), each.start < self._past
        has_shrunk = self._has_shrunk(each, machine)
        if has_started and not (is_next and (has_shrunk or each.end > self._now + slack)):
            return None
        if has_started and each.start >= 0 and not has_shrunk:
            return _Opening(family, each.start, each.job)
        start = station.hours.first_slot(station.opens, 0 if has_started else each.start, 0, time)[0]
        if is_next and self._floor.ready[each.job] <= start + slack:
            return _Opening(family, start, each.job)
        # A setup may run before its job has arrived.
        return None if has_started else _Opening(family, each.start)

    def _with(self, openings: dict[int, _Opening]) -> Instance:
        shop = copy_of(self._shop)
        machines = shop.machines
        for m, (family, start, j) in openings.items():
            machine, place = machines[m], self._floor.shop.stations[m].place
            machine.current_family = family
            if start is None:
                continue
            if j is not None:
                shop.jobs[j].fixed = [*shop.jobs[j].fixed, Fixed(machine=machine.id, start=start / TICKS)]
            if start > place.opens:
                machine.available_from = start / TICKS
            if start < self._now - SLACK:
                machine.current_family = None
            if not place.history:
                # A machine that is set up for nothing needs no setup, not even one within a family.
                if place.setups.between(family, family).time:
                    machine.initial_family = machine.current_family = None
                elif machine.current_family is None:
                    machine.initial_family = family
        return shop

    def _contradicted(self, shop: Instance) -> set[int]:
        """Return the machines that have a part in what is wrong with a shop."""
        names = set()
        for place, _ in islice(contradictions(shop), MOST_FAULTS):
            if place[:1] == ("jobs",):
                job = shop.jobs[int(place[1])]
                names |= {each.machine for each in (job.fixed if "fixed" in place else job.options)}
        return {self._machines[name] for name in names}
