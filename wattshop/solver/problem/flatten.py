"""Between an instance and the kernels' flat arrays."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wattshop.model import Bounds, Instance, Plan, Point, Settings
from wattshop.model.rates import Billed, curves_of
from wattshop.model.times import LATEST_TIME, SLACK, TICKS, to_ticks
from wattshop.model.weeks import origin_of, ticks_of_a_day
from wattshop.model.workplaces import workplaces_of
from wattshop.solver.compiling.jit import Integers, Records, records
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.scores import Goal, Score
from wattshop.solver.kernels.shop import NEVER, NO_FAMILY, NOBODY, Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.problem.fixed_work import pin_table, with_fixed_work
from wattshop.solver.problem.flow_shop import flow_shop_of
from wattshop.solver.problem.operations import energies_of, free_work
from wattshop.solver.problem.rules import rules_of
from wattshop.solver.problem.tables import downtime_buckets, downtime_table, family_numbers, setup_tables
from wattshop.solver.problem.tariffs import Waiting, changes_within, energy_tariff, tariff_of

_MARGIN = 4 * SLACK
_NOISE = 1e-7
_REACH_FACTOR, _REACH_DAYS = 4, 28
"""Calendars are expanded for so many times the length of a known plan, and so many days on each side."""


class FlatShop:
    """An instance as the kernels' `shop`, with the way back to plans.

    `makespan` is that of any feasible plan, by which calendars are expanded. `starts`, in ticks, are put on
    the grid.

    Attributes
    ----------
    grid
        The ticks in one of the kernels' time steps: the greatest common divisor of the instance's times.
        It makes the search the same in any unit of time. Under a tariff it divides an hour, or a plain unit.
    has_horizon
        Whether schedules that end too late are not kept, so that a search needs one to start from.
    figure, tariff
        What the search weighs against time, and the rate that gives it, if that is a bill. Under a
        flat price the cheapest schedules are those of least energy.
    energy
        The tariff of plain energy.
    rules
        Those that the shop uses.
    is_settled
        Whether every operation is fixed.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings | None = None,
        makespan: float = 0,
        starts: ArrayLike = (),
    ) -> None:
        self._instance, settings = instance, settings or Settings()
        self._curves, self.figure = curves_of(instance), settings.objectives_for(instance)[1]
        curve = self._curves[self.figure] if self.figure in ("cost", "carbon") else None
        if curve and curve.is_flat and curve.rate.default > 0:
            self.figure, curve = "energy", None
        self._waiting = Waiting(instance, curve) if curve else None
        self._places = places = workplaces_of(instance)
        self._families = family_numbers(places)
        self._weight = _typical_weight(instance)
        self._routes, self._energies = places[0].routes, energies_of(instance, places)
        work = free_work(instance, places, self._energies, self._families, self._weight)
        rows = (
            zip(each.fixed_row.starts, each.fixed_row.ends, each.fixed_row.options, strict=True)
            for each in places
        )
        self._fixed = np.array([(m, *each) for m, row in enumerate(rows) for each in row], np.int64).reshape(
            -1, 4
        )

        opens, self._since = self._first_times()
        horizon = self._horizon(opens, to_ticks(makespan), settings)
        hour = ticks_of_a_day(instance) // 24 or TICKS
        changes = np.zeros(0, np.int64)
        if curve:
            changes = np.r_[hour, changes_within(curve.steps(horizon, self._since), (self._since, horizon))]
        machines = self._machine_records()
        periods = [place.hours.edges(opens, horizon if place.hours.weeks else NEVER) for place in places]
        downtime = downtime_table(machines, periods)
        machines.first_setup, setups, setup_keys = setup_tables(places, self._families)
        shop = Shop(
            jobs=work.jobs,
            operations=work.operations,
            options=work.options,
            arcs=work.arcs,
            machines=machines,
            downtime=downtime,
            pins=pin_table(),
            buckets=np.zeros(0, np.int64),
            setups=setups,
            setup_keys=setup_keys,
            hashed_wildcards=len(setup_keys) > 0 and any(place.setups.has_wildcards for place in places),
            families=len(self._families) + 1,
            fixed=Score(work.tardiness, 0, 0.0),
            margin=0,
            irregular=False,
            constrained=True,
            goal=Goal(False, NEVER, NEVER),
        )
        shop = with_fixed_work(shop, places, self._energies, self._families)
        transports = np.array([to_ticks(stage.transport_time) for stage in instance.stages])
        self.grid, shop = _coarsen(shop, np.r_[changes, transports, np.asarray(starts, np.int64)])
        is_down = machines.last_down > machines.first_down
        machines.pauses = is_down & [place.hours.pauses for place in places]
        shop.pins.pauses &= np.repeat(machines.pauses, machines.last_pin - machines.first_pin)
        machines.one_piece = is_down & (machines.pauses == 0)
        machines.irregular = machines.pauses | (machines.last_pin > machines.first_pin)
        self.shop = shop._replace(
            buckets=downtime_buckets(machines, downtime),
            margin=_MARGIN // self.grid,
            irregular=bool(np.any(machines.irregular)),
            constrained=bool(len(setups) or len(downtime) or len(shop.pins)),
            goal=self._goal(settings, horizon),
        )
        self.has_horizon = horizon < NEVER
        self.is_settled = len(work.operations) == 0
        self._tariffs: dict[Billed, tuple[int, Tariff]] = {}
        self.tariff = self._tariff(self.figure, horizon) if self.figure in ("cost", "carbon") else None
        self.energy = energy_tariff(self.shop, self.grid, places)
        self.rules = rules_of(instance, self.shop, self.tariff is not None, self.figure == "moves")

    @cached_property
    def flow_shop(self) -> FlowShop:
        """For the searches that need one."""
        return flow_shop_of(self.shop, self._instance, self._routes, self.grid)

    def plan(self, timetable: Timetable) -> Plan:
        """Return it with the fixed operations."""
        taken, starts = self.shop.options[timetable.options], timetable.starts * self.grid
        rows = np.r_[self._fixed, np.c_[taken.machine, starts, starts + taken.time * self.grid, taken.number]]
        if len(self._fixed):
            # Stable, so that of two at one instant the fixed one leads, as in the kernels.
            rows = rows[np.lexsort((rows[:, 2] > rows[:, 1], rows[:, 1], rows[:, 0]))]
        return self._routes.plan(rows[:, 3], rows[:, 1])

    def timetable(self, plan: Plan) -> Timetable:
        """Return the free operations of a feasible plan. Some may start too soon, and so need mending.

        Starts are rounded down to the grid, and an option that fits no regular shift gives way to another.
        """
        routes, shop, numbers = self._routes, self.shop, self._routes.options_of(plan)
        owners = np.array(routes.operations)
        usable = np.full(len(owners), NOBODY)
        usable[shop.options.number] = np.arange(len(shop.options))
        firsts = np.full(len(routes.jobs), NOBODY)
        firsts[owners[shop.options.number[shop.operations.first_option]]] = shop.operations.first_option
        is_free = firsts[owners[numbers]] != NOBODY
        numbers, starts = numbers[is_free], plan.ticks[is_free] // self.grid
        options = np.where(usable[numbers] == NOBODY, firsts[owners[numbers]], usable[numbers])
        if (usable[numbers] == NOBODY).any():
            order = np.lexsort((options, starts, shop.options.machine[options]))
            options, starts = options[order], starts[order]
        return Timetable(options.astype(np.uint32), starts)

    def point(self, timetable: Timetable, score: Score, energy: float, bills: dict[Billed, float]) -> Point:
        """`score` is as the search has it."""
        bills = {figure: float(f"{bill:.12g}") for figure, bill in bills.items()}
        return Point(
            makespan=int(score.makespan) * self.grid / TICKS,
            energy=float(f"{energy:.12g}"),
            tardiness=float(f"{score.tardiness * self._weight * self.grid / TICKS:.15g}"),
            plan=self.plan(timetable),
            cost=bills.get("cost"),
            carbon=bills.get("carbon"),
            moves=int(score.energy) if self.figure == "moves" else None,
        )

    def tariffs(self, makespan: int) -> dict[Billed, Tariff]:
        """Return those of all rates that the shop has, for a schedule of this makespan."""
        return {figure: self._tariff(figure, makespan * self.grid) for figure in self._curves}

    def _tariff(self, figure: Billed, until: int) -> Tariff:
        if figure not in self._tariffs or self._tariffs[figure][0] < until:
            until += 0 if figure == self.figure else until - self._since
            tariff = tariff_of(
                self._curves[figure], (self._since, until), self.shop, self.grid, self._places, self._energies
            )
            self._tariffs[figure] = until, tariff
        return self._tariffs[figure][1]

    def score(self, figures: Point | Bounds) -> Score:
        """Return figures in the kernels' units. A makespan between two steps counts as the later."""
        makespan = -(-to_ticks(figures.makespan) // self.grid)
        tardiness = figures.tardiness * TICKS / self.grid / self._weight
        return Score(tardiness, makespan, float(getattr(figures, self.figure, 0)))

    def noise_of_bills(self, energy: float) -> dict[str, float]:
        """Return by how much the kernels' bills may be off, as differences of large sums."""
        return {figure: _NOISE * energy * curve.largest for figure, curve in self._curves.items()}

    def front_end(self, fastest: int) -> tuple[int, int]:
        """As `Waiting.ends`, in steps, and for a front that may have a `max_makespan`."""
        goal = self.shop.goal
        if goal.max_makespan < NEVER and fastest <= goal.max_makespan:
            usual = last = goal.max_makespan
        else:
            assert self._waiting is not None
            usual, last = (-(-end // self.grid) for end in self._waiting.ends(fastest * self.grid))
        return min(usual, goal.horizon), min(last, goal.horizon)

    @property
    def pinned_jobs(self) -> Integers:
        """The job of each of the shop's `pins`."""
        options = [option for each in self._places for option in each.fixed_row.options[each.settled :]]
        return np.array(list(map(self._routes.job_of, options)), np.int64)

    def _first_times(self) -> tuple[int, int]:
        """Return from when the kernels are given downtime, and rates, which fixed work needs too."""
        instance, places = self._instance, self._places
        if instance.start_time is None:
            return 0, 0
        origin, margin = origin_of(instance), _REACH_DAYS * ticks_of_a_day(instance)
        free = min(place.first_begin(origin) for place in places)
        fixed = min((begin for place in places for begin in place.fixed_row.begins[:1]), default=free)
        return max(free - margin, 0), max(min(free, fixed) - margin, 0)

    def _horizon(self, opens: int, makespan: int, settings: Settings) -> int:
        """Return how far the calendars and the search's rate are expanded, or NEVER if there is no need."""
        instance, limit = self._instance, min(place.limit for place in self._places)
        if limit >= NEVER and self._waiting is None:
            return NEVER
        now = max(instance.ticks(instance.now), opens)
        reach = now + _REACH_FACTOR * max(makespan - now, 0) + _REACH_DAYS * ticks_of_a_day(instance)
        if self._waiting is None:
            return min(reach, limit)
        usual, last = self._waiting.ends(makespan)
        latest = last if settings.max_makespan is None else instance.ticks(settings.max_makespan)
        return min(max(reach, usual, latest), limit, to_ticks(LATEST_TIME))

    def _goal(self, settings: Settings, horizon: int) -> Goal:
        latest = settings.max_makespan
        return Goal(
            trades_tardiness=settings.objectives_for(self._instance)[0] == "tardiness",
            max_makespan=NEVER if latest is None else self._instance.ticks(latest) // self.grid,
            # Far enough below NEVER that sums of a few such times stay there.
            horizon=horizon // self.grid if horizon < NEVER else NEVER // 4,
        )

    def _machine_records(self) -> Records:
        instance, machines = self._instance, self._instance.machines
        whole = "stage min_off least_off opens busy_until family first_setup pinned_until irregular pauses"
        whole += " one_piece first_down last_down first_bucket last_bucket bucket_bits first_pin last_pin"
        table = records(len(machines), whole, real="standby switch")
        table.stage = [place.stage for place in self._places]
        table.standby = [machine.standby_power * instance.energy_scale / TICKS for machine in machines]
        table.switch = [np.inf if m.switch_energy is None else m.switch_energy for m in machines]
        table.min_off = [to_ticks(machine.min_off_time) for machine in machines]
        table.least_off = [max(to_ticks(machine.min_off_time) - SLACK, 0) for machine in machines]
        table.opens = [place.opening[0] for place in self._places]
        table.family = [self._families.get(place.opening[1], NO_FAMILY) for place in self._places]
        return table


def _coarsen(shop: Shop, changes: Integers) -> tuple[int, Shop]:
    """Divide every time by the greatest divisor that they share with the rate's `changes`, and return it."""
    jobs, machines, downtime, pins = shop.jobs, shop.machines, shop.downtime, shop.pins
    columns = [shop.options.time, shop.options.wait, shop.setups.time, jobs.release, jobs.due]
    columns += [shop.operations.release, shop.operations.due]
    columns += [downtime.start, downtime.end, downtime.worked, machines.min_off, machines.opens]
    columns += [machines.pinned_until, pins.start, pins.end, pins.begin]
    real = [column != NEVER for column in columns]
    columns.append(machines.busy_until)
    real.append(machines.busy_until >= 0)
    divisors = (int(np.gcd.reduce(column[mask])) for column, mask in zip(columns, real, strict=True))
    grid = math.gcd(shop.fixed.makespan, int(np.gcd.reduce(changes)), *divisors) or TICKS
    for column, mask in zip(columns, real, strict=True):
        column[mask] //= grid
    pins.roomy_until //= grid
    machines.least_off = -(-machines.least_off // grid)
    machines.standby *= grid
    return grid, shop._replace(
        fixed=Score(shop.fixed.tardiness / grid, shop.fixed.makespan // grid, shop.fixed.energy)
    )


def _typical_weight(instance: Instance) -> float:
    """Return the power of two nearest to the median weight. Dividing by it is exact."""
    weights = [job.tardiness_weight for job in instance.jobs if job.due is not None]
    return 2.0 ** round(math.log2(np.median(weights))) if weights else 1.0
