"""Arrays inside kernels: a pointer and a length, indexed from 0, with no reference count.

A NumPy array costs Numba seven words, a wrap-around test at each index and two atomic operations at each call.
The search passes some sixty arrays between routines for every graph, so an entry kernel first turns each named tuple
into a *bundle*: one pointer to a structure of spans on its own stack. With NUMBA_BOUNDSCHECK=1 every index is checked.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.imputils import lower_builtin, lower_getattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import intrinsic, models, register_model

from probmatch.native.worlds import WORDS, WORLDS

Span = Any  # in annotations: a NumPy array outside a kernel, a span inside
Record = Any  # one element of a structured array; kernels read and write its fields in place


class SpanType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Span({element})")

    @property
    def key(self) -> Any:
        return self.element

    @property
    def value(self) -> Any:
        """What indexing gives. Narrow numbers are widened, so that routines see one kind of each."""
        if isinstance(self.element, types.Integer):
            return types.int64
        return types.float64 if isinstance(self.element, types.Float) else self.element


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
    data = builder.bitcast(builder.extract_value(value, 0), context.get_data_type(span.element).as_pointer())
    return builder.gep(data, [index], inbounds=True)


@lower_builtin(operator.getitem, SpanType, types.int64)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span = signature.args[0]
    pointer = _pointer(context, builder, span, *values)
    if isinstance(span.element, types.Record):
        return pointer
    return context.cast(builder, builder.load(pointer), span.element, span.value)


@lower_builtin(operator.setitem, SpanType, types.int64, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span = signature.args[0]
    is_record = isinstance(span.element, types.Record)
    value = builder.load(values[2]) if is_record else context.cast(builder, values[2], span.value, span.element)
    builder.store(value, _pointer(context, builder, span, *values[:2]))
    return context.get_dummy_value()


@lower_builtin(len, SpanType)
def _length(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


def _span_value(context: Any, builder: Any, span: SpanType, data: Any, length: Any) -> Any:
    value = cgutils.create_struct_proxy(span)(context, builder)
    value.data, value.length = builder.bitcast(data, cgutils.voidptr_t), length
    return value._getvalue()


class BundleType(types.Type):
    def __init__(self, members: Any) -> None:
        self.members = members
        super().__init__(f"Bundle({members})")

    @property
    def key(self) -> Any:
        return self.members


register_model(BundleType)(models.OpaqueModel)


def _bundled(given: Any) -> Any:
    return BundleType(given) if isinstance(given, types.BaseNamedTuple) else given


@infer_getattr
class _Member(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:  # type: ignore[override]
        members = bundle.members
        return _bundled(members[members.fields.index(name)]) if name in members.fields else None


@lower_getattr_generic(BundleType)
def _member(context: Any, builder: Any, bundle: BundleType, value: Any, name: str) -> Any:
    position = bundle.members.fields.index(name)
    structure = builder.bitcast(value, context.get_value_type(bundle.members).as_pointer())
    pointer = cgutils.gep_inbounds(builder, structure, 0, position)
    is_nested = isinstance(bundle.members[position], types.BaseNamedTuple)
    return builder.bitcast(pointer, cgutils.voidptr_t) if is_nested else builder.load(pointer)


def _converted_type(given: Any) -> Any:
    if isinstance(given, types.Array):
        return SpanType(WORLDS if given.ndim == 2 else given.dtype)
    if hasattr(given, "instance_class"):  # a named tuple
        return types.BaseTuple.from_types([_converted_type(member) for member in given], given.instance_class)
    return given


def _converted(context: Any, builder: Any, given: Any, value: Any) -> Any:
    if isinstance(given, types.Array):
        array = context.make_array(given)(context, builder, value)
        return _span_value(context, builder, _converted_type(given), array.data, builder.extract_value(array.shape, 0))
    if hasattr(given, "instance_class"):  # a named tuple
        members = [_converted(context, builder, kind, builder.extract_value(value, i)) for i, kind in enumerate(given)]
        return context.make_tuple(builder, _converted_type(given), members)
    return value


@intrinsic
def _spans(_typing: Any, given: Any) -> Any:
    result = _bundled(_converted_type(given))

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        value = _converted(context, builder, given, values[0])
        if isinstance(result, BundleType):
            return builder.bitcast(cgutils.alloca_once_value(builder, value), cgutils.voidptr_t)
        return value

    return result(given), emit


@intrinsic
def _span_at(_typing: Any, address: Any, element: Any, length: Any) -> Any:
    span = SpanType(element.instance_type)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _span_value(context, builder, span, builder.inttoptr(values[0], cgutils.voidptr_t), values[2])

    return span(types.int64, element, types.int64), emit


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


# spans(x): a contiguous array as a span, or a named tuple as a bundle; a `worlds_array` spans `Worlds`.
# A bundle lasts as long as the function that made it, so it must not be returned.
spans: Any = _spans
# span_at(address, dtype, length): memory that the caller keeps alive.
span_at: Any = _span_at
# words_of(masks): a span of `Worlds` as their 64-bit words.
words_of: Any = _words_of
# prefetch(address): ask for a cache line ahead of its use. Any address is safe.
prefetch: Any = _prefetch
# claim(counter): the value in a span of one int64 that threads share, which it raises by one.
claim: Any = _claim
# is_raised(flag): a span of one byte that another thread sets. The load is atomic, so no loop hoists it.
is_raised: Any = _is_raised
