"""Which search comes next in a plain flow shop: one without due dates, setups, downtime or skips."""

from collections.abc import Iterator

import numpy as np

from wattshop.solver.kernels.archive import member
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.scores import less
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.portfolio.task import Task
from wattshop.solver.searches.flow_shop.order_search import OrderSearch
from wattshop.solver.searches.flow_shop.restart import Restart
from wattshop.solver.searches.flow_shop.stage_search import StageSearch
from wattshop.solver.searches.general.dispatching import thrifts_of
from wattshop.solver.searches.job_shop.tabu_search import TabuSearch
from wattshop.solver.searches.patience import is_stuck
from wattshop.solver.searches.statistics import Name, Tries

_LEAST_SHARE, _PATIENCE = 0.02, 10
_JOBS_FOR_ORDERS = 55
"""In a shop of fewer jobs, the search of orders is soon exhausted and gets a smaller share at most."""
_RESCUE_SHARE, _MAKESPAN_RESCUE_SHARE = 0.5, 0.75
"""Of a stuck annealer's turns; the second where no energy is left to save."""


class PlainPortfolio:
    """Divides the generations between the annealer (0) and the search of orders (1) by what each gains.

    Tabu search, where the task has it, helps a stuck annealer, and otherwise a restart does.
    """

    def __init__(self, task: Task, shop: FlowShop) -> None:
        self._task, self._ledger = task, task.ledger
        self._stages = StageSearch(shop, task.units, task.archive, task.settings, task.seed)
        self._annealer, self._orders = self._stages.annealer, OrderSearch(shop, task.units, task.seed)
        self._rescuer: TabuSearch | Restart | None = None
        self._rescuer_name: Name = "tabu" if task.choice.tabu else "restart"
        self._last_gain = 0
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
        for thrift in thrifts_of(self._task.units):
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
        task = self._task
        if self._rescuer is None:
            self._rescuer = (
                TabuSearch(task.flat.shop, task.archive, self.take, task.seed)
                if task.choice.tabu
                else Restart(self._stages.shop, self._annealer, task.seed)
            )
        can_save = less(task.units.least_energy, member(task.archive, 0).energy)
        theirs = int(work * (_RESCUE_SHARE if can_save else _MAKESPAN_RESCUE_SHARE))
        self._rescuer.advance(theirs)
        self._ledger.charge(self._rescuer_name)
        self._stages.advance(work - theirs)
