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

import ctypes
import math
import typing
from collections.abc import Callable
from struct import Struct as Codec
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.pythonapi import PythonAPI
from numba.core.typing.templates import AttributeTemplate, Signature, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

from probmatch.native.bits import BITS, WORDS, Bits
from probmatch.native.emitting import INT64, Emission, Values, distinct, intrinsic
from probmatch.native.spans import RecordType, Span, SpanType, widened

Int8 = Annotated[int, np.int8]
Byte = Annotated[int, np.uint8]
UInt16 = Annotated[int, np.uint16]
Int32 = Annotated[int, np.int32]
Float32 = Annotated[float, np.float32]

S = TypeVar("S", bound="Struct")

_FULL_WIDTH: dict[object, type] = {int: np.int64, float: np.float64, bool: np.bool_}
_STORED_SPAN = np.dtype([("address", np.int64), ("length", np.int64)], align=True)
_STORED_REFERENCE = np.dtype(np.int64)


class _StructField(NamedTuple):
    numba_type: types.Type
    stored: np.dtype  # how the field lies in the structure's memory
    element: np.dtype | None = None  # for a span, the dtype of its array


class _FieldAccess(NamedTuple):
    """How Python reads and writes a field. Going through NumPy would take several times as long."""

    offset: int
    codec: Codec
    element: np.dtype | None
    declared: type[Struct] | None  # of a reference

    @staticmethod
    def of(field: _StructField, offset: int) -> _FieldAccess:
        codec = Codec("qq" if field.stored == _STORED_SPAN else field.stored.char)
        declared = field.numba_type.declared if isinstance(field.numba_type, StructType) else None
        return _FieldAccess(offset, codec, field.element, declared)


def _field_for(annotation: object) -> _StructField:
    if typing.get_origin(annotation) is Span:
        (element,) = typing.get_args(annotation)
        return _span_field_for(element)
    if isinstance(annotation, type) and issubclass(annotation, Struct):
        return _StructField(StructType(annotation), _STORED_REFERENCE)
    if annotation in _FULL_WIDTH:
        stored: np.dtype = np.dtype(_FULL_WIDTH[annotation])
    else:
        _, narrow_type = typing.get_args(annotation)
        stored = np.dtype(narrow_type)
    return _StructField(from_dtype(stored), stored)


def _span_field_for(element: object) -> _StructField:
    if element is Bits:
        return _StructField(SpanType(BITS), _STORED_SPAN, np.dtype((np.uint64, WORDS)))
    if isinstance(element, type) and issubclass(element, Struct):  # the array holds whole records, not references
        return _StructField(SpanType(StructType(element)), _STORED_SPAN, element.dtype)
    number = _field_for(element)
    return _StructField(SpanType(number.numba_type), _STORED_SPAN, number.stored)


class Struct:
    """Fields that are not given start as 0, or as an empty span."""

    dtype: ClassVar[np.dtype]
    fields: ClassVar[dict[str, _StructField]]
    _numba_type_: ClassVar[types.Type]  # Numba looks for this name on an argument
    _accesses: ClassVar[dict[str, _FieldAccess]]

    def __init_subclass__(cls) -> None:
        annotations = typing.get_type_hints(cls, include_extras=True)
        cls.fields = {
            name: _field_for(annotation)
            for name, annotation in annotations.items()
            if name not in Struct.__annotations__
        }
        cls.dtype = np.dtype([(name, field.stored) for name, field in cls.fields.items()], align=True)
        cls._numba_type_ = struct_type = StructType(cls)
        cls._accesses = {
            name: _FieldAccess.of(field, struct_type.offset_of(name)) for name, field in cls.fields.items()
        }

    def __init__(self, **values: object) -> None:
        memory = (ctypes.c_int64 * math.ceil(self.dtype.itemsize / 8))()
        vars(self).update(_memory=memory, _address=ctypes.addressof(memory))
        for name, value in values.items():
            setattr(self, name, value)

    @classmethod
    def array(cls, length: int) -> np.ndarray:
        """Zeroed records. A large array costs nothing until it is written to."""
        return np.zeros(length, cls.dtype)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (), {name: getattr(self, name) for name in self.fields if hasattr(self, name)}

    def __setstate__(self, values: dict[str, object]) -> None:
        """Arrays that crossed a network may be unaligned, so they are copied."""
        for name, value in values.items():
            setattr(self, name, value.copy() if isinstance(value, np.ndarray) else value)

    if not typing.TYPE_CHECKING:  # hidden, so that mypy knows the declared fields and no others

        def __getattr__(self, name):
            """Only numbers get here. An array or a structure that was assigned is found in `vars(self)` first."""
            access = self._accesses.get(name)
            if access is None or access.element is not None or access.declared is not None:
                raise AttributeError(name)
            (number,) = access.codec.unpack_from(self._memory, access.offset)
            return number

        def __setattr__(self, name, value):
            """The memory gets only the address of an array or a structure, so `vars(self)` keeps the object alive."""
            offset, codec, element, declared = self._accesses[name]
            if element is not None:
                assert value.dtype == element.base and value.shape[1:] == element.shape, name
                assert value.flags.c_contiguous, name
                vars(self)[name] = value
                codec.pack_into(self._memory, offset, value.ctypes.data, len(value))
            elif declared is not None:
                assert type(value) is declared, name
                vars(self)[name] = value
                codec.pack_into(self._memory, offset, value._address)
            else:
                codec.pack_into(self._memory, offset, value)


