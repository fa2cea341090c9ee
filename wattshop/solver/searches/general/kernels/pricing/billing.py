"""What a timeline comes to: afresh, or by what a move has changed."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import inline, rarely, routine
from wattshop.solver.kernels.pins import may_precede
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.tariff import Tariff, gap_bill, pin_bill, work_bill
from wattshop.solver.searches.general.kernels.pricing.timeline import (
    Timeline,
    added_tardiness,
    ring,
    save,
    set_landmarks,
)
from wattshop.solver.searches.general.kernels.sequencing.routes import Routes

_NODE_WORK = 8


class Totals(NamedTuple):
    """`overrun` is how far the jobs end past the limit, summed. The bill is infinite if a pin is run over."""

    bill: float
    tardiness: float
    overrun: float


@inline
def _lead(shop: Shop, tariff: Tariff, line: Timeline, index: int) -> float:
    """Return the bill of the gap and the setup before an operation or a pin."""
    node = line.nodes[index]
    before, machine = line.nodes[node.before], node.machine
    free = shop.machines[machine].busy_until if node.before >= ring(line, 0) else before.end
    bill = gap_bill(shop, tariff, machine, free, node.begin)
    if rarely(index >= line.operations):
        pin = index - line.operations
        if node.before >= line.operations:
            return bill + tariff.pin_setups[pin]
        if not may_precede(shop, machine, pin, before.family, before.end):
            return np.inf
        return bill + pin_bill(shop, tariff, machine, pin, before.family)[1]
    return bill + work_bill(shop, tariff, machine, node.begin, node.start, node.setup_energy, True)


@routine
def rebill(shop: Shop, tariff: Tariff, line: Timeline, totals: Totals) -> Totals:
    """Bill the nodes of the journal anew, and return what becomes of the totals."""
    state, nodes = line.state[0], line.nodes
    bill = tardiness = overrun = 0.0
    entry = 0
    while entry < state.saved:
        old = line.journal[entry]
        node, entry = nodes[old.index], entry + 1
        if old.index >= ring(line, 0):
            continue
        node.lead = _lead(shop, tariff, line, old.index)
        bill += node.lead - old.lead
        if node.start == old.start and node.machine == old.machine:
            continue
        save(line, node.after)
        energy = shop.energy[node.machine, node.job]
        node.bill = work_bill(shop, tariff, node.machine, node.start, node.end, energy, False)
        bill += node.bill - old.bill
        if node.last:
            tardiness += added_tardiness(shop, line, entry - 1)
            overrun += max(node.end - state.limit, 0) - max(old.end - state.limit, 0)
    state.work += _NODE_WORK * state.saved
    return Totals(totals.bill + bill, totals.tardiness + tardiness, totals.overrun + overrun)


@routine
def survey(shop: Shop, routes: Routes, tariff: Tariff, line: Timeline) -> Totals:
    """Work out all bills and totals afresh."""
    bill, tardiness, overrun = tariff.fixed, routes.settled_tardiness, 0.0
    for index in range(ring(line, 0)):
        node = line.nodes[index]
        node.lead = _lead(shop, tariff, line, index)
        if index < line.operations:
            energy = shop.energy[node.machine, node.job]
            node.bill = work_bill(shop, tariff, node.machine, node.start, node.end, energy, False)
        bill += node.lead + node.bill
        if node.last:
            job = shop.jobs[node.job]
            tardiness += job.weight * max(node.end + node.transport - job.due, 0)
            overrun += max(node.end - line.state[0].limit, 0)
    set_landmarks(line)
    line.state[0].work += _NODE_WORK * len(line.nodes)
    return Totals(bill, tardiness, overrun)
