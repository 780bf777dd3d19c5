"""Arrays inside kernels: a pointer and a length, indexed from 0, with no reference count.

A NumPy array costs Numba seven words, a wrap-around test at each index and two atomic operations at each call, and the
search passes some sixty of them between routines. With NUMBA_BOUNDSCHECK=1 every index into a span is checked.
"""

from __future__ import annotations

import operator
from typing import Any, Protocol, TypeVar, overload

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, models, register_model

from probmatch.native.bits import WORDS

T = TypeVar("T")


class Span(Protocol[T]):
    """In annotations: a span inside a kernel, and the NumPy array that it was made from outside."""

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


def widened(kind: Any) -> Any:
    if isinstance(kind, types.Integer):
        return types.int64
    return types.float64 if isinstance(kind, types.Float) else kind


def distinct(builder: Any, access: Any, name: str) -> Any:
    """Promise LLVM that this load or store overlaps none that has another name, so that it keeps more in registers."""
    module, zero = builder.module, ir.IntType(64)(0)
    kind = module.add_metadata([name, module.add_metadata(["probmatch"]), zero])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, zero]))
    return access


class SpanType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Span({element})")

    @property
    def key(self) -> Any:
        return self.element

    @property
    def value(self) -> Any:
        """What indexing gives."""
        return widened(self.element)


@register_model(SpanType)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, span: SpanType) -> None:
        super().__init__(manager, span, [("data", types.voidptr), ("length", types.int64)])


def _is_index(index: Any) -> bool:
    return isinstance(index, types.Integer)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, arguments: Any, _named: Any) -> Any:
        span, index = arguments
        return span.value(span, types.int64) if isinstance(span, SpanType) and _is_index(index) else None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Any, _named: Any) -> Any:
        span = arguments[0]
        return types.none(span, types.int64, span.value) if isinstance(span, SpanType) else None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, arguments: Any, _named: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], SpanType) else None


def _pointer(context: Any, builder: Any, span: SpanType, value: Any, index: Any) -> Any:
    if getattr(config, "BOUNDSCHECK", None):
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, builder.extract_value(value, 1))):
            context.call_conv.return_user_exc(builder, IndexError, ("span index out of range",))
    data = builder.extract_value(value, 0)
    if isinstance(span.element, RecordType):
        return builder.gep(data, [builder.mul(index, index.type(span.element.size), flags=["nsw"])], inbounds=True)
    return builder.gep(builder.bitcast(data, context.get_data_type(span.element).as_pointer()), [index], inbounds=True)


@lower_builtin(operator.getitem, SpanType, types.int64)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span = signature.args[0]
    pointer = _pointer(context, builder, span, *values)
    if isinstance(span.element, RecordType):
        return pointer
    return context.cast(builder, distinct(builder, builder.load(pointer), "element"), span.element, span.value)


@lower_builtin(operator.setitem, SpanType, types.int64, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span = signature.args[0]
    pointer = _pointer(context, builder, span, *values[:2])
    if isinstance(span.element, RecordType):
        cgutils.raw_memmove(builder, pointer, values[2], ir.IntType(64)(span.element.size), 1)
    else:
        distinct(builder, builder.store(context.cast(builder, values[2], span.value, span.element), pointer), "element")
    return context.get_dummy_value()


@lower_builtin(len, SpanType)
def _length(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


def _span_value(context: Any, builder: Any, span: SpanType, data: Any, length: Any) -> Any:
    value = cgutils.create_struct_proxy(span)(context, builder)
    value.data, value.length = builder.bitcast(data, cgutils.voidptr_t), length
    return value._getvalue()


@intrinsic
def _span_of(_typing: Any, given: Any) -> Any:
    span = SpanType(given.dtype)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array = context.make_array(given)(context, builder, values[0])
        return _span_value(context, builder, span, array.data, array.nitems)

    return span(given), emit


@intrinsic
def _span_at(_typing: Any, address: Any, element: Any, length: Any) -> Any:
    span = SpanType(element.instance_type)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _span_value(context, builder, span, builder.inttoptr(values[0], cgutils.voidptr_t), values[2])

    return span(types.int64, element, types.int64), emit


@intrinsic
def _part_of(_typing: Any, span: Any, start: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        _pointer(context, builder, span, values[0], builder.add(values[1], builder.sub(values[2], values[2].type(1))))
        return _span_value(context, builder, span, _pointer(context, builder, span, *values[:2]), values[2])

    return span(span, types.int64, types.int64), emit


@intrinsic
def _call_at(_typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        builder.call(builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), []).as_pointer()), [])
        return context.get_dummy_value()

    return types.none(types.int64), emit


@intrinsic
def _words_of(_typing: Any, masks: Any) -> Any:
    span = SpanType(types.int64)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data, length = cgutils.unpack_tuple(builder, values[0], 2)
        return _span_value(context, builder, span, data, builder.mul(length, length.type(WORDS)))

    return span(masks), emit


@intrinsic
def _prefetch(_typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        number = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.inttoptr(values[0], cgutils.voidptr_t), number(0), number(2), number(1)])
        return context.get_dummy_value()

    return types.none(types.int64), emit


@intrinsic
def _claim(_typing: Any, counter: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        return builder.atomic_rmw(
            "add", builder.bitcast(builder.extract_value(values[0], 0), word.as_pointer()), word(1), "monotonic"
        )

    return types.int64(counter), emit


@intrinsic
def _is_raised(_typing: Any, flag: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        byte = builder.load_atomic(builder.extract_value(values[0], 0), "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, ir.IntType(8)(0))

    return types.boolean(flag), emit


# span_of(array): a contiguous array of numbers, which the caller keeps alive.
span_of: Any = _span_of
# span_at(address, dtype, length): memory that the caller keeps alive.
span_at: Any = _span_at
# part_of(span, start, length): some of a span's elements, at least one.
part_of: Any = _part_of
# call_at(address): call a C function that takes and returns nothing.
call_at: Any = _call_at
# words_of(masks): a span of `Bits` as their 64-bit words.
words_of: Any = _words_of
# prefetch(address): ask for a cache line ahead of its use. Any address is safe.
prefetch: Any = _prefetch
# claim(counter): the value in a span of one int64 that threads share, which it raises by one.
claim: Any = _claim
# is_raised(flag): a span of one byte that another thread sets. The load is atomic, so no loop hoists it.
is_raised: Any = _is_raised
