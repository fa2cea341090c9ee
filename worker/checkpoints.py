"""Saves a running search's progress and front, without holding the search up."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from redis import RedisError

from app.store import Attempt, Counters, StoredFront
from app.store.codec import pack_plan
from wattshop.model import Front, Point, Progress
from worker.patience import patiently

_REPORT_SECONDS = 0.25
_CHECKPOINT_SECONDS = 0.5

_REST = 10
"""After a checkpoint, wait this many times as long as it took, so that large fronts are saved less often."""

_SPARE_OPERATIONS = 2_000_000
"""The size, in all, of the plans that are kept after leaving the front, since callers may have their ids."""


class Checkpoints:
    """The writes of one attempt. `earlier` is what those before it did; `show` makes a front of points."""

    def __init__(
        self,
        attempt: Attempt,
        earlier: Counters,
        show: Callable[[Sequence[Point]], StoredFront],
    ) -> None:
        self._attempt = attempt
        self._earlier = earlier
        self._show = show
        self._shown_in: dict[str, int] = {}
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._revision: int | None = None
        self._report_at = self._checkpoint_at = 0.0

    def offer(self, progress: Progress) -> None:
        """Start a write in the background, if one is due and the last has ended."""
        now = time.monotonic()
        if self._writing and not self._writing.done():
            return
        self._wait()
        improved = progress.revision not in (0, self._revision)
        if improved and now >= self._checkpoint_at:
            self._writing = self._writer.submit(self._save, progress, progress.points())
        elif now >= self._report_at:
            self._writing = self._writer.submit(self._attempt.report, self._counters(progress))
        else:
            return
        self._report_at = now + _REPORT_SECONDS

    def flush(self, progress: Progress) -> None:
        """Save the search as it stands, if Redis is there."""
        self._wait()
        if progress.revision:
            with suppress(RedisError):
                self._save(progress, progress.points())

    def finish(self, front: Front) -> None:
        """Store the result, however long Redis takes to come back."""
        self._wait()
        plans = {point.id: pack_plan(point.plan) for point in front.points}
        counters, stored = self._counters(front), self._show(front.points)
        patiently(
            lambda: self._attempt.finish(counters, stored, plans, front.stop_reason, front.disagreements)
        )

    def _wait(self) -> None:
        writing, self._writing = self._writing, None
        if writing:
            # The next write makes up for one that failed.
            with suppress(RedisError):
                writing.result()

    def _counters(self, state: Progress | Front) -> Counters:
        return Counters(
            elapsed=round(self._earlier.elapsed + state.elapsed, 3),
            generations=self._earlier.generations + state.generations,
            evaluations=self._earlier.evaluations + state.evaluations,
            compiling=isinstance(state, Progress) and state.compiling,
        )

    def _save(self, progress: Progress, points: Sequence[Point]) -> None:
        started = time.monotonic()
        self._checkpoint_at = started + _CHECKPOINT_SECONDS
        plans = {point.id: point.plan for point in points}
        # Asked each time, since a write may go through without an answer, or be undone by a failover.
        stored = self._attempt.draft_ids()
        self._shown_in = {point_id: self._shown_in.get(point_id, 0) for point_id in stored}
        self._shown_in |= dict.fromkeys(plans, progress.revision)
        added = {point_id: pack_plan(plans[point_id]) for point_id in plans.keys() - stored}
        replaced = sorted(stored - plans.keys(), key=self._shown_in.__getitem__)
        spare = max(len(points), _SPARE_OPERATIONS // len(points[0].plan.jobs))
        self._attempt.checkpoint(self._counters(progress), self._show(points), added, replaced[:-spare])
        self._revision = progress.revision
        self._checkpoint_at = max(self._checkpoint_at, started + _REST * (time.monotonic() - started))
