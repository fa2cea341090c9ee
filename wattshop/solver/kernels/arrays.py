"""Array chores that numpy would allocate for."""

from typing import Any

from numpy.typing import NDArray

from wattshop.solver.compiling.jit import Indices, inline, routine

_RUN = 32


@inline
def copy(source: NDArray[Any], target: NDArray[Any], count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@inline
def copy_rows(source: NDArray[Any], target: NDArray[Any]) -> None:
    for row in range(len(source)):
        copy(source[row], target[row], source.shape[1])


@inline
def relocate(items: NDArray[Any], origin: int, destination: int) -> None:
    """Move one item to another index, keeping the others in order."""
    item = items[origin]
    # Carrying each item along keeps the compiler from vectorising loops too short to gain by it.
    direction = 1 if origin > destination else -1
    for index in range(destination, origin + direction, direction):
        item, items[index] = items[index], item


@routine
def sort_by(items: Indices, keys: NDArray[Any], spare: Indices) -> None:
    """Sort `items` by `keys[item]`, stably. Nearly sorted items, the usual case, take linear time."""
    count = len(items)
    for first in range(0, count, _RUN):
        run = items[first : first + _RUN]
        for index in range(1, len(run)):
            item, hole = run[index], index
            key = keys[item]
            while hole > 0 and keys[run[hole - 1]] > key:
                run[hole] = run[hole - 1]
                hole -= 1
            run[hole] = item
    width = _RUN
    while width < count:
        for first in range(0, count - width, 2 * width):
            _merge(items[first : first + 2 * width], width, keys, spare)
        width *= 2


@inline
def _merge(items: Indices, middle: int, keys: NDArray[Any], spare: Indices) -> None:
    first = middle
    while first > 0 and keys[items[first - 1]] > keys[items[middle]]:
        first -= 1
    waiting = middle - first
    copy(items[first:], spare, waiting)
    left, right = 0, middle
    while left < waiting:
        if right < len(items) and keys[items[right]] < keys[spare[left]]:
            items[first] = items[right]
            right += 1
        else:
            items[first] = spare[left]
            left += 1
        first += 1
