"""What runs in a task's process."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from typing import Any

from app.launch.processes import die_with_parent, give_way


def run_task(niceness: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    # A handler in Python would wait for the end of a long call into C.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    die_with_parent(os.getppid())
    threading.Thread(target=_end_with_the_api, daemon=True).start()
    give_way(niceness)
    # Reading a large shop makes millions of objects and no garbage, so collect seldom.
    gc.set_threshold(100_000)
    return function(*arguments)


def _end_with_the_api() -> None:
    api = multiprocessing.parent_process()
    assert api is not None
    api.join()
    os._exit(1)
