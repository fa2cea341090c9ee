"""What a step of each machine's time is worth, when not all work fits on the machines that suit it best.

A search that sees only energy overfills the frugal machines, and then no single move helps. Charged these
prices, an operation takes such a machine only if it saves more there than the work that it displaces. They
are the dual prices of assigning operations to machines of limited capacity.
"""

import numpy as np

from wattshop.solver.compiling.jit import Floats
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.timetable import Timetable

_ROUNDS = 60
_MOST_JOBS = 400
"""More are sampled."""
_MOST_OPTIONS = 400_000
"""Past this a shop has so many machines that each gets few jobs, and goes without them."""
_FIRST_STEP, _LAST_STEP = 1.0, 0.02


class DualPrices:
    def __init__(self, shop: Shop) -> None:
        self._shop, self._stages = shop, np.flatnonzero(np.diff(shop.machines.stage, prepend=-1))
        stride = -(-len(shop.jobs) // _MOST_JOBS)
        options = shop.options[shop.options.job % stride == 0]
        self._firsts = np.flatnonzero(np.diff(options.operation, prepend=-1))
        self._apply = len(self._firsts) < len(options) <= _MOST_OPTIONS
        self._sizes = np.diff(np.r_[self._firsts, len(options)])
        self._machine, self._time, self._energy = (
            options[name].copy() for name in ("machine", "time", "energy")
        )
        self._scale = len(shop.options) / max(len(options), 1)
        self._power = shop.options.energy.sum() / max(shop.options.time.sum(dtype=float), 1) or 1.0

    def for_energy(self, timetable: Timetable, makespan: int, limit: int) -> Floats:
        """Return energy a step, if by `limit` each stage's machines get as busy as its busiest now is."""
        machines, taken = self._shop.machines, self._shop.options[timetable.options]
        prices = np.zeros(len(machines))
        if not self._apply:
            return prices
        loads = np.bincount(taken.machine, taken.time, len(machines))
        busiest = np.maximum.reduceat(loads / self._uptime(makespan), self._stages)
        capacity = np.maximum(self._uptime(limit) * busiest[machines.stage], 1)
        for step in np.geomspace(_FIRST_STEP, _LAST_STEP, _ROUNDS):
            excess = self._loads(self._energy + prices[self._machine] * self._time) / capacity - 1
            prices = np.maximum(prices + step * (self._power + prices) * np.clip(excess, -0.5, 0.5), 0)
        return prices

    def for_time(self, makespan: int) -> Floats:
        """Return weights, 1 on a stage's mean, under which its machines get equal shares of their time."""
        prices = np.ones(len(self._shop.machines))
        if not self._apply:
            return prices
        uptime = self._uptime(makespan)
        for step in np.geomspace(_FIRST_STEP, _LAST_STEP, _ROUNDS) / 4:
            shares = self._loads(prices[self._machine] * self._time) / uptime + 1e-9
            prices *= 1 + step * np.clip(self._over_the_mean(shares) - 1, -1, 1)
        return self._over_the_mean(prices)

    def _loads(self, costs: Floats) -> Floats:
        """Return the machines' loads if every operation takes the first of its cheapest options."""
        cheapest = np.flatnonzero(costs == np.repeat(np.minimum.reduceat(costs, self._firsts), self._sizes))
        chosen = cheapest[cheapest.searchsorted(self._firsts)]
        loads = np.bincount(self._machine[chosen], self._time[chosen], len(self._shop.machines))
        return np.asarray(loads * self._scale, float)

    def _over_the_mean(self, values: Floats) -> Floats:
        stages = self._shop.machines.stage
        shares: Floats = values / (np.bincount(stages, values) / np.bincount(stages))[stages]
        return shares

    def _uptime(self, until: int) -> Floats:
        machines, downtime = self._shop.machines, self._shop.downtime
        owners = np.repeat(np.arange(len(machines)), machines.last_down - machines.first_down)
        opens = np.minimum(machines.opens, until)
        lost = np.clip(downtime.end, opens[owners], until) - np.clip(downtime.start, opens[owners], until)
        uptime: Floats = np.maximum(until - opens - np.bincount(owners, lost, len(machines)), 1.0)
        return uptime
