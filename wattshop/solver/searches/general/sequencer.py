"""Annealing runs on the machines' queues."""

import numpy as np

from wattshop.solver.compiling.jit import set_apart
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.references import by_reference
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.kernels.timetable import Timetable, new_timetable
from wattshop.solver.searches.general.cooling import Aim, cool
from wattshop.solver.searches.general.kernels.building import give_timetable, take_timetable
from wattshop.solver.searches.general.kernels.sequencing.aim import Totals, new_run
from wattshop.solver.searches.general.kernels.sequencing.annealing import Sequencing, anneal_queues
from wattshop.solver.searches.general.kernels.sequencing.followed import Followed, new_followed
from wattshop.solver.searches.general.kernels.sequencing.pressure import new_pressures
from wattshop.solver.searches.general.kernels.timeline import new_timeline
from wattshop.solver.searches.statistics import Slices

_SHORTEST_SLICE = 100
"""For each operation, since every slice begins with a pass over them all."""


class Sequencer:
    """Holds one schedule, anneals it, and offers what it meets to `archive`.

    `energy` is the tariff of plain energy, and `time` that of a typical operation.
    """

    def __init__(
        self,
        shop: Shop,
        energy: Tariff,
        time: float,
        archive: Archive,
        seed: int,
        followed: Followed | None = None,
    ) -> None:
        self.operations, self._time = shop.operation_count, time
        line = set_apart(new_timeline(shop, time, new_rng(seed, 5)))
        pressures, followed = new_pressures(self.operations), followed or new_followed(shop, None)
        self._own = own = set_apart(
            Sequencing(new_run(), np.zeros(4), np.ones(len(shop.machines)), pressures, followed)
        )
        self._shop, self._line = by_reference(shop), by_reference(line)
        self._parts = self._shop, by_reference(energy), self._line, by_reference(own), by_reference(archive)
        self._timetable, self._lasts = new_timetable(self.operations), np.flatnonzero(shop.operations.last)
        self._ends, self._dues = np.asarray(line.nodes)["end"], shop.operations.due[self._lasts]

    @property
    def evaluations(self) -> int:
        return int(self._own.run[0].evaluations)

    @property
    def timetable(self) -> Timetable:
        """The schedule as it is now. It holds until the next call."""
        give_timetable(self._line, self._timetable)
        return self._timetable

    @property
    def late_jobs(self) -> int:
        return int(np.count_nonzero(self._ends[self._lasts] > self._dues))

    def take(self, timetable: Timetable) -> None:
        take_timetable(self._shop, self._line, timetable, False)

    def offer(self) -> None:
        """Offer the schedule, timed as a run would."""
        self._anneal(0)

    def run(self, aim: Aim, work: float) -> Slices:
        self._own.run[0].leeway, self._own.dual_prices[:] = self._time * aim.leeway, aim.dual_prices
        return cool("queues", self._own.run, aim, work, self._anneal, lambda: self._ends[self._lasts])

    def _anneal(self, work: int) -> Totals:
        anneal_queues(*self._parts, work and max(work, _SHORTEST_SLICE * self.operations))
        return Totals(*self._own.totals.tolist())
