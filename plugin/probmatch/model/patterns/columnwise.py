"""A condition on one edge, decided for many edges at once. Their properties come as columns."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.values import Truth, is_storable
from probmatch.model.patterns.conditions import (
    TYPE_KEY,
    Comparison,
    Condition,
    Constant,
    HasLabel,
    Operand,
    compared,
    keys_in,
    tests_in,
)

# In this order AND is the least of its parts, OR the greatest, and NOT the mirror image.
FALSE, UNKNOWN, TRUE = range(3)

# A value for each edge. Numbers that floats hold exactly are an array, with NaN for null; anything else is a list.
Column = np.ndarray | list[PropertyValue]

_CODE_OF: dict[Truth, int] = {False: FALSE, None: UNKNOWN, True: TRUE}
_EXACT_IN_A_FLOAT = 2**53
_ON_NUMBERS = {
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def testable_values(values: list[PropertyValue]) -> list[PropertyValue]:
    """As conditions see them: what Neo4j cannot hold is null."""
    if set(map(type, values)) <= {float, str, bool, type(None)}:
        return values
    return [value if is_storable(value) else None for value in values]


def as_column(values: list[PropertyValue]) -> Column:
    numbers = _as_floats(values)
    return testable_values(values) if numbers is None else numbers


def _as_floats(values: list[PropertyValue]) -> np.ndarray | None:
    if not set(map(type, values)) <= {int, float, type(None)}:
        return None
    try:
        numbers = np.array(values, float)
    except OverflowError:
        return None
    return None if (np.abs(numbers) >= _EXACT_IN_A_FLOAT).any() else numbers


def columns_read_by(condition: Condition) -> list[str]:
    """Their keys. A label is tested in the column of the edges' types."""
    has_labels = any(isinstance(test, HasLabel) for test in tests_in(condition))
    return list(dict.fromkeys([*keys_in(condition), *([TYPE_KEY] if has_labels else [])]))


def coded(truths: Iterable[Truth]) -> np.ndarray:
    return np.fromiter(map(_CODE_OF.__getitem__, truths), np.int8)


def truths_of(condition: Condition, column_of: Callable[[str], Column], count: int) -> np.ndarray:
    """FALSE, UNKNOWN or TRUE for each of so many edges."""
    if isinstance(condition, HasLabel):
        return coded(label == condition.label for label in column_of(TYPE_KEY))
    if isinstance(condition, Comparison):
        return _compared(condition, column_of, count)
    parts = [truths_of(part, column_of, count) for part in condition.parts]
    if condition.operator == "NOT":
        return TRUE - parts[0]
    if condition.operator == "FAILS":
        return np.where(parts[0] == TRUE, FALSE, TRUE)
    if condition.operator == "AND":
        return np.min(parts, axis=0)
    if condition.operator == "OR":
        return np.max(parts, axis=0)
    return functools.reduce(_either_but_not_both, parts)


def _either_but_not_both(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.minimum(np.maximum(first, second), TRUE - np.minimum(first, second))


def _compared(comparison: Comparison, column_of: Callable[[str], Column], count: int) -> np.ndarray:
    def column(operand: Operand) -> Column:
        """That of a constant has one value, which stands for all."""
        return as_column([operand.value]) if isinstance(operand, Constant) else column_of(operand.key)

    def each_value(operand: Operand) -> Iterable[PropertyValue]:
        if isinstance(operand, Constant):
            return itertools.repeat(operand.value, count)
        return as_values(column_of(operand.key))

    left, right = column(comparison.left), column(comparison.right)
    if comparison.operator in _ON_NUMBERS and isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        truths = np.where(_ON_NUMBERS[comparison.operator](left, right), TRUE, FALSE)
        return np.broadcast_to(np.where(np.isnan(left) | np.isnan(right), UNKNOWN, truths), count)
    outcomes = map(functools.partial(compared, comparison), each_value(comparison.left), each_value(comparison.right))
    return coded(outcomes)


def as_values(column: Column) -> Sequence[PropertyValue]:
    if isinstance(column, list):
        return column
    return np.where(np.isnan(column), None, column).tolist()  # type: ignore[call-overload]
