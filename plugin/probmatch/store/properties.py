"""The users' properties on our nodes and edges: their stored names, and the values that Neo4j cannot hold."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from probmatch.errors import InputError, shown
from probmatch.model.graphs.edge_properties import as_columns
from probmatch.model.graphs.values import is_storable, testable

Properties = Mapping[str, object]

IN_JSON = "json_properties"  # one text, with all the values that the node cannot hold as they are


class PropertyNames(NamedTuple):
    """Keeps users' properties apart from ours on one kind of node. A name changes only where it could be mistaken."""

    reserved: frozenset[str]
    prefix: str
    fits: Callable[[Properties, str], bool]  # whether the node can hold the property of this name as it is

    def stored_name(self, name: str) -> str:
        bare = name
        while bare.startswith(self.prefix):
            bare = bare.removeprefix(self.prefix)
        return self.prefix + name if bare in self.reserved else name

    def given_names(self, stored_names: Iterable[str]) -> dict[str, str]:
        """The users' among these stored names, each with the name that it was given."""
        return {name: self._given_name(name) for name in sorted(set(stored_names) - self.reserved)}

    def _given_name(self, stored_name: str) -> str:
        # A name that got the prefix is one that would get it again.
        has_prefix = self.stored_name(stored_name) != stored_name
        return stored_name.removeprefix(self.prefix) if has_prefix else stored_name

    def to_node(self, properties: Properties) -> dict[str, object]:
        node: dict[str, object] = {}
        misfits = {}
        for name, value in properties.items():
            if self.fits(properties, name):
                node[self.stored_name(name)] = value
            else:
                misfits[name] = value
        if misfits:
            node[IN_JSON] = json.dumps(misfits)
        return node

    def from_node(self, node: Properties) -> dict[str, object]:
        properties = _from_json(node.get(IN_JSON, "{}"), shown(node.get("id")))
        for stored_name, name in self.given_names(node).items():
            if (value := plain_value(node[stored_name])) is not None:
                properties[name] = value
        return properties

    def from_columns(self, stored: Mapping[str, list[object]]) -> dict[str, list[object]]:
        """As `from_node` for many edges at once, with a column for each name and None where an edge lacks it."""
        texts = stored.get(IN_JSON, [])
        columns = as_columns([{} if text is None else _from_json(text, "an edge") for text in texts])
        for stored_name, name in self.given_names(stored).items():
            from_json = columns.get(name) or itertools.repeat(None)
            values = zip(stored[stored_name], from_json, strict=False)
            columns[name] = [misfit if value is None else plain_value(value) for value, misfit in values]
        return columns


def _from_json(text: object, owner: str) -> dict[str, object]:
    try:
        properties = json.loads(text) if isinstance(text, str | bytes) else None
    except (ValueError, RecursionError):
        properties = None
    if not isinstance(properties, dict):
        raise InputError(f"the {IN_JSON} of {owner} are not a JSON object")
    return properties


def plain_value(value: object) -> object:
    """A date or a point that was set in Cypher is read as text. What the driver cannot read is None: it is missing."""
    if isinstance(value, str | int | float):
        return value
    if type(value) is not list:
        return None if stands_for_unreadable(type(value)) else str(value)
    items = list(map(plain_value, value))
    return None if None in items else items


def stands_for_unreadable(kind: type) -> bool:
    """For a value such as a date after the year 9999, the driver gives an object whose only text is its address."""
    return kind.__repr__ is object.__repr__


def _is_held_as_it_is(properties: Properties, name: str) -> bool:
    return is_storable(properties[name])


def _fits_a_vertex(properties: Properties, name: str) -> bool:
    return testable(properties, name) is not None


# The reserved names are part of the stored format. A new one would hide a property that some user has stored, and so
# must begin with probmatch_.
_ON_EVERY_GRAPH = ("collection", "id", "slot", "packed", "digest", "vertices", "edges", "tables")
_ON_SOME_GRAPHS = ("stale", "staged", "load", "parts", "probmatch_next_position", "probmatch_outline")
GRAPH_NAMES = PropertyNames(
    reserved=frozenset({*_ON_EVERY_GRAPH, *_ON_SOME_GRAPHS, IN_JSON}),
    prefix="user_",
    fits=_is_held_as_it_is,
)

ON_A_BARE_VERTEX = frozenset({"id", "label", "position", "probmatch_key"})
VERTEX_NAMES = PropertyNames(
    reserved=ON_A_BARE_VERTEX | {IN_JSON},
    prefix="own_",  # user_id is a common name
    fits=_fits_a_vertex,
)

ON_A_BARE_EDGE = frozenset({"id", "label", "probability", "position"})
EDGE_NAMES = PropertyNames(reserved=ON_A_BARE_EDGE | {IN_JSON}, prefix="own_", fits=_is_held_as_it_is)
