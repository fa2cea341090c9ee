"""The shop as flat arrays, and the rules by which every kernel places an operation.

Times are whole steps of the instance's grid. Fixed operations are folded into the state in which
machines and jobs start, so kernels see free operations only.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.jit import Floats, Integers, Records, inline, kernel

NEVER = 2**60
NOBODY = -1
"""In place of a job or a machine."""
INELIGIBLE = -1
"""In place of a processing time."""


class Score(NamedTuple):
    """A schedule's objectives. Tardiness comes before the other two."""

    tardiness: float
    makespan: int
    energy: float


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
        `release`; `due`, put off by the transport after the job's last stage so that it compares
        with a ready time; `family`.
    machines
        `stage`, `standby` (energy a step), `switch`, `min_off`, `opens`, `busy_until` (the end of its fixed
        work, or NOBODY), `family`, `has_setups`, and its slice `first_down`:`last_down` of `downtime`.
    downtime
        `start` and `end`, disjoint and rising for each machine.
    setups
        A hash table of `key`, `time` and `energy`. A dense one would grow with the square of the jobs.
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
    setups: Records
    fixed: Score
    constrained: bool


@inline
def constrained(shop: Shop) -> bool:
    """The one switch that lets a plain shop skip the rules that it does not use."""
    return shop.constrained


@inline
def machines_of(shop: Shop, stage: int) -> tuple[int, int]:
    """Return a stage's first machine, and the one after its last."""
    return shop.first_machine[stage], shop.first_machine[stage + 1]


@inline
def setup_key(machine: int, family_before: int, family: int) -> int:
    return (machine << 42) + (family_before << 21) + family


@inline
def setup_slot(setups: Records, key: int) -> int:
    """Return the slot that holds `key`, or else the empty one where it belongs."""
    mask = len(setups) - 1
    slot = (key * 0x2545F4914F6CDD1D ^ (key >> 21) * 0x1B873593CC9E2D51) >> 32 & mask
    while setups[slot].key != key and setups[slot].key != NOBODY:
        slot = (slot + 1) & mask
    return slot


@kernel
def claim_setup_slots(setups: Records, keys: Integers, slots: Integers) -> None:
    for index in range(len(keys)):
        slots[index] = setup_slot(setups, keys[index])
        setups[slots[index]].key = keys[index]


@inline
def changeover(shop: Shop, machine: int, before: int, job: int) -> tuple[int, float]:
    """Return the time and energy of the setup for `job` after the job `before`, which may be NOBODY."""
    if not (constrained(shop) and shop.machines[machine].has_setups):
        return 0, 0.0
    family = shop.machines[machine].family if before == NOBODY else shop.jobs[before].family
    setup = shop.setups[setup_slot(shop.setups, setup_key(machine, family, shop.jobs[job].family))]
    return setup.time, setup.energy


@inline
def _next_downtime(shop: Shop, machine: int, time: int) -> int:
    """Return the index of the machine's first downtime that ends after `time`."""
    low, high = shop.machines[machine].first_down, shop.machines[machine].last_down
    while low < high:
        middle = (low + high) >> 1
        if shop.downtime[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def earliest_fit(shop: Shop, machine: int, begin: int, length: int) -> int:
    """Return the first time from `begin` on at which the machine is up for `length`."""
    if constrained(shop):
        for down in range(_next_downtime(shop, machine, begin), shop.machines[machine].last_down):
            if begin + length <= shop.downtime[down].start:
                break
            begin = shop.downtime[down].end
    return begin


@inline
def latest_fit(shop: Shop, machine: int, begin: int, length: int) -> int:
    """Return the last time up to `begin` at which the machine is up for `length`."""
    if constrained(shop):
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
    if constrained(shop):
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


@inline
def less(energy: float, other: float) -> bool:
    """Compare two energies, overlooking the noise of adding them up in another order."""
    return energy < other * (1 - 1e-11)


@inline
def dominates(score: Score, other: Score) -> bool:
    if score.tardiness != other.tardiness:
        return score.tardiness < other.tardiness
    if score.makespan == other.makespan:
        return less(score.energy, other.energy)
    return score.makespan < other.makespan and not less(other.energy, score.energy)
