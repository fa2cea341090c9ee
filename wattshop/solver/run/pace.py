"""How many generations a search has left, by which it plans the length of its runs."""

from dataclasses import dataclass

_USUAL_GENERATION, _QUICKEST_GENERATION = 0.02, 0.004
"""In seconds."""
_SETTLING, _MARGIN = 10, 1.5


@dataclass(frozen=True)
class Pace:
    """`began` and `cpu_began` are the clock and the thread's CPU time at the start of the search."""

    max_generations: int | None
    began: float
    cpu_began: float

    def generations_left(self, done: int, seconds_left: float, now: float, cpu_now: float) -> float:
        """Estimate it from the pace so far.

        A run that ends on `max_generations` repeats exactly, and so must not depend on the clock. The clock
        counts only once that number is out of reach, even for a search that got a core to itself.
        """
        seconds = max(seconds_left, 0)
        if self.max_generations:
            at_best = (done + _SETTLING) / (cpu_now - self.cpu_began + _SETTLING * _QUICKEST_GENERATION)
            if self.max_generations - done <= _MARGIN * at_best * seconds:
                return self.max_generations - done
        return seconds * (done + 1) / (now - self.began + _USUAL_GENERATION)
