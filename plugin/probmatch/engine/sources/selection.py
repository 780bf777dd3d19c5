"""Conditions on graphs' properties, such as `taxon=511145` or `year>=2020`."""

from __future__ import annotations

import json
import math
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from probmatch.errors import OptionError, listed, shown, warn
from probmatch.model.graphs.document import as_name, as_properties

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Condition(NamedTuple):
    name: str
    comparison: str
    values: list[Any]  # any one of them may satisfy it; none may for !=

    def holds(self, properties: Mapping[str, Any]) -> bool:
        """As `graphs.cypher` decides it: a missing property satisfies nothing, and types are not mixed."""
        own: Any = properties.get(self.name)
        alike = [value for value in self.values if _type_of(value) is _type_of(own)]
        if self.comparison in _ORDERS:
            return any(_ORDERS[self.comparison](own, value) for value in alike)
        return own is not None and (own in alike) == (self.comparison == "=")


class Selection(NamedTuple):
    """Which of a source's graphs a question is about: those that pass all three."""

    conditions: Sequence[Condition] = ()
    only: list[str] | None = None  # their ids
    within: str | None = None  # a Cypher query that returns their ids


EVERY_GRAPH = Selection()


def _type_of(value: object) -> type:
    return float if type(value) is int else type(value)


def parse_conditions(where: Mapping[str, Any] | Iterable[str] | str | None) -> list[Condition]:
    """From a mapping of names to a value or a list of allowed values, or from conditions written as text."""
    if isinstance(where, Mapping):
        plain = as_properties({name: list(v) if isinstance(v, set | frozenset) else v for name, v in where.items()})
        return [Condition(name, "=", _checked(v if isinstance(v, list) else [v])) for name, v in plain.items()]
    return [_parse(text) for text in _several(where or [], "where")]


def warn_of_absent(conditions: Sequence[Condition], properties: set[str]) -> None:
    """`properties` are those that any graph has."""
    for name in dict.fromkeys(own.name for own in conditions if own.name not in properties):
        known = f"they have {listed(sorted(map(shown, properties)), 10)}" if properties else "they have none"
        warn(
            f"no graph has the property {shown(name)} that where names; {known}. Choose graphs by id with only, "
            "and test vertices in the pattern"
        )


def graph_ids(only: Iterable[str] | str | None) -> list[str] | None:
    return None if only is None else [as_name(graph, "a graph id") for graph in _several(only, "only")]


def _several(values: Any, option: str) -> list[Any]:
    if not isinstance(values, Iterable):
        raise OptionError(f"{option} takes text or a list of texts, not {shown(values)}")
    return [values] if isinstance(values, str) else list(values)


def _checked(values: list[Any]) -> list[Any]:
    for value in values:
        if not _is_comparable(value):
            raise OptionError(f"where compares text, numbers and booleans, not {shown(value)}")
    return values


def _is_comparable(value: object) -> bool:
    if isinstance(value, int):
        return -(2**63) <= value < 2**63
    return isinstance(value, str) or (isinstance(value, float) and math.isfinite(value))


def _parse(text: object) -> Condition:
    found = (
        re.fullmatch(r"\s*([^<>=!]+?)\s*(<=|>=|!=|==?|<|>)\s*(.*?)\s*", text, re.S) if isinstance(text, str) else None
    )
    if found is None:
        raise OptionError(f"the condition {shown(text)} is not of the form NAME=VALUE, or with != < <= > >= for =")
    name, comparison, written = found.groups()
    values: list[Any] = [written]  # 511145 may be stored as text or as a number
    try:
        if _is_comparable(value := json.loads(written)):
            values = [value] if comparison in _ORDERS or isinstance(value, str) else [value, written]
    except (ValueError, RecursionError):
        pass
    return Condition(name, comparison.replace("==", "="), values)
