"""Conditions as Cypher. Every value and name becomes a parameter, so no text of the user's goes into a statement."""

from __future__ import annotations

from probmatch.model.patterns.conditions import Condition, HasLabel, Leaf, Property, spelled
from probmatch.store.properties import VERTEX_NAMES

INDEXED_KEYS = ("id", "name")  # the vertices' properties that have an index


class CypherTest:
    """A condition as an expression for WHERE, and the parameters that the expression names."""

    def __init__(self, condition: Condition) -> None:
        self.parameters: dict[str, object] = {}
        self.text = spelled(condition, self._leaf)

    def _leaf(self, leaf: Leaf) -> str:
        if isinstance(leaf, HasLabel):
            # A vertex's label is one text or a list, and its id stands in for a missing one.
            return f"{self._parameter(leaf.label)} IN [] + coalesce(vertex.label, vertex.id)"
        if isinstance(leaf, Property):
            return self._property(leaf.key)
        return self._parameter(leaf.value)

    def _property(self, key: str) -> str:
        if key in INDEXED_KEYS:
            return f"vertex.{key}"
        return f"vertex[{self._parameter(VERTEX_NAMES.stored_name(key))}]"

    def _parameter(self, value: object) -> str:
        name = f"p{len(self.parameters)}"
        self.parameters[name] = value
        return f"${name}"
