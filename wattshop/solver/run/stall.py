"""Tells when a search has stopped gaining."""

import numpy as np

from wattshop.solver.kernels.archive import Archive, members_of

_LEAST_GAIN = 1e-5
"""Of the box between the front's ends. With decimal times, points can be added to a slope without end."""


class StallWatch:
    """Tells a better front from one that merely has more points."""

    def __init__(self) -> None:
        self._ends: tuple[float, ...] = ()
        self._area = 0.0

    def improved(self, archive: Archive) -> bool:
        """Whether the level or an end has moved, or the front has gained area, since it last improved."""
        members = members_of(archive)
        time, energy = members.time, members.energy
        ends = archive.state[0].level, time[0], energy[0], time[-1], energy[-1]
        area = float((np.diff(time) * (energy[0] - energy[:-1])).sum())
        box = (time[-1] - time[0]) * (energy[0] - energy[-1])
        if ends == self._ends and area - self._area <= _LEAST_GAIN * box:
            return False
        self._ends, self._area = ends, area
        return True
