"""PyJobShop on CP-SAT, for shops with whole times.

It seeks the least tardiness from Wattshop's baseline, or without due dates the least makespan from a start of
its own, which serves it better. Its model lets a setup run into downtime and has no initial family, so its
schedule is mended as a caller's would be. It gets the time limit for solving alone.
"""

from dataclasses import dataclass
from itertools import pairwise, permutations

from pyjobshop import Model, ScheduledTask, Solution

from benchmarks.data import Json
from benchmarks.solvers import Outcome, schedules_of
from wattshop.judge import Judge
from wattshop.model import Instance, Point, Settings, parse
from wattshop.model.routes import Routes
from wattshop.model.times import NEVER, TICKS, to_ticks
from wattshop.model.workplaces import Workplace, workplaces_of

_NO_DUE_DATE = 10**7
_REACH = 2
"""Calendars are spelt out for so many times the baseline's length."""


@dataclass(frozen=True)
class PyJobShop:
    name: str = "pyjobshop"

    def __call__(self, instance: Json, seconds: float, seed: int, threads: int) -> Outcome:
        shop = parse(Instance, instance)
        judge, places = Judge(shop), workplaces_of(shop)
        points, routes = [judge.baseline(Settings()).point], places[0].routes
        model = _model(shop, places, _REACH * to_ticks(points[0].makespan))
        is_dated = any(job.due is not None for job in shop.jobs)
        model.set_objective(weight_total_tardiness=int(is_dated), weight_makespan=int(not is_dated))
        result = model.solve(
            time_limit=seconds,
            display=False,
            num_workers=threads,
            initial_solution=_solution(model, places, points[0]) if is_dated else None,
            random_seed=seed,
            # On one core, CP-SAT's default search never gets past the starting solution.
            use_lns_only=threads == 1,
            interleave_search=threads == 1,
        )
        if result.best.tasks:
            operations = [_operation(shop, routes, task) for task in result.best.tasks]
            settings = parse(Settings, {"initial_schedules": [{"operations": operations}]})
            points.append(judge.baseline(settings).point)
        return Outcome(schedules_of(shop, points), result.runtime)


def _model(shop: Instance, places: list[Workplace], horizon: int) -> Model:
    """Its tasks and modes have the numbers of the shop's operations and options."""
    model, routes = Model(), places[0].routes
    machines = [
        model.add_machine(
            [
                (start // TICKS, end // TICKS)
                for start, end in hours.periods(0, horizon if hours.weeks else NEVER)
            ]
        )
        for hours in (place.hours for place in places)
    ]
    orders = [
        model.add_job(
            int(job.tardiness_weight),
            shop.ticks(job.release) // TICKS,
            due_date=_NO_DUE_DATE if job.due is None else shop.ticks(job.due) // TICKS,
        )
        for job in shop.jobs
    ]
    tasks = []
    for operation, job in enumerate(routes.jobs):
        options = routes.options(operation)
        pauses = all(places[routes.machines[option]].hours.pauses for option in options)
        tasks.append(model.add_task(orders[job], allow_breaks=pauses))
        for option in options:
            model.add_mode(tasks[-1], machines[routes.machines[option]], routes.times[option] // TICKS)
    for job, parts in enumerate(routes.parts):
        route = routes.route(job)
        for before, after in [*pairwise(route), *((routes.route(part)[-1], route[0]) for part in parts)]:
            wait = min(routes.waits[option] for option in routes.options(before))
            model.add_end_before_start(tasks[before], tasks[after], wait // TICKS)
    for machine, place in zip(machines, places, strict=True):
        families = {routes.operations[option]: routes.families[option] for option in place.times}
        for one, other in permutations(families if place.setups.listed else [], 2):
            if time := place.setups.between(families[one], families[other]).time // TICKS:
                model.add_setup_time(machine, tasks[one], tasks[other], time)
    return model


def _solution(model: Model, places: list[Workplace], point: Point) -> Solution:
    routes, tasks = places[0].routes, []
    for option, start in sorted(
        zip(routes.options_of(point.plan).tolist(), point.plan.ticks.tolist(), strict=True)
    ):
        machine, time = routes.machines[option], routes.times[option]
        end = places[machine].hours.end_of(start, time)
        paused = (end - start - time) // TICKS
        tasks.append(ScheduledTask(option, [machine], start // TICKS, end // TICKS, breaks=paused))
    return Solution(model.data(), tasks)


def _operation(shop: Instance, routes: Routes, task: ScheduledTask) -> Json:
    option = routes.given[task.mode]
    return {
        "job": shop.jobs[routes.job_of(task.mode)].id,
        "step": routes.step(routes.operations[task.mode]),
        "machine": option.machine,
        "mode": option.mode,
        "start": task.start,
    }
