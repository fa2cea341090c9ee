"""The shop as flat arrays, and the rules by which every kernel places an operation.

Times are whole steps of the instance's grid. Fixed operations are folded into the state in which
machines and jobs start, so kernels see free operations only.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.jit import Floats, Integers, Records, inline, kernel, unsigned
from wattshop.solver.kernels.scores import Goal, Score

NEVER = 2**60
NOBODY = -1
"""In place of a job or a machine."""
INELIGIBLE = -1
"""In place of a processing time."""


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
        `stage`, `standby` (energy a step), `switch`, `min_off`, `opens`, `busy_until` (the end of its fixed
        work, or NOBODY), `family`, `first_setup` (where its keys begin, or NOBODY if it has no setups), its
        slice `first_down`:`last_down` of `downtime`, and `first_bucket`, `last_bucket` and `bucket_bits`.
    downtime
        `start` and `end`, disjoint and rising for each machine.
    buckets
        A machine's time is cut into buckets of 2 ** `bucket_bits` steps. Each entry is its first downtime
        that ends after the bucket begins, so that a look-up takes constant time.
    setups
        `time` and `energy`, by `setup_slot`.
    setup_keys
        Empty if `setups` has a slot for every pair of `families`. Where that would be too many, `setups`
        is a hash table, and these are its keys.
    fixed
        The makespan and energy of the fixed operations alone.
    constrained
        Whether there are setups, downtime, due dates, or jobs that pass a stage by.
    """

    time: Integers
    energy: Floats
    first_machine: Integers
    transport: Integers
    jobs: Records
    machines: Records
    downtime: Records
    buckets: Integers
    setups: Records
    setup_keys: Integers
    families: int
    fixed: Score
    constrained: bool
    goal: Goal


@inline
def constrained(shop: Shop) -> bool:
    """The one switch that lets a plain shop skip the rules that it does not use."""
    return shop.constrained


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


@kernel
def claim_setup_slots(keys: Integers, wanted: Integers) -> None:
    """Enter the `wanted` keys into the table, and replace each by its slot."""
    for index in range(len(wanted)):
        slot = setup_slot(keys, wanted[index])
        if len(keys) > 0:
            keys[slot] = wanted[index]
        wanted[index] = slot


@inline
def family_change(shop: Shop, machine: int, before: int, family: int) -> tuple[int, float]:
    """Return the time and energy of the setup for a family after the family `before`."""
    if not (constrained(shop) and shop.machines[machine].first_setup != NOBODY):
        return 0, 0.0
    setup = shop.setups[unsigned(setup_slot(shop.setup_keys, setup_key(shop, machine, before, family)))]
    return setup.time, setup.energy


@inline
def changeover(shop: Shop, machine: int, before: int, job: int) -> tuple[int, float]:
    """Return the time and energy of the setup for `job` after the job `before`, which may be NOBODY."""
    if not (constrained(shop) and shop.machines[machine].first_setup != NOBODY):
        return 0, 0.0
    family = shop.machines[machine].family if before == NOBODY else shop.jobs[before].family
    return family_change(shop, machine, family, shop.jobs[job].family)


@inline
def has_downtime(shop: Shop, machine: int) -> bool:
    return constrained(shop) and shop.machines[machine].last_down > shop.machines[machine].first_down


@inline
def _next_downtime(shop: Shop, machine: int, time: int) -> int:
    """Return the index of the machine's first downtime that ends after `time`."""
    rates = shop.machines[machine]
    bucket = min(rates.first_bucket + (max(time, 0) >> rates.bucket_bits), rates.last_bucket)
    low, high = shop.buckets[unsigned(bucket)], shop.buckets[unsigned(bucket + 1)]
    while low < high:
        middle = (low + high) >> 1
        if shop.downtime[unsigned(middle)].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def earliest_fit(shop: Shop, machine: int, begin: int, length: int) -> int:
    """Return the first time from `begin` on at which the machine is up for `length`."""
    if has_downtime(shop, machine):
        for down in range(_next_downtime(shop, machine, begin), shop.machines[machine].last_down):
            if begin + length <= shop.downtime[unsigned(down)].start:
                break
            begin = shop.downtime[unsigned(down)].end
    return begin


@inline
def latest_fit(shop: Shop, machine: int, begin: int, length: int) -> int:
    """Return the last time up to `begin` at which the machine is up for `length`."""
    if has_downtime(shop, machine):
        last = min(_next_downtime(shop, machine, begin + length), shop.machines[machine].last_down - 1)
        for down in range(last, shop.machines[machine].first_down - 1, -1):
            if begin >= shop.downtime[down].end:
                break
            begin = min(begin, shop.downtime[down].start - length)
    return begin


@inline
def room_before(shop: Shop, machine: int, begin: int) -> int:
    """Return how far work that begins at `begin` can slide back before the machine is down or closed."""
    edge: int = shop.machines[machine].opens
    if has_downtime(shop, machine):
        down = _next_downtime(shop, machine, begin) - 1
        if down >= shop.machines[machine].first_down:
            edge = max(edge, shop.downtime[down].end)
    return begin - edge


@inline
def earliest_start(shop: Shop, machine: int, before: int, job: int, free: int, ready: int) -> int:
    """Return when `job`, there from `ready`, can start on a machine that ends the job `before` at `free`."""
    setup, _ = changeover(shop, machine, before, job)
    return earliest_fit(shop, machine, max(free, ready - setup), setup + shop.time[machine, job]) + setup


@inline
def gap_cost(shop: Shop, machine: int, gap: int) -> float:
    """Return the energy of an idle gap: standby, or off and on again if that is allowed and cheaper."""
    rates = shop.machines[machine]
    standby: float = gap * rates.standby
    return min(standby, rates.switch if gap >= rates.min_off else np.inf)
