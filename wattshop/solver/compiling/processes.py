"""Processes that fill the cache of kernels, part by part and in parallel."""

import os
import socket
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from wattshop.cores import usable_cores, usable_memory
from wattshop.solver.compiling.cache import cache_folder, cpu_key

_MEMORY_PER_COMPILER = 2**30
"""One compiler peaks at 0.5 GiB for the largest part and at 1 GiB for all. The rest is for the worker."""


def is_compiled(part: str) -> bool:
    return os.path.exists(_file(part, "done"))


@contextmanager
def compilers(parts: Sequence[str], niceness: int = 0) -> Iterator[Callable[[], bool]]:
    """Start a process a core for the parts that are not cached, and yield whether they are still at it.

    Where memory is short, fewer start, or none until those of another process have ended.
    Each takes on `niceness` after its first part, so as to give way to the search that this allows.
    """
    missing = _uncached(parts)
    command = [sys.executable, "-P", "-m", "wattshop.solver.run.compiler", str(niceness), *missing]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(Path(__file__).parents[3]), *sys.path]))
    }
    processes: list[subprocess.Popen[bytes]] = []

    def start() -> bool:
        """Return False if no compiler can be started, now or later."""
        try:
            if not _can_cache():
                return False
            for slot in islice(_free_slots(), min(len(missing), usable_cores())):
                processes.append(
                    subprocess.Popen(
                        command, stdin=subprocess.PIPE, env=environment, process_group=0, pass_fds=[slot]
                    )
                )
        except OSError:
            return False
        return True

    def are_busy() -> bool:
        if not _uncached(missing):
            return False
        return any(process.poll() is None for process in processes) if processes else start()

    try:
        are_busy()
        yield are_busy
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def _free_slots() -> Iterator[int]:
    """Yield locked files, each the right to run one compiler. A host's workers and work horses share them."""
    import fcntl

    for number in range(max(1, usable_memory() // _MEMORY_PER_COMPILER)):
        with _file(f"{socket.gethostname()}-{number}", "slot").open("wb") as slot, suppress(BlockingIOError):
            fcntl.flock(slot, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield slot.fileno()


def _file(part: str, suffix: str) -> Path:
    return cache_folder() / f"{part}-{cpu_key()}.{suffix}"


def _uncached(parts: Iterable[str]) -> list[str]:
    return [part for part in parts if not is_compiled(part)]


def _can_cache() -> bool:
    if os.name != "posix" or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return False
    cache_folder().mkdir(parents=True, exist_ok=True)
    return os.access(cache_folder(), os.W_OK)


def fill_cache(parts: Mapping[str, Callable[[], None]], niceness: int) -> None:
    """Take each part that no other process has, and then wait for theirs, in case one of them dies."""
    import fcntl

    for mode in (fcntl.LOCK_EX | fcntl.LOCK_NB, fcntl.LOCK_EX):
        for part in parts:
            with suppress(OSError), _file(part, "lock").open("w") as lock:
                fcntl.flock(lock, mode)
                if not is_compiled(part):
                    parts[part]()
                    _file(part, "done").touch()
                    os.nice(niceness)
                    niceness = 0