class StructType(RecordType):
    def __init__(self, declared: type[Struct]) -> None:
        self.declared = declared
        super().__init__(f"{declared.__module__}.{declared.__name__}", declared.dtype.itemsize)

    @property
    def key(self) -> Any:
        return self.declared

    def type_of(self, field: str) -> types.Type:
        return self.declared.fields[field].numba_type

    def offset_of(self, field: str) -> int:
        layout = self.declared.dtype.fields
        assert layout is not None
        return layout[field][1]


register_model(StructType)(models.OpaqueModel)


@unbox(StructType)
def _unbox(_struct_type: StructType, instance: ir.Value, unboxer: Any) -> NativeValue:
    python: PythonAPI = unboxer.pyapi
    address = python.object_getattr_string(instance, "_address")
    pointer = python.long_as_voidptr(address)
    python.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldType(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct_type: StructType, name: str) -> types.Type | None:  # type: ignore[override]
        return widened(struct_type.type_of(name)) if name in struct_type.declared.fields else None


def _field_pointer(
    context: BaseContext, builder: ir.IRBuilder, struct_type: StructType, struct: ir.Value, name: str
) -> ir.Value:
    first_byte = builder.gep(struct, [INT64(struct_type.offset_of(name))], inbounds=True)
    return builder.bitcast(first_byte, context.get_data_type(struct_type.type_of(name)).as_pointer())


@lower_getattr_generic(StructType)
def _get_field(
    context: BaseContext, builder: ir.IRBuilder, struct_type: StructType, struct: ir.Value, name: str
) -> ir.Value:
    field_type = struct_type.type_of(name)
    pointer = _field_pointer(context, builder, struct_type, struct, name)
    stored = distinct(builder, builder.load(pointer), f"{struct_type}.{name}")
    value = context.data_model_manager[field_type].from_data(builder, stored)
    return context.cast(builder, value, field_type, widened(field_type))


@lower_setattr_generic(StructType)
def _set_field(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values, name: str) -> None:
    struct_type, value_type = signature.args
    struct, value = values
    field_type = struct_type.type_of(name)
    pointer = _field_pointer(context, builder, struct_type, struct, name)
    narrowed = context.cast(builder, value, value_type, field_type)
    stored = context.data_model_manager[field_type].as_data(builder, narrowed)
    distinct(builder, builder.store(stored, pointer), f"{struct_type}.{name}")


def on_stack(declared: type[S]) -> Callable[[], S]:
    """Make a function for kernels that gives an unfilled structure, which lasts until the function's caller returns."""
    struct_type = StructType(declared)
    words = math.ceil(struct_type.size / 8)

    def emit(_context: BaseContext, builder: ir.IRBuilder, _signature: Signature, _values: Values) -> ir.Value:
        return builder.bitcast(cgutils.alloca_once(builder, INT64, words), cgutils.voidptr_t)

    def definition(_typing: object) -> Emission:
        return struct_type(), emit

    return intrinsic(definition)
