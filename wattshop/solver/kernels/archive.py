"""Keeps every non-dominated schedule found."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.arrays import relocate
from wattshop.solver.kernels.jit import (
    Floats,
    Indices,
    Integers,
    Records,
    inline,
    kernel,
    records,
    signed,
    step,
)
from wattshop.solver.kernels.shop import Score, Shop, less
from wattshop.solver.kernels.timetable import Shelf, Timetable, count_operations, load, new_shelf, save

_MEMORY = 200 * 2**20
_BYTES_AN_OPERATION = 12


class Archive(NamedTuple):
    """A front of the least tardiness found.

    Attributes
    ----------
    state
        One record: `members`, `tardiness`, and `revision`, which counts the schedules taken in.
    slots
        The first `members` are in use, by rising makespan; the rest are free.
    makespan, energy, added
        By slot; `added` is the revision that brought it.
    """

    state: Records
    slots: Indices
    makespan: Integers
    energy: Floats
    added: Integers
    shelf: Shelf


def new_archive(shop: Shop, share: int = 1) -> Archive:
    """Return an empty archive, as large as one of `share` parts of its memory allows."""
    room = _MEMORY // share // (_BYTES_AN_OPERATION * count_operations(shop) + 8 * len(shop.time))
    capacity = min(max(room, 32), 4096)
    state = records(1, whole="members revision", real="tardiness")
    state.tardiness = np.inf
    return Archive(
        state=state,
        slots=np.arange(capacity, dtype=np.uint32),
        makespan=np.zeros(capacity, np.int64),
        energy=np.zeros(capacity),
        added=np.zeros(capacity, np.int64),
        shelf=new_shelf(shop, capacity),
    )


@inline
def members_within(archive: Archive, makespan: int) -> int:
    """Return how many members take no longer than `makespan`."""
    low, high = 0, archive.state[0].members
    while low < high:
        middle = (low + high) >> 1
        if archive.makespan[archive.slots[middle]] <= makespan:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def improves(archive: Archive, score: Score) -> bool:
    if score.tardiness != archive.state[0].tardiness:
        return score.tardiness < archive.state[0].tardiness
    faster = members_within(archive, score.makespan)
    return faster == 0 or less(score.energy, archive.energy[archive.slots[faster - 1]])


@inline
def offer(shop: Shop, archive: Archive, table: Timetable, score: Score) -> None:
    """Keep the timetable, unless a member is as good."""
    if improves(archive, score):
        _admit(shop, archive, table, score)


@step
def _admit(shop: Shop, archive: Archive, table: Timetable, score: Score) -> None:
    state = archive.state[0]
    if score.tardiness < state.tardiness:
        state.tardiness, state.members = score.tardiness, 0
    place = members_within(archive, score.makespan - 1)
    while place < state.members and not less(archive.energy[archive.slots[place]], score.energy):
        _drop(archive, place)
    slot = signed(archive.slots[state.members])
    relocate(archive.slots, state.members, place)
    state.members += 1
    state.revision += 1
    archive.makespan[slot], archive.energy[slot] = score.makespan, score.energy
    archive.added[slot] = state.revision
    save(shop, table, archive.shelf, slot)
    if state.members == len(archive.slots):
        _drop(archive, _least_useful(archive))


@inline
def _drop(archive: Archive, place: int) -> None:
    archive.state[0].members -= 1
    relocate(archive.slots, place, archive.state[0].members)


@inline
def _least_useful(archive: Archive) -> int:
    """Return the place of the inner member that alone dominates the least area."""
    least, found = np.inf, 1
    for place in range(1, archive.state[0].members - 1):
        before, slot, after = archive.slots[place - 1], archive.slots[place], archive.slots[place + 1]
        width = archive.makespan[after] - archive.makespan[slot]
        area = width * (archive.energy[before] - archive.energy[slot])
        if area < least:
            least, found = area, place
    return found


def newcomers(archive: Archive, since: int) -> Archive:
    """Return a copy that holds just the members taken in after the revision `since`."""
    members = archive.slots[: archive.state[0].members]
    slots = members[archive.added[members] > since]
    state = archive.state.copy()
    state.members[0] = len(slots)
    makespan, energy, added = archive.makespan[slots], archive.energy[slots], archive.added[slots]
    shelf = Shelf(archive.shelf.jobs[slots], archive.shelf.starts[slots], archive.shelf.counts[slots])
    return Archive(state, np.arange(len(slots), dtype=np.uint32), makespan, energy, added, shelf)


@kernel
def absorb(shop: Shop, archive: Archive, other: Archive, table: Timetable) -> None:
    """Offer the members of `other`, by way of `table`."""
    for slot in other.slots[: other.state[0].members]:
        if improves(archive, Score(other.state[0].tardiness, other.makespan[slot], other.energy[slot])):
            _admit(shop, archive, table, load(shop, table, other.shelf, signed(slot)))
