"""The look-up tables that let a kernel find a setup or a downtime in constant time."""

import numpy as np

from wattshop.model import Instance
from wattshop.model.fields import to_ticks
from wattshop.solver.kernels.jit import Integers, Records, records
from wattshop.solver.kernels.shop import NOBODY, claim_setup_slots

_MOST_DENSE_SLOTS = 2**20
_BUCKETS_A_DOWNTIME = 16


def family_numbers(instance: Instance) -> dict[str | None, int]:
    """Number the families that setups name, from 1. All others are alike, and are family 0."""
    named = (name for m in instance.machines for setup in m.setups for name in (setup.from_, setup.to))
    return {name: number for number, name in enumerate(dict.fromkeys(named), start=1)}


def setup_tables(instance: Instance, families: dict[str | None, int]) -> tuple[Integers, Records, Integers]:
    """Return the machines' `first_setup`, and the shop's `setups` and `setup_keys`."""
    machines, width = instance.machines, len(families) + 1
    has_setups = np.array([bool(machine.setups) for machine in machines])
    firsts = np.where(has_setups, (np.cumsum(has_setups) - 1) * width**2, NOBODY)
    entries = [(first, s) for first, m in zip(firsts.tolist(), machines, strict=True) for s in m.setups]
    slots = np.array([first + families[s.from_] * width + families[s.to] for first, s in entries], np.int64)
    size, keys = int(has_setups.sum()) * width**2, np.zeros(0, np.int64)
    if size > _MOST_DENSE_SLOTS:
        # At most a quarter full, so that looking up a pair without a setup ends soon too.
        size = 1 << (4 * len(entries)).bit_length()
        keys = np.full(size, NOBODY)
    claim_setup_slots(keys, slots)
    table = records(size, whole="time", real="energy")
    table.time[slots] = [to_ticks(setup.time) for _, setup in entries]
    table.energy[slots] = [setup.time * setup.power * instance.energy_scale for _, setup in entries]
    return firsts, table, keys


def downtime_buckets(machines: Records, downtime: Records) -> Integers:
    """Return the shop's `buckets`, and note each machine's part of them in its record."""
    parts, size = [np.zeros(0, np.int64)], 0
    for machine in machines:
        ends = downtime.end[machine.first_down : machine.last_down]
        if len(ends):
            bits = (int(ends[-1]) // (_BUCKETS_A_DOWNTIME * len(ends))).bit_length()
            # The last bucket holds all later times, and one more entry closes it.
            edges = np.arange((ends[-1] >> bits) + 2) << bits
            parts.append(machine.first_down + np.searchsorted(ends, edges, side="right"))
            machine.bucket_bits, machine.first_bucket = bits, size
            size += len(edges)
            machine.last_bucket = size - 2
    return np.concatenate(parts)
