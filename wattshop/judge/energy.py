"""What a plan costs."""

from collections.abc import Iterable
from math import fsum
from typing import NamedTuple

from wattshop.judge.runs import Run
from wattshop.judge.shop import tidy
from wattshop.model.schedule import EnergyBreakdown


class Energy(NamedTuple):
    processing: float
    setup: float
    standby: float
    switching: float

    def total(self) -> float:
        return tidy(fsum(self))

    def breakdown(self) -> EnergyBreakdown:
        return EnergyBreakdown(**{part: tidy(energy) for part, energy in self._asdict().items()})


def energy_of(runs: Iterable[Run]) -> Energy:
    processing: list[float] = []
    setup, standby, switching = [], [], []
    for run in runs:
        station = run.station
        processing += [station.energies[option] for option in run.options]
        setup.append(fsum(run.setup_energies))
        gaps = [gap for gap in run.gaps() if gap > 0]
        gaps += [end - start for pauses in run.pauses.values() for start, end in pauses]
        waits = [gap for gap in gaps if gap < station.off_from]
        standby.append(sum(waits) * station.standby_rate)
        switching.append((len(gaps) - len(waits)) * station.switch_energy)
    return Energy(fsum(processing), fsum(setup), fsum(standby), fsum(switching))
