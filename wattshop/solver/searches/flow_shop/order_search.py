"""Searches one order of jobs for the fast end of the front, in the shop as it is and run backwards."""

import numpy as np

from wattshop.solver.compiling.jit import Indices, set_apart
from wattshop.solver.kernels.flow import INELIGIBLE, FlowShop
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.kernels.units import Units
from wattshop.solver.searches.flow_shop.kernels.dispatch import dispatch, new_dispatcher, starts_empty
from wattshop.solver.searches.flow_shop.kernels.order_moves import anneal_order
from wattshop.solver.searches.flow_shop.kernels.placing import Sketch
from wattshop.solver.searches.general.dispatching import thrifts_of

_TIME_WEIGHTS = (1.0, 0.0, 2.0, 0.5)
_TARDINESS_WEIGHTS = (4.0, 1.0, 16.0)
"""Coolings take these weights in turn."""
_WORK_AN_OPERATION, _GROWTH, _MOST_GROWTHS = 10_000, 1.4, 12
_EVEN_TURNS, _LEADER_TURNS = 100, 4


def mirrored(shop: FlowShop) -> FlowShop:
    """Return the shop with its stages reversed. A schedule of it, read backwards, is one of the shop."""
    machines = shop.machines[::-1].copy().view(np.recarray)
    machines.stage = len(shop.transport) - 1 - machines.stage
    return shop._replace(
        time=shop.time[::-1].copy(),
        energy=shop.energy[::-1].copy(),
        first_machine=len(machines) - shop.first_machine[::-1],
        transport=np.r_[shop.transport[-2::-1], 0],
        machines=machines,
    )


def first_order(shop: FlowShop) -> Indices:
    """Sort by release and due date, then by Palmer's slope: jobs whose work comes late go first."""
    time = np.where(shop.time == INELIGIBLE, NEVER, shop.time)
    shortest = np.minimum.reduceat(time, shop.first_machine[:-1]) % NEVER
    load = shortest / np.diff(shop.first_machine)[:, None]
    slope = (np.linspace(1, -1, len(load))[:, None] * load).sum(axis=0)
    return np.lexsort((-load.sum(axis=0), slope, shop.jobs.due, shop.jobs.release)).astype(np.uint32)


class Chain:
    """Coolings of growing length in one direction, each from the best order so far."""

    def __init__(self, shop: FlowShop, backwards: bool, units: Units, seed: int) -> None:
        self._shop = mirrored(shop) if backwards else shop
        self._backwards = backwards
        order = first_order(self._shop)
        self._dispatcher = set_apart(new_dispatcher(self._shop, order, units, new_rng(seed, backwards)))
        self._state = self._dispatcher.state[0]
        self._record, self._coolings = order, 0
        self.best_cost = np.inf

    @property
    def evaluations(self) -> int:
        return int(self._state.evaluations)

    def dispatched(self, energy_weight: float) -> Sketch:
        """Before the search: return the first order, with machines chosen for both time and energy."""
        self._state.time_weight, self._state.energy_weight = _TIME_WEIGHTS[0], energy_weight
        sketch = self._sketch(self._record)
        self._state.energy_weight = 0
        return sketch

    def advance(self, work: int) -> Sketch | None:
        """Search on, and return the schedule of the cooling's best order if that is new."""
        state, dispatcher = self._state, self._dispatcher
        if state.work >= state.budget:
            self._reheat()
        before = state.best_cost
        anneal_order(self._shop, dispatcher, work)
        if state.best_cost < self.best_cost:
            self.best_cost, self._record = state.best_cost, dispatcher.best.copy()
        return self._sketch(dispatcher.best) if state.best_cost < before else None

    def _reheat(self) -> None:
        state, dispatcher = self._state, self._dispatcher
        dispatcher.order[:] = self._record
        state.work, state.best_cost = 0, np.inf
        state.budget = (
            _WORK_AN_OPERATION * dispatcher.increments.size * _GROWTH ** min(self._coolings, _MOST_GROWTHS)
        )
        state.time_weight = _TIME_WEIGHTS[self._coolings % len(_TIME_WEIGHTS)]
        state.tardiness_weight = _TARDINESS_WEIGHTS[self._coolings % len(_TARDINESS_WEIGHTS)]
        self._coolings += 1

    def _sketch(self, order: Indices) -> Sketch:
        dispatch(self._shop, self._dispatcher, order)
        table = self._dispatcher.table
        machine, start = table.machine.copy(), table.start.copy()
        if self._backwards:
            end = table.ready[1:] - self._shop.transport[:, None]
            machine, start = len(table.length) - 1 - machine[::-1], (end.max() - end)[::-1].copy()
        return Sketch(machine, np.zeros_like(start), start)


def first_sketches(shop: FlowShop, units: Units) -> list[Sketch]:
    chain = Chain(shop, False, units, 0)
    return [chain.dispatched(weight) for weight in thrifts_of(units)]


class OrderSearch:
    """Tries both directions evenly, then gives most turns to the one that is ahead."""

    def __init__(self, shop: FlowShop, units: Units, seed: int) -> None:
        directions = (False, True) if starts_empty(shop) and len(shop.transport) > 1 else (False,)
        self.chains = [Chain(shop, backwards, units, seed) for backwards in directions]
        self._turn = 0

    @property
    def evaluations(self) -> int:
        return sum(chain.evaluations for chain in self.chains)

    def advance(self, work: int) -> Sketch | None:
        self._turn += 1
        ranked = sorted(self.chains, key=lambda chain: chain.best_cost)
        if self._turn < _EVEN_TURNS:
            return self.chains[self._turn % len(ranked)].advance(work)
        return ranked[0 if self._turn % _LEADER_TURNS else -1].advance(work)
