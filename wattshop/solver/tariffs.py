"""From a rate to the kernels' tariff."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wattshop.model import Instance
from wattshop.model.rates import Curve, Steps, ticks_of_a_day
from wattshop.model.times import SLACK
from wattshop.model.workplaces import Workplace
from wattshop.solver.kernels.jit import Floats, Integers
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.kernels.tariff import Tariff, new_pieces

_BUCKETS_A_PIECE = 8


def front_end(instance: Instance, curve: Curve, fastest: int) -> int:
    """Return the tick up to which a plan may wait for a better rate, if the caller has set no limit.

    That is twice as long from `now` as the fastest plan takes, and at least a day more. A shop without a unit
    of time has no days, and may wait for its last period instead.
    """
    length = max(fastest - max(instance.ticks(instance.now), 0), 0)
    if instance.time_unit is None:
        return max([fastest + length, *(end for _, end in curve.listed)])
    return fastest + max(length, ticks_of_a_day(instance))


def changes_until(steps: Steps, until: int) -> Integers:
    """Return the ticks at which a rate changes, from time 0 to `until`."""
    return steps.edges[(steps.edges >= -SLACK) & (steps.edges <= until + SLACK)]


def tariff_of(steps: Steps, until: int, shop: Shop, grid: int, places: Sequence[Workplace]) -> Tariff:
    """Return a tariff that is exact at every step of the grid up to the tick `until`."""
    changes = changes_until(steps, until)
    turns = np.concatenate([-(-(changes + side) // grid) for side in (-SLACK, 0, SLACK)])
    starts = np.union1d(0, turns[turns > 0])
    pieces, ticks = new_pieces(len(starts)), starts * grid
    pieces.start, pieces.rate, pieces.lowest = starts, steps.values[steps.index(ticks)], steps.at(ticks)
    pieces.area = (steps.area(ticks) - steps.area(0)) / grid
    bits = (int(starts[-1]) // (_BUCKETS_A_PIECE * len(starts))).bit_length()
    buckets = starts.searchsorted(np.arange((starts[-1] >> bits) + 2) << bits, side="right") - 1
    off_from = np.array([-(-place.off_from // grid) if place.off_from < NEVER else NEVER for place in places])
    fixed, pin_setups = 0.0, []
    for machine, place in enumerate(places):
        if place.fixed:
            gaps, setups, work = _fixed_bills(
                steps, place, shop.machines[machine].standby / grid, shop.energy[machine]
            )
            fixed += work.sum() + gaps[: place.settled].sum() + setups[: place.settled].sum()
            pin_setups += setups[place.settled :].tolist()
    return Tariff(pieces, buckets, bits, off_from, np.array(pin_setups, float), float(fixed))


def _fixed_bills(steps: Steps, place: Workplace, standby: float, energies: Floats) -> Floats:
    """Return the bills of the gap before each fixed operation, of its setup and of its processing."""
    row = place.fixed_row

    def idle(since: ArrayLike, until: ArrayLike) -> Floats:
        lengths, switch = np.maximum(np.subtract(until, since), 0), place.machine.switch_energy or 0
        return np.where(
            lengths >= place.off_from, switch * steps.at(until), standby * lengths * steps.mean(since, until)
        )

    marks = np.array([row.begins, row.starts, row.ends])
    lengths, amounts = np.diff(marks, axis=0), np.array([row.setup_energies, energies[row.jobs]])
    areas, paused = steps.mean(marks[:-1], marks[1:]) * lengths, np.zeros(lengths.shape)
    for k, pauses in row.pauses.items():
        for since, until in pauses:
            part = int(since >= row.starts[k])
            areas[part, k] -= steps.mean(since, until) * (until - since)
            lengths[part, k] -= until - since
            paused[part, k] += idle(since, until)
    gaps = np.r_[0, idle(marks[2, :-1], marks[0, 1:])]
    return np.vstack([gaps, amounts * areas / np.maximum(lengths, 1) + paused])
