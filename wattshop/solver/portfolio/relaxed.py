"""Lets the plain searches work on a shop with due dates, which they ignore."""

import numpy as np

from wattshop.model import Settings
from wattshop.solver.kernels.archive import Archive, absorb, members_of, new_archive, timetable_at
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.kernels.units import Units
from wattshop.solver.portfolio.plain import PlainPortfolio
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.flow_shop.stage_search import StageSearch
from wattshop.solver.searches.general.scorer import Scorer
from wattshop.solver.searches.statistics import Ledger, Tries

_ARCHIVE_SHARE = 4
_MEMORY = 0.9
"""Of `trust`, with each schedule that is checked."""


class Relaxed:
    """Searches a copy of the shop without due dates, and has each find scored by the real rules.

    `trust` is about the share of its recent finds that were on time.
    """

    def __init__(
        self,
        flat: FlatShop,
        settings: Settings,
        units: Units,
        archive: Archive,
        tabu: bool,
        ledger: Ledger,
        seed: int,
    ) -> None:
        jobs = flat.flow_shop.jobs.copy().view(np.recarray)
        jobs.due = NEVER
        shop = flat.flow_shop._replace(jobs=jobs, constrained=False)
        self._own = new_archive(shop, _ARCHIVE_SHARE * (settings.threads or 1))
        stages = StageSearch(shop, units, self._own, settings, seed)
        self._plain = PlainPortfolio(stages, flat.shop if tabu else None, ledger, seed)
        self._archive, self._energy, self._scorer = archive, flat.energy, Scorer(flat.shop)
        self._first, self.trust = self._plain.first_schedules(), 1.0

    @property
    def tries(self) -> Tries:
        return self._plain.tries

    def advance(self, work: int) -> None:
        """The shop's archive must be on time."""
        own = self._own
        absorb(own, self._archive)
        before = own.state[0].revision
        if next(self._first, True):
            self._plain.advance(work, np.inf)
        for place in np.flatnonzero(members_of(own).added > before).tolist():
            self._scorer.take(timetable_at(own, place))
            is_on_time = self._scorer.offer(self._energy, self._archive).tardiness == 0
            self.trust = _MEMORY * self.trust + (1 - _MEMORY) * is_on_time
