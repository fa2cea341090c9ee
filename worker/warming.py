"""Loads the solver in the worker, so that each work horse inherits it, and compiles it first if need be."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.launch.processes import HEAVY_WORK
from wattshop.solver import warm_up
from wattshop.solver.compiling import PARTS, compilers

log = logging.getLogger("worker")

_NICENESS = HEAVY_WORK + 5


@contextmanager
def warming() -> Iterator[Callable[[], bool]]:
    """Yield what to call between jobs: it loads the solver once that is compiled, and tells if it is."""
    started, is_loaded = time.monotonic(), False
    with compilers(PARTS, _NICENESS) as are_busy:

        def is_warm() -> bool:
            nonlocal is_loaded
            if not is_loaded and not are_busy():
                warm_up()
                is_loaded = True
                log.info("worker ready", extra={"seconds": round(time.monotonic() - started, 1)})
            return is_loaded

        is_warm()
        yield is_warm
