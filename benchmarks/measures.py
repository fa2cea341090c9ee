"""How good a front is."""

from collections.abc import Iterable, Sequence

import moocore
import numpy as np

from benchmarks.data import Pair


def non_dominated(points: Iterable[Pair]) -> list[Pair]:
    """Return the front of some points, by rising makespan."""
    front: list[Pair] = []
    for makespan, energy in sorted(points):
        if not front or energy < front[-1][1]:
            front.append((makespan, energy))
    return front


def covers(front: Iterable[Pair], point: Pair) -> bool:
    """Tell whether the front matches or beats the point."""
    return any(makespan <= point[0] and energy <= point[1] for makespan, energy in front)


def hypervolume_ratio(front: Sequence[Pair], reference: Sequence[Pair]) -> float:
    """Return the front's hypervolume over the reference's.

    The corner lies beyond the reference's worst values by a tenth of their range, and by at least 1.
    """
    if not front:
        return 0.0
    corner = np.max(reference, axis=0) + np.maximum(0.1 * np.ptp(reference, axis=0), 1)
    return float(moocore.hypervolume(front, ref=corner) / moocore.hypervolume(reference, ref=corner))


def epsilon(front: Sequence[Pair], reference: Sequence[Pair]) -> float:
    """Return the share by which both objectives must shrink for the front to cover the reference."""
    return float(moocore.epsilon_mult(front, ref=reference)) - 1


def gap(front: Sequence[Pair], best_makespan: float) -> float:
    """Return the share by which the front's least makespan exceeds the best one known."""
    return min(front)[0] / best_makespan - 1
