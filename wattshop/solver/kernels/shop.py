"""The shop as flat arrays, with its setups and the cost of its gaps. `hours` and `pins` have the other rules.

Times are whole steps of the instance's grid. Settled work is folded into the state in which machines and
jobs start, so kernels see only free operations, and the pins among them.
"""

from typing import Any, NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import (
    Integers,
    Records,
    inline,
    kernel,
    rarely,
)
from wattshop.solver.kernels.scores import Goal, Score

NEVER = 2**60
NOBODY = -1
"""In place of a job, an operation, an option or a machine."""
NO_FAMILY, ANY = 0, 1


class Shop(NamedTuple):
    """An instance, ready for the kernels.

    Attributes
    ----------
    jobs
        Its slice `first_operation`:`last_operation` of `operations`, which follows its route; its `due` date
        and `weight`; and its `release`, which is when its fixed work lets it go on, if it has any.
    operations
        Its `job`, and the stage of its first option, its work `centre`. Its slice
        `first_option`:`last_option` of `options`, and whether it `has_modes` among them. The slices
        `first_in`:`last_in` and `first_out`:`last_out` of `arcs`. Its `release`; whether it is its job's
        `last`; and if so that job's `due` and `weight`.
    options
        Of each operation, by machine: its `job`, `operation`, `machine`, `time`, `energy` and `family`; the
        least `wait` from its end to the operations after it; and its `number` in the instance's `Routes`.
    arcs
        The operations directly before and after each: along its route, and from parts to their assembly.
    machines
        `stage`, `standby` (energy a step), `switch`, `opens`, `busy_until` (the end of its settled work, or
        NOBODY), `family`, and `first_setup` (where its keys begin, or NOBODY if it has no setups).
        The searches aim at gaps of `min_off`, and one of `least_off` passes for that, as with the judge.
        Its slice `first_down`:`last_down` of `downtime`; whether work `pauses` for that or needs `one_piece`;
        and `first_bucket`, `last_bucket` and `bucket_bits`. Its slice `first_pin`:`last_pin` of `pins`, and
        the end of the last, `pinned_until`. With pauses or pins it is `irregular`.
    downtime
        `start` and `end`, apart and rising for each machine; how much it has `worked` by then, were it never
        idle; the `cost` of a gap that long; and what it and all before it have cost, `spent`.
    pins
        `start`, `end`, `family`, and whether it `pauses`. The `begin` and `energy` of its setup if no free
        work comes directly before. Free work that ends by `roomy_until` leaves room for more before it.
    buckets
        A machine's time is cut into buckets of 2 ** `bucket_bits` steps. Each entry is its first downtime
        that ends after the bucket begins, so that a look-up takes constant time.
    setups
        `time` and `energy`, by `setup_slot`.
    setup_keys
        Empty if `setups` has a slot for every pair of `families`. Where that would be too many, `setups`
        is a hash table, and these are its keys.
    hashed_wildcards
        Whether such a table has setups from or to the family ANY. A full table has them spelt out.
    fixed
        The tardiness of the jobs that are wholly fixed, the makespan of the fixed operations, and the energy
        of the settled work and of the pins' processing.
    margin
        The steps within which a judge may take two times for one; 0 on any grid but the finest.
    irregular
        Whether any machine is.
    constrained
        Whether there are setups, downtime or pins.
    """

    jobs: Records
    operations: Records
    options: Records
    arcs: Integers
    machines: Records
    downtime: Records
    pins: Records
    buckets: Integers
    setups: Records
    setup_keys: Integers
    hashed_wildcards: bool
    families: int
    fixed: Score
    margin: int
    irregular: bool
    constrained: bool
    goal: Goal

    @property
    def operation_count(self) -> int:
        return len(self.operations)


AnyShop = Any
"""A `Shop`, or another view of it with the same fields from `machines` on."""


@inline
def option_on(shop: Shop, operation: int, machine: int) -> int:
    """Return one of an operation's options on a machine, or NOBODY."""
    record, options = shop.operations[operation], shop.options
    first, last = record.first_option, record.last_option - 1
    # Most operations can take all machines of a work centre, so this guess is usually right.
    option = min(max(first + machine - options[first].machine, first), last)
    while option > first and options[option].machine > machine:
        option -= 1
    while option < last and options[option].machine < machine:
        option += 1
    return option if options[option].machine == machine else NOBODY


@inline
def next_at_centre(shop: Shop, operation: int, first: int, last: int) -> int:
    """Return the first of the operations `first`:`last` at the work centre of another, or NOBODY."""
    for other in range(first, last):
        if shop.operations[other].centre == shop.operations[operation].centre:
            return other
    return NOBODY


@inline
def constrained(shop: AnyShop) -> bool:
    """The one switch that lets a plain shop skip the rules that it does not use."""
    return shop.constrained


@inline
def setup_key(shop: AnyShop, machine: int, family_before: int, family: int) -> int:
    return shop.machines[machine].first_setup + family_before * shop.families + family


@inline
def setup_slot(keys: Integers, key: int) -> int:
    """Return the slot that holds `key`, or else the empty one where it belongs."""
    if len(keys) == 0:
        return key
    mask = len(keys) - 1
    slot = key * 0x2545F4914F6CDD1D >> 32 & mask
    while keys[slot] != key and keys[slot] != NOBODY:
        slot = (slot + 1) & mask
    return slot


@inline
def _or_wildcard(keys: Integers, slot: int, first: int, families: int, before: int, family: int) -> int:
    """Return a pair's `slot`, or if that is empty the one of the wildcard that applies."""
    if before not in (NO_FAMILY, family):
        for rank in range(3):
            if keys[slot] != NOBODY:
                break
            slot = setup_slot(
                keys, first + (ANY if rank else before) * families + (family if rank == 1 else ANY)
            )
    return slot


@kernel
def claim_setup_slots(keys: Integers, wanted: Integers) -> None:
    """Enter the `wanted` keys into the table, and replace each by its slot."""
    for index in range(len(wanted)):
        slot = setup_slot(keys, wanted[index])
        keys[slot] = wanted[index]
        wanted[index] = slot


@inline
def family_change(shop: AnyShop, machine: int, before: int, family: int) -> tuple[int, float]:
    """Return the time and energy of the setup for a family after the family `before`."""
    if not (constrained(shop) and shop.machines[machine].first_setup != NOBODY):
        return 0, 0.0
    slot = setup_slot(shop.setup_keys, setup_key(shop, machine, before, family))
    if rarely(shop.hashed_wildcards):
        slot = _or_wildcard(
            shop.setup_keys, slot, shop.machines[machine].first_setup, shop.families, before, family
        )
    return shop.setups[slot].time, shop.setups[slot].energy


@inline
def gap_cost(shop: AnyShop, machine: int, gap: int) -> float:
    """Return the energy of an idle gap: standby, or off and on again if that is allowed and cheaper."""
    station = shop.machines[machine]
    standby: float = gap * station.standby
    return min(standby, station.switch if gap >= station.least_off else np.inf)


def shortest_first(shop: AnyShop) -> AnyShop:
    """Return the shop for a search that must find the fastest plan, whatever the front trades."""
    return shop._replace(goal=shop.goal._replace(trades_tardiness=False))
