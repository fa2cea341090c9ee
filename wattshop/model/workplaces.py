"""Each machine's rules in ticks, and how it lives a row of operations: setups, work and pauses."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from wattshop.model.calendars import Weeks, days_in_reach
from wattshop.model.hours import Hours
from wattshop.model.parts import Machine, UncheckedInstance
from wattshop.model.rates import rates_limit
from wattshop.model.setups import Predecessors, Setups
from wattshop.model.times import NEVER, SLACK, TICKS, Span, to_ticks
from wattshop.model.weeks import origin_of


class Row(NamedTuple):
    """A machine's operations in running order, as parallel lists.

    An operation's setup lasts from its `begin` to its `start`, and its processing from there to its `end`.
    `pauses` has those of either, by the operation's place, where there are any.
    """

    jobs: list[int]
    begins: list[int]
    starts: list[int]
    ends: list[int]
    setup_energies: list[float]
    pauses: dict[int, list[Span]]


class Workplace:
    """A machine, when it works, and the work that it can do.

    Attributes
    ----------
    times
        Of processing, for each eligible job.
    fixed
        The start of each job that is fixed here.
    history
        Those of them that start before `now`.
    done
        The jobs that are fixed at this stage, here or elsewhere.
    opens
        The earliest start of a setup or operation that is not fixed.
    limit
        The time up to which its calendar and the shop's weekly rates are followed.
    """

    def __init__(
        self, instance: UncheckedInstance, machine: Machine, hours: Hours, families: Sequence[str], stage: int
    ) -> None:
        self.machine, self.hours, self.stage, self._families = machine, hours, stage, families
        self.limit, self._scale = hours.limit, instance.energy_scale
        self.setups = Setups(machine.setups, instance.energy_scale)
        self.opens = max(0, instance.ticks(instance.now), instance.ticks(machine.available_from))
        self.times: dict[int, int] = {}
        self.fixed: dict[int, int] = {}
        self.history: set[int] = set()
        self.done: set[int] = set()

    @cached_property
    def off_from(self) -> int:
        """The shortest gap in which it is switched off."""
        machine = self.machine
        if machine.switch_energy is None or not machine.standby_power:
            return NEVER
        # Exact fractions, because a tie must go to standby and floats would break it at random.
        rate = Fraction(str(machine.standby_power)) * Fraction(self._scale).limit_denominator() / TICKS
        break_even = Fraction(str(machine.switch_energy)) / rate
        return min(max(math.floor(break_even) + 1, to_ticks(machine.min_off_time) - SLACK), NEVER)

    def row(self, jobs: list[int], starts: list[int]) -> Row:
        """Lay out jobs at their starts. One that is not eligible takes no time."""
        hours, times = self.hours, [self.times.get(job, 0) for job in jobs]
        if not (self.setups.listed or hours.pauses):
            ends = [start + time for start, time in zip(starts, times, strict=True)]
            return Row(jobs, starts, starts, ends, [0.0] * len(jobs), {})
        row, latest = Row(jobs, [], starts, [], [], {}), -NEVER
        before, current = self.machine.initial_family, self.machine.current_family
        for place, (job, start, time) in enumerate(zip(jobs, starts, times, strict=True)):
            if current is not None and job not in self.history:
                before, current = current, None
            setup, energy = self.setups.between(before, self._families[job])
            pausing = hours.pauses_from(start, time)
            begin = hours.before(start, setup) if pausing else start - setup
            end = hours.after(start, time) if pausing else start + time
            if place and job in self.history and begin < min(row.ends[-1], start):
                begin, worked = self._cut_setup(min(row.ends[-1], start), start, pausing)
                setup, energy = worked, energy * worked / setup
            # A pause counts once, even in a plan whose operations overlap.
            since, latest = max(begin, latest - SLACK), max(latest, end)
            if pausing and end - begin > time + setup and (pauses := hours.pauses_within(since, end)):
                row.pauses[place] = pauses
            row.begins.append(begin)
            row.ends.append(end)
            row.setup_energies.append(energy)
            before = self._families[job]
        return row

    def _cut_setup(self, free: int, start: int, pausing: bool) -> tuple[int, int]:
        """Return the begin of a past setup that had only the time from `free`, and its working time."""
        down = self.hours.periods(free, start) if pausing else []
        worked = start - free - sum(min(until, start) - max(since, free) for since, until in down)
        return min(down[0][1], start) if down and down[0][0] <= free else free, worked

    @cached_property
    def fixed_row(self) -> Row:
        """Its fixed work, as it is if no other runs in between."""
        jobs = sorted(self.fixed, key=lambda job: (self.fixed[job], self.times[job], job))
        return self.row(jobs, [self.fixed[job] for job in jobs])

    @cached_property
    def free_jobs(self) -> list[int]:
        return [job for job in self.times if job not in self.done]

    @cached_property
    def settled(self) -> int:
        """How many fixed operations lead its work, with no room for any other. The rest are its *pins*."""
        row = self.fixed_row
        if len(self.history) == len(row.jobs) or not self.free_jobs:
            return len(row.jobs)
        shortest = min(self.times[job] for job in self.free_jobs)
        for place in range(len(self.history), len(row.jobs)):
            if max([self.opens, *row.ends[max(place - 1, 0) : place]]) + shortest <= row.starts[place]:
                return place
        return len(row.jobs)

    @cached_property
    def opening(self) -> tuple[int, str | None]:
        """When it is free after its settled work, and what it is then set up for."""
        row, count = self.fixed_row, self.settled
        family = self._families[row.jobs[count - 1]] if count else self.machine.initial_family
        if count == len(self.history):
            family = self.machine.current_family or family
        return max([self.opens, *row.ends[:count]]), family

    @cached_property
    def predecessors(self) -> Predecessors:
        jobs = [*self.free_jobs, *self.fixed_row.jobs[self.settled :]]
        return Predecessors(self.setups, [self.opening[1], *(self._families[job] for job in jobs)])

    @cached_property
    def misfits(self) -> Mapping[int, int]:
        """The free jobs that fit no shift with their longest setup, and what they would need."""
        if self.hours.weeks is None or self.hours.pauses:
            return {}
        room, longest, found = self.hours.weeks.longest_shift, {}, {}
        for job in self.free_jobs:
            if self.times[job] + self.setups.longest > room:
                if (family := self._families[job]) not in longest:
                    longest[family] = max(each.time for each in self.predecessors.setups_into(family))
                if (needed := self.times[job] + longest[family]) > room:
                    found[job] = needed
        return found

    def first_begin(self, origin: int) -> int:
        """Return when free work may first need the machine, if no operation starts before `origin`."""
        return (
            self.opens
            if origin <= self.opens
            else max(self.hours.before(origin, self.setups.longest), self.opens)
        )

    def setup_fits(self, before: str | None, free: int, pin: int) -> bool:
        """Tell whether the setup for a fixed job fits after free work that ends at `free`."""
        start, time = self.fixed[pin], self.times[pin]
        setup = self.setups.between(before, self._families[pin]).time
        begin = self.hours.begin_of(start, setup, time)
        return begin >= free and self.is_clear(begin, start, time)

    def is_clear(self, begin: int, start: int, time: int) -> bool:
        """Tell whether a setup has no need of the machine while that is down."""
        return (
            begin == start
            or self.hours.pauses_from(start, time)
            or not self.hours.downtime_within(begin, start)
        )


def workplaces_of(instance: UncheckedInstance) -> list[Workplace]:
    """Return them in the order of `instance.machines`. The instance's names and routes must be sound."""
    used = {machine.calendar for machine in instance.machines}
    reach = (days_in_reach(instance), origin_of(instance)) if instance.calendars else (0,)
    weeks = {each.id: Weeks(instance, each, *reach) for each in instance.calendars if each.id in used}

    @cache
    def hours_of(calendar: str | None, pausable: bool, *downtime: Span) -> Hours:
        return Hours(list(downtime), weeks.get(calendar or ""), pausable)

    families, places = [job.setup_family for job in instance.jobs], {}
    limit = rates_limit(instance)
    for s, stage in enumerate(instance.stages):
        done: set[int] = set()
        for machine in stage.machines:
            hours = hours_of(machine.calendar, machine.pausable, *instance.spans(machine.downtime))
            place = places[machine.id] = Workplace(instance, machine, hours, families, s)
            place.done, place.limit = done, min(place.limit, limit)
    now, ticks = instance.ticks(instance.now), cache(to_ticks)
    for j, job in enumerate(instance.jobs):
        for option in job.options:
            places[option.machine].times[j] = ticks(option.time)
        for fixed in job.fixed:
            place = places[fixed.machine]
            place.fixed[j] = instance.ticks(fixed.start)
            place.done.add(j)
            if place.fixed[j] < now - SLACK:
                place.history.add(j)
    return list(places.values())
