"""Good and unlike schedules, and blends of them."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Floats, Indices, Integers

_NEAR = 0.01
"""Schedules are alike if their operations lie this share of the makespan apart, on the mean."""
_STALE_ROUNDS = 30
"""The pool is spent after so many offers for each member, if none was its best."""


class Elite(NamedTuple):
    """The best schedule of a search. Its `times` are the middles of the operations' windows."""

    makespan: int
    load: int
    times: Floats
    options: Indices


class Pool:
    def __init__(self, size: int, operations: int) -> None:
        self._times, self._options = np.zeros((size, operations)), np.zeros((size, operations), np.int64)
        self.clear()

    def clear(self) -> None:
        self._scores: list[tuple[int, int]] = []
        self._offers_in_vain = 0

    @property
    def is_full(self) -> bool:
        return len(self._scores) == len(self._times)

    @property
    def is_spent(self) -> bool:
        return self._offers_in_vain > _STALE_ROUNDS * len(self._times)

    def blend(self, rng: np.random.Generator) -> tuple[Floats, Integers]:
        """Return times between those of two members, which keep the orders that they share, and options."""
        one, other = rng.permutation(len(self._times))[:2]
        weight = rng.random()
        times = weight * self._times[one] + (1 - weight) * self._times[other]
        return times, np.where(rng.random(len(times)) < weight, self._options[one], self._options[other])

    def offer(self, found: Elite) -> None:
        """Let it replace a member like it, or else the worst, unless that is better."""
        scores, score, place = self._scores, (found.makespan, found.load), len(self._scores)
        self._offers_in_vain = self._offers_in_vain + 1 if scores and min(scores) <= score else 0
        if self.is_full:
            distances = np.abs(self._times - found.times).mean(axis=1)
            place = int(distances.argmin())
            if distances[place] > _NEAR * found.makespan:
                place = scores.index(max(scores))
            if score > scores[place]:
                return
        scores[place : place + 1] = [score]
        self._times[place], self._options[place] = found.times, found.options
