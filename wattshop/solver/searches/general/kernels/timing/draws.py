"""Random times and machines for the moves."""

from wattshop.solver.compiling.jit import inline
from wattshop.solver.kernels.rng import below, uniform, up_to
from wattshop.solver.kernels.tariff import Tariff, piece_at
from wattshop.solver.searches.general.kernels.timeline import Timeline

_FINEST, _NEAR = 8, 8
"""Distances begin at such a part of a typical operation, and count as near up to so many operations."""
_MOST_DRAWN = 2**30


@inline
def some_distance(line: Timeline, is_far: bool) -> int:
    """Draw a distance in time of either sign, with each doubling about as likely as any other."""
    state = line.state[0]
    grain = max(state.typical // _FINEST, 1)
    grains = (state.limit - state.opens if is_far else _NEAR * state.typical) // grain
    distance = up_to(line.rng, min(max(grains, 1), _MOST_DRAWN)) * grain - below(
        line.rng, min(grain, _MOST_DRAWN)
    )
    return distance if below(line.rng, 2) else -distance


@inline
def some_time(line: Timeline, near: int, far_share: float) -> int:
    """Draw a time near another or, in a share of the draws, anywhere within the limit."""
    state = line.state[0]
    if uniform(line.rng) < far_share:
        return state.opens + int(uniform(line.rng) * (state.limit - state.opens))
    return min(max(near + some_distance(line, False), 0), state.limit)


@inline
def change_near(tariff: Tariff, line: Timeline, time: int) -> int:
    """Draw the change of rate before a time, or the one after it."""
    piece = min(piece_at(tariff, time) + below(line.rng, 2), len(tariff.pieces) - 1)
    if piece > 0 and tariff.pieces[piece].rate == tariff.pieces[piece - 1].rate:
        piece -= 1
    return tariff.pieces[piece].start
