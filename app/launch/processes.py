"""What starting a child process takes, in `serve`, the API and the worker alike."""

import ctypes
import os
import signal
import sys

_PR_SET_PDEATHSIG = 1
_NICENESS = 10


def python_module(name: str) -> list[str]:
    """Return the command that runs one of our modules."""
    # -P: a folder called `app` or `worker` in the working directory must not stand in for ours.
    return [sys.executable, "-P", "-m", name]


def die_with_parent(parent: int) -> None:
    """Have the kernel kill this process when `parent` dies, even by kill -9. Only Linux can."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def give_way() -> None:
    """Lower this process's priority, so that heavy work on a busy machine does not hold up polls."""
    os.nice(_NICENESS)


def describe_exit(code: int) -> str:
    """Put an exit code, negative for a signal, into words."""
    return f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
