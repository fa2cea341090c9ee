"""Keeps the caller of a search informed, and hears its stop, also while a long task runs."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

from wattshop.model import Point, Progress

Result = TypeVar("Result")

_PAUSE_SECONDS = 0.1


class Caller:
    """Holds the run's clock, which stands still while kernels are compiled or loaded."""

    def __init__(
        self, on_progress: Callable[[Progress], object] | None, should_stop: Callable[[], bool] | None
    ) -> None:
        self._on_progress, self._should_stop = on_progress, should_stop
        self._began, self._counts = time.monotonic(), (0, 0, 1, 0)
        self._points: Callable[[], list[Point]] = list
        self.has_stopped = False

    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def tell(
        self,
        generations: int,
        evaluations: int,
        front_size: int,
        revision: int,
        points: Callable[[], list[Point]],
    ) -> None:
        self._counts = generations, evaluations, front_size, revision
        self._serve(Progress(self.elapsed(), *self._counts, points))

    def show(self, points: list[Point]) -> None:
        """Make these the front's first revision, ahead of the search."""
        self._counts, self._points = (0, 0, len(points), 1), points.copy

    def during(
        self, task: Callable[[], Result], front: Callable[[Result], list[Point]] | None = None
    ) -> Result:
        """Run a task on a thread of its own, and go on calling back on this one.

        From now on the front is the `front` of its result, so a caller who asks for it waits for the task.
        """
        if not (self._on_progress or self._should_stop):
            return task()
        future = Future[Result]()

        def run() -> None:
            try:
                future.set_result(task())
            except BaseException as error:
                future.set_exception(error)

        if front:
            self._points = lambda: list(front(future.result()))
        # A daemon, so that a callback that raises need not wait for it.
        threading.Thread(target=run, daemon=True).start()
        while not wait([future], _PAUSE_SECONDS).done:
            self.tell(*self._counts, self._points)
        return future.result()

    @contextmanager
    def off_the_clock(self) -> Iterator[Callable[[], bool]]:
        """Yield what to call while waiting for the compiler. It returns False once the caller gives up."""
        elapsed = self.elapsed()

        def keep_waiting() -> bool:
            self._serve(Progress(elapsed, *self._counts, self._points, compiling=True))
            return not self.has_stopped

        try:
            yield keep_waiting
        finally:
            self._began = time.monotonic() - elapsed

    def _serve(self, progress: Progress) -> None:
        if self.has_stopped:
            return
        if self._on_progress:
            self._on_progress(progress)
        self.has_stopped = bool(self._should_stop and self._should_stop())
