"""The units that make the search's constants fit any shop."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.shop import INELIGIBLE, Shop


class Units(NamedTuple):
    """A shop's own measures.

    Attributes
    ----------
    time
        A typical operation.
    energy
        What is typically at stake in one operation: its second-best machine, a gap and a setup.
    least_energy
        With every operation on its cheapest machine.
    """

    time: float
    energy: float
    least_energy: float


def units_of(shop: Shop) -> Units:
    energy = np.where(shop.time == INELIGIBLE, np.inf, shop.energy)
    stages = [np.sort(stage, axis=0) for stage in np.split(energy, shop.first_machine[1:-1])]
    cheapest = np.concatenate([stage[0] for stage in stages])
    second = np.concatenate([stage[min(1, len(stage) - 1)] for stage in stages])
    regrets = second[second < np.inf] - cheapest[second < np.inf]
    # Medians, so that an option priced to keep the search away does not set the scale.
    time = _typical(shop.time) or 1.0
    gap = np.minimum(shop.machines.standby * time, shop.machines.switch)
    at_stake = _typical(regrets) + _typical(gap) + _typical(shop.setups.energy)
    return Units(time, at_stake or 1.0, shop.fixed.energy + float(cheapest[cheapest < np.inf].sum()))


def _typical(values: np.ndarray) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 0.0
