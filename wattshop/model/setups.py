"""Which setup a change of family needs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

from wattshop.model.parts import Setup
from wattshop.model.times import to_ticks

ANY = "*"
"""In `from` or `to`: any other family."""


class Changeover(NamedTuple):
    time: int
    energy: float


NO_CHANGEOVER = Changeover(0, 0.0)


class Setups:
    """One machine's setups. `listed` has them by their two families as given."""

    def __init__(self, setups: Iterable[Setup], energy_scale: float) -> None:
        # A matrix has many entries, and few values.
        changeover = cache(lambda time, power: Changeover(to_ticks(time), time * power * energy_scale))
        self.listed: dict[tuple[str | None, str], Changeover] = {
            (setup.from_, setup.to): changeover(setup.time, setup.power) for setup in setups
        }
        self.has_wildcards = any(ANY in pair for pair in self.listed)

    def between(self, before: str | None, family: str) -> Changeover:
        """`before` is None on a machine that is not known to be set up for anything."""
        found = self.listed.get((before, family))
        if found is None and self.has_wildcards and before not in (None, family):
            listed = self.listed
            found = listed.get((before, ANY)) or listed.get((ANY, family)) or listed.get((ANY, ANY))
        return found or NO_CHANGEOVER

    @cached_property
    def longest(self) -> int:
        return max((setup.time for setup in self.listed.values()), default=0)


class Predecessors:
    """What can come before a job on a machine: the families of its jobs, and one that it starts with."""

    def __init__(self, setups: Setups, families: Iterable[str | None]) -> None:
        self._setups, self._present = setups, Counter(families)
        self._into: dict[str, set[str | None]] = defaultdict(set)
        for before, family in setups.listed:
            if self._present[before] > (before == family):
                self._into[family].add(before)
        wild = {before: setups.listed[before, ANY] for before in self._into.get(ANY, ())}
        by_time = sorted(wild, key=lambda before: wild[before].time)
        others = [before for before in self._present if before is not None and before not in wild]
        # The extremes among the pairs that are not listed lie at the head of one of these.
        self._groups = by_time, by_time[::-1], sorted(wild, key=lambda before: wild[before].energy), others

    def setups_into(self, family: str) -> Iterator[Changeover]:
        """Yield setups that a job of `family` can need: among them the longest, shortest and cheapest."""
        named, between = self._into.get(family, set()), self._setups.between
        yield from [self._setups.listed[before, family] for before in named]
        for group in self._groups:
            if (before := next((b for b in group if b not in named and b != family), None)) is not None:
                yield between(before, family)
        if self._present[None] or (self._present[family] > 1 and family not in named):
            yield NO_CHANGEOVER
