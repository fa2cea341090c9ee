"""What a step of each machine's time is worth, when not all work fits on the machines that suit it best.

A search that sees only energy overfills the frugal machines, and then no single move helps. Charged these
prices, an operation takes such a machine only if it saves more there than the work that it displaces. They
are the dual prices of assigning operations to machines of limited capacity.
"""

import numpy as np

from wattshop.solver.compiling.jit import Floats
from wattshop.solver.kernels.shop import INELIGIBLE, NOBODY, Shop
from wattshop.solver.kernels.timetable import Timetable

_ROUNDS = 60
_MOST_JOBS = 400
"""More are sampled."""
_MOST_CELLS = 400_000
"""Past this a shop has so many machines that each gets few jobs, and goes without them."""
_FIRST_STEP, _LAST_STEP = 1.0, 0.02


class DualPrices:
    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        sample = slice(None, None, -(-len(shop.jobs) // _MOST_JOBS))
        eligible = shop.time != INELIGIBLE
        # By stage, machine of the stage and job, so that all stages are priced at once.
        self._cells = shop.machines.stage, np.arange(len(shop.time)) - shop.first_machine[shop.machines.stage]
        shape = len(shop.transport), self._cells[1].max() + 1, len(shop.jobs[sample])
        has_choices = (np.add.reduceat(eligible, shop.first_machine[:-1], dtype=int) > 1).any()
        self._apply = bool(has_choices and np.prod(shape) <= _MOST_CELLS)
        if not self._apply:
            return
        self._time, self._energy = np.zeros(shape), np.full(shape, np.inf)
        self._time[self._cells] = (shop.time * eligible)[:, sample]
        self._energy[self._cells] = np.where(eligible, shop.energy, np.inf)[:, sample]
        self._scale = len(shop.jobs) / shape[2]
        self._power = shop.energy[eligible].sum() / max(shop.time[eligible].sum(), 1) or 1.0

    def for_energy(self, table: Timetable, makespan: int, limit: int) -> Floats:
        """Return energy a step, if by `limit` each stage's machines get as busy as its busiest now is."""
        shop = self._shop
        if not self._apply:
            return np.zeros(len(shop.time))
        machines, jobs = table.machine[table.machine != NOBODY], np.nonzero(table.machine != NOBODY)[1]
        loads = np.bincount(machines, shop.time[machines, jobs], len(shop.time))
        busiest = np.maximum.reduceat(loads / self._uptime(makespan), shop.first_machine[:-1])
        capacity = self._by_stage(np.maximum(self._uptime(limit) * busiest[shop.machines.stage], 1))
        prices = np.zeros(capacity.shape)
        for step in np.geomspace(_FIRST_STEP, _LAST_STEP, _ROUNDS):
            excess = self._loads(self._energy + prices[..., None] * self._time) / capacity - 1
            prices = np.maximum(prices + step * (self._power + prices) * np.clip(excess, -0.5, 0.5), 0)
        found: Floats = prices[self._cells]
        return found

    def for_time(self, makespan: int) -> Floats:
        """Return weights, 1 on a stage's mean, under which its machines get equal shares of their time."""
        if not self._apply:
            return np.ones(len(self._shop.time))
        uptime, barred = self._by_stage(self._uptime(makespan)), np.where(self._energy < np.inf, 0, np.inf)
        real = np.zeros(uptime.shape, bool)
        real[self._cells] = True
        prices = np.ones(uptime.shape)
        for step in np.geomspace(_FIRST_STEP, _LAST_STEP, _ROUNDS) / 4:
            shares = self._loads(barred + prices[..., None] * self._time) / uptime + 1e-9
            excess = shares / shares.mean(axis=1, where=real, keepdims=True) - 1
            prices *= 1 + step * np.clip(excess, -1, 1)
        found: Floats = (prices / prices.mean(axis=1, where=real, keepdims=True))[self._cells]
        return found

    def _loads(self, costs: Floats) -> Floats:
        chosen = costs.argmin(axis=1)[:, None] == np.arange(costs.shape[1])[:, None]
        loads: Floats = (self._time * chosen).sum(axis=2) * self._scale
        return loads

    def _by_stage(self, values: Floats) -> Floats:
        spread = np.ones(self._time.shape[:2])
        spread[self._cells] = values
        return spread

    def _uptime(self, until: int) -> Floats:
        machines, downtime = self._shop.machines, self._shop.downtime
        owners = np.repeat(np.arange(len(machines)), machines.last_down - machines.first_down)
        opens = np.minimum(machines.opens, until)
        lost = np.clip(downtime.end, opens[owners], until) - np.clip(downtime.start, opens[owners], until)
        uptime: Floats = np.maximum(until - opens - np.bincount(owners, lost, len(machines)), 1.0)
        return uptime
