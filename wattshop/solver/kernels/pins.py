"""Pins: fixed operations that free work may precede."""

from wattshop.solver.compiling.jit import inline, routine
from wattshop.solver.kernels.hours import (
    back_from,
    is_by_an_edge,
    next_downtime,
    pause_cost,
)
from wattshop.solver.kernels.shop import AnyShop, family_change


@inline
def pin_setup(shop: AnyShop, machine: int, pin: int, before: int) -> tuple[int, float]:
    """Return the begin and the energy, pauses included, of a pin's setup after free work of a family."""
    record = shop.pins[pin]
    setup, energy = family_change(shop, machine, before, record.family)
    if not record.pauses:
        return record.start - setup, energy
    begin = back_from(shop, machine, record.start, setup)
    return begin, energy + pause_cost(shop, machine, begin, record.start)


@routine
def may_precede(shop: AnyShop, machine: int, pin: int, family: int, end: int) -> bool:
    """Whether a pin's setup fits, clear of downtime, after free work of a family that ends at `end`."""
    station, record = shop.machines[machine], shop.pins[pin]
    begin = pin_setup(shop, machine, pin, family)[0]
    if begin < end or begin == record.start or station.last_down == station.first_down:
        return begin >= end
    if record.pauses:
        return not (is_by_an_edge(shop, machine, begin) or is_by_an_edge(shop, machine, record.start))
    down = next_downtime(shop, machine, begin)
    return down == station.last_down or shop.downtime[down].start >= record.start
