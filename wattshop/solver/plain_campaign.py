"""Which search comes next in a shop without due dates, setups, downtime or skips."""

from collections.abc import Callable

import numpy as np

from wattshop.solver.kernels.local.memetic import improve
from wattshop.solver.kernels.local.restarts import Annealer
from wattshop.solver.kernels.local.tabu import suits_tabu
from wattshop.solver.kernels.placing import Sketch
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.order_search import OrderSearch
from wattshop.solver.tabu_search import TabuSearch

_LEAST_SHARE = 0.02
_JOBS_FOR_ORDERS = 55
"""In a shop of fewer jobs, the search of orders is soon exhausted and gets a smaller share at most."""
_PATIENCE, _PATIENCE_SHARE = 10, 0.25
"""In generations without a gain: at least, and of those so far."""
_TABU_SHARE = 0.75
"""Of the annealer's turns after that."""


class PlainCampaign:
    """Divides the generations between the annealer (0) and the search of orders (1) by what each gains."""

    def __init__(self, shop: Shop, annealer: Annealer, take: Callable[[Sketch], None], seed: int) -> None:
        self._shop, self._annealer, self._take = shop, annealer, take
        self._orders = OrderSearch(shop, annealer.solution.units, seed)
        self._tabu = TabuSearch(shop, annealer.archive, take, seed) if suits_tabu(shop) else None
        self._last_gain = 0
        self._most = min(len(shop.jobs) / _JOBS_FOR_ORDERS, 1 - _LEAST_SHARE)
        self._gains, self._tries, self._owed, self._generation = np.ones(2), np.ones(2), 1.0, 0

    @property
    def evaluations(self) -> int:
        return self._orders.evaluations + (self._tabu.evaluations if self._tabu else 0)

    def dispatch(self, thrift: float) -> None:
        self._take(self._orders.chains[0].dispatched(thrift))

    def advance(self, work: int, left: float) -> None:
        state = self._annealer.archive.state[0]
        before, rates = state.revision, self._gains / self._tries
        self._owed += min(max(rates[1] / rates.sum(), _LEAST_SHARE), self._most)
        turn = int(self._owed >= 1)
        self._owed -= turn
        if turn == 0 and self._tabu and self._is_stuck():
            self._tabu.advance(int(_TABU_SHARE * work))
            improve(self._shop, self._annealer, int((1 - _TABU_SHARE) * work))
        elif turn == 0:
            improve(self._shop, self._annealer, work)
        elif (sketch := self._orders.advance(work)) is not None:
            self._take(sketch)
        # A gain counts for more the later it comes.
        self._generation += 1
        self._tries[turn] += self._generation
        if state.revision > before:
            self._gains[turn] += self._generation
            self._last_gain = self._generation

    def _is_stuck(self) -> bool:
        return self._generation - self._last_gain > max(_PATIENCE, _PATIENCE_SHARE * self._generation)
