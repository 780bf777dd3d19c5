"""Conditions as Cypher. Every value and name becomes a parameter, so no text of the user's goes into a statement."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from probmatch.engine.sources.selection import property_name
from probmatch.model.graphs.times import Time
from probmatch.model.patterns.columnwise import columns_read_by
from probmatch.model.patterns.conditions import (
    ID_KEY,
    SCORE_KEY,
    TYPE_KEY,
    Combination,
    Comparison,
    Condition,
    Constant,
    HasLabel,
    Leaf,
    Property,
    listed_values,
    parts_of,
    tests_in,
)
from probmatch.model.patterns.operators import ORDERING_OPERATORS
from probmatch.model.patterns.spelling import spelled
from probmatch.store.properties import EDGE_NAMES, GRAPH_NAMES, VERTEX_NAMES

_INDEXED_KEYS = ("id", "name")  # the vertices' properties that have an index
# A value standing alone would make the whole statement fail at the first vertex where it is a number or a text.
_TRUTH_TEST = "CASE WHEN {0} = true OR {0} > [] THEN true WHEN {0} = false OR {0} = [] THEN false END"


class CypherTest(NamedTuple):
    """An expression for WHERE, and the parameters that it names."""

    text: str
    parameters: dict[str, object]


class Split(NamedTuple):
    """The parts of a condition's AND."""

    for_neo4j: list[Condition]
    for_the_client: list[Condition]


def split_for_vertices(condition: Condition) -> Split:
    """Neo4j knows no second readings of ids and texts."""
    split = Split([], [])
    for part in parts_of(condition, "AND"):
        if any(isinstance(test, Comparison) and _has_times_or_readings(test) for test in tests_in(part)):
            split.for_the_client.append(part)
        else:
            split.for_neo4j.append(part)
    return split


def _has_times_or_readings(comparison: Comparison) -> bool:
    constants = [operand.value for operand in (comparison.left, comparison.right) if isinstance(operand, Constant)]
    return comparison.may_read_twice or any(map(_has_a_time, constants))


def _has_a_time(value: object) -> bool:
    return isinstance(value, Time) or (isinstance(value, list) and any(map(_has_a_time, value)))


def split_for_edges(condition: Condition | None, score_names: Collection[str]) -> Split:
    """Of an edge, Neo4j tests only the user's own properties. A ban that `induced` implies is the client's too."""
    if condition is None:
        return Split([], [])
    candidates, for_the_client = split_for_vertices(condition)
    for_neo4j = []
    for part in candidates:
        is_ban = isinstance(part, Combination) and part.operator == "FAILS"
        if is_ban or not {ID_KEY, SCORE_KEY, TYPE_KEY, *score_names}.isdisjoint(columns_read_by(part)):
            for_the_client.append(part)
        else:
            for_neo4j.append(part)
    return Split(for_neo4j, for_the_client)


def edge_test(conditions: Sequence[Condition]) -> CypherTest:
    """The test that a relationship called `edge` meets all the conditions."""
    return _test_of_properties("edge", conditions, EDGE_NAMES.stored_name)


def vertex_test(condition: Condition) -> CypherTest:
    """The test of a node called `vertex`."""
    parameters: dict[str, object] = {}
    # A range in an index orders lists and some texts otherwise than the operators do, so none may be used for one.
    # The planner cannot use an index for a property whose name is a parameter.
    operators = {test.operator for test in tests_in(condition) if isinstance(test, Comparison)}
    may_use_index = operators.isdisjoint(ORDERING_OPERATORS)

    def spell(leaf: Leaf) -> str:
        if isinstance(leaf, Constant):
            return _new_parameter(parameters, leaf.value)
        if isinstance(leaf, HasLabel):
            # A vertex's label is one text or a list, and its id stands in for a missing one.
            return f"{_new_parameter(parameters, leaf.label)} IN [] + coalesce(vertex.label, vertex.id)"
        if may_use_index and leaf.key in _INDEXED_KEYS:
            return f"vertex.{leaf.key}"
        stored_name = "id" if leaf.key == "id" else VERTEX_NAMES.stored_name(leaf.key)
        return f"vertex[{_new_parameter(parameters, stored_name)}]"

    return CypherTest(spelled(condition, spell, _TRUTH_TEST), parameters)


def graph_test(conditions: Sequence[Condition]) -> CypherTest:
    """The test that a node called `graph` meets all the conditions of a `GraphSelection`."""
    return _test_of_properties("graph", conditions, lambda key: GRAPH_NAMES.stored_name(property_name(key)))


def _test_of_properties(owner: str, conditions: Sequence[Condition], stored_name: Callable[[str], str]) -> CypherTest:
    parameters: dict[str, object] = {}

    def spell(leaf: Leaf) -> str:
        if isinstance(leaf, Constant):
            return _new_parameter(parameters, leaf.value)
        assert isinstance(leaf, Property), "only a vertex's labels are tested in Neo4j"
        return f"{owner}[{_new_parameter(parameters, stored_name(leaf.key))}]"

    tests = [spelled(condition, spell, _TRUTH_TEST) for condition in conditions]
    return CypherTest(" AND ".join(tests) or "true", parameters)


def _new_parameter(parameters: dict[str, object], value: object) -> str:
    name = f"p{len(parameters)}"
    parameters[name] = value
    return f"${name}"


def pins_of(condition: Condition) -> dict[str, object]:
    """The parameters of `search/pinned.cypher` if the condition lists the ids or names that can meet it, else none."""
    for listed in map(listed_values, parts_of(condition, "AND")):
        if listed is None:
            continue
        if listed.key == "id":
            return {"ids": listed.values, "names": []}
        if listed.key == "name":
            return {"ids": [], "names": listed.values}
    return {}
