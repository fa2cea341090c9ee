"""What every portfolio can do, and the loop that they share."""

from collections.abc import Iterator
from typing import Protocol

from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.searches.statistics import Ledger, Slices, Tries


class Portfolio(Protocol):
    """The searches of one thread."""

    @property
    def tries(self) -> Tries: ...

    def first_schedules(self) -> Iterator[None]:
        """Offer some by dispatching, and pause after each."""

    def take(self, timetable: Timetable) -> None:
        """Offer a feasible schedule from outside."""

    def advance(self, work: int, left: float) -> None:
        """Search for about `work`, of the `left` that the whole search is expected to have."""


class Spender:
    """Runs endless slices, a given amount of work at a time. `budget` is the work expected in all."""

    def __init__(self, slices: Slices, ledger: Ledger) -> None:
        self._slices, self._ledger, self._owed = slices, ledger, 0
        self.spent, self.budget = 0, 0.0

    @property
    def left(self) -> float:
        return max(self.budget - self.spent, 0)

    def advance(self, work: int, left: float) -> None:
        self.budget, self._owed = self.spent + left, self._owed + work
        while self._owed > 0:
            search, done = next(self._slices)
            self._ledger.charge(search)
            self._owed -= done
            self.spent += done
