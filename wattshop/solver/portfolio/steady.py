"""Fills a front of `moves`, by annealing the machines' queues at many prices for a move.

A move is the unit of cost and of temperature, so one schedule of cooling suits every price. That finds what a
few moves buy, but may miss a less late plan that is many moves away. So while a plan may yet be less late,
the usual descent of tardiness gets a share of the work, and its needless moves are then taken back.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from wattshop.model import Baseline
from wattshop.solver.compiling.jit import Records
from wattshop.solver.kernels.archive import member, members_of, new_archive, timetable_at
from wattshop.solver.kernels.scores import sooner
from wattshop.solver.kernels.shop import shortest_first
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.portfolio.portfolio import Spender
from wattshop.solver.portfolio.task import Task
from wattshop.solver.searches.flow_shop.list_search import ListSearch
from wattshop.solver.searches.general.cooling import Aim
from wattshop.solver.searches.general.kernels.sequencing.followed import new_followed
from wattshop.solver.searches.general.scorer import Scorer
from wattshop.solver.searches.general.sequencer import Sequencer
from wattshop.solver.searches.general.strategies import Strategies
from wattshop.solver.searches.statistics import Slices, Tries

_COLD, _LEAST_HOT, _MOST_HOT = 0.1, 0.15, 20.0
"""The last is divided by the root of the number of operations: heat scatters a large shop for good."""
_SHORTEST_RUN, _RUN, _GROWTH = 700_000, 3000, 0.3
"""A run takes the first, and the second for each operation. It grows by that power of the number of runs."""
_LEEWAY = 30.0
"""In typical operations. Work that a breakdown has put off by a day must be free to put off other work."""
_LEAST_WORTH, _SKEW = 0.5, 2.5
"""What a move must usually buy, in typical operations. Most runs ask for little, as that takes most moves."""
_FREE_SHARE, _FIRST_DESCENT, _LONGEST_DESCENT, _FREE_ARCHIVE_SHARE = 0.3, 12_000, 1e9, 16
"""The descents' work against that of the other runs; the first one's for each operation, which doubles."""
_OUTRANKING = 30.0
"""The price of what comes before the front's axis, against that of the axis."""


class SteadyPortfolio:
    """Each run starts from a member of the archive, and offers all that it meets."""

    def __init__(self, task: Task, baseline: Baseline) -> None:
        flat, archive, units, seed = task.flat, task.archive, task.units, task.seed
        self._shop = shop = flat.shop
        self._archive, self._time, self._bounds, self._energy = archive, units.time, task.bounds, flat.energy
        self._scorer, self._baseline = Scorer(shop), flat.timetable(baseline.point.plan)
        listed = ~np.isin(np.r_[shop.operations.job, flat.pinned_jobs], list(baseline.new_jobs))
        followed = new_followed(shop, self._baseline, listed)
        self._sequencer = Sequencer(shop, flat.energy, units.time, archive, seed, followed)
        self._free_archive = free = new_archive(shortest_first(shop), _FREE_ARCHIVE_SHARE)
        self._list = (
            ListSearch(shortest_first(flat.flow_shop), units.time, free, seed) if task.choice.flow else None
        )
        self._free = Strategies(shortest_first(shop), flat.energy, units, free, self._list, seed)
        self._rng, self._spender = np.random.default_rng(seed), Spender(self._plan(), task.ledger)

    @property
    def tries(self) -> Tries:
        queues = self._sequencer.evaluations + self._free.sequencer.evaluations
        return {"queues": queues, "list": self._list.evaluations if self._list else 0}

    def first_schedules(self) -> Iterator[None]:
        """It has none but the baseline."""
        return iter(())

    def take(self, timetable: Timetable) -> None:
        self._sequencer.take(timetable)
        self._sequencer.offer()

    def advance(self, work: int, left: float) -> None:
        self._left = max(left, work)
        self._spender.advance(work, left)

    def _plan(self) -> Slices:
        self.take(self._scorer.take(self._baseline, mends=True))
        operations = self._sequencer.operations
        descent, owed = float(_FIRST_DESCENT * operations), 0.0
        for runs in count(1):
            members, goal = members_of(self._archive), self._shop.goal
            if goal.trades_tardiness:
                place, aim = self._trading(members)
            elif self._is_late() and runs % 2:
                place, aim = 0, self._punctual(self._time * _LEAST_WORTH * self._around(10))
            else:
                place, aim = self._shortening(members)
            self._sequencer.take(timetable_at(self._archive, place))
            work = min((_SHORTEST_RUN + _RUN * operations) * runs**_GROWTH, self._left)
            yield from self._sequencer.run(aim, work)
            owed += work * _FREE_SHARE
            if owed >= descent and 2 * descent < self._left and self._is_late():
                yield from self._descend(descent)
                descent, owed = min(descent * 2, _LONGEST_DESCENT), owed - descent

    def _is_late(self) -> bool:
        return sooner(self._bounds.tardiness, member(self._archive, 0).tardiness)

    def _descend(self, work: float) -> Slices:
        """Drive tardiness down at any number of moves, and then take back those that buy little."""
        self._scorer.take(timetable_at(self._archive, 0))
        self._scorer.offer(self._energy, self._free_archive)
        for done in self._free.punctual(int(work), 1.0):
            yield done
            if not sooner(self._bounds.tardiness, member(self._free_archive, 0).tardiness):
                break
        self._sequencer.take(timetable_at(self._free_archive, 0))
        yield from self._sequencer.run(self._punctual(self._time * _LEAST_WORTH), work / 2)

    def _trading(self, members: Records) -> tuple[int, Aim]:
        """Draw what a move must buy, up to the most that one has bought, and the best member at that."""
        gains = (members.time[-1] - members.time[:-1]) / (members.energy[:-1] - members.energy[-1])
        # The last minutes of tardiness are worth a few moves too.
        left = members.time[0] - self._bounds.tardiness
        least = min(self._time * _LEAST_WORTH, max(left / 10, 1.0) if left > 0 else np.inf)
        most = max(gains.max() if len(gains) else left / 10, least)
        worth = least * (most / least) ** (self._rng.random() ** _SKEW)
        return int(np.argmin(members.time + worth * members.energy)), self._punctual(worth)

    def _punctual(self, worth: float) -> Aim:
        most = max(_MOST_HOT / max(self._sequencer.operations, 1) ** 0.5, _LEAST_HOT)
        return Aim(
            hot=_LEAST_HOT * (most / _LEAST_HOT) ** self._rng.random(),
            cold=_COLD,
            tardiness=1 / worth,
            overrun=_OUTRANKING / worth,
            limit=self._shop.goal.max_makespan,
            ramp=self._around(2),
            leeway=_LEEWAY,
        )

    def _shortening(self, members: Records) -> tuple[int, Aim]:
        """Draw a member, and a limit between its makespan and the bound."""
        place = int(len(members) * self._rng.random() ** 2)
        makespan, worth = int(members[place].makespan), self._time * _LEAST_WORTH * self._around(10)
        limit = makespan - round((makespan - self._bounds.makespan) * self._rng.random() ** 3)
        limit = min(limit, self._shop.goal.max_makespan)
        aim = self._punctual(worth)
        return place, replace(aim, tardiness=aim.overrun, overrun=aim.tardiness, limit=limit)

    def _around(self, factor: float) -> float:
        return float(factor ** self._rng.uniform(-1, 1))
