"""Starts child processes, restarts those that die, and stops them in order."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from app.launch.processes import describe_exit, die_with_parent

log = logging.getLogger(__name__)

_STOP_SECONDS = 8
_STEADY_SECONDS = 10
_LONGEST_PAUSE = 5


class StartupError(Exception):
    """The service cannot start. The message tells the operator why."""


@dataclass
class Child:
    """A process to keep alive. It inherits the file descriptors in `files`."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None = None
    files: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _started_at: float = field(default=0, init=False)
    _pause: float = field(default=0, init=False)
    _restart_at: float = field(default=0, init=False)

    def start(self) -> None:
        # In a process group of its own, so that Ctrl-C reaches only the supervisor.
        self.process = subprocess.Popen(
            self.command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self.files,
            process_group=0,
            preexec_fn=partial(die_with_parent, os.getpid()),
        )
        self._started_at = time.monotonic()
        log.info("process started", extra={"child": self.name, "child_pid": self.process.pid})

    def keep_alive(self) -> None:
        """Start the process if it is not running; ever more slowly, if it keeps dying young."""
        now = time.monotonic()
        if self.process and (code := self.process.poll()) is not None:
            log.warning("process %s; restarting it", describe_exit(code), extra={"child": self.name})
            if now - self._started_at > _STEADY_SECONDS:
                self._pause = 0
            self.process, self._restart_at = None, now + self._pause
            self._pause = min(max(0.25, 2 * self._pause), _LONGEST_PAUSE)
        if self.process is None and now >= self._restart_at:
            self.start()


def stop(children: Sequence[Child]) -> None:
    """Ask children to stop, and kill those that will not."""
    processes = [child.process for child in children if child.process]
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _STOP_SECONDS
    for process in processes:
        try:
            process.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Supervisor:
    """Turns the signals that end a service into an orderly stop."""

    def __init__(self) -> None:
        self.stopping = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # nohup ignores SIGHUP, and means it.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._request_stop)

    def _request_stop(self, *_: object) -> None:
        self.stopping = True

    def watch(self, chores: Sequence[Callable[[], None]]) -> None:
        """Do each chore ten times a second, until a signal comes."""
        while not self.stopping:
            for chore in chores:
                chore()
            time.sleep(0.1)
