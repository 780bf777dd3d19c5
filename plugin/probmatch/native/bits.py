"""A set of up to 512 things, such as sampled worlds, as one machine vector.

It is an LLVM vector, so its operations use the widest instructions that the machine has, and do not depend on a loop
being vectorised. The place of one thing in a set is its *lane*.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Protocol

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import models, register_model

from probmatch.native.emitting import INT1, INT32, INT64, Emission, Emitter, Intrinsic, Values, intrinsic
from probmatch.native.jit import inline

WORDS = 8
LANES = 64 * WORDS

_VECTOR = ir.VectorType(INT64, WORDS)
_WORD_NUMBERS = _VECTOR(list(range(WORDS)))

_Instructions = Callable[..., ir.Value]  # takes a builder and the operands, and writes the instructions


class Bits(Protocol):
    """The type of a set in annotations. Only compiled code can hold one."""

    def __and__(self, other: Bits) -> Bits: ...

    def __or__(self, other: Bits) -> Bits: ...

    def __xor__(self, other: Bits) -> Bits: ...

    def __invert__(self) -> Bits: ...


class BitsType(types.Type):
    def __init__(self) -> None:
        super().__init__("Bits")


BITS = BitsType()


@register_model(BitsType)
class _BitsModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, numba_type: BitsType) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def bits_array(rows: int) -> np.ndarray:
    """So many empty sets, each on a cache line of its own."""
    words = np.zeros((rows + 1) * WORDS, np.uint64)
    bytes_to_next_line = -words.ctypes.data % (8 * WORDS)
    start = bytes_to_next_line // 8
    return words[start : start + rows * WORDS].reshape(rows, WORDS)


def _emitter(instructions: _Instructions) -> Emitter:
    def emit(_context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        return instructions(builder, *values)

    return emit


def _unary(signature: Signature, instructions: _Instructions) -> Intrinsic:
    def definition(_typing: object, operand: types.Type) -> Emission:
        return signature, _emitter(instructions)

    return intrinsic(definition)


def _with_every_word(instruction: _Instructions) -> Intrinsic:
    """An operation between each word of a set and one number."""

    def instructions(builder: ir.IRBuilder, words: ir.Value, number: ir.Value) -> ir.Value:
        return instruction(builder, words, _repeat(builder, number))

    def definition(_typing: object, words: types.Type, number: types.Type) -> Emission:
        return BITS(BITS, types.int64), _emitter(instructions)

    return intrinsic(definition)


def _define_operator(operation: Callable[..., object], operands: int, instructions: _Instructions) -> None:
    operand_types = (BITS,) * operands

    @infer_global(operation)
    class OperatorType(AbstractTemplate):
        def generic(self, arguments: tuple[types.Type, ...], _keywords: object) -> Signature | None:
            return BITS(*operand_types) if tuple(arguments) == operand_types else None

    lower_builtin(operation, *operand_types)(_emitter(instructions))


def _repeat(builder: ir.IRBuilder, word: ir.Value) -> ir.Value:
    in_first_place = builder.insert_element(_VECTOR(ir.Undefined), word, INT32(0))
    from_first_place = ir.VectorType(INT32, WORDS)(None)
    return builder.shuffle_vector(in_first_place, in_first_place, from_first_place)


def _call_llvm(builder: ir.IRBuilder, name: str, result: ir.Type, vector: ir.Value) -> ir.Value:
    function_type = ir.FunctionType(result, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.{name}.v{WORDS}i64")
    return builder.call(function, [vector])


def _any(builder: ir.IRBuilder, bits: ir.Value) -> ir.Value:
    union = _call_llvm(builder, "vector.reduce.or", INT64, bits)
    return builder.icmp_unsigned("!=", union, INT64(0))


def _size(builder: ir.IRBuilder, bits: ir.Value) -> ir.Value:
    counts = _call_llvm(builder, "ctpop", _VECTOR, bits)
    return _call_llvm(builder, "vector.reduce.add", INT64, counts)


def _first(builder: ir.IRBuilder, bits: ir.Value) -> ir.Value:
    never_zero = INT1(1)
    filled_words = builder.bitcast(builder.icmp_unsigned("!=", bits, _VECTOR(None)), ir.IntType(WORDS))
    word = builder.zext(builder.cttz(filled_words, never_zero), INT64)
    lanes_before = builder.shl(word, INT64(6))
    bit = builder.cttz(builder.extract_element(bits, word), never_zero)
    return builder.add(lanes_before, bit)


def _words_under(builder: ir.IRBuilder, count: ir.Value) -> ir.Value:
    is_under = builder.icmp_signed("<", _WORD_NUMBERS, _repeat(builder, count))
    return builder.sext(is_under, _VECTOR)


def _count_up(builder: ir.IRBuilder, start: ir.Value) -> ir.Value:
    return builder.add(_repeat(builder, start), _WORD_NUMBERS)


def _trailing_zeros(builder: ir.IRBuilder, word: ir.Value) -> ir.Value:
    return builder.cttz(word, INT1(0))


def _complement(builder: ir.IRBuilder, bits: ir.Value) -> ir.Value:
    return builder.xor(bits, _VECTOR([-1] * WORDS))


# Operations on sets.
repeated = _unary(BITS(types.int64), _repeat)  # the same word throughout: 0 gives the empty set, and -1 the full one
_first_words = _unary(BITS(types.int64), _words_under)  # the set in which so many words are full
any_of = _unary(types.boolean(BITS), _any)
size_of = _unary(types.int64(BITS), _size)
first_of = _unary(types.int64(BITS), _first)  # the lowest lane of a set, which must not be empty
_define_operator(operator.and_, 2, ir.IRBuilder.and_)
_define_operator(operator.iand, 2, ir.IRBuilder.and_)
_define_operator(operator.or_, 2, ir.IRBuilder.or_)
_define_operator(operator.ior, 2, ir.IRBuilder.or_)
_define_operator(operator.xor, 2, ir.IRBuilder.xor)
_define_operator(operator.ixor, 2, ir.IRBuilder.xor)
_define_operator(operator.invert, 1, _complement)

# Operations on a set as eight numbers.
counting_from = _unary(BITS(types.int64), _count_up)
add_to_words = _with_every_word(ir.IRBuilder.add)
multiply_words = _with_every_word(ir.IRBuilder.mul)
shift_right = _with_every_word(ir.IRBuilder.lshr)

# Operations on a single word.
count_bits = _unary(types.int64(types.int64), ir.IRBuilder.ctpop)
first_bit = _unary(types.int64(types.int64), _trailing_zeros)


@inline
def in_word(bits: int, word: int) -> Bits:
    """The set that has these bits in this word, and nothing in the others."""
    return repeated(bits) & _first_words(word + 1) & ~_first_words(word)


@inline
def only(lane: int) -> Bits:
    return in_word(1 << (lane & 63), lane >> 6)


@inline
def first_lanes(count: int) -> Bits:
    """The set of the lowest `count` lanes, which is the full set if `count` is 512 or more."""
    full_words = count >> 6
    last_word = (1 << (count & 63)) - 1
    return _first_words(full_words) | in_word(last_word, full_words)


@inline
def lowest_bits(word: int, count: int) -> int:
    """So many of the word's set bits, from the lowest up."""
    rest = word
    for _ in range(min(count, 64)):
        rest &= rest - 1
    return word ^ rest
