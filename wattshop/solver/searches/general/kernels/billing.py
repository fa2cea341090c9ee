"""What a timeline comes to under a tariff.

A node's `bill` is that of its processing, and its `lead` that of its setup and the gap before.
"""

import numpy as np

from wattshop.solver.compiling.jit import inline, kernel, rarely, routine
from wattshop.solver.kernels.archive import Archive, admit, improves
from wattshop.solver.kernels.pins import may_precede
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.kernels.tariff import Tariff, gap_bill, pin_bill, work_bill
from wattshop.solver.kernels.timetable import stored
from wattshop.solver.searches.general.kernels.settling import first_start, runs_into_pin
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    delays,
    makespan_of,
    ring,
    write_timetable,
)

OFFER_WORK = 10
"""For each operation."""


@inline
def lead_of(shop: Shop, tariff: Tariff, line: Timeline, index: int) -> float:
    """Return that of an operation or a pin. It is infinite if a pin is run over."""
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


@inline
def bill_of(shop: Shop, tariff: Tariff, line: Timeline, operation: int) -> float:
    node = line.nodes[operation]
    return work_bill(
        shop, tariff, node.machine, node.start, node.end, shop.options[node.option].energy, False
    )


@kernel
def score_timeline(shop: Shop, tariff: Tariff, line: Timeline) -> Score:
    """Score it afresh, trusting nothing that moves have added up. If it breaks a rule, it ends NEVER."""
    tardiness, bill = shop.fixed.tardiness, tariff.fixed
    for index in range(ring(line, 0)):
        node = line.nodes[index]
        bill += lead_of(shop, tariff, line, index)
        if index < line.operations:
            start, end = first_start(shop, line, index, node.start)
            is_timed = start == node.start and end == node.end
            if not is_timed or runs_into_pin(shop, line, node.after, node.family, start, end):
                return Score(np.inf, NEVER, np.inf)
            bill += bill_of(shop, tariff, line, index)
            tardiness += delays(shop, index, end, NEVER)[0]
    return Score(tardiness, makespan_of(shop, line), bill)


@routine
def offer_timeline(shop: Shop, tariff: Tariff, line: Timeline, archive: Archive) -> Score:
    score = score_timeline(shop, tariff, line)
    if improves(archive, score):
        write_timetable(line, stored(archive.storage, admit(archive, score)))
    line.state[0].work += OFFER_WORK * line.operations
    return score
