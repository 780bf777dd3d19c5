"""Arrays inside kernels: a pointer and a length, indexed from 0, with no reference count.

A NumPy array costs Numba seven words, a wrap-around test at each index and two atomic operations at each call, and the
search passes some sixty of them between routines. With NUMBA_BOUNDSCHECK=1 every index into a span is checked.
"""

from __future__ import annotations

import operator
from typing import Any, Protocol, TypeVar, overload

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import models, register_model

from probmatch.native.bits import WORDS
from probmatch.native.emitting import INT8, INT32, INT64, Emission, Values, distinct, intrinsic

T = TypeVar("T")

_DATA, _LENGTH = range(2)  # the members of a span's LLVM value


class Span(Protocol[T]):
    """In annotations, this is a span inside a kernel, and outside it the NumPy array that the span was made from."""

    def __len__(self) -> int: ...

    @overload
    def __getitem__(self, index: int, /) -> T: ...

    @overload
    def __getitem__(self, index: str, /) -> Any: ...

    @overload
    def __getitem__(self, index: slice, /) -> Any: ...

    def __setitem__(self, index: int, value: T, /) -> None: ...


class RecordType(types.Type):
    """A pointer to so many bytes. Indexing a span of records points into it, and assigning copies."""

    def __init__(self, name: str, size: int) -> None:
        self.size = size
        super().__init__(name)


def widened(stored: types.Type) -> types.Type:
    """The type that a stored value has once it is read: every number takes 64 bits."""
    if isinstance(stored, types.Integer):
        return types.int64
    if isinstance(stored, types.Float):
        return types.float64
    return stored


class SpanType(types.Type):
    def __init__(self, element: types.Type) -> None:
        self.element = element
        super().__init__(f"Span({element})")

    @property
    def key(self) -> types.Type:
        return self.element

    @property
    def value(self) -> types.Type:
        """The type that indexing gives."""
        return widened(self.element)


@register_model(SpanType)
class _SpanModel(models.StructModel):
    def __init__(self, manager: DataModelManager, span: SpanType) -> None:
        super().__init__(manager, span, [("data", types.voidptr), ("length", types.int64)])


@infer_global(operator.getitem)
class _GetItemType(AbstractTemplate):
    def generic(self, arguments: tuple[types.Type, ...], _keywords: object) -> Signature | None:
        span, index = arguments
        if isinstance(span, SpanType) and isinstance(index, types.Integer):
            return span.value(span, types.int64)
        return None


@infer_global(operator.setitem)
class _SetItemType(AbstractTemplate):
    def generic(self, arguments: tuple[types.Type, ...], _keywords: object) -> Signature | None:
        span = arguments[0]
        return types.none(span, types.int64, span.value) if isinstance(span, SpanType) else None


@infer_global(len)
class _LengthType(AbstractTemplate):
    def generic(self, arguments: tuple[types.Type, ...], _keywords: object) -> Signature | None:
        return types.int64(*arguments) if isinstance(arguments[0], SpanType) else None


def _check_index(context: Any, builder: ir.IRBuilder, span: ir.Value, index: ir.Value) -> None:
    if getattr(config, "BOUNDSCHECK", None):
        is_outside = builder.icmp_unsigned(">=", index, builder.extract_value(span, _LENGTH))
        with cgutils.if_unlikely(builder, is_outside):
            context.call_conv.return_user_exc(builder, IndexError, ("span index out of range",))


def _element_pointer(
    context: BaseContext, builder: ir.IRBuilder, span_type: SpanType, span: ir.Value, index: ir.Value
) -> ir.Value:
    _check_index(context, builder, span, index)
    data = builder.extract_value(span, _DATA)
    if isinstance(span_type.element, RecordType):
        offset = builder.mul(index, INT64(span_type.element.size), flags=["nsw"])
        return builder.gep(data, [offset], inbounds=True)
    elements = builder.bitcast(data, context.get_data_type(span_type.element).as_pointer())
    return builder.gep(elements, [index], inbounds=True)


