"""PyJobShop on CP-SAT, started from Wattshop's baseline, for shops with due dates and whole times.

Its model lets a setup run into downtime and has no initial family, so its schedule is mended as a caller's
would be. It gets the time limit for solving alone; building the model is free.
"""

from dataclasses import dataclass
from itertools import permutations
from typing import Any

from pyjobshop import Model, ScheduledTask, Solution

from benchmarks.data import Json
from benchmarks.solvers import Outcome, schedules_of
from wattshop.judge import Judge
from wattshop.model import Instance, Schedule, Settings, parse
from wattshop.model.calendars import joined
from wattshop.model.times import TICKS

_NEVER = 10**7


@dataclass(frozen=True)
class PyJobShop:
    name: str = "pyjobshop"

    def __call__(self, instance: Json, seconds: float, seed: int, threads: int) -> Outcome:
        shop = parse(Instance, instance)
        judge, (model, modes) = Judge(shop), _model(shop)
        points = [judge.baseline(Settings()).point]
        start = _solution(model, modes, judge.schedule(points[0].plan))
        result = model.solve(
            time_limit=seconds,
            display=False,
            num_workers=threads,
            initial_solution=start,
            random_seed=seed,
            # On one core, CP-SAT's default search never gets past the starting solution.
            use_lns_only=True,
            interleave_search=True,
        )
        if result.best.tasks:
            operations = [
                {"job": modes[task.mode][0], "machine": modes[task.mode][1], "start": task.start}
                for task in result.best.tasks
            ]
            settings = parse(Settings, {"initial_schedules": [{"operations": operations}]})
            points.append(judge.baseline(settings).point)
        return Outcome(schedules_of(shop, points), result.runtime)


def _model(shop: Instance) -> tuple[Model, list[tuple[str, str]]]:
    """Return the model, and the job and machine of each of its modes."""
    model, modes = Model(), []
    machines = {
        each.id: model.add_machine(
            [(start // TICKS, end // TICKS) for start, end in joined(shop.spans(each.downtime))]
        )
        for each in shop.machines
    }
    visitors: dict[str, list[Any]] = {name: [] for name in machines}
    for job in shop.jobs:
        due = _NEVER if job.due is None else shop.ticks(job.due) // TICKS
        order = model.add_job(int(job.tardiness_weight), shop.ticks(job.release) // TICKS, due_date=due)
        times, before = {option.machine: int(option.time) for option in job.options}, None
        for stage in (each for each in shop.stages if each.id not in job.skip):
            task = model.add_task(order)
            for machine in (each for each in stage.machines if each.id in times):
                model.add_mode(task, machines[machine.id], times[machine.id])
                modes.append((job.id, machine.id))
                visitors[machine.id].append((task, job.setup_family))
            if before:
                model.add_end_before_start(before[0], task, before[1])
            before = task, int(stage.transport_time)
    for machine in shop.machines:
        setups = {(setup.from_, setup.to): int(setup.time) for setup in machine.setups}
        for (one, family), (other, next_family) in permutations(visitors[machine.id] if setups else [], 2):
            if time := setups.get((family, next_family)):
                model.add_setup_time(machines[machine.id], one, other, time)
    model.set_objective(weight_total_tardiness=1)
    return model, modes


def _solution(model: Model, modes: list[tuple[str, str]], schedule: Schedule) -> Solution:
    data, placed = model.data(), {(each.job, each.machine): each for each in schedule.operations}
    tasks = [
        ScheduledTask(mode, data.modes[mode].resources, int(placed[key].start), int(placed[key].end))
        for mode, key in enumerate(modes)
        if key in placed
    ]
    return Solution(data, tasks)
