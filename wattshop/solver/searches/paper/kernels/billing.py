"""What a table comes to under a tariff. One without pieces stands for none."""

import numpy as np

from wattshop.solver.compiling.jit import kernel, routine, signed
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.hours import back_from, end_of
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NEVER, family_change
from wattshop.solver.kernels.tariff import Tariff, gap_bill, new_pauses, new_pieces, pin_bill, work_bill
from wattshop.solver.searches.flow_shop.kernels.table import Table, offer, score_of


def no_tariff() -> Tariff:
    whole, real = np.zeros(0, np.int64), np.zeros(0)
    return Tariff(new_pieces(0), real, whole, 0, whole, new_pauses(0), real, 0.0)


@routine
def _machine_bill(shop: FlowShop, tariff: Tariff, table: Table, machine: int) -> float:
    station, count = shop.machines[machine], table.length[machine]
    bill, family, free, pin, after_free_work = (
        0.0,
        station.family,
        station.busy_until,
        station.first_pin,
        False,
    )
    for position in range(count + 1):
        job = signed(table.queue[machine, min(position, len(shop.jobs) - 1)])
        start = table.start[station.stage, job] if position < count else NEVER
        while pin < station.last_pin and shop.pins[pin].end <= start:
            begin, setup_bill = shop.pins[pin].begin, tariff.pin_setups[pin]
            if after_free_work:
                begin, setup_bill = pin_bill(shop, tariff, machine, pin, family)
            bill += setup_bill + gap_bill(shop, tariff, machine, free, begin)
            family, free, pin, after_free_work = shop.pins[pin].family, shop.pins[pin].end, pin + 1, False
        if position < count:
            setup, energy = family_change(shop, machine, family, shop.jobs[job].family)
            begin, end = (
                back_from(shop, machine, start, setup),
                end_of(shop, machine, start, shop.time[machine, job]),
            )
            bill += gap_bill(shop, tariff, machine, free, begin)
            bill += work_bill(shop, tariff, machine, begin, start, energy, True)
            bill += work_bill(shop, tariff, machine, start, end, shop.energy[machine, job], False)
            family, free, after_free_work = shop.jobs[job].family, end, True
    return bill


@routine
def billed_score(shop: FlowShop, tariff: Tariff, table: Table) -> Score:
    """As `score_of`, with each part of the energy weighted by its rate."""
    score = score_of(shop, table)
    if len(tariff.pieces) == 0:
        return score
    bill = tariff.fixed
    for machine in range(len(table.length)):
        bill += _machine_bill(shop, tariff, table, machine)
    return Score(score.tardiness, score.makespan, bill)


@kernel
def offer_billed(shop: FlowShop, tariff: Tariff, table: Table, archive: Archive) -> Score:
    score = billed_score(shop, tariff, table)
    offer(shop, archive, table, score)
    return score
