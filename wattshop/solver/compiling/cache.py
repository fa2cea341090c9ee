"""Compiled kernels on disk.

numba's own cache refuses a folder that it cannot write, raises on a damaged file or a full disk, and
overlooks a changed callee. This one is only ever a saving: what it cannot load is compiled.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

log = logging.getLogger(__name__)

_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def cache_folder() -> Path:
    """Return the folder for this compiler and these kernel sources, wherever they are installed."""
    digest = hashlib.sha256(
        repr((numba.__version__, sys.implementation.cache_tag, numba.config.BOUNDSCHECK)).encode()
    )
    solver = Path(__file__).parents[1]
    for source in sorted({*solver.glob("compiling/*.py"), *solver.glob("**/kernels/**/*.py")}):
        digest.update(source.read_bytes())
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NUMBA_CACHE_DIR") or Path(home, "wattshop"), digest.hexdigest()[:16])


@cache
def cpu_key() -> str:
    """Return a name for this kind of CPU, since machines may share the folder."""
    return hashlib.sha256(repr(cpu_target.target_context.codegen().magic_tuple()).encode()).hexdigest()[:8]


@cache
def _warn_once(cause: str | None) -> None:
    log.warning(
        "cannot write the kernel cache %s (%s), so the next start compiles again; NUMBA_CACHE_DIR moves it",
        cache_folder(),
        cause,
    )


class KernelCache(NullCache):  # type: ignore[misc]
    """One file for each signature and kind of CPU. A checksum leads it, since damaged code would be run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.removeprefix('wattshop.solver.')}.{function.__qualname__}"

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        return cache_folder() / f"{self._name}-{key[:16]}.nbc"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        path = self._path(signature, target_context.codegen())
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(payload).digest():
            log.warning("%s is damaged; compiling that kernel again", path)
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return
        path, payload = self._path(signature, compiled.codegen), dumps(compiled._reduce())
        draft = path.with_suffix(f".{os.urandom(4).hex()}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            _warn_once(error.strerror)
