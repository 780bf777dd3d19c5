"""A set of up to 512 things, such as sampled worlds, as one machine vector.

It is an LLVM vector, so its operations use the widest instructions that the machine has, and do not depend on a loop
being vectorised.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

from probmatch.native.jit import inline

WORDS = 8
LANES = 64 * WORDS


class Bits(Protocol):
    """In annotations; only compiled code can hold one."""

    def __and__(self, other: Bits) -> Bits: ...

    def __or__(self, other: Bits) -> Bits: ...

    def __xor__(self, other: Bits) -> Bits: ...

    def __invert__(self) -> Bits: ...


_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)
_POSITIONS = _VECTOR(list(range(WORDS)))


class BitsType(types.Type):
    def __init__(self) -> None:
        super().__init__("Bits")


BITS = BitsType()


@register_model(BitsType)
class _BitsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def bits_array(rows: int) -> np.ndarray:
    """Room for `rows` sets, each on a cache line of its own."""
    words = np.empty((rows + 1) * WORDS, np.uint64)
    skip = -words.ctypes.data % (8 * WORDS) // 8
    return words[skip : skip + rows * WORDS].reshape(rows, WORDS)


def _unary(result: Any, argument: Any, emit: Callable[..., Any]) -> Any:
    def typer(_context: Any, value: Any) -> Any:
        return result(argument), lambda _target, builder, _signature, values: emit(builder, *values)

    return intrinsic(typer)


def _binary(second: Any, emit: Callable[..., Any]) -> Any:
    def typer(_context: Any, left: Any, right: Any) -> Any:
        return BITS(BITS, second), lambda _target, builder, _signature, values: emit(builder, *values)

    return intrinsic(typer)


def _splat(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), word, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WORDS)(None))


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [_VECTOR]), name)
    return builder.call(function, [vector])


def _any(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", _call(builder, f"llvm.vector.reduce.or.v{WORDS}i64", _WORD, mask), _WORD(0))


def _count(builder: Any, mask: Any) -> Any:
    counts = _call(builder, f"llvm.ctpop.v{WORDS}i64", _VECTOR, mask)
    return _call(builder, f"llvm.vector.reduce.add.v{WORDS}i64", _WORD, counts)


def _first(builder: Any, mask: Any) -> Any:
    filled = builder.bitcast(builder.icmp_unsigned("!=", mask, _VECTOR(None)), ir.IntType(WORDS))
    word = builder.zext(builder.cttz(filled, ir.IntType(1)(1)), _WORD)
    return builder.add(builder.shl(word, _WORD(6)), builder.cttz(builder.extract_element(mask, word), ir.IntType(1)(1)))


def _words_under(builder: Any, count: Any) -> Any:
    return builder.sext(builder.icmp_signed("<", _POSITIONS, _splat(builder, count)), _VECTOR)


repeated = _unary(BITS, types.int64, _splat)  # the same word throughout: 0 is the empty set, -1 the full one
_first_words = _unary(BITS, types.int64, _words_under)
any_of = _unary(types.boolean, BITS, _any)
size_of = _unary(types.int64, BITS, _count)
first_of = _unary(types.int64, BITS, _first)  # of a set that is not empty
counting_from = _unary(BITS, types.int64, lambda builder, word: builder.add(_splat(builder, word), _POSITIONS))
multiply_words = _binary(types.int64, lambda builder, words, factor: builder.mul(words, _splat(builder, factor)))
shift_right = _binary(types.int64, lambda builder, mask, bits: builder.lshr(mask, _splat(builder, bits)))
count_bits = _unary(types.int64, types.int64, lambda builder, word: builder.ctpop(word))
first_bit = _unary(types.int64, types.int64, lambda builder, word: builder.cttz(word, ir.IntType(1)(0)))
_invert = _unary(BITS, BITS, lambda builder, mask: builder.xor(mask, _VECTOR([-1] * WORDS)))


def _define(operations: tuple[Any, Any], instruction: str) -> None:
    apply = _binary(BITS, lambda builder, left, right: getattr(builder, instruction)(left, right))
    for operation in operations:
        overload(operation, jit_options={"forceinline": True})(
            lambda left, right: (lambda left, right: apply(left, right)) if left == right == BITS else None
        )


_define((operator.and_, operator.iand), "and_")
_define((operator.or_, operator.ior), "or_")
_define((operator.xor, operator.ixor), "xor")
overload(operator.invert, jit_options={"forceinline": True})(
    lambda mask: (lambda mask: _invert(mask)) if mask == BITS else None
)


@inline
def in_word(bits: int, word: int) -> Bits:
    return repeated(bits) & _first_words(word + 1) & ~_first_words(word)


@inline
def only(lane: int) -> Bits:
    return in_word(1 << (lane & 63), lane >> 6)


@inline
def first_lanes(count: int) -> Bits:
    """All of them, if `count` is 512 or more."""
    return _first_words(count >> 6) | in_word((1 << (count & 63)) - 1, count >> 6)


@inline
def lowest_bits(word: int, count: int) -> int:
    """So many of the word's set bits, from the lowest up."""
    rest = word
    for _ in range(min(count, 64)):
        rest &= rest - 1
    return word ^ rest
