"""A pattern's joins as operations on a stack of truths, and the columns of a graph that those read.

Whatever a join asks of one subject alone is decided beforehand, and comes as a column of truths. What is left are
comparisons of two subjects' properties, which read columns of values.

Values are ranked within a *book* of columns. What is asked of edges alone has a book of its own, which holds for as
long as the graph does. The other book has the vertices, whose properties may change at any time.
"""

from __future__ import annotations

from typing import NamedTuple

from probmatch.model.patterns.conditions import (
    Combination,
    Comparison,
    Condition,
    Property,
    Subject,
    subjects_of,
    without_subjects,
)
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.structs import Int32, Struct

# What an operation does. The first pushes a truth from a column, the next four combine truths, and the rest compare.
# Those that look into texts come last.
LOOK_UP, NOT, AND, OR, XOR, EQUALS, DIFFERS, IS_LESS, IS_AT_MOST, IS_IN, STARTS_WITH, ENDS_WITH, CONTAINS = range(13)

OF_EDGES, WITH_VERTICES = range(2)  # the books

_COMBINING = {"NOT": NOT, "AND": AND, "OR": OR, "XOR": XOR}
_COMPARING = {
    "=": EQUALS,
    "<>": DIFFERS,
    "<": IS_LESS,
    "<=": IS_AT_MOST,
    "IN": IS_IN,
    "STARTS WITH": STARTS_WITH,
    "ENDS WITH": ENDS_WITH,
    "CONTAINS": CONTAINS,
}
_MIRRORED = {">": "<", ">=": "<="}


class Operation(Struct):
    kind: Int32
    left: Int32  # operands, where it has them
    right: Int32


class Operand(Struct):
    is_edge: Int32
    subject: Int32  # a part or a variable
    book: Int32
    column: Int32  # in its book


class JoinColumn(NamedTuple):
    """It has an entry for each of a graph's edges, or else vertices. Only those that its subjects may take count."""

    is_edge: bool
    edge_test: Condition | None  # which those edges meet
    content: str | Condition  # a property's key, for its values; or a condition, for its truths


class JoinProgram:
    """Its operations and operands are tuples with the fields of those structures."""

    def __init__(self, pattern: Pattern) -> None:
        self.operations: list[tuple[int, int, int]] = []
        self.operands: list[tuple[bool, int, int, int]] = []
        self.books: tuple[dict[JoinColumn, int], ...] = ({}, {})  # each column's number
        self.starts = [0]  # join -> its operations
        self._pattern = pattern
        for join in pattern.joins:
            self._add(join)
            self.starts.append(len(self.operations))

    @property
    def columns(self) -> list[JoinColumn]:
        return [column for book in self.books for column in book]

    @property
    def reads_into_texts(self) -> bool:
        return any(kind >= STARTS_WITH for kind, _left, _right in self.operations)

    def _add(self, condition: Condition) -> None:
        subjects = subjects_of(condition)
        if len(subjects) < 2:
            any_subject = min(subjects or subjects_of(self._pattern.joins[len(self.starts) - 1]))
            operand = self._operand(any_subject, without_subjects(condition), _book_for({any_subject}))
            self.operations.append((LOOK_UP, operand, 0))
        elif isinstance(condition, Combination):
            self._add_combination(condition)
        else:
            assert isinstance(condition, Comparison)
            operator, left, right = sides_of(condition)
            assert left.of is not None and right.of is not None
            book = _book_for(subjects)
            operands = self._operand(left.of, left.key, book), self._operand(right.of, right.key, book)
            self.operations.append((_COMPARING[operator], *operands))

    def _add_combination(self, combination: Combination) -> None:
        operation = (_COMBINING[combination.operator], 0, 0)
        first, *others = combination.parts
        self._add(first)
        if combination.operator == "NOT":
            self.operations.append(operation)
        for part in others:
            self._add(part)
            self.operations.append(operation)

    def _operand(self, subject: Subject, content: str | Condition, book: int) -> int:
        edge_test = self._pattern.edges[subject.number].test if subject.is_edge else None
        columns = self.books[book]
        column = columns.setdefault(JoinColumn(subject.is_edge, edge_test, content), len(columns))
        self.operands.append((subject.is_edge, subject.number, book, column))
        return len(self.operands) - 1


def _book_for(subjects: set[Subject]) -> int:
    return OF_EDGES if all(subject.is_edge for subject in subjects) else WITH_VERTICES


def sides_of(comparison: Comparison) -> tuple[str, Property, Property]:
    """The operator and the operands of a comparison of two subjects, with > and >= turned round."""
    left, right = comparison.left, comparison.right
    assert isinstance(left, Property) and isinstance(right, Property)
    if comparison.operator in _MIRRORED:
        return _MIRRORED[comparison.operator], right, left
    return comparison.operator, left, right
