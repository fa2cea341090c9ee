"""How kernels are compiled. They cannot allocate, and no index may be negative."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from wattshop.solver.compiling.cache import KernelCache
from wattshop.solver.compiling.linking import KernelCompiler, RoutineCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
Parts = TypeVar("Parts", bound=tuple[Any, ...])

Indices = NDArray[np.uint32]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = Any
"""A record array, whose fields no type checker knows."""

signed = cast(Callable[[Any], int], np.int64)
"""Makes an index a plain integer, so that a routine called with either kind is compiled just once."""

# Without numba's runtime a kernel cannot allocate, and passing arrays costs no reference counting.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_SMALL, _PADDING = 2**16, 32

IS_INTERPRETED = bool(vars(numba.config)["DISABLE_JIT"])
"""With NUMBA_DISABLE_JIT, kernels run as plain Python."""
_INTERPRETED_SLOWER = 200


def call_size(work: int) -> int:
    """Return the work between two looks at the clock: less of it, if kernels are not compiled."""
    return work // _INTERPRETED_SLOWER if IS_INTERPRETED else work


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL."""
    if IS_INTERPRETED:
        # Compiled code wraps around and divides by zero without a word, and the kernels rely on that.
        return np.errstate(all="ignore")(function)
    dispatcher: Any = numba.njit(
        nogil=True, no_cfunc_wrapper=True, pipeline_class=KernelCompiler, **_OPTIONS
    )(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Let kernels call a function. Called from Python, it runs as plain Python."""
    return _for_kernels(function, forceinline=False)


def inline(function: Function) -> Function:
    """As `routine`, for a function so hot that copying its tuples of arrays would show."""
    return _for_kernels(function, forceinline=True)


class _Routine(CPUDispatcher):  # type: ignore[misc]
    """Is compiled once for each list of types. `register_jitable` does it again for each kind of caller."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


def _for_kernels(function: Function, forceinline: bool) -> Function:
    options = {
        "nopython": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "forceinline": forceinline,
    }
    dispatcher = _Routine(function, targetoptions=_OPTIONS | options, pipeline_class=RoutineCompiler)
    # The type holds its dispatcher only weakly.
    vars(function)["dispatcher"] = dispatcher
    infer_global(function, types.Dispatcher(dispatcher))
    return function


def rarely(condition: bool) -> bool:
    """Mark a condition that few shops meet. The compiler then keeps its branch out of the others' way."""
    return condition


@intrinsic  # type: ignore[untyped-decorator]
def _expect_false(_: Any, condition: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = arguments[0].type
        expect = builder.module.declare_intrinsic("llvm.expect", [bit], ir.FunctionType(bit, [bit, bit]))
        return builder.call(expect, [arguments[0], bit(0)])

    return types.boolean(types.boolean), build


overload(rarely, inline="always")(lambda condition: lambda condition: _expect_false(condition))


def known_false(parts: Parts, name: str) -> Parts:
    """Return a named tuple whose field is False, and let the compiler know that in all that is inlined."""
    return parts


@intrinsic  # type: ignore[untyped-decorator]
def _with_false(_: Any, parts: Any, name: Any) -> Any:
    if not isinstance(name, types.StringLiteral):
        return None

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.insert_value(arguments[0], ir.IntType(1)(0), parts.fields.index(name.literal_value))

    return parts(parts, name), build


overload(known_false, inline="always", prefer_literal=True)(
    lambda parts, name: lambda parts, name: _with_false(parts, name)
)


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
