"""Carries the plan being followed over to a new export of its shop, by ids and by the clock."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from wattshop.model import Instance
from wattshop.model.consistency import contradictions
from wattshop.model.faults import MOST_FAULTS
from wattshop.model.fields import Place
from wattshop.model.parts import Fixed
from wattshop.model.routes import UNKNOWN
from wattshop.model.schedule import GivenOperation
from wattshop.model.times import NEVER, SLACK, TICKS
from wattshop.model.workplaces import workplaces_of
from wattshop.replanning.amending import copy_of
from wattshop.replanning.clocks import Conversion, written
from wattshop.replanning.followed import Followed, Planned
from wattshop.replanning.matching import Matcher, mode_like
from wattshop.replanning.waiting import await_arrivals


class _Carried(NamedTuple):
    """An operation of the old plan in the new shop's terms. Its `option` may be UNKNOWN."""

    old: Planned
    job: int
    step: int
    option: int
    begin: int
    start: int
    end: int


class _Opening(NamedTuple):
    """What a machine is set up for, the start of any work that it is busy with, and the option to fix."""

    family: str
    start: int | None = None
    option: int | None = None


class Carrier:
    """Enters into `shop`, a copy of the export, what the old plan knows of it."""

    def __init__(self, plan: Followed, shop: Instance) -> None:
        self._plan, self._old, self._shop = plan, plan.instance, shop
        self._conversion = Conversion(plan.instance, shop)
        self._now = max(shop.ticks(shop.now), 0)
        self._past = self._now - self._conversion.slack
        self._places = workplaces_of(shop)
        self._routes = self._places[0].routes
        self._machines = {machine.id: m for m, machine in enumerate(shop.machines)}
        self._carried = {each.old: each for each in self._still_there()}

    def carry(self) -> Instance:
        """Return the shop with its machines set up and its running work fixed."""
        await_arrivals(self._plan, self._shop, {old: each.job for old, each in self._carried.items()})
        openings = {
            m: opening
            for old, place in enumerate(self._plan.places)
            if (m := self._machines.get(place.machine.id)) is not None and (opening := self._opening(old, m))
        }
        # What the export says outranks what the plan suggests.
        while doubtful := self._contradicted(shop := self._with(openings)) & openings.keys():
            openings = {m: opening for m, opening in openings.items() if m not in doubtful}
        return shop

    def followed(self, shop: Instance) -> dict[Planned, GivenOperation]:
        """Return the old plan's operations that `shop` still has, machine by machine, in its terms."""
        found = {}
        for old in (old for queue in self._plan.queues for old in queue if old in self._carried):
            each, machine = self._carried[old], self._plan.places[old.machine].machine.id
            job, start = shop.jobs[each.job], written(shop, each.start)
            mode = None if each.option == UNKNOWN else self._routes.given[each.option].mode
            if each.step < len(job.fixed) and (fixed := job.fixed[each.step]).machine == machine:
                start, mode = fixed.start, fixed.mode
            found[old] = GivenOperation(job=job.id, step=each.step, machine=machine, mode=mode, start=start)
        return found

    def overdue(self, shop: Instance) -> Iterator[tuple[Place, str]]:
        """Yield a warning for each operation that should have started, and is planned whole in `shop`."""
        for old, each in self._carried.items():
            if each.start >= self._past or each.step < len(self._shop.jobs[each.job].fixed):
                continue
            if each.step >= len(shop.jobs[each.job].fixed):
                fate = "is planned again, since it is not done"
            elif each.start < 0 and not self._has_shrunk(each):
                fate = "goes on for its whole time, since the export shows no progress"
            else:
                continue
            since = self._old.said(old.start)
            yield ("instance", "jobs", each.job), f"{self._plan.name(old)}, from {since}, {fate}"

    def _still_there(self) -> Iterator[_Carried]:
        matcher, routes = Matcher(self._old, self._shop), self._routes
        jobs = {job.id: j for j, job in enumerate(self._shop.jobs)}
        for was, route in zip(self._old.jobs, self._plan.by_job, strict=True):
            if (j := jobs.get(was.id)) is None:
                continue
            for k, step in matcher.steps(was, self._shop.jobs[j]).items():
                old, operation = route[k], routes.route(j)[step]
                given = self._plan.routes.given[old.option]
                mode = mode_like([routes.given[each] for each in routes.options(operation)], given)
                option = routes.option(operation, given.machine, mode)
                yield _Carried(
                    old, j, step, option, *map(self._conversion.moment, (old.begin, old.start, old.end))
                )

    def _has_shrunk(self, each: _Carried) -> bool:
        was = self._conversion.length(self._plan.routes.times[each.old.option])
        return self._routes.times[each.option] < was - self._conversion.slack

    def _opening(self, old: int, machine: int) -> _Opening | None:
        was, place, queue = self._plan.places[old].machine, self._places[machine], self._plan.queues[old]
        # A family that the export merely repeats from the old shop is no news.
        stated = place.machine.current_family if place.machine.current_family != was.current_family else None
        for each in reversed(queue):
            if each in self._carried and (busy := self._goes_on(self._carried[each], machine)):
                return busy._replace(family=stated or busy.family)
        ran = [(place.fixed[option], self._routes.families[option]) for option in sorted(place.history)]
        ran += [
            (start, self._plan.routes.families[each.option])
            for each in queue
            if each not in self._carried and (start := self._conversion.moment(each.start)) < self._past
        ]
        if was.current_family:
            then = self._conversion.moment(max(self._old.ticks(self._old.now), 0) - SLACK)
            ran.append((then, was.current_family))
        family = stated or (max(reversed(ran), key=lambda each: each[0])[1] if ran else None)
        return _Opening(family) if family else None

    def _goes_on(self, each: _Carried, machine: int) -> _Opening | None:
        """Return how a machine opens with an operation, if that or its setup is under way."""
        place, was, slack = self._places[machine], self._plan.places[each.old.machine], self._conversion.slack
        # An earlier re-plan left it to go on, in hours that may not have come yet.
        was_held = each.old.was_fixed and not each.old.was_history and each.old.start <= was.opens
        is_free = each.step >= len(self._shop.jobs[each.job].fixed)
        can_run = each.option != UNKNOWN and each.option not in place.misfits
        if not ((each.begin < self._past or was_held) and is_free and can_run):
            return None
        family, time, ready = self._routes.families[each.option], place.times[each.option], self._ready(each)
        is_next, has_started, has_shrunk = ready < NEVER, each.start < self._past, self._has_shrunk(each)
        if has_started and not (is_next and (has_shrunk or each.end > self._now + slack)):
            return None
        if has_started and each.start >= 0 and not has_shrunk:
            return _Opening(family, each.start, each.option)
        start = place.hours.first_slot(place.opens, 0 if has_started else each.start, 0, time)[0]
        if ready <= start + slack:
            return _Opening(family, start, each.option)
        # A setup may run before its job has arrived.
        return None if has_started else _Opening(family, each.start)

    def _ready(self, each: _Carried) -> int:
        """Return when its job is there for an operation, or NEVER if it waits for work that is not fixed."""
        shop, routes = self._shop, self._routes
        if each.step:
            ready, before = 0, [routes.route(each.job)[each.step - 1]]
        else:
            ready = shop.ticks(shop.jobs[each.job].release)
            before = [routes.route(part)[-1] for part in routes.parts[each.job]]
        return max([ready, *map(self._leaves, before)])

    def _leaves(self, operation: int) -> int:
        """Return the end of a fixed operation and of the wait after it, or NEVER for a free one."""
        for option in self._routes.options(operation):
            if option in (place := self._places[self._routes.machines[option]]).fixed:
                return (
                    place.hours.end_of(place.fixed[option], place.times[option]) + self._routes.waits[option]
                )
        return NEVER

    def _with(self, openings: dict[int, _Opening]) -> Instance:
        shop = copy_of(self._shop)
        machines = shop.machines
        for m, (family, start, option) in openings.items():
            machine, place = machines[m], self._places[m]
            machine.current_family = family
            if start is None:
                continue
            if option is not None:
                job, mode = shop.jobs[self._routes.job_of(option)], self._routes.given[option].mode
                job.fixed = [*job.fixed, Fixed(machine=machine.id, start=start / TICKS, mode=mode)]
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
                names |= {each.machine for each in (job.fixed if "fixed" in place else job.all_options)}
        return {self._machines[name] for name in names}
