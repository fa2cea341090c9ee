"""Gets the kernels ready, part by part: from their cache, which other processes fill."""

import time
from collections.abc import Callable, Sequence

from wattshop.solver.compiling.processes import compilers
from wattshop.solver.run.warm_ups import WARM_UPS

PARTS = tuple(WARM_UPS)
"""Those first that most solve jobs need."""
_POLL_SECONDS = 0.05

_loaded: set[str] = set()


def warm_up() -> None:
    """Compile the kernels, or load them from their cache. Call it before forking."""
    load(PARTS)


def load(parts: Sequence[str], keep_waiting: Callable[[], bool] = lambda: True) -> None:
    """Make some parts ready to run. While others compile them, `keep_waiting` may give up."""
    with compilers([part for part in parts if part not in _loaded]) as are_busy:
        while are_busy():
            if not keep_waiting():
                return
            time.sleep(_POLL_SECONDS)
    # This compiles what the cache could not take.
    for part in parts:
        if part not in _loaded:
            WARM_UPS[part]()
            _loaded.add(part)