@lower_builtin(operator.getitem, SpanType, types.int64)
def _get_item(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
    span_type = signature.args[0]
    span, index = values
    pointer = _element_pointer(context, builder, span_type, span, index)
    if isinstance(span_type.element, RecordType):
        return pointer
    stored = distinct(builder, builder.load(pointer), "element")
    return context.cast(builder, stored, span_type.element, span_type.value)


@lower_builtin(operator.setitem, SpanType, types.int64, types.Any)
def _set_item(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
    span_type = signature.args[0]
    span, index, value = values
    pointer = _element_pointer(context, builder, span_type, span, index)
    if isinstance(span_type.element, RecordType):
        cgutils.raw_memmove(builder, pointer, value, INT64(span_type.element.size), 1)
    else:
        narrowed = context.cast(builder, value, span_type.value, span_type.element)
        distinct(builder, builder.store(narrowed, pointer), "element")
    return context.get_dummy_value()


@lower_builtin(len, SpanType)
def _length(_context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
    return builder.extract_value(values[0], _LENGTH)


def _make_span(
    context: BaseContext, builder: ir.IRBuilder, span_type: SpanType, data: ir.Value, length: ir.Value
) -> ir.Value:
    members = [builder.bitcast(data, cgutils.voidptr_t), length]
    return cgutils.make_anonymous_struct(builder, members, context.get_value_type(span_type))


@intrinsic
def span_of(_typing: object, array: types.Array) -> Emission:
    """A span over a contiguous array of numbers, which the caller keeps alive."""
    span_type = SpanType(array.dtype)

    def emit(context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        members = context.make_array(array)(context, builder, values[0])
        return _make_span(context, builder, span_type, members.data, members.nitems)

    return span_type(array), emit


@intrinsic
def span_at(_typing: object, address: types.Type, dtype: types.NumberClass, length: types.Type) -> Emission:
    """A span over memory that the caller keeps alive."""
    span_type = SpanType(dtype.instance_type)

    def emit(context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        address, _, length = values
        return _make_span(context, builder, span_type, builder.inttoptr(address, cgutils.voidptr_t), length)

    return span_type(types.int64, dtype, types.int64), emit


@intrinsic
def part_of(_typing: object, span: SpanType, start: types.Type, length: types.Type) -> Emission:
    """A span over some of a span's elements, at least one."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        whole, start, length = values
        last = builder.add(start, builder.sub(length, INT64(1)))
        _check_index(context, builder, whole, last)
        return _make_span(context, builder, span, _element_pointer(context, builder, span, whole, start), length)

    return span(span, types.int64, types.int64), emit


@intrinsic
def words_of(_typing: object, masks: SpanType) -> Emission:
    """A span of `Bits` as a span of their 64-bit words."""
    span_type = SpanType(types.int64)

    def emit(context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        data, length = cgutils.unpack_tuple(builder, values[0], 2)
        return _make_span(context, builder, span_type, data, builder.mul(length, INT64(WORDS)))

    return span_type(masks), emit


@intrinsic
def call_at(_typing: object, address: types.Type) -> Emission:
    """Call a C function that takes and returns nothing."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        function = builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), []).as_pointer())
        builder.call(function, [])
        return context.get_dummy_value()

    return types.none(types.int64), emit


@intrinsic
def prefetch(_typing: object, address: types.Type) -> Emission:
    """Ask for a cache line ahead of its use. Any address is safe."""
    for_reading = INT32(0)
    locality = INT32(2)  # from 0, for a line that is used once, to 3
    as_data = INT32(1)

    def emit(context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        builder.call(function, [builder.inttoptr(values[0], cgutils.voidptr_t), for_reading, locality, as_data])
        return context.get_dummy_value()

    return types.none(types.int64), emit


@intrinsic
def claim(_typing: object, counter: SpanType) -> Emission:
    """Return the value in a span of one int64 that threads share, and raise it by one in the same atomic step."""

    def emit(_context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        pointer = builder.bitcast(builder.extract_value(values[0], _DATA), INT64.as_pointer())
        return builder.atomic_rmw("add", pointer, INT64(1), "monotonic")

    return types.int64(counter), emit


@intrinsic
def is_raised(_typing: object, flag: SpanType) -> Emission:
    """Whether another thread has set this span of one byte. The load is atomic, so no loop hoists it."""

    def emit(_context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        byte = builder.load_atomic(builder.extract_value(values[0], _DATA), "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, INT8(0))

    return types.boolean(flag), emit
