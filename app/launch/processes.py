"""What starting a child process takes, in `serve`, the API and the worker alike."""

import ctypes
import errno
import os
import signal
import sys

_PR_SET_PDEATHSIG = 1

HEAVY_WORK = 10
"""The niceness of solving, and of reading a body."""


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


def give_way(niceness: int = HEAVY_WORK) -> None:
    """Lower this process's priority, so that heavy work on a busy machine does not hold up polls."""
    os.nice(niceness)


def is_lack_of_memory(error: BaseException) -> bool:
    """Tell whether an allocation failed: an object's, a system call's, or that of a thread's stack."""
    return (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
        or (isinstance(error, RuntimeError) and "can't start new thread" in str(error))
    )


def describe_exit(code: int) -> str:
    """Put an exit code, negative for a signal, into words."""
    return f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
