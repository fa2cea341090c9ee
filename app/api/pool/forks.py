"""A process for each task, kept to its deadline and ended on request by Pebble.

No process is used twice, so all its memory goes back with it, and its death touches no other task. Pebble's
pool of lasting processes shares one pipe, and breaks when one of them is killed while idle.
"""

import asyncio
import logging
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from pebble import concurrent

from app.api.pool import task
from app.api.problems import Kind, ProblemError
from app.launch.processes import is_lack_of_memory

log = logging.getLogger(__name__)

_LONGEST_TEMPORARY_FOLDER = 50
"""Bytes. The fork server's socket lies three names below it, and a socket's path has about 100."""
_DYING_SECONDS = 0.5
"""A fork server that was killed refuses calls for a moment, before it counts as dead and is replaced."""


def _own_temporary_folder() -> str:
    """Make one for that socket. A read-only container may have only /dev/shm."""
    for parent in (os.environ.get("TMPDIR"), "/tmp", "/var/tmp", "/dev/shm"):
        if parent and len(os.fsencode(parent)) <= _LONGEST_TEMPORARY_FOLDER:
            with suppress(OSError):
                tempfile.tempdir = os.environ["TMPDIR"] = folder = tempfile.mkdtemp("", "wattshop-", parent)
                return folder
    raise RuntimeError("The API needs a temporary folder that it can write; name one in TMPDIR.")


def _log_thread_error(failure: threading.ExceptHookArgs) -> None:
    # Pebble's thread raises this when an answer comes just after its task was cancelled.
    if failure.exc_type is not InvalidStateError:
        log.error("a thread failed", exc_info=failure.exc_value)


class Forks:
    """Starts at most `at_once` tasks at a time, each with `seconds` to run."""

    def __init__(self, at_once: int, seconds: float) -> None:
        self._folder = _own_temporary_folder()
        threading.excepthook = _log_thread_error
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["app.api.pool.preload"])
        # Pebble's hints call the argument `mp_context`, which it ignores.
        in_a_process = concurrent.process(timeout=seconds, context=context)  # type: ignore[call-overload]
        self._fork: Callable[..., Future[Any]] = in_a_process(task.run_task)
        # Handing a large body over blocks until the process has read it.
        self._threads = ThreadPoolExecutor(at_once)
        self._first = self._threads.submit(self._fork, 0, os.getpid, ())

    async def warm(self) -> None:
        """Wait until the fork server has its imports."""
        await asyncio.wait([asyncio.wrap_future(self._first)])

    async def run(self, niceness: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Return `function(*arguments)`, or raise TimeoutError. It may run twice, if its process dies."""
        for is_retry in (False, True):
            if is_retry:
                await asyncio.sleep(_DYING_SECONDS)
            try:
                return await self._run_once(niceness, function, arguments)
            except TimeoutError:
                raise
            except (EOFError, OSError) as error:
                if is_lack_of_memory(error):
                    raise MemoryError from error
                log.warning("a process of the API's pool died", extra={"cause": repr(error)})
        detail = (
            "The process that handled the request died, as happens when memory runs out. Try again shortly."
        )
        raise ProblemError(Kind.UNAVAILABLE, detail)

    async def _run_once(self, *work: Any) -> Any:
        starting = self._threads.submit(self._start, *work)
        try:
            running: Future[Any] = await asyncio.wrap_future(starting)
            return await asyncio.wrap_future(running)
        except asyncio.CancelledError:
            starting.add_done_callback(_cancel_started)
            raise

    def _start(self, *work: Any) -> Future[Any]:
        try:
            return self._fork(*work)
        except FileNotFoundError:
            log.error("the pool's socket was removed from %s; restarting the API", self._folder)
            os.kill(os.getpid(), signal.SIGTERM)
            raise

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
        for process in multiprocessing.active_children():
            process.kill()
        shutil.rmtree(self._folder, ignore_errors=True)


def _cancel_started(starting: Future[Future[Any]]) -> None:
    if not starting.cancelled() and not starting.exception():
        starting.result().cancel()
