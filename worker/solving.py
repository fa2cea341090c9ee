"""What the work horse does: load a job, solve it from its checkpoint, and store the result."""

import gc
import logging
import signal
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TypeVar

from app.config import Config
from app.launch.processes import is_lack_of_memory
from app.store import Attempt, AttemptLostError, JobStore, SolveJob, StoredFront, unpack_instance, unpack_plan
from app.store.codec import unpack_settings
from wattshop.judge import front_warnings
from wattshop.model import Point, Progress, Settings
from wattshop.solver import solve
from worker.checkpoints import Checkpoints
from worker.patience import patiently

log = logging.getLogger(__name__)

Part = TypeVar("Part")

HANDED_BACK = 75
"""The exit code of a work horse that left its job unfinished because it was asked to."""

OUT_OF_MEMORY = 71
"""The exit code of one that could not allocate. The job is tried again: another worker may have more."""

_POLL_SECONDS = 0.1


class _InterruptedError(Exception):
    """Leaves the search at once: judging a front that is not final would only delay the hand-back."""


def run_attempt(ticket: str, worker: str) -> int:
    """Run the attempt that holds `ticket`, and return the work horse's exit code."""
    config = Config()
    assert config.redis_url is not None
    attempt = Attempt(JobStore(config.redis_url), ticket, worker)
    about = {"job_id": attempt.job_id}
    try:
        _Run(attempt).solve()
    except _InterruptedError:
        return HANDED_BACK
    except AttemptLostError:
        log.info("job is no longer this worker's", extra=about)
    except Exception as error:
        if is_lack_of_memory(error):
            return OUT_OF_MEMORY
        log.exception("job failed", extra=about)
        detail = f"{type(error).__name__}: {error}"[:1000]
        with suppress(AttemptLostError):
            patiently(lambda: attempt.fail(detail))
    return 0


def _remaining(settings: Settings, job: SolveJob) -> Settings:
    """Return the settings for what earlier attempts have left of the budget."""
    done = job.progress
    left = {"threads": job.settings.threads, "time_limit": max(settings.time_limit - done.elapsed, 0.001)}
    if settings.max_generations is not None:
        left["max_generations"] = max(settings.max_generations - done.generations, 1)
    if settings.seed is not None:
        # The same seed would repeat the tries already made.
        left["seed"] = settings.seed ^ done.evaluations
    return settings.model_copy(update=left)


class _Run:
    """The search never waits for Redis: one thread listens for a stop, and another writes checkpoints."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        self._interrupted = False

    def solve(self) -> None:
        store, job_id = self._attempt.store, self._attempt.job_id
        job = patiently(self._attempt.job)
        instance = unpack_instance(_load(lambda: store.packed(job_id, "instance")))
        settings = _remaining(unpack_settings(_load(lambda: store.packed(job_id, "settings"))), job)
        shown = _load(lambda: store.front(job_id))
        # A failover may have lost the plan of a point.
        plans = (patiently(partial(store.packed_plan, job_id, point.id)) for point in shown.points)
        resume = [unpack_plan(plan) for plan in plans if plan]

        def show(points: Sequence[Point]) -> StoredFront:
            return shown.with_points(points, front_warnings(instance, settings, points))

        checkpoints = Checkpoints(self._attempt, job.progress, show)

        def on_progress(progress: Progress) -> None:
            if self._interrupted:
                checkpoints.flush(progress)
                raise _InterruptedError
            checkpoints.offer(progress)

        # A full collection walks a large instance for tenths of a second, and would hold up a stop.
        gc.freeze()
        signal.signal(signal.SIGTERM, self._interrupt)
        log.info(
            "solving",
            extra={"job_id": job_id, "time_limit": settings.time_limit, "resumed_points": len(resume)},
        )
        stop = ThreadPoolExecutor(1).submit(self._wait_for_stop)
        front = solve(instance, settings, on_progress, lambda: stop.done() and stop.result(), resume=resume)
        checkpoints.finish(front)
        log.info(
            "job finished",
            extra={"job_id": job_id, "stop_reason": front.stop_reason, "front_size": len(front.points)},
        )

    def _interrupt(self, *_: object) -> None:
        self._interrupted = True

    def _wait_for_stop(self) -> bool:
        """Return True when a stop is asked for. Raise AttemptLostError once the job is another's, or over."""
        while not patiently(self._attempt.job).stop_requested:
            time.sleep(_POLL_SECONDS)
        return True


def _load(read: Callable[[], Part | None]) -> Part:
    part = patiently(read)
    if part is None:
        raise AttemptLostError
    return part
