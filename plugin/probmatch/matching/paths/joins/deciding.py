"""Whether a join holds of the vertices and edges that a search has taken. `patterns/operators` is its twin."""

from __future__ import annotations

from probmatch.matching.paths.joins.values import LIST, NO_VALUE, TEXT, JoinValues, Value
from probmatch.matching.paths.planning.joins import (
    AND,
    DIFFERS,
    ENDS_WITH,
    IS_AT_MOST,
    IS_IN,
    IS_LESS,
    LOOK_UP,
    NOT,
    OF_EDGES,
    OR,
    STARTS_WITH,
    XOR,
)
from probmatch.matching.paths.scene import Scene
from probmatch.model.patterns.columnwise import FALSE, TRUE, UNKNOWN
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_INCOMPARABLE = 1 << 40  # in place of a difference of ranks


class Decider(Struct):
    scene: Scene
    of_edges: JoinValues  # the two books
    with_vertices: JoinValues
    vertices: Span[Int32]  # variable -> its vertex
    edges: Span[Int32]  # part -> its edge
    truths: Span[Int32]  # a stack


@routine
def is_met(decider: Decider, join: int) -> bool:
    query, truths = decider.scene.query, decider.truths
    height = 0
    for number in range(query.join_starts[join], query.join_starts[join + 1]):
        operation = query.operations[number]
        if operation.kind == NOT:
            truths[height - 1] = TRUE - truths[height - 1]
        elif operation.kind == AND or operation.kind == OR or operation.kind == XOR:
            height -= 1
            truths[height - 1] = _combined(operation.kind, truths[height - 1], truths[height])
        elif operation.kind == LOOK_UP:
            truths[height] = _entry(decider, operation.left)
            height += 1
        else:
            left, right = _entry(decider, operation.left), _entry(decider, operation.right)
            truths[height] = _compared(_book_of(decider, operation.left), operation.kind, left, right)
            height += 1
        decider.scene.meter.steps += 2
    return truths[0] == TRUE


@inline
def _book_of(decider: Decider, operand_number: int) -> JoinValues:
    return decider.of_edges if decider.scene.query.operands[operand_number].book == OF_EDGES else decider.with_vertices


@inline
def _entry(decider: Decider, operand_number: int) -> int:
    operand = decider.scene.query.operands[operand_number]
    taken = decider.edges[operand.subject] if operand.is_edge else decider.vertices[operand.subject]
    book = _book_of(decider, operand_number)
    return book.entries[book.column_starts[operand.column] + taken]


@inline
def _truth(holds: bool) -> int:
    return TRUE if holds else FALSE


@inline
def _combined(kind: int, first: int, second: int) -> int:
    if kind == AND:
        return min(first, second)
    if kind == OR:
        return max(first, second)
    if first == UNKNOWN or second == UNKNOWN:
        return UNKNOWN
    return _truth(first != second)


@routine
def _compared(book: JoinValues, kind: int, left: int, right: int) -> int:
    if kind == IS_IN and book.values[right].kind == LIST:
        return _is_member(book, left, book.values[right])
    if left == NO_VALUE or right == NO_VALUE:
        return UNKNOWN
    if kind >= STARTS_WITH:
        return _has_part(book, kind, book.values[left], book.values[right])
    left, right = _read_alike(book, left, right)
    difference = _difference(book, book.values[left], book.values[right])
    if kind == IS_LESS:
        return UNKNOWN if difference == _INCOMPARABLE else _truth(difference < 0)
    if kind == IS_AT_MOST:
        return UNKNOWN if difference == _INCOMPARABLE else _truth(difference <= 0)
    return _truth(difference != 0 if kind == DIFFERS else difference == 0)


@inline
def _read_alike(book: JoinValues, left: int, right: int) -> tuple[int, int]:
    values = book.values
    left_second, right_second = values[left].second, values[right].second
    if left_second != NO_VALUE and values[left_second].kind == values[right_second].kind:
        return left_second, right_second
    if values[left_second].kind == values[right].kind:
        return left_second, right
    if values[right_second].kind == values[left].kind:
        return left, right_second
    return left, right


@routine
def _difference(book: JoinValues, left: Value, right: Value) -> int:
    """Negative if the left is the lesser, and 0 if they are equal; or _INCOMPARABLE. Lists hold no lists."""
    if left.kind != LIST or right.kind != LIST:
        return _difference_of_ranks(left, right)
    left_count, right_count = left.end_item - left.first_item, right.end_item - right.first_item
    for place in range(min(left_count, right_count)):
        left_member, right_member = book.items[left.first_item + place], book.items[right.first_item + place]
        difference = _difference_of_ranks(book.values[left_member], book.values[right_member])
        if difference != 0:
            return difference
    return left_count - right_count


@inline
def _difference_of_ranks(left: Value, right: Value) -> int:
    return left.rank - right.rank if left.kind == right.kind else _INCOMPARABLE


@inline
def _is_member(book: JoinValues, number: int, members: Value) -> int:
    if number == NO_VALUE and members.first_item < members.end_item:
        return UNKNOWN
    value = book.values[number]
    for place in range(members.first_item, members.end_item):
        member = book.values[book.items[place]]
        if _difference_of_ranks(value, member) == 0 or _difference_of_ranks(book.values[value.second], member) == 0:
            return TRUE
    return FALSE


@routine
def _has_part(book: JoinValues, kind: int, text: Value, part: Value) -> int:
    if text.kind != TEXT or part.kind != TEXT:
        return UNKNOWN
    length = part.end_item - part.first_item
    last_start = text.end_item - length
    if last_start < text.first_item:
        return FALSE
    first_tried = last_start if kind == ENDS_WITH else text.first_item
    last_tried = text.first_item if kind == STARTS_WITH else last_start
    for start in range(first_tried, last_tried + 1):
        matched = 0
        while matched < length and book.items[start + matched] == book.items[part.first_item + matched]:
            matched += 1
        if matched == length:
            return TRUE
    return FALSE
