"""Structures that Python and kernels share, declared as classes.

    class Level(Struct):
        parent: Int32

    class Plan(Struct):
        meter: Meter          # a reference to another structure
        depth: int            # 64 bits
        levels: Span[Level]   # an array that the structure keeps alive

Kernels get a structure as one pointer, and read and write its fields in place. Narrow numbers are widened as they are
read, so that routines see one kind of each. `Level.array(n)` makes records for a span.
"""

from __future__ import annotations

import typing
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from probmatch.native.bits import BITS, WORDS, Bits
from probmatch.native.spans import RecordType, Span, SpanType, distinct, widened

Int8 = Annotated[int, np.int8]
Byte = Annotated[int, np.uint8]
UInt16 = Annotated[int, np.uint16]
Int32 = Annotated[int, np.int32]
Float32 = Annotated[float, np.float32]

S = TypeVar("S", bound="Struct")

_PLAIN = {int: np.int64, float: np.float64, bool: np.bool_}
_SPAN = np.dtype([("address", np.int64), ("length", np.int64)], align=True)


class _Field(NamedTuple):
    kind: Any  # its Numba type
    stored: np.dtype
    element: np.dtype | None = None  # of a span's array


def _field(hint: Any) -> _Field:
    if typing.get_origin(hint) is Span:
        (element,) = typing.get_args(hint)
        if element is Bits:
            return _Field(SpanType(BITS), _SPAN, np.dtype((np.uint64, WORDS)))
        own = _field(element)
        return _Field(SpanType(own.kind), _SPAN, element.dtype if isinstance(own.kind, StructType) else own.stored)
    if isinstance(hint, type) and issubclass(hint, Struct):
        return _Field(StructType(hint), np.dtype(np.int64))
    stored = np.dtype(_PLAIN.get(hint) or typing.get_args(hint)[1])
    return _Field(from_dtype(stored), stored)


class Struct:
    """Fields that are not given start as 0, or as an empty span."""

    dtype: ClassVar[np.dtype]
    fields: ClassVar[dict[str, _Field]]

    def __init_subclass__(cls) -> None:
        hints = typing.get_type_hints(cls, include_extras=True)
        cls.fields = {name: _field(hint) for name, hint in hints.items() if name not in Struct.__annotations__}
        cls.dtype = np.dtype([(name, field.stored) for name, field in cls.fields.items()], align=True)
        cls._numba_type_ = StructType(cls)  # type: ignore[attr-defined]

    def __init__(self, **values: Any) -> None:
        memory = np.zeros(1, self.dtype)
        vars(self).update(_memory=memory[0], _address=memory.ctypes.data)
        for name, value in values.items():
            setattr(self, name, value)

    @classmethod
    def array(cls, length: int) -> np.ndarray:
        """Zeroed records. A large array costs nothing until it is written to."""
        return np.zeros(length, cls.dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (), {name: getattr(self, name) for name in self.fields if hasattr(self, name)}

    def __setstate__(self, values: dict[str, Any]) -> None:
        """Arrays that crossed a network may be unaligned, so they are copied."""
        for name, value in values.items():
            setattr(self, name, value.copy() if isinstance(value, np.ndarray) else value)

    if not typing.TYPE_CHECKING:  # hidden, so that mypy knows the declared fields and no others

        def __getattr__(self, name):
            if name not in self.fields or isinstance(self.fields[name].kind, SpanType | StructType):
                raise AttributeError(name)
            return self._memory[name].item()

        def __setattr__(self, name, value):
            kind, _, element = self.fields[name]
            if isinstance(kind, SpanType):
                assert (value.dtype, value.shape[1:]) == (element.base, element.shape), name
                assert value.flags.c_contiguous, name
                vars(self)[name], value = value, (value.ctypes.data, len(value))
            elif isinstance(kind, StructType):
                assert type(value) is kind.declared, name
                vars(self)[name], value = value, value._address
            self._memory[name] = value


class StructType(RecordType):
    def __init__(self, declared: type[Struct]) -> None:
        self.declared = declared
        super().__init__(f"{declared.__module__}.{declared.__name__}", declared.dtype.itemsize)

    @property
    def key(self) -> Any:
        return self.declared


register_model(StructType)(models.OpaqueModel)


@unbox(StructType)
def _unbox(_struct: StructType, instance: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(instance, "_address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldType(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:  # type: ignore[override]
        field = struct.declared.fields.get(name)
        return field and widened(field.kind)


def _locate(context: Any, builder: Any, struct: StructType, value: Any, name: str) -> tuple[Any, Any]:
    kind, offset = struct.declared.fields[name].kind, struct.declared.dtype.fields[name][1]  # type: ignore[index]
    place = builder.gep(value, [ir.IntType(64)(offset)], inbounds=True)
    return kind, builder.bitcast(place, context.get_data_type(kind).as_pointer())


@lower_getattr_generic(StructType)
def _get(context: Any, builder: Any, struct: StructType, value: Any, name: str) -> Any:
    kind, pointer = _locate(context, builder, struct, value, name)
    stored = distinct(builder, builder.load(pointer), f"{struct}.{name}")
    return context.cast(builder, context.data_model_manager[kind].from_data(builder, stored), kind, widened(kind))


@lower_setattr_generic(StructType)
def _set(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    struct, given = signature.args
    kind, pointer = _locate(context, builder, struct, values[0], name)
    stored = context.data_model_manager[kind].as_data(builder, context.cast(builder, values[1], given, kind))
    distinct(builder, builder.store(stored, pointer), f"{struct}.{name}")


def on_stack(declared: type[S]) -> Callable[[], S]:
    """A function for kernels. It gives a structure with nothing in it yet, which lasts until its caller returns."""
    struct = StructType(declared)

    def emit(_context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once(builder, ir.IntType(64), -(-struct.size // 8)), cgutils.voidptr_t)

    return intrinsic(lambda _typing: (struct(), emit))  # type: ignore[return-value]
