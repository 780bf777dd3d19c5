"""What a pattern may ask of its vertices and edges. `holds` decides it for one vertex, as Neo4j would.

A *condition* is a tree. Its inner nodes are combinations, and its tips are *tests*: a label, or a comparison of two
operands, each of which is a property or a constant. A *join* is a condition on several vertices or edges, and only its
labels and properties say which *subject* they are of.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from probmatch.model.graphs.graph import Vertex
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.times import Time
from probmatch.model.graphs.values import Truth, all_true, any_true, equal, kind_of, literal, negated, testable
from probmatch.model.patterns.operators import COMPARING_OPERATORS, OPERATORS, members_of, read_alike, second_reading

# The keys that mean more than a property.
ID_KEY = "id"
SCORE_KEY = "probability"  # of an edge
TYPE_KEY = ""  # an edge's label, as in type(r); no property's name is empty


class Subject(NamedTuple):
    is_edge: bool
    number: int  # in `Pattern.edges`, or else in `Pattern.variables`


@dataclass(frozen=True)
class Property:
    key: str
    of: Subject | None = None


@dataclass(frozen=True)
class Constant:
    value: PropertyValue = field(compare=False)
    text: str  # constants are compared by their text, because Python takes 1 and True for equal

    @staticmethod
    def of(value: PropertyValue) -> Constant:
        return Constant(value, literal(value))

    @cached_property
    def scalars(self) -> frozenset[tuple[type | None, PropertyValue]]:
        """A list's members with their kinds, so that a long one is searched quickly."""
        members = self.value or ()
        return frozenset((kind_of(member), member) for member in members if type(member) is not list)


Operand = Property | Constant


@dataclass(frozen=True)
class HasLabel:
    label: str
    of: Subject | None = None


@dataclass(frozen=True)
class Comparison:
    operator: str  # one of `OPERATORS`
    left: Operand
    right: Operand

    @cached_property
    def may_read_twice(self) -> bool:
        """Whether a second reading can decide it. Neo4j knows none."""
        if self.operator not in (*COMPARING_OPERATORS, "IN"):
            return False
        return _may_meet_second_reading(self.left, self.right) or _may_meet_second_reading(self.right, self.left)


@dataclass(frozen=True)
class Combination:
    operator: str  # AND, OR, XOR or NOT; or FAILS, which is true where its part is false or null
    parts: tuple[Condition, ...]


Condition = HasLabel | Comparison | Combination
Leaf = HasLabel | Property | Constant

NULL = Constant.of(None)


class ListedValues(NamedTuple):
    """A property, and the values that it may have."""

    key: str
    values: list[PropertyValue]


def _may_meet_second_reading(operand: Operand, other: Operand) -> bool:
    if isinstance(operand, Constant):
        return False
    if isinstance(other, Property):
        return True
    members = members_of(other.value)
    has_numbers = any(kind_of(member) is float for member in members)
    return (operand.key == ID_KEY and has_numbers) or any(isinstance(member, Time) for member in members)


def combined(operator: str, parts: list[Condition]) -> Condition:
    """The parts joined by the operator. A part that is itself joined by that operator is flattened."""
    flat = [inner for part in parts for inner in parts_of(part, operator)]
    return flat[0] if len(flat) == 1 else Combination(operator, tuple(flat))


def negation(condition: Condition) -> Condition:
    return Combination("NOT", (condition,))


def parts_of(condition: Condition, operator: str) -> tuple[Condition, ...]:
    """What the operator joins. A condition that it does not join is its own only part."""
    if isinstance(condition, Combination) and condition.operator == operator:
        return condition.parts
    return (condition,)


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


def properties_in(condition: Condition) -> Iterator[Property]:
    for test in tests_in(condition):
        if isinstance(test, Comparison):
            yield from (operand for operand in (test.left, test.right) if isinstance(operand, Property))


def keys_in(condition: Condition) -> list[str]:
    return list(dict.fromkeys(leaf.key for leaf in properties_in(condition)))


def subjects_of(condition: Condition) -> set[Subject]:
    labels = [test for test in tests_in(condition) if isinstance(test, HasLabel)]
    leaves: list[HasLabel | Property] = [*labels, *properties_in(condition)]
    return {leaf.of for leaf in leaves if leaf.of is not None}


