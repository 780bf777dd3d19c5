"""What a pattern may ask of one vertex. `holds` decides it as Neo4j does for a stored vertex."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from probmatch.model.graphs.graph import Vertex
from probmatch.model.graphs.values import Truth, all_true, any_true, equal, kind_of, literal, negated, order, testable

_KEYWORDS = ("not", "exists", "true", "false", "null", "distinct")


@dataclass(frozen=True)
class Property:
    key: str  # "id" is the vertex's id


@dataclass(frozen=True)
class Constant:
    value: Any = field(compare=False)
    text: str  # it tells 1 from true, which Python takes for equal

    @staticmethod
    def of(value: Any) -> Constant:
        return Constant(value, literal(value))

    @cached_property
    def scalars(self) -> frozenset[tuple[type | None, Any]]:
        """A list's members with their kinds, so that a long one is searched quickly."""
        return frozenset((kind_of(own), own) for own in self.value or () if type(own) is not list)


@dataclass(frozen=True)
class HasLabel:
    label: str


@dataclass(frozen=True)
class Comparison:
    operator: str  # one of `_OPERATORS`
    left: Property | Constant
    right: Property | Constant


@dataclass(frozen=True)
class Combination:
    operator: str  # AND, OR, XOR or NOT
    parts: tuple[Condition, ...]


Condition = HasLabel | Comparison | Combination
Leaf = HasLabel | Property | Constant

NULL = Constant.of(None)


def combined(operator: str, parts: list[Condition]) -> Condition:
    flat = [own for part in parts for own in parts_of(part, operator)]
    return flat[0] if len(flat) == 1 else Combination(operator, tuple(flat))


def negation(condition: Condition) -> Condition:
    return Combination("NOT", (condition,))


def parts_of(condition: Condition, operator: str) -> tuple[Condition, ...]:
    joined = isinstance(condition, Combination) and condition.operator == operator
    return condition.parts if joined else (condition,)  # type: ignore[union-attr]


def alternatives(condition: Condition) -> tuple[str, ...]:
    """The labels, if all that is asked is to have one of them."""
    parts = parts_of(condition, "OR")
    labels = [part.label for part in parts if isinstance(part, HasLabel)]
    return tuple(dict.fromkeys(labels)) if len(labels) == len(parts) else ()


def tests_in(condition: Condition) -> Iterator[HasLabel | Comparison]:
    if isinstance(condition, Combination):
        for part in condition.parts:
            yield from tests_in(part)
    else:
        yield condition


def listed_values(condition: Condition) -> tuple[str, list[Any]] | None:
    """The property and the values, if all that is asked is that it be one of them."""
    match condition:
        case Comparison("=", Property(key), Constant(value)) | Comparison("=", Constant(value), Property(key)):
            return key, [value]
        case Comparison("IN", Property(key), Constant(values)):
            return key, values or []
        case Combination("OR", parts):
            found = [own for own in map(listed_values, parts) if own]
            if len(found) == len(parts) and len({key for key, _ in found}) == 1:
                return found[0][0], [value for _, values in found for value in values]
    return None


def _ordered(*wanted: int) -> Callable[[Any, Any], Truth]:
    return lambda left, right: None if (found := order(left, right)) is None else found in wanted


def _on_text(test: Callable[[str, str], bool]) -> Callable[[Any, Any], Truth]:
    return lambda left, right: test(left, right) if type(left) is type(right) is str else None


def _is_in(value: Any, values: Any) -> Truth:
    """Neo4j takes a property that is no list for a list of one."""
    return any_true(equal(value, own) for own in (values if type(values) is list else [values]))


_OPERATORS: dict[str, Callable[[Any, Any], Truth]] = {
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
}


def _value(operand: Property | Constant, vertex: Vertex) -> Any:
    if isinstance(operand, Constant):
        return operand.value
    return vertex.id if operand.key == "id" else testable(vertex.properties, operand.key)


def holds(condition: Condition, vertex: Vertex) -> Truth:
    if isinstance(condition, HasLabel):
        return condition.label in vertex.labels
    if isinstance(condition, Comparison):
        left, right = _value(condition.left, vertex), condition.right
        if (
            condition.operator == "IN"
            and isinstance(right, Constant)
            and right.value
            and kind_of(left) not in (None, list)
        ):
            return (kind_of(left), left) in right.scalars or (None if (None, None) in right.scalars else False)
        return _OPERATORS[condition.operator](left, _value(right, vertex))
    outcomes = (holds(part, vertex) for part in condition.parts)
    if condition.operator == "XOR":
        known = list(outcomes)
        return None if None in known else known.count(True) % 2 == 1
    if condition.operator == "NOT":
        return negated(next(outcomes))
    return all_true(outcomes) if condition.operator == "AND" else any_true(outcomes)


def spelled(condition: Condition, spell: Callable[[Leaf], str]) -> str:
    """The condition in Cypher, with its leaves as `spell` writes them."""
    if isinstance(condition, HasLabel):
        return spell(condition)
    if isinstance(condition, Comparison):
        right = "NULL" if condition.operator.startswith("IS") else spell(condition.right)
        return f"{spell(condition.left)} {condition.operator} {right}"
    parts = [spelled(part, spell) for part in condition.parts]
    return f"NOT {parts[0]}" if condition.operator == "NOT" else "(" + f" {condition.operator} ".join(parts) + ")"


def written(condition: Condition, variable: str) -> str:
    """The condition as the pattern language writes it."""

    def spell(leaf: Leaf) -> str:
        if isinstance(leaf, HasLabel):
            return f"{quoted_word(variable)}:{quoted(leaf.label)}"
        return f"{quoted_word(variable)}.{quoted_word(leaf.key)}" if isinstance(leaf, Property) else leaf.text

    return spelled(condition, spell)


def quoted(name: str) -> str:
    """A name as the pattern language writes it."""
    return name if re.fullmatch(r"\w+", name) else _in_backticks(name)


def quoted_word(name: str) -> str:
    """The same in a condition, where a name could be taken for a number or a keyword."""
    return name if re.fullmatch(r"[^\W\d]\w*", name) and name.casefold() not in _KEYWORDS else _in_backticks(name)


def _in_backticks(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"
