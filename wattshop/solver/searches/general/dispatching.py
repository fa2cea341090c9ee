"""Schedules for any shop, made job after job, with each operation in the first gap that holds it.

Jobs go by due date. Where there are setups, those of a family that are due within a *window* go together.
"""

from collections.abc import Callable, Iterator
from graphlib import TopologicalSorter

import numpy as np

from wattshop.solver.kernels.references import by_reference
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.kernels.timetable import Timetable, new_timetable
from wattshop.solver.kernels.units import Units
from wattshop.solver.searches.general.kernels.building import dispatch, give_timetable
from wattshop.solver.searches.general.kernels.timeline import new_timeline
from wattshop.solver.searches.statistics import Slice, Slices

_THRIFTS = (0.0, 1e9, 4.0, 1.0, 16.0)
"""What the energy at stake in an operation counts, in typical operations' times."""
_EFFORT, _WINDOW, _SPREAD = 4.0, 3.0, 2.5
"""The window is in typical operations, for the root of their number on a machine. A try scales both."""
_OPERATION_WORK, _TRY_WORK = 250, 40_000


def thrifts_of(units: Units) -> list[float]:
    """Return the time that energy counts as in a search's first schedules, from fastest to greenest."""
    return [thrift * units.time / units.energy for thrift in _THRIFTS]


class JobDispatcher:
    """A schedule that it returns holds until the next."""

    def __init__(self, shop: Shop, units: Units, seed: int) -> None:
        jobs, operations, self._units, self.evaluations = shop.jobs, shop.operations, units, 0
        self._shop, self._line = by_reference(shop), by_reference(new_timeline(shop, units.time, new_rng(0)))
        self._timetable, self._rng = new_timetable(len(operations)), np.random.default_rng([seed, 7])
        self._jobs, self._assemblies = operations.job.copy(), _assemblies_first(shop)
        self._families = np.zeros(len(jobs), np.int64)
        np.maximum.at(self._families, shop.options.job, shop.options.family)
        shortest = np.minimum.reduceat(shop.options.time + shop.options.wait, operations.first_option)
        lengths, self._depths = np.bincount(self._jobs, shortest, len(jobs)), np.zeros(len(jobs), np.int64)
        # Jobs without a due date come last, the longest first, and about as far apart as they will end.
        order, has_due = np.argsort(-lengths, kind="stable"), jobs.due < NEVER
        ends = np.empty(len(jobs))
        ends[order] = lengths[order].cumsum() / len(shop.machines)
        self._dues = np.where(has_due, jobs.due, jobs.due[has_due].max(initial=0) + ends)
        for assembly, part in self._assemblies:
            self._dues[part] = min(self._dues[part], self._dues[assembly] - lengths[assembly])
            self._depths[part] = max(self._depths[part], self._depths[assembly] + 1)
        self._window = _WINDOW * units.time * (len(operations) / len(shop.machines)) ** 0.5
        self.has_families = bool(self._families.any())

    def first_schedules(self) -> Iterator[Timetable]:
        """Yield some, from the fastest to the greenest."""
        return (self._dispatch(0.0, _EFFORT, thrift) for thrift in thrifts_of(self._units))

    def search(self, offer: Callable[[Timetable], Score], work: float) -> Slices:
        """Try other windows and efforts, each near those of the best schedule so far."""
        best, least = np.array([self._window, _EFFORT]), (np.inf, NEVER)
        each = _TRY_WORK + _OPERATION_WORK * len(self._jobs)
        for _ in range(int(work / each)):
            window, effort = tried = best * _SPREAD ** self._rng.uniform(-1, 1, 2)
            score = offer(self._dispatch(window, effort, 0.0))
            if score[:2] < least:
                best, least = tried, score[:2]
            yield Slice("dispatch", each)

    def _dispatch(self, window: float, effort: float, thrift: float) -> Timetable:
        keys = self._dues.copy()
        if window:
            phases = self._rng.random(self._families.max() + 1)[self._families]
            keys = (np.floor(keys / window + phases) - phases) * window
            for assembly, part in self._assemblies:
                keys[part] = min(keys[part], keys[assembly])
        ranks = np.argsort(np.lexsort((-self._depths, self._dues, keys)))
        order = np.argsort(ranks[self._jobs], kind="stable")
        dispatch(self._shop, self._line, order, effort, thrift, self._timetable)
        give_timetable(self._line, self._timetable)
        self.evaluations += 1
        return self._timetable


def _assemblies_first(shop: Shop) -> list[tuple[int, int]]:
    """Return the pairs of an assembly and a part, from the last assemblies back to the first parts."""
    operations = shop.operations
    firsts = np.flatnonzero(np.diff(operations.job, prepend=-1))
    parts = {
        int(first.job): operations.job[shop.arcs[first.first_in : first.last_in]].tolist()
        for first in operations[firsts[operations.last_in[firsts] > operations.first_in[firsts]]]
    }
    order = reversed(list(TopologicalSorter(parts).static_order()))
    return [(job, part) for job in order for part in parts.get(job, ())]
