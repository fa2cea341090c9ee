"""Loads the solver in the worker, so that each work horse inherits it, and compiles it first if need be."""

import gc
import logging
import time
from contextlib import ExitStack
from typing import Self

from app.launch.processes import HEAVY_WORK
from wattshop.solver import warm_up
from wattshop.solver.compiling.processes import compilers
from wattshop.solver.run.loading import PARTS

log = logging.getLogger("worker")

_NICENESS = HEAVY_WORK + 5


class Warming(ExitStack):
    """Compilers run for as long as its block, or until they are done."""

    def __enter__(self) -> Self:
        self.is_warm, self._started = False, time.monotonic()
        self._is_compiling = self.enter_context(compilers(PARTS, _NICENESS))
        self.load_if_compiled()
        return self

    def load_if_compiled(self) -> None:
        """Call it between jobs."""
        if not self.is_warm and not self._is_compiling():
            warm_up()
            # A full collection over numba's objects would hold up a work horse's progress and stop.
            gc.freeze()
            self.is_warm = True
            log.info("worker ready", extra={"seconds": round(time.monotonic() - self._started, 1)})
