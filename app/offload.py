"""Runs heavy work in other processes. In a thread it would hold the GIL and stall every poll."""

import asyncio
import importlib
import logging
import multiprocessing
import os
import signal
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar, TypeVarTuple

from app.problems import Kind, ProblemError
from app.processes import die_with_parent

log = logging.getLogger(__name__)

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


def _prepare(parent: int) -> None:
    die_with_parent(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for module in ("app.intake", "app.rendering"):
        importlib.import_module(module)


class Offload:
    """A process pool that replaces itself when one of its processes is killed."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._pool = self._start()

    def _start(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(self._size, multiprocessing.get_context("spawn"), _prepare, (os.getpid(),))
        # Processes start on demand, and the first request should not wait for that.
        for _ in range(self._size):
            pool.submit(os.getpid)
        return pool

    async def __call__(self, function: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        """Return `function(*arguments)`. It may run twice, so it must have no side effects."""
        for _ in range(2):
            pool = self._pool
            try:
                return await asyncio.get_running_loop().run_in_executor(pool, function, *arguments)
            except BrokenProcessPool:
                if pool is self._pool:
                    log.warning("a process of the API's pool died; starting a new pool")
                    self._pool = self._start()
        raise ProblemError(Kind.UNAVAILABLE, "The process that handled the request died. Try again shortly.")

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        for process in multiprocessing.active_children():
            process.kill()
        self._pool.shutdown()
