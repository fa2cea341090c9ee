"""Seeded random plans for an instance, as the operations that a user would send."""

import random
from itertools import groupby
from pathlib import Path

from tests.shops import priced, random_shop
from wattshop.model import Instance, parse
from wattshop.model.times import TICKS, to_ticks
from wattshop.model.workplaces import workplaces_of

FIGURES = ("makespan", "energy", "tardiness", "cost", "carbon")
VERDICTS = Path(__file__).with_name("checker_verdicts.jsonl")
"""What the outside checker says of `shop_and_plans`; `benchmarks.conformance --record` writes it."""


def shop_and_plans(seed):
    """Return a shop with any mix of rules, a feasible plan, and three that may be broken."""
    shop = random_shop(seed, jobs=6, stages=3, share=(0.5, 0.8)[seed % 2])
    shop = priced(shop, seed) if seed % 3 else shop
    feasible = random_plan(shop, seed)
    return shop, [feasible, *(damaged(shop, feasible, 3 * seed + k) for k in range(3))]


def random_plan(shop, seed, *, dawdle=0.3):
    """Return feasible operations in running order. A share `dawdle` of them start later than they could."""
    rng = random.Random(seed)
    instance = parse(Instance, shop)
    places = workplaces_of(instance)
    routes = places[0].routes
    if any(job.steps or job.after for job in instance.jobs):
        rows = _job_by_job(instance, places, rng, dawdle)
    else:
        rows = _stage_by_stage(instance, places, rng, dawdle)
    operations = []
    for option, start, end in rows:
        job, given = instance.jobs[routes.job_of(option)], routes.given[option]
        names = {"job": job.id, "machine": given.machine} | ({"mode": given.mode} if given.mode else {})
        names |= {"step": routes.step(routes.operations[option])} if job.steps else {}
        operations.append({**names, "start": start / TICKS, "end": end / TICKS})
    return operations


def _stage_by_stage(instance, places, rng, dawdle):
    ready, routes = [max(0, instance.ticks(job.release)) for job in instance.jobs], places[0].routes
    for s in range(len(instance.stages)):
        queues = {place: [] for place in places if place.stage == s}
        usable = [each for place in queues for each in place.free_options if each not in place.misfits]
        by_job = {job: [*own] for job, own in groupby(sorted(usable, key=routes.job_of), routes.job_of)}
        for job in sorted(range(len(ready)), key=lambda job: ready[job] + rng.randint(0, 4) * TICKS):
            if job in by_job:
                wish = ready[job] + (rng.random() < dawdle) * rng.randint(1, 8) * TICKS
                option = rng.choice(by_job[job])
                queues[places[routes.machines[option]]].append((option, wish))
        for place, queue in queues.items():
            lane = _Lane(place)
            for option, wish in queue:
                lane.append(option, wish)
            for option, _, end in lane.rows + lane.pins:
                ready[routes.job_of(option)] = end + routes.waits[option]
            yield from lane.rows + lane.pins


def _job_by_job(instance, places, rng, dawdle):
    """Place the next operation of a random job, again and again."""
    routes, lanes = places[0].routes, [_Lane(place) for place in places]
    done = {routes.operations[row[0]]: row for lane in lanes for row in lane.rows + lane.pins}
    while len(done) < len(routes.jobs):
        job = rng.randrange(len(instance.jobs))
        left, parts = [each for each in routes.route(job) if each not in done], []
        if left and routes.step(left[0]):
            option, _, end = done[left[0] - 1]
            ready = end + routes.waits[option]
        else:
            parts = [done.get(routes.route(part)[-1]) for part in routes.parts[job]]
            ready = max([0, instance.ticks(instance.jobs[job].release), *(row[2] for row in parts if row)])
        if left and all(parts):
            usable = [
                each for each in routes.options(left[0]) if each not in places[routes.machines[each]].misfits
            ]
            option, wish = rng.choice(usable), ready + (rng.random() < dawdle) * rng.randint(1, 8) * TICKS
            done[left[0]] = lanes[routes.machines[option]].append(option, wish)
    return [row for lane in lanes for row in lane.rows + lane.pins]


class _Lane:
    """The option, start and end of a machine's work so far, and of its fixed work that is still ahead."""

    def __init__(self, place):
        fixed = list(zip(place.fixed_row.options, place.fixed_row.starts, place.fixed_row.ends, strict=True))
        self.place, self.rows, self.pins = place, fixed[: place.settled], fixed[place.settled :]
        self.free, self.before = place.opening

    def append(self, option, wish):
        place, pins, families = self.place, self.pins, self.place.routes.families
        while True:
            setup = place.setups.between(self.before, families[option]).time
            start, end = place.hours.first_slot(self.free, wish, setup, place.times[option])
            if not pins or (start < pins[0][1] and place.setup_fits(families[option], end, pins[0][0])):
                break
            self.before, self.free = families[pins[0][0]], pins[0][2]
            self.rows.append(pins.pop(0))
        self.before, self.free = families[option], end
        self.rows.append((option, start, end))
        return self.rows[-1]


def damaged(shop, operations, seed):
    """Return the operations with one random change, which may or may not break a rule."""
    rng = random.Random(seed)
    operations = [dict(operation) for operation in operations]
    victim = rng.choice(operations)
    change = rng.choice(["shift", "shift", "shift", "align", "machine", "end", "drop", "double", "shuffle"])
    if change in ("shift", "align"):
        step = rng.choice([-3, -1, -0.5, -4e-6, -1e-6, 1e-6, 4e-6, 0.5, 1, 3])
        start = max(0, victim["start"] + step) if change == "shift" else rng.choice(operations)["start"]
        victim.update(start=round(start, 6), end=round(victim["end"] + start - victim["start"], 6))
    elif change == "machine":
        victim["machine"] = rng.choice([each["id"] for stage in shop["stages"] for each in stage["machines"]])
        [time] = [each["time"] for each in _options(shop, victim)] or [1]
        victim["end"] = round(victim["start"] + time, 6)
    elif change == "end":
        victim["end"] += 0.5
    elif change == "drop":
        operations.remove(victim)
    elif change == "double":
        operations.append(dict(victim))
    else:
        rng.shuffle(operations)
    if change in ("shift", "align", "machine") and rng.random() < 0.8:
        _mend_end(shop, victim)
    return operations


def _mend_end(shop, operation):
    """Give an operation that has moved the end that its pauses, if any, lead to."""
    instance = parse(Instance, shop)
    [place] = (each for each in workplaces_of(instance) if each.machine.id == operation["machine"])
    if options := _options(shop, operation):
        time = to_ticks(options[0]["time"])
        operation["end"] = place.hours.end_of(to_ticks(operation["start"]), time) / TICKS


def _options(shop, operation):
    """Return the option that an operation names, if there is one."""
    job = next(job for job in shop["jobs"] if job["id"] == operation["job"])
    options = job["steps"][operation["step"]]["options"] if "steps" in job else job["options"]
    return [
        each for each in options if all(each.get(key) == operation.get(key) for key in ("machine", "mode"))
    ]
