"""Which search comes next in a shop without due dates, setups, downtime or skips."""

from collections.abc import Iterator

import numpy as np

from wattshop.solver.kernels.archive import member
from wattshop.solver.kernels.scores import less
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.problem.rules import Capability
from wattshop.solver.searches.flow_shop.order_search import OrderSearch
from wattshop.solver.searches.flow_shop.restart import Restart
from wattshop.solver.searches.flow_shop.stage_search import StageSearch
from wattshop.solver.searches.general.dispatching import thrifts_of
from wattshop.solver.searches.job_shop.tabu_search import TabuSearch
from wattshop.solver.searches.patience import is_stuck
from wattshop.solver.searches.statistics import Ledger, Name, Tries

_LEAST_SHARE, _PATIENCE = 0.02, 10
_JOBS_FOR_ORDERS = 55
"""In a shop of fewer jobs, the search of orders is soon exhausted and gets a smaller share at most."""
_RESCUE_SHARE, _MAKESPAN_RESCUE_SHARE = 0.5, 0.75
"""Of a stuck annealer's turns; the second where no energy is left to save."""


class PlainPortfolio:
    """Divides the generations between the annealer (0) and the search of orders (1) by what each gains.

    Given the `general` form of the shop, tabu search helps a stuck annealer, and otherwise a restart does.
    """

    CAPABILITY = Capability(ignores=frozenset({"due_dates", "rate"}))

    def __init__(self, stages: StageSearch, general: Shop | None, ledger: Ledger, seed: int) -> None:
        shop = stages.shop
        self._stages, self._general, self._annealer, self._ledger = stages, general, stages.annealer, ledger
        self._orders = OrderSearch(shop, stages.annealer.solution.units, seed)
        self._rescuer: TabuSearch | Restart | None = None
        self._rescuer_name: Name = "restart" if general is None else "tabu"
        self._seed, self._last_gain = seed, 0
        self._most = min(len(shop.jobs) / _JOBS_FOR_ORDERS, 1 - _LEAST_SHARE)
        self._gains, self._turns, self._owed, self._generation = np.ones(2), np.ones(2), 1.0, 0

    @property
    def tries(self) -> Tries:
        rescuing = self._rescuer.evaluations if self._rescuer else 0
        return {
            "stages": self._stages.evaluations,
            "orders": self._orders.evaluations,
            self._rescuer_name: rescuing,
        }

    def first_schedules(self) -> Iterator[None]:
        for thrift in thrifts_of(self._annealer.solution.units):
            self._stages.take_sketch(self._orders.chains[0].dispatched(thrift))
            yield

    def take(self, timetable: Timetable) -> None:
        self._stages.take(timetable)

    def advance(self, work: int, left: float) -> None:
        state = self._annealer.archive.state[0]
        before, rates = state.revision, self._gains / self._turns
        self._owed += min(max(rates[1] / rates.sum(), _LEAST_SHARE), self._most)
        turn = int(self._owed >= 1)
        self._owed -= turn
        if turn == 0 and is_stuck(self._generation, self._last_gain, _PATIENCE):
            self._rescue(work)
        elif turn == 0:
            self._stages.advance(work)
        elif (sketch := self._orders.advance(work)) is not None:
            self._stages.take_sketch(sketch)
        self._ledger.charge("orders" if turn else "stages")
        # A gain counts for more the later it comes.
        self._generation += 1
        self._turns[turn] += self._generation
        if state.revision > before:
            self._gains[turn] += self._generation
            self._last_gain = self._generation

    def _rescue(self, work: int) -> None:
        """Share a stuck annealer's turn with tabu search, or where that does not suit, with a restart."""
        annealer = self._annealer
        if self._rescuer is None:
            self._rescuer = (
                Restart(self._stages.shop, annealer, self._seed)
                if self._general is None
                else TabuSearch(self._general, annealer.archive, self.take, self._seed)
            )
        can_save = less(annealer.solution.units.least_energy, member(annealer.archive, 0).energy)
        theirs = int(work * (_RESCUE_SHARE if can_save else _MAKESPAN_RESCUE_SHARE))
        self._rescuer.advance(theirs)
        self._ledger.charge(self._rescuer_name)
        self._stages.advance(work - theirs)
