"""The values of properties: which of them Neo4j can hold, and how Cypher compares and writes them.

Comparisons have three outcomes. None is Cypher's null, "unknown", which no negation turns into true.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from probmatch import limits
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.times import Moment, Time, TimeOfDay, function_for

Truth = bool | None

_KINDS = {bool: bool, int: float, float: float, str: str, list: list, Moment: Moment, TimeOfDay: TimeOfDay}


def is_storable(value: object) -> bool:
    """Whether Neo4j can hold the value as it is. Its lists are flat and of one type, and its integers have 64 bits."""
    if isinstance(value, list):
        if len(set(map(type, value))) > 1:
            return False
        return all(not isinstance(item, list) and is_storable(item) for item in value)
    if isinstance(value, int):
        return -(2**63) <= value < 2**63
    return isinstance(value, str | float)


def testable(properties: Mapping[str, PropertyValue], key: str) -> PropertyValue:
    """A vertex's property as conditions see it, which is None unless the vertex's node in Neo4j could hold it."""
    value = properties.get(key)
    if not is_storable(value):
        return None
    if key == "name" and len(str(value)) > limits.ID_CHARACTERS:  # names are indexed, and an index takes no long text
        return None
    return value


def kind_of(value: object) -> type | None:
    """Only values of one kind can be compared. All numbers are one kind, and null has none."""
    return _KINDS.get(type(value))


def all_true(outcomes: Iterable[Truth]) -> Truth:
    result: Truth = True
    for outcome in outcomes:
        if outcome is False:
            return False
        if outcome is None:
            result = None
    return result


def any_true(outcomes: Iterable[Truth]) -> Truth:
    return negated(all_true(map(negated, outcomes)))


def negated(outcome: Truth) -> Truth:
    return None if outcome is None else not outcome


def equal(left: PropertyValue, right: PropertyValue) -> Truth:
    if left is None or right is None:
        return None
    if type(left) is type(right) is list:
        if len(left) != len(right):
            return False
        return all_true(map(equal, left, right))
    return kind_of(left) is kind_of(right) and left == right


def order(left: PropertyValue, right: PropertyValue) -> int | None:
    """-1, 0 or 1 as the left value is the lesser, the same or the greater; None if the two cannot be compared."""
    if left is None or kind_of(left) is not kind_of(right):
        return None
    if type(left) is list:
        for item_order in map(order, left, right):
            if item_order != 0:
                return item_order
        return order(len(left), len(right))
    if type(left) is str and not (left.isascii() or right.isascii()):
        left, right = as_neo4j_orders(left), as_neo4j_orders(right)
    if left < right:
        return -1
    return 1 if left > right else 0


def as_neo4j_orders(text: str) -> bytes:
    """Neo4j compares UTF-16 units, by which an emoji comes before the characters from U+E000 on."""
    return text.encode("utf-16-be", "surrogatepass")


def literal(value: object) -> str:
    """The value as the pattern language writes it."""
    if isinstance(value, list):
        return "[" + ", ".join(map(literal, value)) + "]"
    if isinstance(value, Time):
        return f"{function_for(value)}({literal(value.text)})"
    if isinstance(value, str):
        text = re.sub(r"['\\]", r"\\\g<0>", value)
        text = re.sub("[\x00-\x1f\x7f]", lambda control: f"\\u{ord(control[0]):04x}", text)
        return f"'{text}'"
    return "null" if value is None else str(value).lower()
