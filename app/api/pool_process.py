"""One process of the API's pool: it runs the functions that come down its pipe."""

import gc
import importlib
import pickle
import socket
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from app.launch.processes import die_with_parent, give_way


def _outcome(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Exception | None]:
    try:
        return function(*arguments), None
    except Exception as error:
        # A traceback does not survive pickling, but a note does.
        error.add_note(traceback.format_exc())
        return None, error


def main() -> None:
    descriptor, parent = map(int, sys.argv[1:])
    die_with_parent(parent)
    # Now, rather than while the first request waits.
    for module in ("app.api.intake", "app.api.rendering"):
        importlib.import_module(module)
    give_way()
    # Reading a large shop makes millions of objects and no garbage, so collect seldom.
    gc.set_threshold(100_000)
    with socket.socket(fileno=descriptor) as pipe, suppress(EOFError, ConnectionError):
        tasks, answers = pipe.makefile("rb"), pipe.makefile("wb")
        while True:
            pickle.dump(_outcome(*pickle.load(tasks)), answers)
            answers.flush()


if __name__ == "__main__":
    main()
