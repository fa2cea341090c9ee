"""Short tabu searches, each from a blend of two schedules in a pool of good and unlike ones."""

from collections.abc import Callable
from graphlib import TopologicalSorter

import numpy as np

from wattshop.solver.compiling.jit import Floats, Integers, set_apart
from wattshop.solver.kernels.archive import Archive, member, timetable_at
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.problem.rules import ROUTES, Capability
from wattshop.solver.searches.job_shop.kernels.graph import line_up
from wattshop.solver.searches.job_shop.kernels.tabu import new_tabu, search, start_afresh
from wattshop.solver.searches.job_shop.pool import Elite, Pool

_POOL, _LEAST_POOL, _POOL_OPERATIONS = 30, 4, 10_000
"""A large shop has a smaller pool, whose schedules have about so many operations in all."""
_PATIENCE = 300
"""The iterations without a gain that end a search. Each new pool has twice as many."""
_RESTART_WORK, _RESTART_WORK_AN_OPERATION = 20_000, 20


class TabuSearch:
    """`take` is given each schedule that is shorter than all before it, and than the archive's first."""

    CAPABILITY = Capability(keeps=ROUTES | {"skips"}, ignores=frozenset({"due_dates", "rate"}))

    def __init__(self, shop: Shop, archive: Archive, take: Callable[[Timetable], None], seed: int) -> None:
        self._shop, self._archive, self._take = shop, archive, take
        self._tabu = set_apart(new_tabu(shop, new_rng(seed, 4)))
        # Plain views, since a record array's attributes would take as long as a small shop's search.
        self._state, self._best = np.asarray(self._tabu.state)[0], np.asarray(self._tabu.best)
        self._rng = np.random.default_rng([seed, 5])
        arcs, operations = shop.arcs.tolist(), shop.operations
        self._before = [arcs[a:b] for a, b in zip(operations.first_in, operations.last_in, strict=True)]
        self._by_route = np.array(list(TopologicalSorter(dict(enumerate(self._before))).static_order()))
        self._pool = Pool(min(max(_POOL_OPERATIONS // len(operations), _LEAST_POOL), _POOL), len(operations))
        self._patience, self._record, self._is_searching = _PATIENCE, NEVER, False

    @property
    def evaluations(self) -> int:
        return int(self._state["evaluations"])

    def advance(self, work: int) -> None:
        state = self._state
        until = int(state["work"]) + work
        while state["work"] < until:
            if not self._is_searching:
                self._start()
            self._is_searching = not search(self._tabu, self._patience, until)
            self._report()
            if not self._is_searching:
                self._keep()

    def _start(self) -> None:
        """Start from the archive if it is ahead, at random while the pool has room, or from a blend."""
        if (known := member(self._archive, 0).makespan) < self._record:
            self._record = known
            times, options = self._from_the_archive()
        else:
            times, options = self._pool.blend(self._rng) if self._pool.is_full else self._at_random()
        # Times never fall along a route, and ties keep its order.
        self._tabu.graph.order[:] = self._by_route[np.argsort(times[self._by_route], kind="stable")]
        line_up(self._tabu.graph, options)
        start_afresh(self._tabu)
        self._state["work"] += _RESTART_WORK + _RESTART_WORK_AN_OPERATION * len(options)

    def _from_the_archive(self) -> tuple[Floats | Integers, Integers]:
        """Return the middle of each operation, twice, and its quickest option on the same machine."""
        timetable, given, own = timetable_at(self._archive, 0), self._shop.options, self._tabu.graph.options
        taken, pairs = given[timetable.options], given.operation * len(self._shop.machines) + given.machine
        by_operation = np.argsort(taken.operation)
        options = pairs[own.number].searchsorted(pairs[timetable.options])
        return (2 * timetable.starts + taken.time)[by_operation], options[by_operation]

    def _at_random(self) -> tuple[Floats | Integers, Integers]:
        """Let all jobs go along their routes at random paces."""
        times = self._rng.random(len(self._before)).tolist()
        for operation in self._by_route.tolist():
            times[operation] += max((times[each] for each in self._before[operation]), default=0)
        return np.array(times), np.full(len(times), NOBODY)

    def _report(self) -> None:
        makespan, best = max(int(self._state["makespan"]), self._shop.fixed.makespan), self._best
        if makespan < self._record and makespan < member(self._archive, 0).makespan:
            self._record, ordered = makespan, best[np.lexsort((best["rank"], best["machine"]))]
            options = self._tabu.graph.options.number[ordered["option"]]
            self._take(Timetable(options.astype(np.uint32), ordered["end"] - ordered["time"]))

    def _keep(self) -> None:
        makespan, best = int(self._state["makespan"]), self._best
        middles = (best["end"] + makespan - best["tail"]) / 2
        self._pool.offer(Elite(makespan, int(self._state["load"]), middles, best["option"]))
        if self._pool.is_spent:
            self._pool.clear()
            self._patience *= 2
