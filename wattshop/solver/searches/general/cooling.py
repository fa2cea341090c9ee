"""What an annealing run of sequences aims at, and how it cools, in slices short enough to pause between."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wattshop.solver.compiling.jit import Floats, Integers, Records, call_size
from wattshop.solver.kernels.scores import sooner
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.searches.general.kernels.sequencing.aim import Totals
from wattshop.solver.searches.statistics import Name, Slice, Slices

_SHORTEST_SLICE, _LONGEST_SLICE, _FEWEST_SLICES = call_size(20_000), call_size(2_000_000), 20
_QUENCH_SHARE, _QUENCH = 0.05, 0.25
_RAISE, _RELAX, _MOST_RAISE = 1.3, 1.15, 30.0
"""Of the price of tardiness, after a slice that ends with too much of it, and after one that does not."""


@dataclass(frozen=True)
class Aim:
    """What a run minimises, and its first and last temperature. See `new_run` for the prices.

    Attributes
    ----------
    dual_prices, fades
        See `DualPrices`; and whether the price of effort falls to nothing, so that the last room gets used.
    chased
        If above 0, the limit keeps just ahead of so many of the last jobs, which draws the makespan down.
    saving
        Energy is in excess until it is this much below that of the run's start.
    tolerated
        While there is more tardiness than this, its price rises.
    ramp
        By what factor the prices of tardiness, overrun and excess rise while the run cools.
    leeway
        See `new_run`; in typical operations.
    """

    hot: float
    cold: float
    tardiness: float
    overrun: float
    energy: float = 0.0
    effort: float = 0.0
    dual_prices: Floats | float = 1.0
    fades: bool = False
    limit: int = NEVER
    chased: int = 0
    excess: float = 0.0
    saving: float = 0.0
    thrift: float = 0.0
    tolerated: float = np.inf
    ramp: float = 1.0
    leeway: float = 6.0


def cool(
    name: Name,
    runs: Records,
    aim: Aim,
    work: float,
    anneal: Callable[[int], Totals],
    ends: Callable[[], Integers],
) -> Slices:
    """`anneal` takes the work of a slice, and with 0 only adds up. `ends` returns those of the jobs."""
    run, slices, raised = runs[0], max(int(work) // _LONGEST_SLICE, _FEWEST_SLICES), 1.0
    length = max(int(work) // slices, _SHORTEST_SLICE)
    run.energy, run.effort, run.thrift, run.idle = aim.energy, aim.effort, aim.thrift, 0.0
    run.allowance = anneal(0).energy - aim.saving
    for index in range(slices):
        progress = index / (slices - 1)
        quench, ramp = _QUENCH if progress > 1 - _QUENCH_SHARE else 1.0, aim.ramp**progress
        run.temperature = aim.hot * (aim.cold / aim.hot) ** progress * quench
        run.effort = aim.effort * (1 - aim.fades * progress)
        run.tardiness = aim.tardiness * ramp * raised
        run.overrun, run.excess = aim.overrun * ramp, aim.excess * ramp
        run.limit = _ahead_of(ends(), aim.chased) if aim.chased else aim.limit
        began = run.work
        is_late = sooner(aim.tolerated, anneal(length).tardiness)
        raised = min(raised * _RAISE, _MOST_RAISE) if is_late else max(raised / _RELAX, 1.0)
        yield Slice(name, max(int(run.work - began), length))


def _ahead_of(ends: Integers, count: int) -> int:
    """Return a time just before the last `count` jobs end."""
    place = max(len(ends) - count, 0)
    return int(np.partition(ends, place)[place]) - 1 if len(ends) else 0
