"""The front that the caller sees: the archive and the warm starts, thinned and judged."""

import logging
import math
import os
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wattshop.judge import Judge
from wattshop.model import Point
from wattshop.solver.kernels.archive import Archive, members_of
from wattshop.solver.kernels.scores import Score, less, merit_of, sooner
from wattshop.solver.kernels.timetable import stored
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.general.scorer import Scorer

log = logging.getLogger(__name__)

MOST_POINTS = 200
STRICT = "STRICT_WATTSHOP"
"""With this environment variable, a search that disagrees with the judge fails. The tests set it."""


class Candidate(NamedTuple):
    """A schedule's merit and makespan, and its slot in the archive or else the given plan that it is."""

    level: float
    time: float
    energy: float
    makespan: int
    source: int | Point


def non_dominated(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Return the front of the best level, by rising time. Of equals, the shortest stays, then the first."""
    best = min(each.level for each in candidates)
    front: list[Candidate] = []
    for candidate in sorted((each for each in candidates if not sooner(best, each.level)), key=_by_time):
        if front and not sooner(front[-1].time, candidate.time):
            tied = not less(front[-1].energy, candidate.energy) and candidate.makespan < front[-1].makespan
            if tied or less(candidate.energy, front[-1].energy):
                front[-1] = candidate
        elif not front or less(candidate.energy, front[-1].energy):
            front.append(candidate)
    return front


def _by_time(candidate: Candidate) -> float:
    return candidate.time


def thin(front: Sequence[Candidate], most: int, required: Sequence[int] = ()) -> list[Candidate]:
    """Return `most` points spread evenly along a front, with its ends and the `required` indices."""
    if len(front) <= most:
        return list(front)
    values = np.array([(each.time, each.energy) for each in front])
    steps = np.diff(values, axis=0) / np.ptp(values, axis=0)
    along = np.r_[0, np.cumsum(np.hypot(*steps.T))]
    pinned = np.zeros(len(front), bool)
    pinned[list(required)] = True
    # The largest spacing that still leaves room for `most` points, found by bisection.
    low, high = 0.0, float(along[-1])
    for _ in range(24):
        spacing = (low + high) / 2
        low, high = (spacing, high) if len(_spaced(along, spacing)) >= most else (low, spacing)
    pinned[[0, -1]] = True
    kept = np.union1d(_spaced(along, low), np.flatnonzero(pinned))
    while len(kept) > most:
        spans = along[kept[2:]] - along[kept[:-2]] + np.where(pinned[kept[1:-1]], 2 * along[-1], 0)
        kept = np.delete(kept, 1 + spans.argmin())
    return [front[index] for index in kept]


def _spaced(along: np.ndarray, spacing: float) -> list[int]:
    successor = np.searchsorted(along, along + spacing, side="right").tolist()
    kept = [0]
    while successor[kept[-1]] < len(along):
        kept.append(successor[kept[-1]])
    return kept


class BestFront:
    """Joins the archive with the feasible plans that the run was given, which it must match or beat.

    `disagreements` counts the points that the judge has dropped, or given other figures than the search.
    """

    def __init__(self, flat: FlatShop, judge: Judge, archive: Archive) -> None:
        self._flat, self._judge, self._archive = flat, judge, archive
        self._scorer = Scorer(flat.shop)
        self._given: list[Candidate] = []
        self._unbeaten: list[Candidate] = []
        self._points: dict[int, Point] = {}
        self._seconds_a_point = 0.0
        self.disagreements = 0

    def __len__(self) -> int:
        size = len(self._front()) if self._unbeaten else int(self._archive.state[0].members)
        return min(size, MOST_POINTS)

    def keep(self, point: Point) -> None:
        """Hold on to a feasible plan as it is."""
        self._given = self._unbeaten = non_dominated([*self._given, self._candidate(point)])

    def _candidate(self, point: Point) -> Candidate:
        score = self._flat.score(point)
        return Candidate(*merit_of(self._archive.goal, score), score.makespan, point)

    def points(self) -> list[Point]:
        """Return the front with the kernels' objectives. A plan is built once while it stays on it."""
        front = self._front()
        times = [each.time for each in front]
        covering = [np.searchsorted(times, each.time, side="right") - 1 for each in self._given]
        points, built, self._points = [], self._points, {}
        for *_, source in thin(front, MOST_POINTS, [int(index) for index in covering if index >= 0]):
            if isinstance(source, int):
                added = int(self._archive.figures[source].added)
                source = self._points[added] = built.get(added) or self._point(source)
            points.append(source)
        return points

    def _point(self, slot: int) -> Point:
        flat, figures = self._flat, self._archive.figures[slot]
        score = Score(figures.tardiness, int(figures.makespan), figures.energy)
        timetable, tariffs = stored(self._archive.storage, slot), flat.tariffs(score.makespan)
        if flat.figure == "energy" and not tariffs:
            return flat.point(timetable, score, score.energy, {})
        self._scorer.take(timetable)
        bills = {figure: self._scorer.score(tariff).energy for figure, tariff in tariffs.items()}
        return flat.point(timetable, score, self._scorer.score(flat.energy).energy, bills)

    def judged(self, points: Sequence[Point]) -> list[Point]:
        """Return the front of those `points` that the judge passes, with the judge's figures."""
        before = self.disagreements
        points = [passed for point in points if (passed := self._check(point))]
        if self.disagreements == before and self._flat.figure == "energy":
            return points
        # A bill near 0 is all rounding noise in the kernels, and may only have seemed to fall. Operations of
        # no length may only have seemed to move. And a point that was dropped or corrected may only have
        # seemed to beat a given plan.
        given = self._given if self.disagreements > before else []
        front = non_dominated([*map(self._candidate, points), *given])
        return [each.source for each in front if isinstance(each.source, Point)]

    def time_the_judge(self, point: Point) -> None:
        began = time.thread_time()
        self._judge.assess(point.plan)
        self._seconds_a_point = 1.2 * (time.thread_time() - began)

    def judging_seconds(self) -> float:
        """Estimate how long `judged` would take now."""
        return len(self) * self._seconds_a_point

    def _check(self, point: Point) -> Point | None:
        verdict = self._judge.assess(point.plan)
        if verdict.violations:
            self._disagree(f"the search made an infeasible schedule: {verdict.violations[0].detail}")
            return None
        noise = dict.fromkeys(("makespan", "energy", "tardiness"), 0.0) | self._flat.noise_of_bills(
            verdict.energy
        )
        for figure, extra in noise.items():
            claimed, found = getattr(point, figure), getattr(verdict, figure)
            if not math.isclose(claimed, found, rel_tol=1e-6, abs_tol=1e-6 + extra):
                self._disagree(f"the search gave a schedule the {figure} {claimed}, but the judge {found}")
                break
        return replace(verdict.point(point.plan), moves=point.moves)

    def _disagree(self, how: str) -> None:
        self.disagreements += 1
        log.error(how)
        if os.environ.get(STRICT):
            raise RuntimeError(how)

    def _front(self) -> list[Candidate]:
        archive = self._archive
        members, level = members_of(archive), float(archive.state[0].level)
        columns = members.time, members.energy, members.makespan, archive.slots[: len(members)]
        found = [Candidate(level, *row) for row in zip(*(each.tolist() for each in columns), strict=True)]
        if not self._unbeaten:
            return found
        front = non_dominated([*self._unbeaten, *found])
        self._unbeaten = [each for each in front if isinstance(each.source, Point)]
        return front
