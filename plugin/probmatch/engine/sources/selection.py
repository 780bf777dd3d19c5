"""Which graphs a question is about. `where`, such as `taxon=511145`, is short for conditions of the pattern language.

So one evaluator decides conditions in memory, and one translation gives them to Neo4j, for graphs as for vertices.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from probmatch.errors import OptionError, listed, shown, warn
from probmatch.model.graphs.graph import Vertex
from probmatch.model.graphs.properties import as_name, as_properties
from probmatch.model.graphs.values import is_storable
from probmatch.model.patterns.conditions import Comparison, Condition, Constant, Property, holds, negation, tests_in
from probmatch.model.patterns.operators import ORDERING_OPERATORS
from probmatch.options.checks import checked_list

# A condition knows a graph's property by a key with this prefix, since `id` and `name` mean more on a vertex.
_KEY_PREFIX = "graph."
_WRITTEN_CONDITION = re.compile(r"\s*(?P<name>[^<>=!]+?)\s*(?P<operator><=|>=|!=|==?|<|>)\s*(?P<value>.*?)\s*", re.S)
_MOST_NAMES_SHOWN = 10


class GraphSelection(NamedTuple):
    """Which of a source's graphs a question is about: those that pass all three."""

    conditions: Sequence[Condition] = ()  # on their properties
    only: list[str] | None = None  # their ids
    within: str | None = None  # a Cypher query that returns their ids


EVERY_GRAPH = GraphSelection()


def parse_conditions(where: Mapping[str, object] | Iterable[str] | str | None) -> list[Condition]:
    """From a mapping of names to a value or a list of allowed values, or from conditions written as text."""
    if isinstance(where, Mapping):
        return _from_mapping(where)
    return [_from_text(text) for text in _texts("where", where or [])]


def graph_ids(only: Iterable[str] | str | None) -> list[str] | None:
    if only is None:
        return None
    return [as_name(graph_id, "a graph id") for graph_id in _texts("only", only)]


def meets(properties: Mapping[str, object], conditions: Sequence[Condition]) -> bool:
    """Whether a graph with these properties meets all the conditions. A missing property meets none."""
    if not conditions:
        return True
    subject = Vertex(id="", labels=(), properties={_KEY_PREFIX + name: value for name, value in properties.items()})
    return all(holds(condition, subject) for condition in conditions)


def property_name(key: str) -> str:
    """The name of the graph's property that a condition knows by this key."""
    return key.removeprefix(_KEY_PREFIX)


def testable_names(properties: Mapping[str, object]) -> list[str]:
    """The properties that conditions see. A value that Neo4j cannot hold, such as an object, counts as missing."""
    return [name for name, value in properties.items() if is_storable(value)]


def warn_of_absent(conditions: Sequence[Condition], known_names: set[str]) -> None:
    """`known_names` are those of the testable properties that any graph has."""
    for name in _tested_names(conditions):
        if name in known_names:
            continue
        known = listed(sorted(map(shown, known_names)), _MOST_NAMES_SHOWN) if known_names else "none"
        warn(
            f"no graph has the property {shown(name)} that where names; they have {known}. "
            "Choose graphs by id with only, and test vertices in the pattern"
        )


def _tested_names(conditions: Sequence[Condition]) -> list[str]:
    """Each name once, in the order of the conditions."""
    names = []
    for condition in conditions:
        for test in tests_in(condition):
            if isinstance(test, Comparison) and isinstance(test.left, Property):
                names.append(property_name(test.left.key))
    return list(dict.fromkeys(names))


def _texts(option: str, texts: object) -> list[object]:
    """One text or several, as a list."""
    if isinstance(texts, str):
        return [texts]
    return checked_list(option, texts, wanted="text or a list of texts")


def _from_mapping(where: Mapping[str, object]) -> list[Condition]:
    without_sets = {name: list(value) if isinstance(value, set | frozenset) else value for name, value in where.items()}
    conditions: list[Condition] = []
    for name, allowed in as_properties(without_sets).items():
        values = allowed if isinstance(allowed, list) else [allowed]
        for value in values:
            if not _is_comparable(value):
                raise OptionError(f"where compares text, numbers and booleans, not {shown(value)}")
        conditions.append(_comparison(name, "IN", values))
    return conditions


def _from_text(text: object) -> Condition:
    parts = _WRITTEN_CONDITION.fullmatch(text) if isinstance(text, str) else None
    if parts is None:
        raise OptionError(f"the condition {shown(text)} is not of the form NAME=VALUE, or with != < <= > >= for =")
    name, operator, written = parts.group("name", "operator", "value")
    value = _value_of(written)
    if operator in ORDERING_OPERATORS:
        return _comparison(name, operator, value)
    readings = [value] if isinstance(value, str) else [value, written]  # 511145 may be stored as a number or as text
    is_equal = _comparison(name, "IN", readings)
    return negation(is_equal) if operator == "!=" else is_equal


def _value_of(written: str) -> object:
    """A number, a boolean or a quoted text is read as JSON; anything else is the text as it stands."""
    try:
        value = json.loads(written)
    except (ValueError, RecursionError):
        return written
    return value if _is_comparable(value) else written


def _is_comparable(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, str | int) and is_storable(value)


def _comparison(name: str, operator: str, value: object) -> Comparison:
    return Comparison(operator, Property(_KEY_PREFIX + name), Constant.of(value))
