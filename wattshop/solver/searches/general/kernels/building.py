"""Fills a timeline: from a timetable, or by dispatching."""

import numpy as np

from wattshop.solver.compiling.jit import Integers, inline, kernel, routine
from wattshop.solver.kernels.hours import clear_slot, first_slot
from wattshop.solver.kernels.shop import NOBODY, Shop, family_change
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.searches.general.kernels.settling import runs_into_pin, settle
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    join,
    read_timetable,
    ready_time,
    ring,
    set_times,
    take_option,
    write_timetable,
)

_MOST_GAPS, _GAPS_IN_ALL = 100, 10_000_000
"""Only the last gaps of a machine are tried, so that even the largest shop is dispatched at once."""


@kernel
def take_timetable(shop: Shop, line: Timeline, timetable: Timetable, mends: bool) -> None:
    """Take it over. If it `mends`, whatever starts before it can is put off."""
    read_timetable(shop, line, timetable, line.operations)
    if mends:
        settle(shop, line, True)


@kernel
def give_timetable(line: Timeline, timetable: Timetable) -> None:
    write_timetable(line, timetable)


@inline
def _holds_up(shop: Shop, line: Timeline, after: int, family: int, start: int, end: int) -> bool:
    """Whether work of a family leaves the node `after` no room."""
    if after >= line.operations:
        return runs_into_pin(shop, line, after, family, start, end)
    node = line.nodes[after]
    setup = family_change(shop, node.machine, family, node.family)[0]
    return first_slot(shop, node.machine, end, node.start, setup, node.time)[0] > node.start


@routine
def _first_gap(shop: Shop, line: Timeline, option: int, ready: int) -> tuple[int, int, int]:
    """Return the node that an option can follow soonest without moving any other, and its start and end."""
    nodes, taken = line.nodes, shop.options[option]
    own_ring = ring(line, taken.machine)
    before, passed, most = nodes[own_ring].before, 0, min(_MOST_GAPS, _GAPS_IN_ALL // len(shop.options))
    while before != own_ring and passed < most and nodes[before].start > ready:
        before, passed = nodes[before].before, passed + (before < line.operations)
    while True:
        one = nodes[before]
        if max(one.end, ready) + taken.time <= nodes[one.after].start:
            setup = family_change(shop, taken.machine, one.family, taken.family)[0]
            start, end = clear_slot(shop, taken.machine, one.end, ready, setup, taken.time)
            if one.after == own_ring or not _holds_up(shop, line, one.after, taken.family, start, end):
                return before, start, end
        before = one.after


@kernel
def dispatch(
    shop: Shop, line: Timeline, order: Integers, effort: float, thrift: float, empty: Timetable
) -> None:
    """Place the operations in an order that follows the arcs, each where it ends soonest.

    A step of machine time that it adds, setups included, counts as `effort` steps, and a unit of energy as
    `thrift` steps.
    """
    nodes = line.nodes
    read_timetable(shop, line, empty, 0)
    for operation in order:
        record, ready = shop.operations[operation], ready_time(shop, line, operation)
        least, chosen, place = np.inf, NOBODY, (0, 0, 0)
        for option in range(record.first_option, record.last_option):
            taken, gap = shop.options[option], _first_gap(shop, line, option, ready)
            one = nodes[gap[0]]
            time, energy = family_change(shop, taken.machine, one.family, taken.family)
            if one.after < line.operations:
                other = nodes[one.after]
                onward = family_change(shop, taken.machine, taken.family, other.family)
                time, energy = time + onward[0] - other.setup, energy + onward[1] - other.setup_energy
            price = gap[2] + taken.wait + effort * (time + taken.time) + thrift * (energy + taken.energy)
            if price < least:
                least, chosen, place = price, option, gap
        before, start, end = place
        after = nodes[before].after
        take_option(shop, line, operation, chosen)
        join(shop, line, before, operation)
        join(shop, line, operation, after)
        set_times(shop, line, operation, start, end)
