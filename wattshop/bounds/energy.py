"""The energy that no schedule can avoid.

It assumes that each operation draws its own option's energy and has a setup of its own. Routes, waits and
calendars do not matter to it, and of a step's modes it takes the most frugal.
"""

from collections.abc import Iterator
from math import fsum

import numpy as np

from wattshop.bounds.work import Work, least_setups
from wattshop.judge.energy import energy_of
from wattshop.judge.shop import tidy
from wattshop.model.times import NEVER


def least_energy(work: Work) -> float:
    """Return the cost of the fixed work, and of the cheapest option of each free operation."""
    free = work.options.least(work.options.energies + work.options.setup_energies).tolist()
    return tidy(fsum([*energy_of(work.settled), *_pins(work), *free, *_waits_after_fixed_work(work)]))


def _pins(work: Work) -> Iterator[float]:
    """Yield what the fixed work that is not settled costs, whatever runs between."""
    for fixed, settled in zip(work.fixed, work.settled, strict=True):
        station, first = fixed.station, len(settled.jobs)
        for place, setup in enumerate(least_setups(station, fixed.options[first:]), start=first):
            yield station.energies[fixed.options[place]] + setup.energy
            pauses = fixed.pauses.get(place, [])
            yield from (
                station.idle_energy(end - start) for start, end in pauses if start >= fixed.starts[place]
            )


def _waits_after_fixed_work(work: Work) -> Iterator[float]:
    """Yield the least cost of the next gap on each machine that has fixed work and must do more."""
    options, starts = work.options, np.full(len(work.fixed), NEVER)
    np.minimum.at(starts, options.machines, options.heads + options.setups)
    for machine in work.forced:
        run, station = work.settled[machine], work.settled[machine].station
        if run.jobs and len(run.jobs) == len(station.fixed) and not station.hours.pauses:
            gap = max(int(starts[machine]) - station.setups.longest, station.opens) - run.ends[-1]
            # A longer gap costs less if it lets the machine switch off.
            yield min(
                station.idle_energy(gap), np.inf if station.off_from == NEVER else station.switch_energy
            )
