"""A row of 32-bit integers that kernels compute on all at once (SIMD).

numba does not vectorise loops this short by itself. These are plain LLVM vectors, so they run on any
processor. The arrays are C-contiguous int32, with one row of `LANES` values for each index.
With NUMBA_DISABLE_JIT, each function is its `plain` form, on numpy's arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

from wattshop.solver.compiling.jit import IS_INTERPRETED

LANES = 8

_Function = Callable[..., Any]

_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(_INT32, LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _intrinsic(plain: _Function) -> Callable[[_Function], _Function]:
    return lambda typing: plain if IS_INTERPRETED else extending.intrinsic(typing)


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows = builder.bitcast(_data(context, builder, signature.args[0], arguments[0]), _VECTOR.as_pointer())
    return builder.gep(rows, [arguments[1]])


def _vector(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, None)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INT32(lane))
    return vector


@_intrinsic(plain=lambda array, index: array[index].copy())
def load_row(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=4)

    return _lanes(array, types.int64), build


@_intrinsic(plain=operator.setitem)
def store_row(_: Any, array: Any, index: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=4)

    return types.void(array, types.int64, _lanes), build


@_intrinsic(plain=lambda value: np.full(LANES, value, np.int32))
def spread(_: Any, value: Any) -> Any:
    """Return a row with `value` in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _vector(builder, [arguments[0]] * LANES)

    return _lanes(types.int32), build


@_intrinsic(plain=operator.getitem)
def look_up(_: Any, table: Any, indices: Any) -> Any:
    """Return `table[index]` for the index in each lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = _data(context, builder, signature.args[0], arguments[0])
        lanes = (
            builder.zext(builder.extract_element(arguments[1], _INT32(lane)), ir.IntType(64))
            for lane in range(LANES)
        )
        return _vector(builder, [builder.load(builder.gep(data, [index])) for index in lanes])

    return _lanes(table, _lanes), build


def _lane_by_lane(plain: _Function, operation: Any) -> Any:
    def typing(_: Any, one: Any, other: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda context, builder, signature, rows: operation(builder, *rows)

    return _intrinsic(plain)(typing)


add = _lane_by_lane(np.add, lambda builder, one, other: builder.add(one, other))
masked = _lane_by_lane(np.bitwise_and, lambda builder, one, other: builder.and_(one, other))
lesser = _lane_by_lane(
    np.minimum, lambda builder, one, other: builder.select(builder.icmp_signed("<", one, other), one, other)
)
greater = _lane_by_lane(
    np.maximum, lambda builder, one, other: builder.select(builder.icmp_signed(">", one, other), one, other)
)
at_least = _lane_by_lane(
    lambda one, other: -(one >= other).astype(np.int32),
    lambda builder, one, other: builder.sext(builder.icmp_signed(">=", one, other), _VECTOR),
)
"""A mask: all bits in the lanes where it holds."""
