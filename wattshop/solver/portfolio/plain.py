"""Which search comes next in a shop without due dates, setups, downtime or skips."""

from collections.abc import Callable

import numpy as np

from wattshop.solver.kernels.archive import member
from wattshop.solver.kernels.placing import Sketch
from wattshop.solver.kernels.scores import less
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.searches.flow_shop.kernels.memetic import improve
from wattshop.solver.searches.flow_shop.kernels.runs import Annealer
from wattshop.solver.searches.flow_shop.kernels.tabu import suits_tabu
from wattshop.solver.searches.flow_shop.order_search import OrderSearch
from wattshop.solver.searches.flow_shop.restart import Restart
from wattshop.solver.searches.flow_shop.tabu_search import TabuSearch
from wattshop.solver.searches.patience import is_stuck
from wattshop.solver.searches.statistics import Ledger, Name, Tries

_LEAST_SHARE, _PATIENCE = 0.02, 10
_JOBS_FOR_ORDERS = 55
"""In a shop of fewer jobs, the search of orders is soon exhausted and gets a smaller share at most."""
_RESCUE_SHARE, _MAKESPAN_RESCUE_SHARE = 0.5, 0.75
"""Of a stuck annealer's turns; the second where no energy is left to save."""


class PlainPortfolio:
    """Divides the generations between the annealer (0) and the search of orders (1) by what each gains."""

    def __init__(
        self, shop: Shop, annealer: Annealer, take: Callable[[Sketch], None], ledger: Ledger, seed: int
    ) -> None:
        self._shop, self._annealer, self._take, self._ledger = shop, annealer, take, ledger
        self._orders = OrderSearch(shop, annealer.solution.units, seed)
        self._rescuer: TabuSearch | Restart | None = None
        self._rescuer_name: Name = "tabu" if suits_tabu(shop) else "restart"
        self._seed, self._last_gain = seed, 0
        self._most = min(len(shop.jobs) / _JOBS_FOR_ORDERS, 1 - _LEAST_SHARE)
        self._gains, self._turns, self._owed, self._generation = np.ones(2), np.ones(2), 1.0, 0

    @property
    def tries(self) -> Tries:
        rescuing = self._rescuer.evaluations if self._rescuer else 0
        return {"orders": self._orders.evaluations, self._rescuer_name: rescuing}

    def dispatch(self, thrift: float) -> None:
        self._take(self._orders.chains[0].dispatched(thrift))

    def advance(self, work: int, left: float) -> None:
        state = self._annealer.archive.state[0]
        before, rates = state.revision, self._gains / self._turns
        self._owed += min(max(rates[1] / rates.sum(), _LEAST_SHARE), self._most)
        turn = int(self._owed >= 1)
        self._owed -= turn
        if turn == 0 and is_stuck(self._generation, self._last_gain, _PATIENCE):
            self._rescue(work)
        elif turn == 0:
            improve(self._shop, self._annealer, work)
        elif (sketch := self._orders.advance(work)) is not None:
            self._take(sketch)
        self._ledger.charge("orders" if turn else "stages")
        # A gain counts for more the later it comes.
        self._generation += 1
        self._turns[turn] += self._generation
        if state.revision > before:
            self._gains[turn] += self._generation
            self._last_gain = self._generation

    def _rescue(self, work: int) -> None:
        """Share a stuck annealer's turn with tabu search, or where that does not suit, with a restart."""
        shop, annealer = self._shop, self._annealer
        if self._rescuer is None:
            self._rescuer = (
                TabuSearch(shop, annealer.archive, self._take, self._seed)
                if self._rescuer_name == "tabu"
                else Restart(shop, annealer, self._seed)
            )
        can_save = less(annealer.solution.units.least_energy, member(annealer.archive, 0).energy)
        theirs = int(work * (_RESCUE_SHARE if can_save else _MAKESPAN_RESCUE_SHARE))
        self._rescuer.advance(theirs)
        self._ledger.charge(self._rescuer_name)
        improve(shop, annealer, work - theirs)
