"""`python -m wattshop.solver.run.compiler NICENESS PART...` compiles parts into the cache of kernels."""

import gc
import os
import sys
import threading

from wattshop.solver.compiling.processes import fill_cache
from wattshop.solver.run.warm_ups import WARM_UPS


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    # The compiler makes millions of objects and keeps most, so collecting costs a tenth and frees little.
    gc.disable()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    fill_cache({part: WARM_UPS[part] for part in sys.argv[2:]}, int(sys.argv[1]))
    os._exit(0)
