"""The units that make the search's constants fit any shop."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.shop import Shop


class Units(NamedTuple):
    """A shop's own measures.

    Attributes
    ----------
    time
        A typical operation.
    energy
        What is typically at stake in one operation: its second-best option, a gap and a setup.
    least_energy
        With every operation in its cheapest option.
    """

    time: float
    energy: float
    least_energy: float


def units_of(shop: Shop) -> Units:
    options, operations = shop.options, shop.operations
    energies = options.energy[np.lexsort((options.energy, options.operation))]
    cheapest = energies[operations.first_option]
    regrets = energies[np.minimum(operations.first_option + 1, operations.last_option - 1)] - cheapest
    # Medians, so that an option priced to keep the search away does not set the scale.
    time = _typical(options.time) or 1.0
    gap = np.minimum(shop.machines.standby * time, shop.machines.switch)
    at_stake = _typical(regrets) + _typical(gap) + _typical(shop.setups.energy)
    return Units(time, at_stake or 1.0, shop.fixed.energy + float(cheapest.sum()))


def _typical(values: np.ndarray) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 0.0
