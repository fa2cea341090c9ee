"""What one thread's portfolio is given."""

from dataclasses import dataclass

from wattshop.model import Settings
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.units import Units
from wattshop.solver.portfolio.choice import Choice
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.statistics import Ledger


@dataclass(frozen=True)
class Task:
    """`archive` is the one to fill, and `bounds` are figures that no schedule beats."""

    flat: FlatShop
    settings: Settings
    choice: Choice
    units: Units
    bounds: Score
    archive: Archive
    ledger: Ledger
    seed: int
