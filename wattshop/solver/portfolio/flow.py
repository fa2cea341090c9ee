"""The engine, with the searches that are faster in a flow shop."""

from collections import Counter
from collections.abc import Iterator

from wattshop.solver.kernels.archive import member
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.portfolio.general import FAST_SHARE, MINOR_SHARE, SLICE, GeneralPortfolio, Shares
from wattshop.solver.portfolio.relaxed import Relaxed
from wattshop.solver.portfolio.task import Task
from wattshop.solver.searches.flow_shop.list_search import ListSearch
from wattshop.solver.searches.flow_shop.order_search import OrderSearch
from wattshop.solver.searches.flow_shop.stage_search import StageSearch
from wattshop.solver.searches.general.dispatching import thrifts_of
from wattshop.solver.searches.statistics import Slice, Slices, Tries

_LEADER_SHARE = 0.85
_FEW_OPERATIONS, _MOST_TIMING_SHARE = 16, 0.5
"""With about so many, timing decides a front as much as order does, and must be done across machines."""
_SMALL_LINE = 30
"""Up to so many jobs, the annealer of stages shortens a line as well as the fast runs do."""
_RELAXED_SHARE, _RELAXED_SLICE, _DISTRUST = 20.0, 4 * SLICE, 4
"""The first is against all other runs, while no due date binds. After that, it is a power of the trust."""


class FlowPortfolio(GeneralPortfolio):
    def __init__(self, task: Task) -> None:
        shop = task.flat.flow_shop._replace(goal=task.archive.goal)
        self._list = ListSearch(shop, task.units.time, task.archive, task.seed)
        super().__init__(task, self._list)
        self._stages = StageSearch(shop, task.units, task.archive, task.settings, task.seed)
        self._orders, self._orders_lead = OrderSearch(shop, task.units, task.seed), True
        self._relaxed = Relaxed(task) if task.choice.plain and not shop.goal.trades_tardiness else None
        self._small, self._ledger = (_FEW_OPERATIONS / self._operations) ** 2, task.ledger

    @property
    def tries(self) -> Tries:
        tries = Counter(super().tries) + Counter(self._relaxed.tries if self._relaxed else {})
        tries.update(
            stages=self._stages.evaluations, orders=self._orders.evaluations, list=self._list.evaluations
        )
        return tries

    def first_schedules(self) -> Iterator[None]:
        for thrift in thrifts_of(self._units):
            self._list.dispatch(thrift)
            self.take(self._list.timetable)
            yield

    def take(self, timetable: Timetable) -> None:
        self._stages.take(timetable)

    def _close_gaps(self) -> Slices:
        self.take(self._strategies.timetable)
        self._ledger.charge("stages")
        return iter(())

    def _shares(self) -> Shares:
        shares = super()._shares()
        if self._relaxed and self._standing() == (False, 0):
            trust = self._relaxed.trust
            shares[self._relaxed_slice] = (
                _RELAXED_SHARE if trust == 1 else max(trust**_DISTRUST, MINOR_SHARE / 2)
            )
        return shares

    def _trading_shares(self) -> Shares:
        return {**self._saving_shares(max(self._small, MINOR_SHARE)), self._trading_run: 1.0}

    def _saving_shares(self, share: float) -> Shares:
        if not self._sweeps:
            return {self._stage_slice: share}
        timing = min(self._small, _MOST_TIMING_SHARE)
        return {self._stage_slice: share * (1 - timing), self._timing_run: share * timing}

    def _fast_shares(self, can_save: bool) -> Shares:
        """Where machines are alike, dispatching an order beats the list. The last to gain gets the most."""
        share, shares = FAST_SHARE if can_save else 1.0, Shares()
        if not can_save:
            is_line = self._strategies.is_line
            shares[self._stage_slice] = (
                min(_SMALL_LINE / len(self._shop.jobs), 1.0) if is_line else MINOR_SHARE
            )
        if not self._strategies.has_choices:
            return {**shares, self._fast_run: share}
        orders = _LEADER_SHARE if self._orders_lead else 1 - _LEADER_SHARE
        return {**shares, self._order_slice: share * orders, self._fast_run: share * (1 - orders)}

    def _stage_slice(self) -> Slices:
        self._stages.advance(SLICE)
        yield Slice("stages", SLICE)

    def _order_slice(self) -> Slices:
        before = member(self._archive, 0).makespan
        if (sketch := self._orders.advance(SLICE)) is not None:
            self._stages.take_sketch(sketch)
        self._orders_lead |= member(self._archive, 0).makespan < before
        yield Slice("orders", SLICE)

    def _fast_run(self) -> Slices:
        before = member(self._archive, 0).makespan
        yield from super()._fast_run()
        self._orders_lead &= member(self._archive, 0).makespan >= before

    def _relaxed_slice(self) -> Slices:
        assert self._relaxed
        self._relaxed.advance(_RELAXED_SLICE)
        yield Slice("stages", _RELAXED_SLICE)
