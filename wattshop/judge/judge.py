"""The judge of one instance's plans."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wattshop.judge import notices, views
from wattshop.judge.baseline import by_due_date
from wattshop.judge.bills import bills_of
from wattshop.judge.energy import energy_of
from wattshop.judge.given import read_plan
from wattshop.judge.mending import mended
from wattshop.judge.moves import Moves
from wattshop.judge.placing import Floor
from wattshop.judge.retiming import retime
from wattshop.judge.rules import violations
from wattshop.judge.runs import delays, makespan, runs_of, tardiness
from wattshop.judge.shop import ShopTables
from wattshop.model import (
    Baseline,
    Evaluation,
    Fault,
    Gantt,
    InputError,
    Instance,
    Notice,
    Plan,
    Point,
    Schedule,
    Settings,
)
from wattshop.model.front import Objectives
from wattshop.model.schedule import EnergyBreakdown, GivenOperation, Violation
from wattshop.model.settings import default_objectives, lacking_for
from wattshop.model.times import TICKS, Span

# With one of these a plan is not the instance's work, so its objectives would mislead.
_INCOMPLETE = {
    "unknown_job",
    "unknown_machine",
    "missing_operation",
    "repeated_operation",
    "ineligible_machine",
    "skipped_stage",
    "wrong_mode",
}


@dataclass(frozen=True)
class Verdict:
    """The rules that a plan breaks, and its objectives. It is feasible if it breaks none."""

    violations: list[Violation]
    makespan: float
    energy: float
    tardiness: float
    breakdown: EnergyBreakdown
    cost: float | None = None
    carbon: float | None = None

    def point(self, plan: Plan) -> Point:
        return Point(self.makespan, self.energy, self.tardiness, plan, self.cost, self.carbon)


class Judge:
    """Checks, costs and describes plans. Build it once for an instance, and ask it many times.

    `shop` and `floor` are its tables, which the rest of Wattshop shares. They may change with any release.
    """

    def __init__(self, instance: Instance) -> None:
        self.shop = ShopTables(instance)

    @cached_property
    def floor(self) -> Floor:
        return Floor(self.shop)

    @cached_property
    def _earliest_ends(self) -> dict[int, int]:
        return self.floor.earliest_ends() if self.shop.dues else {}

    def assess(self, plan: Plan) -> Verdict:
        runs = runs_of(self.shop, plan)
        energy, bills = energy_of(runs), bills_of(self.shop, runs)
        return Verdict(
            violations=list(violations(self.shop, plan, runs)),
            makespan=makespan(runs) / TICKS,
            energy=energy.total(),
            tardiness=tardiness(self.shop, delays(self.shop, runs)),
            breakdown=energy.breakdown(),
            cost=bills.get("cost"),
            carbon=bills.get("carbon"),
        )

    def schedule(self, plan: Plan, baseline: Plan | None = None, new_jobs: Collection[int] = ()) -> Schedule:
        """Spell out a feasible plan, and with a `baseline` how much of that it changes.

        The operations of `new_jobs`, as a `Baseline` has them, count as no `moves`.
        """
        verdict, runs = self.assess(plan), runs_of(self.shop, plan)
        moves = Moves(baseline, new_jobs) if baseline else None
        return Schedule(
            id=plan.id,
            makespan=verdict.makespan,
            energy=verdict.energy,
            tardiness=verdict.tardiness,
            cost=verdict.cost,
            carbon=verdict.carbon,
            moves=moves.of(plan) if moves else None,
            energy_breakdown=verdict.breakdown,
            operations=views.operations(self.shop, runs, moves.moved(plan) if moves else ()),
            jobs=views.job_ends(self.shop, runs, self._earliest_ends),
            changes=baseline and views.changes(self.shop, runs, runs_of(self.shop, baseline)),
        )

    def gantt(self, plan: Plan) -> Gantt:
        """Chart a feasible plan, with a row for every machine."""
        return views.gantt(self.shop, runs_of(self.shop, plan))

    def span(self, plan: Plan) -> Span:
        """Return in ticks all the time that a feasible plan's schedule and chart look at."""
        runs, instance = runs_of(self.shop, plan), self.shop.instance
        since = min(views.chart_start(self.shop, runs), views.first_begin(runs), instance.ticks(instance.now))
        return since, makespan(runs)

    def plan(self, operations: Sequence[GivenOperation]) -> tuple[Plan, list[Violation]]:
        """Turn the caller's operations into a plan, and report what is wrong with how they are written.

        An operation with an unknown job or machine, or a timestamp in a shop without a clock, is left
        out. The plan may still break any rule of the shop: `assess` tells.
        """
        return read_plan(self.shop, operations)

    def baseline(self, settings: Settings) -> Baseline:
        """Return the first of `initial_schedules`, mended if need be, or else the jobs by due date.

        Raises InputError if that runs past the time up to which calendars and weekly rates are followed.
        """
        if not settings.initial_schedules:
            plan = by_due_date(self.floor)
            return Baseline("due_date_order", self.assess(plan).point(plan))
        plan, _ = self.plan(settings.initial_schedules[0].operations)
        new_jobs = self.new_jobs(plan)
        if (verdict := self.assess(plan)).violations:
            plan = mended(self.floor, plan)
            verdict = self.assess(plan)
        return Baseline("given", replace(verdict.point(plan), moves=0), new_jobs)

    def feasible(self, plan: Plan) -> Plan:
        """Return a feasible plan as it is, and any other mended. Raises InputError as `baseline` does."""
        is_broken = any(violations(self.shop, plan, runs_of(self.shop, plan)))
        return mended(self.floor, plan) if is_broken else plan

    def new_jobs(self, followed: Plan) -> frozenset[int]:
        """Return the jobs that the caller's plan lacks."""
        return frozenset(range(len(self.shop.job_ids))).difference(followed.jobs.tolist())

    def warnings(self) -> list[Notice]:
        """Return what is legal in the instance but probably not meant."""
        return notices.about_instance(self.floor, self._earliest_ends)

    def evaluate(
        self,
        operations: Sequence[GivenOperation],
        objectives: Objectives | None = None,
        *,
        check: Callable[[Plan], None] | None = None,
    ) -> Evaluation:
        """Judge the caller's own plan and, if it is feasible, retime it to save on the second objective.

        Raises InputError if the instance lacks what the objectives need. `check` sees the plan as it was
        read, and may refuse it before any work is done.
        """
        objectives = objectives or default_objectives(self.shop.instance)
        faults, saved = lacking_for(objectives, self.shop.instance), objectives[1]
        if saved == "moves":
            faults["objectives/1"] = "objectives: retiming moves nothing; save energy, cost or carbon"
        if faults:
            raise InputError(Fault(pointer=f"/{place}", detail=why) for place, why in faults.items())
        curve = self.shop.curves[saved] if saved in ("cost", "carbon") else None
        plan, found = self.plan(operations)
        if check:
            check(plan)
        verdict = self.assess(plan)
        found += verdict.violations
        complete = _INCOMPLETE.isdisjoint(each.rule for each in found)
        return Evaluation(
            feasible=not found,
            violations=found,
            makespan=verdict.makespan if complete else None,
            energy=verdict.energy if complete else None,
            tardiness=verdict.tardiness if complete else None,
            cost=verdict.cost if complete else None,
            carbon=verdict.carbon if complete else None,
            energy_breakdown=verdict.breakdown if complete else None,
            retimed=None if found else self.schedule(retime(self.shop, plan, curve)),
        )
