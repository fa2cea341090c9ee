"""A kernel cache in which one part is still being compiled, for as long as a test likes."""

import fcntl
import shutil
from contextlib import contextmanager

from wattshop.solver import warm_up
from wattshop.solver.compiling.cache import cache_folder, cpu_key


@contextmanager
def compiling(part, folder):
    """Copy the cache into `folder`, and hold the part's lock as its compiler would."""
    warm_up()
    copied = shutil.copytree(cache_folder(), folder / cache_folder().name)
    (copied / f"{part}-{cpu_key()}.done").unlink()
    with (copied / f"{part}-{cpu_key()}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
