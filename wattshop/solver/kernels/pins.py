"""Pins: fixed operations that free work may precede. They are in no queue, and each pass meets them by time.

The searches place one operation at a time, and guess by `pins_passed` on which side of a pin it goes.
`timetable.make_feasible` knows the whole queue, and has the last word.
"""

from wattshop.solver.compiling.jit import inline, rarely, routine, signed
from wattshop.solver.kernels.hours import (
    back_from,
    first_slot,
    is_by_an_edge,
    next_downtime,
    pause_cost,
    slot_in_one_piece,
)
from wattshop.solver.kernels.shop import Shop, constrained, family_change, is_irregular


@inline
def has_pins(shop: Shop, machine: int) -> bool:
    return constrained(shop) and shop.machines[machine].last_pin > shop.machines[machine].first_pin


@inline
def pin_setup(shop: Shop, machine: int, pin: int, before: int) -> tuple[int, float]:
    """Return the begin and the energy, pauses included, of a pin's setup after free work of a family."""
    record = shop.pins[pin]
    setup, energy = family_change(shop, machine, before, record.family)
    if not record.pauses:
        return record.start - setup, energy
    begin = back_from(shop, machine, record.start, setup)
    return begin, energy + pause_cost(shop, machine, begin, record.start)


@routine
def may_precede(shop: Shop, machine: int, pin: int, family: int, end: int) -> bool:
    """Whether a pin's setup fits, clear of downtime, after free work of a family that ends at `end`."""
    station, record = shop.machines[machine], shop.pins[pin]
    begin = pin_setup(shop, machine, pin, family)[0]
    if begin < end or begin == record.start or station.last_down == station.first_down:
        return begin >= end
    if record.pauses:
        return not (is_by_an_edge(shop, machine, begin) or is_by_an_edge(shop, machine, record.start))
    down = next_downtime(shop, machine, begin)
    return down == station.last_down or shop.downtime[down].start >= record.start


@routine
def pins_passed(shop: Shop, machine: int, free: int, before: int, family: int, ready: int, time: int) -> int:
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
    shop: Shop, machine: int, free: int, before: int, family: int, ready: int, time: int
) -> tuple[int, int, int, float]:
    last = pins_passed(shop, machine, free, before, family, ready, time) - 1
    if last >= shop.machines[machine].first_pin and shop.pins[last].end > free:
        free, before = shop.pins[last].end, shop.pins[last].family
    setup, energy = family_change(shop, machine, before, family)
    start, end = first_slot(shop, machine, free, ready, setup, time)
    return start, end, setup, energy


@inline
def next_slot(
    shop: Shop, machine: int, free: int, before: int, family: int, ready: int, time: int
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
