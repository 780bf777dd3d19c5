"""The values of properties: which of them Neo4j can hold, and how Cypher compares and writes them.

Comparisons have three outcomes. None is Cypher's null, "unknown", which no negation turns into true.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from probmatch import limits

Truth = bool | None

_KINDS = {bool: bool, int: float, float: float, str: str, list: list}  # only values of one kind can be compared


def is_storable(value: object) -> bool:
    """Whether Neo4j can hold the value as it is."""
    if isinstance(value, list):
        return len(set(map(type, value))) <= 1 and all(not isinstance(own, list) and is_storable(own) for own in value)
    return -(2**63) <= value < 2**63 if isinstance(value, int) else isinstance(value, str | float)


def testable(properties: Mapping[str, Any], key: str) -> Any:
    """A vertex's property as conditions see it: None unless it stands on the vertex's node. Names are indexed there."""
    value = properties.get(key)
    return value if is_storable(value) and (key != "name" or len(str(value)) <= limits.ID_CHARACTERS) else None


def kind_of(value: object) -> type | None:
    return _KINDS.get(type(value))


def all_true(outcomes: Iterable[Truth]) -> Truth:
    result: Truth = True
    for outcome in outcomes:
        if outcome is False:
            return False
        result = result and outcome
    return result


def any_true(outcomes: Iterable[Truth]) -> Truth:
    return negated(all_true(map(negated, outcomes)))


def negated(outcome: Truth) -> Truth:
    return None if outcome is None else not outcome


def equal(left: Any, right: Any) -> Truth:
    if left is None or right is None:
        return None
    if type(left) is type(right) is list:
        return len(left) == len(right) and all_true(map(equal, left, right))
    return kind_of(left) is kind_of(right) and left == right


def order(left: Any, right: Any) -> int | None:
    """-1, 0 or 1 as the left value is the lesser, the same or the greater."""
    if left is None or kind_of(left) is not kind_of(right):
        return None
    if type(left) is list:
        return next((own for own in map(order, left, right) if own != 0), order(len(left), len(right)))
    return (left > right) - (left < right)


def literal(value: object) -> str:
    """The value as the pattern language writes it."""
    if isinstance(value, list):
        return "[" + ", ".join(map(literal, value)) + "]"
    if isinstance(value, str):
        text = re.sub(r"['\\]", r"\\\g<0>", value)
        return "'" + re.sub("[\x00-\x1f\x7f]", lambda found: f"\\u{ord(found[0]):04x}", text) + "'"
    return "null" if value is None else str(value).lower()
