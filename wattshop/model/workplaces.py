"""Each machine's rules in ticks, and how it lives a row of operations: setups, work and pauses."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from wattshop.model.calendars import Weeks, days_in_reach
from wattshop.model.hours import Hours
from wattshop.model.parts import Machine, UncheckedInstance
from wattshop.model.rates import rates_limit
from wattshop.model.routes import Routes
from wattshop.model.setups import Predecessors, Setups
from wattshop.model.times import NEVER, SLACK, TICKS, Span, to_ticks
from wattshop.model.weeks import origin_of


class Row(NamedTuple):
    """A machine's operations in running order, as parallel lists.

    An operation's setup lasts from its `begin` to its `start`, and its processing from there to its `end`.
    `pauses` has those of either, by the operation's place, where there are any.
    """

    options: list[int]
    begins: list[int]
    starts: list[int]
    ends: list[int]
    setup_energies: list[float]
    pauses: dict[int, list[Span]]


class Workplace:
    """A machine, when it works, and the work that it can do.

    Attributes
    ----------
    routes
        The shop's, which number the options.
    times
        Of processing, for each option that is on this machine.
    fixed
        The start of each option that is fixed here.
    history
        Those of them that start before `now`.
    done
        The operations that are fixed, here or elsewhere.
    opens
        The earliest start of a setup or operation that is not fixed.
    limit
        The time up to which its calendar and the shop's weekly rates are followed.
    """

    def __init__(
        self, instance: UncheckedInstance, machine: Machine, hours: Hours, routes: Routes, stage: int
    ) -> None:
        self.machine, self.hours, self.stage, self.routes = machine, hours, stage, routes
        self._families = routes.families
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

    def row(self, options: list[int], starts: list[int]) -> Row:
        """Lay out some of its options at their starts."""
        hours, times = self.hours, [self.times[option] for option in options]
        if not (self.setups.listed or hours.pauses):
            ends = [start + time for start, time in zip(starts, times, strict=True)]
            return Row(options, starts, starts, ends, [0.0] * len(options), {})
        row, latest = Row(options, [], starts, [], [], {}), -NEVER
        before, current = self.machine.initial_family, self.machine.current_family
        for place, (option, start, time) in enumerate(zip(options, starts, times, strict=True)):
            if current is not None and option not in self.history:
                before, current = current, None
            setup, energy = self.setups.between(before, self._families[option])
            pausing = hours.pauses_from(start, time)
            begin = hours.before(start, setup) if pausing else start - setup
            end = hours.after(start, time) if pausing else start + time
            if place and option in self.history and begin < min(row.ends[-1], start):
                begin, worked = self._cut_setup(min(row.ends[-1], start), start, pausing)
                setup, energy = worked, energy * worked / setup
            # A pause counts once, even in a plan whose operations overlap.
            since, latest = max(begin, latest - SLACK), max(latest, end)
            if pausing and end - begin > time + setup and (pauses := hours.pauses_within(since, end)):
                row.pauses[place] = pauses
            row.begins.append(begin)
            row.ends.append(end)
            row.setup_energies.append(energy)
            before = self._families[option]
        return row

    def _cut_setup(self, free: int, start: int, pausing: bool) -> tuple[int, int]:
        """Return the begin of a past setup that had only the time from `free`, and its working time."""
        down = self.hours.periods(free, start) if pausing else []
        worked = start - free - sum(min(until, start) - max(since, free) for since, until in down)
        return min(down[0][1], start) if down and down[0][0] <= free else free, worked

    @cached_property
    def fixed_row(self) -> Row:
        """Its fixed work, as it is if no other runs in between."""
        options = sorted(self.fixed, key=lambda option: (self.fixed[option], self.times[option], option))
        return self.row(options, [self.fixed[option] for option in options])

    @cached_property
    def free_options(self) -> list[int]:
        return [option for option in self.times if self.routes.operations[option] not in self.done]

    @cached_property
    def settled(self) -> int:
        """How many fixed operations lead its work, with no room for any other. The rest are its *pins*."""
        row = self.fixed_row
        if len(self.history) == len(row.options) or not self.free_options:
            return len(row.options)
        shortest = min(self.times[option] for option in self.free_options)
        for place in range(len(self.history), len(row.options)):
            if max([self.opens, *row.ends[max(place - 1, 0) : place]]) + shortest <= row.starts[place]:
                return place
        return len(row.options)

    @cached_property
    def opening(self) -> tuple[int, str | None]:
        """When it is free after its settled work, and what it is then set up for."""
        row, count = self.fixed_row, self.settled
        family = self._families[row.options[count - 1]] if count else self.machine.initial_family
        if count == len(self.history):
            family = self.machine.current_family or family
        return max([self.opens, *row.ends[:count]]), family

    @cached_property
    def predecessors(self) -> Predecessors:
        options = [*self.free_options, *self.fixed_row.options[self.settled :]]
        return Predecessors(self.setups, [self.opening[1], *(self._families[option] for option in options)])

    @cached_property
    def misfits(self) -> Mapping[int, int]:
        """The free options that fit no shift with their longest setup, and what they would need."""
        if self.hours.weeks is None or self.hours.pauses:
            return {}
        room, longest, found = self.hours.weeks.longest_shift, {}, {}
        for option in self.free_options:
            if self.times[option] + self.setups.longest > room:
                if (family := self._families[option]) not in longest:
                    longest[family] = max(each.time for each in self.predecessors.setups_into(family))
                if (needed := self.times[option] + longest[family]) > room:
                    found[option] = needed
        return found

    def first_begin(self, origin: int) -> int:
        """Return when free work may first need the machine, if no operation starts before `origin`."""
        return (
            self.opens
            if origin <= self.opens
            else max(self.hours.before(origin, self.setups.longest), self.opens)
        )

    def setup_fits(self, before: str | None, free: int, pin: int) -> bool:
        """Tell whether the setup for a fixed operation fits after free work that ends at `free`."""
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

    routes, limit, places = Routes(instance), rates_limit(instance), []
    done: set[int] = set()
    for s, stage in enumerate(instance.stages):
        for machine in stage.machines:
            hours = hours_of(machine.calendar, machine.pausable, *instance.spans(machine.downtime))
            place = Workplace(instance, machine, hours, routes, s)
            place.done, place.limit = done, min(place.limit, limit)
            places.append(place)
    for option, (number, time) in enumerate(zip(routes.machines, routes.times, strict=True)):
        places[number].times[option] = time
    now = instance.ticks(instance.now)
    for j, job in enumerate(instance.jobs):
        for operation, fixed in zip(routes.route(j), job.fixed, strict=False):
            option = routes.option(operation, fixed.machine, fixed.mode)
            place = places[routes.machines[option]]
            place.fixed[option] = instance.ticks(fixed.start)
            done.add(operation)
            if place.fixed[option] < now - SLACK:
                place.history.add(option)
    return places