def without_subjects(condition: Condition) -> Condition:
    """A condition on one subject, as it is kept with that subject."""
    if isinstance(condition, Combination):
        return Combination(condition.operator, tuple(map(without_subjects, condition.parts)))
    if isinstance(condition, HasLabel):
        return HasLabel(condition.label)
    return replace(condition, left=_without_subject(condition.left), right=_without_subject(condition.right))


def _without_subject(operand: Operand) -> Operand:
    return Property(operand.key) if isinstance(operand, Property) else operand


def all_of(parts: list[Condition]) -> Condition | None:
    """Sorting makes two such conditions equal whatever the order in which their parts were written."""
    return combined("AND", sorted(set(parts), key=repr)) if parts else None


def listed_values(condition: Condition) -> ListedValues | None:
    """The property and the values, if all that is asked is that it be one of them."""
    if isinstance(condition, Comparison) and condition.may_read_twice:  # other values than those listed may do
        return None
    match condition:
        case Comparison("=", Property(key), Constant(value)) | Comparison("=", Constant(value), Property(key)):
            return ListedValues(key, [value])
        case Comparison("IN", Property(key), Constant(values)):
            return ListedValues(key, values or [])
        case Combination("OR", parts):
            listings = [listing for listing in map(listed_values, parts) if listing is not None]
            keys = {listing.key for listing in listings}
            if len(listings) == len(parts) and len(keys) == 1:
                return ListedValues(keys.pop(), [value for listing in listings for value in listing.values])
    return None


def _value(operand: Operand, vertex: Vertex) -> PropertyValue:
    if isinstance(operand, Constant):
        return operand.value
    return vertex_value(vertex, operand.key)


def vertex_value(vertex: Vertex, key: str) -> PropertyValue:
    return vertex.id if key == ID_KEY else testable(vertex.properties, key)


def holds(condition: Condition, vertex: Vertex) -> Truth:
    """Whether the vertex meets the condition. It runs for every vertex of a graph, so it makes few calls."""
    if isinstance(condition, HasLabel):
        return condition.label in vertex.labels
    if isinstance(condition, Comparison):
        return compared(condition, _value(condition.left, vertex), _value(condition.right, vertex))

    outcomes = (holds(part, vertex) for part in condition.parts)
    if condition.operator == "AND":
        return all_true(outcomes)
    if condition.operator == "OR":
        return any_true(outcomes)
    if condition.operator == "NOT":
        return negated(next(outcomes))
    return _odd_number_true(list(outcomes))


def _odd_number_true(outcomes: list[Truth]) -> Truth:
    return None if None in outcomes else outcomes.count(True) % 2 == 1


def compared(comparison: Comparison, left: PropertyValue, right: PropertyValue) -> Truth:
    """The outcome of a comparison whose operands have these values."""
    if comparison.may_read_twice:
        return _compared_by_either_reading(comparison, left, right)
    if comparison.operator == "IN":
        return _is_listed(comparison, left, right)
    return OPERATORS[comparison.operator](left, right)


def _is_listed(comparison: Comparison, value: PropertyValue, values: PropertyValue) -> Truth:
    """Where the list is a constant, one look-up gives what going through it would."""
    kind = kind_of(value)
    if isinstance(comparison.right, Property) or not values or kind in (None, list):
        return OPERATORS["IN"](value, values)
    if (kind, value) in comparison.right.scalars:
        return True
    lists_null = (None, None) in comparison.right.scalars
    return None if lists_null else False


def _compared_by_either_reading(comparison: Comparison, left: PropertyValue, right: PropertyValue) -> Truth:
    """The members of a list are taken as they are."""
    left_second = _second_reading_of(comparison.left, left)
    if comparison.operator == "IN" and type(right) is list:
        is_listed = left_second is not None and _is_listed(comparison, left_second, right)
        return is_listed or _is_listed(comparison, left, right)
    readings = read_alike(left, left_second, right, _second_reading_of(comparison.right, right))
    return equal(*readings) if comparison.operator == "IN" else OPERATORS[comparison.operator](*readings)


def _second_reading_of(operand: Operand, value: PropertyValue) -> PropertyValue:
    return second_reading(value, is_id=operand.key == ID_KEY) if isinstance(operand, Property) else None
