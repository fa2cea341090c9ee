"""How kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Parts = TypeVar("Parts", bound=tuple[Any, ...])

Indices = NDArray[np.uint32]
"""Unsigned, which spares each look-up numba's test for a negative index."""
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = np.recarray[Any, Any]

signed = cast(Callable[[Any], int], np.int64)
"""Makes an index a plain integer, so that a step called with either kind is compiled just once."""

unsigned = cast(Callable[[Any], int], np.uint64)
"""Spares a hot look-up numba's test for a negative index."""

# Without numba's runtime a kernel cannot allocate, and passing arrays costs no reference counting.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_SMALL, _PADDING = 2**16, 32


def _cache_folder() -> str | None:
    """Return a writable folder named after all kernel sources, since numba overlooks a changed callee."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(home, "wattshop"), digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return str(folder) if os.access(folder, os.W_OK) else None


_CACHE_FOLDER = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL."""
    # numba reads the folder as it decorates; other users of numba in this process keep theirs.
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, _CACHE_FOLDER or ""
    try:
        return cast(Function, numba.njit(cache=bool(_CACHE_FOLDER), nogil=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = theirs


def step(function: Function) -> Function:
    """Let kernels call a function. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """As `step`, for a function so hot that copying its tuples of arrays would show."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def set_apart(parts: Parts) -> Parts:
    """Return a named tuple with its small arrays moved onto cache lines of their own.

    Allocated side by side, two threads' counters share lines, which costs each a third of its speed.
    """
    return type(parts)(*map(_on_own_lines, parts))


def _on_own_lines(part: Any) -> Any:
    if isinstance(part, tuple):
        return set_apart(part)
    if not isinstance(part, np.ndarray) or part.nbytes > _SMALL:
        return part
    padded = np.zeros(part.size + 2 * _PADDING, part.dtype)
    moved = padded[_PADDING:-_PADDING].reshape(part.shape).view(type(part))
    moved[...] = part
    return moved


def records(size: int, whole: str = "", real: str = "") -> Records:
    """Return zeroed records with the named int64 and float64 fields.

    A single record gives a kernel named numbers that outlive the call.
    """
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.zeros(size, np.dtype(fields, align=True)).view(np.recarray)
