"""What Cypher's operators make of two values, and the second meaning that a text can have for them.

Ids are text, and so are the dates and times among properties. An id that spells a whole number has that number for its
*second reading*, and a property that spells a time has that time. A second reading is used where the other side is of
its kind, or has a second reading of its kind too. A text that the pattern itself writes has none.
"""

from __future__ import annotations

import re
from collections.abc import Callable

from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.times import time_in
from probmatch.model.graphs.values import Truth, any_true, equal, kind_of, negated, order

ORDERING_OPERATORS = ("<", "<=", ">", ">=")
COMPARING_OPERATORS = ("=", "<>", *ORDERING_OPERATORS)
TRUTH_TEST = "TRUTH"  # the operator of an operand that stands alone, as in WHERE a.active

_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]*")

_Operator = Callable[[PropertyValue, PropertyValue], Truth]


def _ordered(*accepted: int) -> _Operator:
    """The operator that is true where `order` gives one of these."""

    def compare(left: PropertyValue, right: PropertyValue) -> Truth:
        sign = order(left, right)
        return None if sign is None else sign in accepted

    return compare


def _on_text(test: Callable[[str, str], bool]) -> _Operator:
    """The operator that applies this test to two texts, and is null for anything else."""

    def compare(left: PropertyValue, right: PropertyValue) -> Truth:
        return test(left, right) if type(left) is type(right) is str else None

    return compare


def members_of(values: PropertyValue) -> list[PropertyValue]:
    """After IN, Neo4j takes a property that is no list for a list of one."""
    return values if type(values) is list else [values]


def _is_in(value: PropertyValue, values: PropertyValue) -> Truth:
    return any_true(equal(value, member) for member in members_of(values))


def _truth(value: PropertyValue, _null: PropertyValue) -> Truth:
    """Neo4j takes a list for true unless it is empty. A number or a text, on which it fails, is null here."""
    return bool(value) if isinstance(value, bool | list) else None


OPERATORS: dict[str, _Operator] = {
    "=": equal,
    "<>": lambda left, right: negated(equal(left, right)),
    "<": _ordered(-1),
    "<=": _ordered(-1, 0),
    ">": _ordered(1),
    ">=": _ordered(0, 1),
    "IN": _is_in,
    "STARTS WITH": _on_text(str.startswith),
    "ENDS WITH": _on_text(str.endswith),
    "CONTAINS": _on_text(str.__contains__),
    "IS": lambda left, _null: left is None,
    "IS NOT": lambda left, _null: left is not None,
    TRUTH_TEST: _truth,
}


def second_reading(value: PropertyValue, is_id: bool) -> PropertyValue:
    """Of a property's value or an id; None if it has none."""
    if type(value) is not str:
        return None
    if is_id and _WHOLE_NUMBER.fullmatch(value):
        return int(value)
    return time_in(value)


def read_alike(
    left: PropertyValue, left_second: PropertyValue, right: PropertyValue, right_second: PropertyValue
) -> tuple[PropertyValue, PropertyValue]:
    """The readings of two values that are compared, given their second readings."""
    if left_second is not None and kind_of(left_second) is kind_of(right_second):
        return left_second, right_second
    if left_second is not None and kind_of(left_second) is kind_of(right):
        return left_second, right
    if right_second is not None and kind_of(right_second) is kind_of(left):
        return left, right_second
    return left, right


def id_spelling(value: PropertyValue) -> PropertyValue:
    """The id that a whole number equals. Any other value stays as it is."""
    if type(value) is int or (type(value) is float and value.is_integer()):
        return str(int(value))
    return value
