"""Keeps every non-dominated schedule found."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Indices, Records, inline, kernel, records, routine, signed
from wattshop.solver.kernels.arrays import copy, relocate
from wattshop.solver.kernels.scores import Goal, Score, less, merit_of, sooner
from wattshop.solver.kernels.shop import AnyShop
from wattshop.solver.kernels.timetable import Storage, Timetable, new_storage, stored

_MEMORY = 200 * 2**20
_BYTES_AN_OPERATION = 12


class Archive(NamedTuple):
    """The front of the best level found.

    Attributes
    ----------
    state
        One record: `members`, their `level`, and `revision`, which counts the schedules taken in.
    slots
        The first `members` are in use, by rising `time`; the rest are free.
    figures
        By slot: a score's three figures, its merit's `time`, and the revision at which it was `added`.
    """

    state: Records
    slots: Indices
    figures: Records
    storage: Storage
    goal: Goal


def new_archive(shop: AnyShop, share: int = 1) -> Archive:
    """Return an empty archive, as large as one of `share` parts of its memory allows."""
    operations = shop.operation_count
    room = _MEMORY // share // (_BYTES_AN_OPERATION * max(operations, 1))
    capacity = min(max(room, 32), 4096)
    state = records(1, whole="members revision", real="level")
    state.level = np.inf
    figures = records(capacity, whole="makespan added", real="time energy tardiness")
    return Archive(
        state, np.arange(capacity, dtype=np.uint32), figures, new_storage(operations, capacity), shop.goal
    )


def members_of(archive: Archive) -> Records:
    """Return a copy of the members' figures, by rising time."""
    return archive.figures[archive.slots[: archive.state[0].members]].view(np.recarray)


@inline
def member(archive: Archive, place: int) -> Score:
    """Return the score of the member at a place along the front."""
    figures = archive.figures[archive.slots[place]]
    return Score(figures.tardiness, figures.makespan, figures.energy)


@inline
def members_within(archive: Archive, time: float) -> int:
    """Return how many members have no more than `time` on the front's axis."""
    low, high = 0, archive.state[0].members
    while low < high:
        middle = (low + high) >> 1
        if sooner(time, archive.figures[archive.slots[middle]].time):
            high = middle
        else:
            low = middle + 1
    return low


@inline
def improves(archive: Archive, score: Score) -> bool:
    if score.makespan > archive.goal.horizon:
        return False
    merit, level = merit_of(archive.goal, score), archive.state[0].level
    if sooner(merit.level, level) or sooner(level, merit.level):
        return merit.level < level
    within = members_within(archive, merit.time)
    if within == 0:
        return True
    rival = archive.figures[archive.slots[within - 1]]
    if less(score.energy, rival.energy):
        return True
    tied = not (less(rival.energy, score.energy) or sooner(rival.time, merit.time))
    return tied and score.makespan < rival.makespan


@routine
def admit(archive: Archive, score: Score) -> int:
    """Take in a score that `improves` the archive, and return the slot for its timetable."""
    state, merit = archive.state[0], merit_of(archive.goal, score)
    if sooner(merit.level, state.level):
        state.level, state.members = merit.level, 0
    place = members_within(archive, merit.time)
    if place > 0 and not sooner(archive.figures[archive.slots[place - 1]].time, merit.time):
        place -= 1
    while place < state.members and not less(member(archive, place).energy, score.energy):
        _drop(archive, place)
    slot = signed(archive.slots[state.members])
    relocate(archive.slots, state.members, place)
    state.members += 1
    state.revision += 1
    figures = archive.figures[slot]
    figures.tardiness, figures.makespan, figures.energy = score
    figures.time, figures.added = merit.time, state.revision
    if state.members == len(archive.slots):
        _drop(archive, _least_useful(archive))
    return slot


@inline
def _drop(archive: Archive, place: int) -> None:
    archive.state[0].members -= 1
    relocate(archive.slots, place, archive.state[0].members)


@inline
def _least_useful(archive: Archive) -> int:
    """Return the place of the inner member that alone dominates the least area."""
    least, found = np.inf, 1
    for place in range(1, archive.state[0].members - 1):
        here, after = archive.figures[archive.slots[place]], archive.figures[archive.slots[place + 1]]
        area = (after.time - here.time) * (member(archive, place - 1).energy - here.energy)
        if area < least:
            least, found = area, place
    return found


def drop_later_than(archive: Archive, makespan: int) -> None:
    slots = archive.slots[: archive.state[0].members]
    later = archive.figures.makespan[slots] > makespan
    if later.any():
        slots[:] = np.r_[slots[~later], slots[later]]
        archive.state.members -= later.sum()
        archive.state.revision += 1
        if later.all():
            archive.state.level = np.inf


def newcomers(archive: Archive, since: int) -> Archive:
    """Return a copy that holds just the members taken in after the revision `since`."""
    members = archive.slots[: archive.state[0].members]
    slots = members[archive.figures.added[members] > since]
    state = archive.state.copy()
    state.members[0] = len(slots)
    storage = Storage(archive.storage.options[slots], archive.storage.starts[slots])
    return Archive(
        state, np.arange(len(slots), dtype=np.uint32), archive.figures[slots], storage, archive.goal
    )


def timetable_at(archive: Archive, place: int) -> Timetable:
    """Return that of the member at a place along the front. It holds until the archive changes."""
    return stored(archive.storage, int(archive.slots[place]))


@kernel
def offer_timetable(archive: Archive, timetable: Timetable, score: Score) -> None:
    """Keep a copy, unless a member is as good."""
    if improves(archive, score):
        kept = stored(archive.storage, admit(archive, score))
        copy(timetable.options, kept.options, len(kept.options))
        copy(timetable.starts, kept.starts, len(kept.starts))


@kernel
def absorb(archive: Archive, other: Archive) -> None:
    """Offer the members of `other`."""
    for place in range(other.state[0].members):
        offer_timetable(archive, stored(other.storage, other.slots[place]), member(other, place))
