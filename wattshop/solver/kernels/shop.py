"""The shop as flat arrays, with its setups and the cost of its gaps. `hours` and `pins` have the other rules.

Times are whole steps of the instance's grid. Settled work is folded into the state in which machines and
jobs start, so kernels see only free operations, and the pins among them.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import (
    Floats,
    Integers,
    Records,
    inline,
    kernel,
    known_false,
    rarely,
)
from wattshop.solver.kernels.scores import Goal, Score

NEVER = 2**60
NOBODY = -1
"""In place of a job or a machine."""
INELIGIBLE = -1
"""In place of a processing time."""
NO_FAMILY, ANY = 0, 1


class Shop(NamedTuple):
    """An instance, ready for the kernels.

    Attributes
    ----------
    time, energy
        By machine and job.
    first_machine
        By stage, with one more entry to close the last.
    transport
        By stage.
    jobs
        `release`; `exit`, the transport after the job's last stage; `due`, put off by that so that it
        compares with a ready time; `weight`; `family`.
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
        The makespan of the fixed operations, and the energy of the settled work and of the pins' processing.
    margin
        The steps within which a judge may take two times for one; 0 on any grid but the finest.
    irregular
        Whether any machine is.
    constrained
        Whether there are setups, downtime, pins, due dates, or jobs that pass a stage by.
    """

    time: Integers
    energy: Floats
    first_machine: Integers
    transport: Integers
    jobs: Records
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


@inline
def constrained(shop: Shop) -> bool:
    """The one switch that lets a plain shop skip the rules that it does not use."""
    return shop.constrained


@inline
def as_plain(shop: Shop) -> Shop:
    """Return a shop that is not constrained, so that inlined code leaves out even the switch."""
    return known_false(shop, "constrained")


@inline
def machines_of(shop: Shop, stage: int) -> tuple[int, int]:
    """Return a stage's first machine, and the one after its last."""
    return shop.first_machine[stage], shop.first_machine[stage + 1]


@inline
def setup_key(shop: Shop, machine: int, family_before: int, family: int) -> int:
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
def family_change(shop: Shop, machine: int, before: int, family: int) -> tuple[int, float]:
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
def family_after(shop: Shop, machine: int, job: int) -> int:
    """Return what a machine is set up for after a job, which may be NOBODY."""
    if not constrained(shop):
        return NO_FAMILY
    return shop.machines[machine].family if job == NOBODY else shop.jobs[job].family


@inline
def is_irregular(shop: Shop, machine: int) -> bool:
    return constrained(shop) and shop.irregular and shop.machines[machine].irregular != 0


@inline
def changeover(shop: Shop, machine: int, before: int, job: int) -> tuple[int, float]:
    """Return the time and energy of the setup for `job` after the job `before`, which may be NOBODY."""
    if not (constrained(shop) and shop.machines[machine].first_setup != NOBODY):
        return 0, 0.0
    return family_change(shop, machine, family_after(shop, machine, before), shop.jobs[job].family)


@inline
def gap_cost(shop: Shop, machine: int, gap: int) -> float:
    """Return the energy of an idle gap: standby, or off and on again if that is allowed and cheaper."""
    station = shop.machines[machine]
    standby: float = gap * station.standby
    return min(standby, station.switch if gap >= station.least_off else np.inf)
