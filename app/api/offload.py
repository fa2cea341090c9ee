"""Runs heavy work in other processes. In a thread it would hold the GIL and stall every poll.

Each process has a pipe of its own. ProcessPoolExecutor shares one, and can hang for good when a process is
killed in the middle of its answer.
"""

import asyncio
import logging
import os
import pickle
import socket
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any, TypeVar, TypeVarTuple

from app.api.problems import Kind, ProblemError
from app.launch.processes import python_module

log = logging.getLogger(__name__)

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


class _PoolProcess:
    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        self._socket, theirs = socket.socketpair()
        with theirs:
            command = [*python_module("app.api.pool_process"), str(theirs.fileno()), str(os.getpid())]
            self._process = subprocess.Popen(command, pass_fds=[theirs.fileno()])

    def call(self, task: object) -> Any:
        # Pickled straight onto the stream: a copy of a large body would hold the GIL.
        with self._socket.makefile("wb") as pipe:
            pickle.dump(task, pipe)
        with self._socket.makefile("rb") as pipe:
            return pickle.load(pipe)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._socket.close()


class Offload:
    """A pool of processes, each replaced when it is found dead."""

    def __init__(self, size: int) -> None:
        self._threads = ThreadPoolExecutor(size)
        self._processes = [_PoolProcess() for _ in range(size)]
        self._idle: SimpleQueue[_PoolProcess] = SimpleQueue()
        for process in self._processes:
            self._idle.put(process)
        self._closed = False
        self._first_calls = [self._threads.submit(self._run, (os.getpid, ())) for _ in range(size)]

    def wait_until_warm(self) -> None:
        wait(self._first_calls)

    async def __call__(self, function: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        """Return `function(*arguments)`. It may run twice, so it must have no side effects."""
        result: Result
        result, error = await asyncio.wrap_future(self._threads.submit(self._run, (function, arguments)))
        if error:
            raise error
        return result

    def _run(self, task: object) -> Any:
        process = self._idle.get()
        try:
            for _ in range(2):
                try:
                    return process.call(task)
                except (EOFError, OSError, pickle.UnpicklingError):
                    if self._closed:
                        break
                    log.warning("a process of the API's pool died; starting another")
                    process.kill()
                    process.start()
        finally:
            self._idle.put(process)
        raise ProblemError(Kind.UNAVAILABLE, "The process that handled the request died. Try again shortly.")

    def close(self) -> None:
        self._closed = True
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
