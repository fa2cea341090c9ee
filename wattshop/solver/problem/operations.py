"""The free operations for the kernels: their options, and the arcs between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wattshop.model import Instance
from wattshop.model.workplaces import Workplace
from wattshop.solver.compiling.jit import Floats, Integers, Records, records
from wattshop.solver.kernels.shop import NEVER, NO_FAMILY


class Work(NamedTuple):
    """As a `Shop` has them, but in ticks, and the tardiness of the jobs that have no free operation."""

    jobs: Records
    operations: Records
    options: Records
    arcs: Integers
    tardiness: float


def energies_of(instance: Instance, places: Sequence[Workplace]) -> Floats:
    """Return the processing energy of all options, by their numbers."""
    return np.array([option.time * option.power for option in places[0].routes.given]) * instance.energy_scale


def free_work(
    instance: Instance,
    places: Sequence[Workplace],
    energies: Floats,
    families: dict[str | None, int],
    weight: float,
) -> Work:
    """Weights are divided by `weight`."""
    options = _options(places, energies, families)
    firsts = np.flatnonzero(np.diff(options.operation, prepend=-1))
    whole = (
        "release first_in last_in first_out last_out last due job centre first_option last_option has_modes"
    )
    operations = records(len(firsts), whole, "weight")
    operations.job, operations.first_option = options.job[firsts], firsts
    operations.last_option = np.r_[firsts, len(options)][1:]
    operations.centre = np.array([place.stage for place in places])[options.machine[firsts]]
    is_twin = (np.diff(options.operation) == 0) & (np.diff(options.machine) == 0)
    operations.has_modes[options.operation[1:][is_twin]] = 1

    jobs = records(len(instance.jobs), "first_operation last_operation release due", "weight")
    jobs.first_operation = operations.job.searchsorted(np.arange(len(jobs)))
    jobs.last_operation = np.r_[jobs.first_operation[1:], len(operations)]
    jobs.due = [NEVER if job.due is None else instance.ticks(job.due) for job in instance.jobs]
    jobs.weight = [job.tardiness_weight / weight for job in instance.jobs]
    jobs.release = _releases(instance, places)
    is_free = jobs.last_operation > jobs.first_operation
    arcs = _link(operations, _assemblies(instance, places, jobs))
    free, lasts = jobs[is_free], jobs.last_operation[is_free] - 1
    operations.release[free.first_operation], operations.due = free.release, NEVER
    operations.last[lasts], operations.due[lasts], operations.weight[lasts] = 1, free.due, free.weight
    lateness = np.maximum(jobs.release - jobs.due, 0) * ~is_free
    return Work(jobs, operations, options, arcs, float(lateness @ jobs.weight))


def _options(places: Sequence[Workplace], energies: Floats, families: dict[str | None, int]) -> Records:
    routes = places[0].routes
    operations, machines = np.array(routes.operations), np.array(routes.machines)
    is_usable = ~np.isin(operations, list(places[0].done))
    is_usable[[option for place in places for option in place.misfits]] = False
    numbers = np.flatnonzero(is_usable)
    numbers = numbers[np.lexsort((machines[numbers], operations[numbers]))]
    options = records(len(numbers), "machine time wait family operation job number", "energy")
    options.number, options.machine, options.energy = numbers, machines[numbers], energies[numbers]
    options.time, options.wait = np.array(routes.times)[numbers], np.array(routes.waits)[numbers]
    options.job = np.array(routes.jobs)[operations[numbers]]
    options.operation = np.cumsum(np.diff(operations[numbers], prepend=-1) > 0) - 1
    if len(families) > 1:
        options.family = np.array([families.get(name, NO_FAMILY) for name in routes.families])[numbers]
    return options


def _releases(instance: Instance, places: Sequence[Workplace]) -> list[int]:
    routes = places[0].routes
    releases = [max(instance.ticks(job.release), 0) for job in instance.jobs]
    fixed = (
        each for place in places for each in zip(place.fixed_row.options, place.fixed_row.ends, strict=True)
    )
    for option, end in sorted(fixed):
        releases[routes.job_of(option)] = end + routes.waits[option]
    return releases


def _assemblies(instance: Instance, places: Sequence[Workplace], jobs: Records) -> list[tuple[int, int]]:
    """Return the arcs from parts to their assemblies. A part that is wholly fixed gives a release instead."""
    firsts, lasts, releases = jobs.first_operation.tolist(), jobs.last_operation.tolist(), jobs.release
    arcs = []
    for job, parts in enumerate(places[0].routes.parts):
        for part in [] if instance.jobs[job].fixed else parts:
            if lasts[part] > firsts[part]:
                arcs.append((lasts[part] - 1, firsts[job]))
            else:
                releases[job] = max(releases[job], releases[part])
    return arcs


def _link(operations: Records, assemblies: list[tuple[int, int]]) -> Integers:
    """Return the shop's `arcs`, and note each operation's parts of them in its record."""
    along = np.flatnonzero(np.diff(operations.job) == 0)
    before, after = np.r_[np.c_[along, along + 1], np.array(assemblies, np.int64).reshape(-1, 2)].T
    # Each operation's two slices lie side by side, so that one look at memory finds both.
    keys = np.r_[2 * after, 2 * before + 1]
    order = np.argsort(keys, kind="stable")
    edges = keys[order].searchsorted(np.arange(2 * len(operations) + 1))
    operations.first_in, operations.last_out = edges[:-1:2], edges[2::2]
    operations.last_in = operations.first_out = edges[1::2]
    arcs: Integers = np.r_[before, after][order]
    return arcs
