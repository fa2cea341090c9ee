"""What each search costs and gains, so that one that does not pay can be found."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from wattshop.model.front import SearchStatistics
from wattshop.solver.kernels.archive import Archive

Name = Literal["dispatch", "stages", "orders", "tabu", "restart", "list", "queues", "timing", "paper"]
Tries = Mapping[Name, int]


class Slice(NamedTuple):
    """A stretch of a search, short enough to pause after."""

    search: Name
    work: int


Slices = Iterator[Slice]


class Ledger:
    """One thread's account. A gain is a schedule that one of its archives took in."""

    def __init__(self, archives: Sequence[Archive]) -> None:
        # Plain views, since a record array's attributes would take longer than a tiny shop's slice.
        self._revisions = [np.asarray(archive.state)["revision"] for archive in archives]
        self._seconds: dict[Name, float] = defaultdict(float)
        self._gains: Counter[Name] = Counter()
        self.resume()

    def resume(self) -> None:
        """Charge nobody for what has happened since the last entry."""
        self._mark = time.thread_time(), sum(int(each[0]) for each in self._revisions)

    def charge(self, search: Name) -> None:
        """Charge a search for the time and the gains since the last entry."""
        began, revision = self._mark
        self.resume()
        self._seconds[search] += self._mark[0] - began
        self._gains[search] += self._mark[1] - revision

    def statistics(self, tries: Tries) -> list[SearchStatistics]:
        return [
            SearchStatistics(name, seconds, tries.get(name, 0), self._gains[name])
            for name, seconds in self._seconds.items()
        ]
