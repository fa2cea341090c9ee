"""The look-up tables that let a kernel find a setup or a downtime in constant time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wattshop.model.setups import ANY as WILDCARD
from wattshop.model.times import Periods
from wattshop.model.workplaces import Workplace
from wattshop.solver.compiling.jit import Floats, Integers, Records, records
from wattshop.solver.kernels.hours import Machine
from wattshop.solver.kernels.shop import ANY, NO_FAMILY, NOBODY, claim_setup_slots

_MOST_DENSE_SLOTS = 2**20
_BUCKETS_A_DOWNTIME, _MOST_BUCKETS = 16, 2**21


def family_numbers(places: Sequence[Workplace]) -> dict[str | None, int]:
    """Number the families that setups tell apart. All others are alike, and are NO_FAMILY."""
    named = [name for place in places for pair in place.setups.listed for name in pair]
    if any(place.setups.has_wildcards for place in places):
        named += places[0].routes.families
        named += filter(None, (place.opening[1] for place in places))
    return {name: number for number, name in enumerate(dict.fromkeys([WILDCARD, *named]), start=ANY)}


def setup_tables(
    places: Sequence[Workplace], families: dict[str | None, int]
) -> tuple[Integers, Records, Integers]:
    """Return the machines' `first_setup`, and the shop's `setups` and `setup_keys`."""
    width = len(families) + 1
    has_setups = np.array([bool(place.setups.listed) for place in places])
    firsts = np.where(has_setups, (np.cumsum(has_setups) - 1) * width**2, NOBODY)
    listed = [
        (first + families[before] * width + families[family], setup)
        for first, place in zip(firsts.tolist(), places, strict=True)
        for (before, family), setup in place.setups.listed.items()
    ]
    slots = np.array([key for key, _ in listed], np.int64)
    size, keys = int(has_setups.sum()) * width**2, np.zeros(0, np.int64)
    if size > _MOST_DENSE_SLOTS:
        # At most a quarter full, so that looking up a pair without a setup ends soon too.
        size = 1 << (4 * len(listed)).bit_length()
        keys = np.full(size, NOBODY)
        claim_setup_slots(keys, slots)
    table = records(size, whole="time", real="energy")
    table[slots] = np.array([tuple(setup) for _, setup in listed], table.dtype)
    if len(keys) == 0 and any(place.setups.has_wildcards for place in places):
        _spell_out_wildcards(table.reshape(-1, width, width), slots)
    return firsts, table, keys


def _spell_out_wildcards(tables: Any, slots: Integers) -> None:
    """Give every pair of families that has no setup of its own that of its wildcard, machine by machine."""
    listed = np.zeros(tables.shape, bool)
    listed.flat[slots] = True
    open_pairs = ~listed & ~np.eye(tables.shape[1], dtype=bool)
    open_pairs[:, NO_FAMILY] = False
    star, every = slice(ANY, ANY + 1), slice(None)
    sources = [
        (tables[:, rows, columns].copy(), listed[:, rows, columns])
        for rows, columns in ((star, star), (star, every), (every, star))
    ]
    # The later outranks the earlier.
    for setups, is_listed in sources:
        np.copyto(tables, setups, where=open_pairs & is_listed)


def gap_costs(machine: Machine, gaps: Integers) -> Floats:
    """As the kernels' `gap_cost`, for many."""
    off = np.where(gaps >= machine.least_off, machine.switch, np.inf)
    return np.asarray(np.minimum(gaps * machine.standby, off))


def downtime_table(machines: Records, periods: Sequence[Periods]) -> Records:
    """Return the shop's `downtime`, and note each machine's part of it in its record."""
    machines.last_down = np.cumsum([len(each) for each in periods])
    machines.first_down = np.r_[0, machines.last_down[:-1]]
    downtime = records(machines.last_down[-1], whole="start end worked", real="cost spent")
    downtime.start, downtime.end = np.concatenate(periods).T
    for machine in machines[machines.last_down > machines.first_down]:
        own: Any = downtime[machine.first_down : machine.last_down]
        lengths = own.end - own.start
        own.worked = own.end - lengths.cumsum()
        own.cost = gap_costs(machine, lengths)
        own.spent = own.cost.cumsum(dtype=np.longdouble)
    return downtime


def downtime_buckets(machines: Records, downtime: Records) -> Integers:
    """Return the shop's `buckets`, and note each machine's part of them in its record."""
    parts, size = [np.zeros(0, np.int64)], 0
    each = min(_BUCKETS_A_DOWNTIME, _MOST_BUCKETS // max(len(downtime), 1) + 1)
    for machine in machines:
        ends = downtime.end[machine.first_down : machine.last_down]
        if len(ends):
            bits = (int(ends[-1]) // (each * len(ends))).bit_length()
            # The last bucket holds all later times, and one more entry closes it.
            edges = np.arange((ends[-1] >> bits) + 2) << bits
            parts.append(machine.first_down + np.searchsorted(ends, edges, side="right"))
            machine.bucket_bits, machine.first_bucket = bits, size
            size += len(edges)
            machine.last_bucket = size - 2
    return np.concatenate(parts)
