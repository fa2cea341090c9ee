"""Lets the plain searches work on a shop with due dates, which they ignore."""

from dataclasses import replace

import numpy as np

from wattshop.solver.compiling.jit import set_apart
from wattshop.solver.kernels.archive import absorb, members_of, new_archive, timetable_at
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.portfolio.plain import PlainPortfolio
from wattshop.solver.portfolio.task import Task
from wattshop.solver.searches.general.scorer import Scorer
from wattshop.solver.searches.statistics import Tries

_ARCHIVE_SHARE = 4


class Relaxed:
    """Searches a copy of the shop without due dates, and has each find scored by the real rules.

    `trust` is the share of its own front that is on time.
    """

    def __init__(self, task: Task) -> None:
        flat, jobs = task.flat, task.flat.flow_shop.jobs.copy()
        jobs.due = NEVER
        shop = flat.flow_shop._replace(jobs=jobs, constrained=False, goal=task.archive.goal)
        self._own = set_apart(new_archive(shop, _ARCHIVE_SHARE * (task.settings.threads or 1)))
        self._plain = PlainPortfolio(replace(task, archive=self._own), shop)
        self._archive, self._energy, self._scorer = task.archive, flat.energy, Scorer(flat.shop)
        self._first, self.trust = self._plain.first_schedules(), 1.0
        self._late: list[int] = []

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
        added = members_of(own).added
        for place in np.flatnonzero(added > before).tolist():
            self._scorer.take(timetable_at(own, place))
            if self._scorer.offer(self._energy, self._archive).tardiness > 0:
                self._late.append(added[place])
        self._late = np.intersect1d(added, self._late).tolist()
        self.trust = 1 - len(self._late) / len(added)
