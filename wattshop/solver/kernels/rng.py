"""Random numbers (SplitMix64) from a state that the caller owns, so runs repeat on any thread."""

import numpy as np
from numpy.typing import NDArray

from wattshop.solver.compiling.jit import Indices, inline, routine, signed

Rng = NDArray[np.uint64]

_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


def new_rng(seed: int, stream: int = 0) -> Rng:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).astype(np.uint64)


@inline
def _draw32(rng: Rng) -> int:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return signed(bits >> np.uint64(32))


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


@inline
def around(rng: Rng, factor: float) -> float:
    """Return a number from 1 / `factor` to `factor`, evenly on a logarithmic scale."""
    return factor ** (2 * uniform(rng) - 1)


@inline
def up_to(rng: Rng, most: int) -> int:
    """Return an integer from 1 to `most`, with each doubling about as likely as any other."""
    doublings = 1
    while most >> doublings:
        doublings += 1
    least = 1 << below(rng, doublings)
    return least + below(rng, min(least, most - least + 1))


@inline
def tolerance(rng: Rng, temperature: float) -> float:
    """Draw by how much annealing lets the next move raise the cost. Known first, it ends most moves early."""
    return temperature * _EXPONENTIAL[below(rng, len(_EXPONENTIAL))]


@routine
def shuffle(rng: Rng, items: Indices) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
