"""Where an operation goes on a machine with pins. Those are in no queue, and each pass meets them by time.

The searches place one operation at a time, and guess by `pins_passed` on which side of a pin it goes.
`table.make_feasible` knows the whole queue, and has the last word.
"""

from wattshop.solver.compiling.jit import inline, rarely, routine, signed
from wattshop.solver.kernels.flow import FlowShop, is_irregular
from wattshop.solver.kernels.hours import first_slot, slot_in_one_piece
from wattshop.solver.kernels.pins import may_precede
from wattshop.solver.kernels.shop import constrained, family_change


@inline
def has_pins(shop: FlowShop, machine: int) -> bool:
    return constrained(shop) and shop.machines[machine].last_pin > shop.machines[machine].first_pin


@routine
def pins_passed(
    shop: FlowShop, machine: int, free: int, before: int, family: int, ready: int, time: int
) -> int:
    """Return the index of the first pin that an operation precedes, on a machine that is free from `free`."""
    station = shop.machines[machine]
    for pin in range(station.first_pin, station.last_pin):
        record = shop.pins[pin]
        if record.end <= free:
            continue
        if max(free, ready) + time <= record.start:
            end = first_slot(
                shop, machine, free, ready, family_change(shop, machine, before, family)[0], time
            )[1]
            if end <= record.roomy_until or may_precede(shop, machine, pin, family, end):
                return pin
        free, before = record.end, record.family
    return station.last_pin


@routine
def _slot_among_pins(
    shop: FlowShop, machine: int, free: int, before: int, family: int, ready: int, time: int
) -> tuple[int, int, int, float]:
    last = pins_passed(shop, machine, free, before, family, ready, time) - 1
    if last >= shop.machines[machine].first_pin and shop.pins[last].end > free:
        free, before = shop.pins[last].end, shop.pins[last].family
    setup, energy = family_change(shop, machine, before, family)
    start, end = first_slot(shop, machine, free, ready, setup, time)
    return start, end, setup, energy


@inline
def next_slot(
    shop: FlowShop, machine: int, free: int, before: int, family: int, ready: int, time: int
) -> tuple[int, int, int, float]:
    """Return an operation's soonest start and end, and its setup's time and energy.

    It is there from `ready`, on a machine that is free from `free` and then set up for the family `before`.
    """
    setup, energy = family_change(shop, machine, before, family)
    if rarely(is_irregular(shop, machine)):
        if free < shop.machines[machine].pinned_until:
            return _slot_among_pins(shop, signed(machine), free, before, family, signed(ready), time)
        start, end = first_slot(shop, machine, free, ready, setup, time)
    else:
        start, end = slot_in_one_piece(shop, machine, free, ready, setup, time)
    return start, end, setup, energy
