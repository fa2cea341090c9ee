"""What a run adds up: afresh, or by what a move has changed."""

from typing import NamedTuple

from wattshop.solver.compiling.jit import routine
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.searches.general.kernels.billing import bill_of, lead_of
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    added_delays,
    delays,
    ring,
    save,
    set_landmarks,
)

_NODE_WORK = 8


class Totals(NamedTuple):
    """`overrun` is how far the jobs end past the limit, summed. The bill is infinite if a pin is run over."""

    bill: float
    tardiness: float
    overrun: float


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
        node.lead = lead_of(shop, tariff, line, old.index)
        bill += node.lead - old.lead
        if node.start == old.start and node.option == old.option:
            continue
        save(line, node.after)
        node.bill = bill_of(shop, tariff, line, old.index)
        late, over = added_delays(shop, line, entry - 1)
        bill, tardiness, overrun = bill + node.bill - old.bill, tardiness + late, overrun + over
    state.work += _NODE_WORK * state.saved
    return Totals(totals.bill + bill, totals.tardiness + tardiness, totals.overrun + overrun)


@routine
def survey(shop: Shop, tariff: Tariff, line: Timeline) -> Totals:
    """Work out all bills and totals afresh."""
    bill, tardiness, overrun, limit = tariff.fixed, shop.fixed.tardiness, 0.0, line.state[0].limit
    for index in range(ring(line, 0)):
        node = line.nodes[index]
        node.lead = lead_of(shop, tariff, line, index)
        if index < line.operations:
            node.bill = bill_of(shop, tariff, line, index)
            if shop.operations[index].last:
                late, over = delays(shop, index, node.end, limit)
                tardiness, overrun = tardiness + late, overrun + over
        bill += node.lead + node.bill
    set_landmarks(line, limit)
    line.state[0].work += _NODE_WORK * len(line.nodes)
    return Totals(bill, tardiness, overrun)
