"""Short tabu searches, each from a blend of two schedules in a pool of good and unlike ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Floats, set_apart
from wattshop.solver.kernels.archive import Archive, load_member, member
from wattshop.solver.kernels.placing import Sketch
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.searches.flow_shop.kernels.tabu import new_tabu, restart, search_below

_POOL = 20
_WORK_AN_OPERATION = 5000
_LEAST_WEIGHT = 0.3
"""Of a parent in a blend."""
_NEAR = 0.03
"""Schedules are alike if their operations lie this share of the makespan apart, on the mean."""


class _Elite(NamedTuple):
    """The best schedule of a search, as the middle of each operation's earliest and latest start."""

    makespan: int
    times: Floats


class TabuSearch:
    """`take` brings a schedule into the archive."""

    def __init__(self, shop: Shop, archive: Archive, take: Callable[[Sketch], None], seed: int) -> None:
        self._shop, self._archive, self._take = shop, archive, take
        self._tabu = set_apart(new_tabu(shop, new_rng(seed, 4)))
        self._rng = np.random.default_rng([seed, 5])
        self._pool: list[_Elite] = []

    @property
    def evaluations(self) -> int:
        return int(self._tabu.state[0].evaluations)

    def advance(self, work: int) -> None:
        state = self._tabu.state[0]
        until = state.work + work
        while state.work < until:
            self._start()
            self._keep(self._search())

    def _start(self) -> None:
        """Start from the archive if it is ahead, from a random order while there is room, or from a blend."""
        pool, rng, table = self._pool, self._rng, self._tabu.table
        if all(member(self._archive, 0).makespan < each.makespan for each in pool):
            load_member(self._shop, self._archive, 0, table)
        elif len(pool) < _POOL:
            restart(self._shop, self._tabu, np.tile(rng.random(len(self._shop.jobs)), (len(table.start), 1)))
        else:
            one, other = rng.choice(_POOL, 2, replace=False)
            weight = rng.uniform(_LEAST_WEIGHT, 1 - _LEAST_WEIGHT)
            restart(self._shop, self._tabu, weight * pool[one].times + (1 - weight) * pool[other].times)

    def _search(self) -> _Elite:
        tabu, table = self._tabu, self._tabu.table
        until = int(tabu.state[0].work) + _WORK_AN_OPERATION * table.start.size
        best, record = _Elite(NEVER, np.zeros(0)), member(self._archive, 0).makespan
        while (found := search_below(self._shop, tabu, best.makespan, until)) < best.makespan:
            best = _Elite(found, (table.start + found - tabu.tail[:-1]) / 2)
            if found < record:
                self._take(Sketch(table.machine, np.zeros_like(table.start), table.start))
        return best

    def _keep(self, found: _Elite) -> None:
        """Let it replace a schedule like it, or else the longest, unless that is shorter."""
        pool = self._pool
        if len(pool) < _POOL:
            pool.append(found)
            return
        distances = [np.abs(found.times - each.times).mean() for each in pool]
        place = int(np.argmin(distances))
        if distances[place] > _NEAR * found.makespan:
            place = max(range(_POOL), key=lambda each: (pool[each].makespan, -distances[each]))
        if found.makespan <= pool[place].makespan:
            pool[place] = found
