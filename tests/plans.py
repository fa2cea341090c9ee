"""Seeded random plans for an instance, as the operations that a user would send."""

import random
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
    ready = [max(0, instance.ticks(job.release)) for job in instance.jobs]
    operations = []
    for s, stage in enumerate(instance.stages):
        machines = [place for place in places if place.stage == s]
        queues = {place: [] for place in machines}
        for job in sorted(range(len(ready)), key=lambda job: ready[job] + rng.randint(0, 4) * TICKS):
            if eligible := [each for each in machines if job in each.free_jobs and job not in each.misfits]:
                wish = ready[job] + (rng.random() < dawdle) * rng.randint(1, 8) * TICKS
                queues[rng.choice(eligible)].append((job, wish))
        for place, queue in queues.items():
            for job, start, end in _lay_out(instance, place, queue):
                ready[job] = end + to_ticks(stage.transport_time)
                names = {"job": instance.jobs[job].id, "machine": place.machine.id}
                operations.append({**names, "start": start / TICKS, "end": end / TICKS})
    return operations


def _lay_out(instance, place, queue):
    """Yield the job, start and end of a machine's fixed work and of its queue, which leads if it fits."""
    row = place.fixed_row
    fixed = list(zip(row.jobs, row.starts, row.ends, strict=True))
    yield from fixed[: place.settled]
    pins, (free, before) = fixed[place.settled :], place.opening
    for job, wish in queue:
        family = instance.jobs[job].setup_family
        while True:
            setup = place.setups.between(before, family).time
            start, end = place.hours.first_slot(free, wish, setup, place.times[job])
            if not pins or (start < pins[0][1] and place.setup_fits(family, end, pins[0][0])):
                break
            before, free = instance.jobs[pins[0][0]].setup_family, pins[0][2]
            yield pins.pop(0)
        before, free = family, end
        yield job, start, end
    yield from pins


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
        job = next(job for job in shop["jobs"] if job["id"] == victim["job"])
        times = {option["machine"]: option["time"] for option in job["options"]}
        victim["end"] = round(victim["start"] + times.get(victim["machine"], 1), 6)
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
    time = place.times.get([job.id for job in instance.jobs].index(operation["job"]))
    if time is not None:
        operation["end"] = place.hours.end_of(to_ticks(operation["start"]), time) / TICKS
