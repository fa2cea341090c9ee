"""Seeded random plans for an instance, as the operations that a user would send."""

import random

from wattshop.model import Instance, parse
from wattshop.model.fields import TICKS, to_ticks


def random_plan(shop, seed, *, dawdle=0.3):
    """Return feasible operations in running order. A share `dawdle` of them start later than they could."""
    rng = random.Random(seed)
    instance = parse(Instance, shop)
    ready = {job.id: max(0, instance.ticks(job.release)) for job in instance.jobs}
    operations = []
    for stage in instance.stages:
        machines = {machine.id: machine for machine in stage.machines}
        free = dict.fromkeys(machines, 0)
        families = {machine.id: machine.initial_family for machine in stage.machines}
        for start, time, job, name in _queue(rng, instance, machines, ready):
            machine = machines[name]
            if start is None:
                setups = {(setup.from_, setup.to): to_ticks(setup.time) for setup in machine.setups}
                setup = setups.get((families[name], job.setup_family), 0)
                opens = max(free[name], instance.ticks(instance.now), instance.ticks(machine.available_from))
                start = (
                    max(ready[job.id], opens + setup) + (rng.random() < dawdle) * rng.randint(1, 8) * TICKS
                )
                for since, until in sorted(
                    (instance.ticks(d.start), instance.ticks(d.end)) for d in machine.downtime
                ):
                    if start + time > since and start - setup < until:
                        start = until + setup
            free[name], families[name] = start + time, job.setup_family
            ready[job.id] = start + time + to_ticks(stage.transport_time)
            operations.append(
                {"job": job.id, "machine": name, "start": start / TICKS, "end": free[name] / TICKS}
            )
    return operations


def _queue(rng, instance, machines, ready):
    """Return a stage's (start, time, job, machine): fixed work, then the rest roughly as it arrives."""
    fixed, free = [], []
    for job in instance.jobs:
        times = {each.machine: to_ticks(each.time) for each in job.options if each.machine in machines}
        here = [each for each in job.fixed if each.machine in machines]
        fixed += [(instance.ticks(each.start), times[each.machine], job, each.machine) for each in here]
        if times and not here:
            name = rng.choice(list(times))
            free.append((None, times[name], job, name))
    fixed.sort(key=lambda entry: entry[:2])
    free.sort(key=lambda entry: ready[entry[2].id] + rng.randint(0, 4) * TICKS)
    return fixed + free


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
    return operations
