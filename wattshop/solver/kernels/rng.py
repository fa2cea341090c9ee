"""Random numbers (SplitMix64) from a state that the caller owns, so runs repeat on any thread."""

import numpy as np
from numpy.typing import NDArray

from wattshop.solver.kernels.jit import Indices, inline, step

Rng = NDArray[np.uint64]


def new_rng(seed: int, stream: int = 0) -> Rng:
    # Padded to a cache line, which two threads' states would otherwise fight over.
    return np.random.SeedSequence([seed, stream]).generate_state(16, np.uint64)


@inline
def _draw32(rng: Rng) -> int:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(32))  # type: ignore[return-value]


@inline
def below(rng: Rng, limit: int) -> int:
    """Return an integer from 0 to `limit` - 1."""
    return (_draw32(rng) * limit) >> 32


@inline
def another(rng: Rng, limit: int, taken: int) -> int:
    """Return an integer from 0 to `limit` - 1 other than `taken`, if there is one."""
    drawn = below(rng, limit - 1)
    return min(drawn + (drawn >= taken), limit - 1)


@inline
def uniform(rng: Rng) -> float:
    """Return a number strictly between 0 and 1."""
    return (_draw32(rng) + 0.5) * 2.0**-32


@step
def shuffle(rng: Rng, items: Indices) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
