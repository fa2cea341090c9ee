"""The energy that no schedule can avoid."""

from collections.abc import Iterator
from math import fsum

import numpy as np

from wattshop.bounds.work import Options, Work
from wattshop.judge.energy import energy_of
from wattshop.judge.shop import NEVER, tidy


def least_energy(work: Work) -> float:
    """Return the cost of the fixed work, and of the cheapest option of each free operation."""
    parts = list(energy_of(work.fixed))
    for options in work.stages:
        parts += np.minimum.reduceat(options.energies, options.firsts()).tolist()
        parts += _waits_after_fixed_work(work, options)
    return tidy(fsum(parts))


def _waits_after_fixed_work(work: Work, options: Options) -> Iterator[float]:
    """Yield the least cost of the next gap on each machine that has fixed work and must do more."""
    starts = np.full(len(work.fixed), NEVER)
    np.minimum.at(starts, options.machines, options.heads + options.setups)
    for machine in np.unique(options.forced().machines).tolist():
        run = work.fixed[machine]
        if run.jobs:
            station = run.station
            longest_setup = max((setup.time for setup in station.changeovers.values()), default=0)
            gap = max(int(starts[machine]) - longest_setup, station.opens) - run.ends[-1]
            # A longer gap costs less if it lets the machine switch off.
            yield min(
                station.idle_energy(gap), np.inf if station.off_from == NEVER else station.switch_energy
            )
