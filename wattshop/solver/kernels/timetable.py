"""The form in which all searches hand each other schedules, and storage for many."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Indices, Integers, inline


class Timetable(NamedTuple):
    """The option and the start of each free operation, machine by machine in running order."""

    options: Indices
    starts: Integers


def new_timetable(operations: int) -> Timetable:
    return Timetable(np.zeros(operations, np.uint32), np.zeros(operations, np.int64))


class Storage(NamedTuple):
    """Timetables by slot."""

    options: Indices
    starts: Integers


def new_storage(operations: int, slots: int) -> Storage:
    return Storage(np.zeros((slots, operations), np.uint32), np.zeros((slots, operations), np.int64))


@inline
def stored(storage: Storage, slot: int) -> Timetable:
    """Return a view, to read or to write."""
    return Timetable(storage.options[slot], storage.starts[slot])
