"""Tells a better front from one that merely has more points."""

import numpy as np

from wattshop.solver.kernels.archive import Archive

_LEAST_GAIN = 1e-5
"""Of the box between the front's ends. With decimal times, points can be added to a slope without end."""


class StallWatch:
    def __init__(self) -> None:
        self._ends: tuple[float, ...] = ()
        self._area = 0.0

    def improved(self, archive: Archive) -> bool:
        """Whether tardiness or an end has moved, or the front has gained area, since it last improved."""
        slots = archive.slots[: archive.state[0].members]
        makespan, energy = archive.makespan[slots], archive.energy[slots]
        ends = archive.state[0].tardiness, makespan[0], energy[0], makespan[-1], energy[-1]
        area = float((np.diff(makespan) * (energy[0] - energy[:-1])).sum())
        box = (makespan[-1] - makespan[0]) * (energy[0] - energy[-1])
        if ends == self._ends and area - self._area <= _LEAST_GAIN * box:
            return False
        self._ends, self._area = ends, area
        return True
