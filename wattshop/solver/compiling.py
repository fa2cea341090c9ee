"""Gets kernels ready, part by part: from their cache, which processes of their own fill in parallel."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from wattshop.cores import usable_cores
from wattshop.solver.kernels.cache import cache_folder, cpu_key
from wattshop.solver.rehearsals import REHEARSALS

PARTS = tuple(REHEARSALS)
"""Those first that most solve jobs need."""
_POLL_SECONDS = 0.05

_loaded: set[str] = set()


def warm_up() -> None:
    """Compile the kernels, or load them from their cache. Call it before forking."""
    load(PARTS)


def load(parts: Sequence[str], keep_waiting: Callable[[], bool] = lambda: True) -> None:
    """Make some parts ready to run. While others compile them, `keep_waiting` may give up."""
    with compilers(parts) as are_busy:
        while are_busy():
            if not keep_waiting():
                return
            time.sleep(_POLL_SECONDS)
    # This compiles what the cache could not take.
    for part in parts:
        if part not in _loaded:
            REHEARSALS[part]()
            _loaded.add(part)


def is_compiled(part: str) -> bool:
    return os.path.exists(_file(part, "done"))


@contextmanager
def compilers(parts: Sequence[str], niceness: int = 0) -> Iterator[Callable[[], bool]]:
    """Start a process a core for the parts that are not cached, and yield whether they are still at it.

    Each takes on `niceness` after its first part, so as to give way to the search that this allows.
    """
    missing = [part for part in _uncached(parts) if part not in _loaded]
    command = [sys.executable, "-P", "-m", "wattshop.solver.compiler", str(niceness), *missing]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), *sys.path]))
    }
    processes: list[subprocess.Popen[bytes]] = []
    try:
        with suppress(OSError):
            for _ in range(min(len(missing), usable_cores()) if missing and _can_cache() else 0):
                processes.append(
                    subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, process_group=0)
                )
        yield lambda: any(process.poll() is None for process in processes) and bool(_uncached(missing))
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def _file(part: str, suffix: str) -> Path:
    return cache_folder() / f"{part}-{cpu_key()}.{suffix}"


def _uncached(parts: Iterable[str]) -> list[str]:
    return [part for part in parts if not is_compiled(part)]


def _can_cache() -> bool:
    if os.name != "posix" or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return False
    cache_folder().mkdir(parents=True, exist_ok=True)
    return os.access(cache_folder(), os.W_OK)


def fill_cache(parts: Sequence[str], niceness: int) -> None:
    """Take each part that no other process has, and then wait for theirs, in case one of them dies."""
    import fcntl

    for mode in (fcntl.LOCK_EX | fcntl.LOCK_NB, fcntl.LOCK_EX):
        for part in parts:
            with suppress(OSError), _file(part, "lock").open("w") as lock:
                fcntl.flock(lock, mode)
                if not is_compiled(part):
                    REHEARSALS[part]()
                    _file(part, "done").touch()
                    os.nice(niceness)
                    niceness = 0
