"""Lets a kernel hand a named tuple of arrays on to its routines as one pointer.

numba passes a tuple field by field: for the shop, a hundred words at every call. That is lost in a routine
with a long loop, but costs a short one more than its work.
"""

from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox

Parts = TypeVar("Parts", bound=tuple[Any, ...])


class _ReferenceType(types.Type):  # type: ignore[misc]
    """The address of a named tuple, which lives as long as the call from Python."""

    def __init__(self, held: Any) -> None:
        self.held = held
        super().__init__(f"&{held}")


class _Reference:
    def __init__(self, parts: Any) -> None:
        vars(self).update(parts._asdict())
        self._held, self._numba_type_ = parts, _ReferenceType(numba.typeof(parts))


def by_reference(parts: Parts) -> Parts:
    """Return a stand-in with the same fields. Kernels can read those, but not unpack or return it."""
    return cast(Parts, _Reference(parts))


@register_model(_ReferenceType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _ReferenceType) -> None:
        super().__init__(manager, reference, manager.lookup(reference.held).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _ReferenceType

    def generic_resolve(self, reference: _ReferenceType, name: str) -> Any:
        fields = reference.held.fields
        return reference.held[fields.index(name)] if name in fields else None


@lower_getattr_generic(_ReferenceType)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, reference: _ReferenceType, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, reference.held.fields.index(name)))


@unbox(_ReferenceType)  # type: ignore[untyped-decorator]
def _from_python(reference: _ReferenceType, value: Any, call: Any) -> Any:
    held = call.pyapi.object_getattr_string(value, "_held")
    native = call.unbox(reference.held, held)
    call.pyapi.decref(held)
    address = cgutils.alloca_once_value(call.builder, native.value)
    return NativeValue(address, is_error=native.is_error, cleanup=native.cleanup)
