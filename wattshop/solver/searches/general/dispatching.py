"""First schedules for any shop: job after job, each operation in the first gap that holds it."""

from collections.abc import Iterator
from graphlib import TopologicalSorter

import numpy as np

from wattshop.solver.compiling.jit import Integers
from wattshop.solver.kernels.references import by_reference
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.timetable import Timetable, new_timetable
from wattshop.solver.kernels.units import Units
from wattshop.solver.searches.general.kernels.building import dispatch, give_timetable
from wattshop.solver.searches.general.kernels.timeline import new_timeline

_THRIFTS = (0.0, 1e9, 4.0, 1.0, 16.0)
"""What the energy at stake in an operation counts, in typical operations' times."""
_EFFORT = 2.0


def thrifts_of(units: Units) -> list[float]:
    """Return the time that energy counts as in a search's first schedules, from fastest to greenest."""
    return [thrift * units.time / units.energy for thrift in _THRIFTS]


def dispatched(shop: Shop, units: Units) -> Iterator[Timetable]:
    """Yield schedules from the fastest to the greenest. Each holds until the next."""
    whole, line = by_reference(shop), by_reference(new_timeline(shop, units.time, new_rng(0)))
    timetable, order = new_timetable(shop.operation_count), _urgent_first(shop)
    for thrift in thrifts_of(units):
        dispatch(whole, line, order, _EFFORT, thrift, timetable)
        give_timetable(line, timetable)
        yield timetable


def _urgent_first(shop: Shop) -> Integers:
    """Return the operations job by job: by due date, then the longest first, and parts before assemblies."""
    jobs, operations = shop.jobs, shop.operations
    shortest = np.minimum.reduceat(shop.options.time + shop.options.wait, operations.first_option)
    lengths = np.bincount(operations.job, shortest, len(jobs))
    dues, tails = jobs.due.tolist(), lengths.tolist()
    parts = {
        job: operations.job[shop.arcs[operations.first_in[first] : operations.last_in[first]]].tolist()
        for job, first in enumerate(jobs.first_operation.tolist())
        if first < jobs.last_operation[job] and operations.first_in[first] < operations.last_in[first]
    }
    depths = [0] * len(jobs)
    for job in reversed(list(TopologicalSorter(parts).static_order())):
        for part in parts.get(job, ()):
            dues[part], depths[part] = min(dues[part], dues[job]), max(depths[part], depths[job] + 1)
            tails[part] = max(tails[part], lengths[part] + tails[job])
    ranks = np.empty(len(jobs), np.int64)
    ranks[np.lexsort((np.negative(depths), np.negative(tails), dues))] = np.arange(len(jobs))
    return np.argsort(ranks[operations.job], kind="stable")
