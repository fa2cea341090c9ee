"""Keeps the best of all that a peer finds, as the product does for itself."""

import time

from benchmarks.data import Pair
from benchmarks.measures import covers, non_dominated
from benchmarks.peers.core_shop import CoreShop, Visit
from benchmarks.solvers import Outcome, Snapshot


class Archive:
    """The non-dominated timetables so far. Its clock starts when it is made."""

    def __init__(self, shop: CoreShop) -> None:
        self.members: dict[Pair, list[Visit]] = {}
        self._shop = shop
        self._history: list[Snapshot] = []
        self._began = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def add(self, visits: list[Visit]) -> Pair:
        point = self._shop.objectives(visits)
        if not covers(self.members, point):
            self.members[point] = visits
            self.members = {each: self.members[each] for each in non_dominated(self.members)}
            self._history.append((self.elapsed, list(self.members)))
        return point

    def outcome(self, evaluations: int = 0) -> Outcome:
        return Outcome(
            map(self._shop.schedule, self.members.values()), self.elapsed, evaluations, self._history
        )
