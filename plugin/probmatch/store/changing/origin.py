"""The query that a collection was projected from, as its `ProbSource` node remembers it.

Anyone who can write to the database can change that node. So what is read from it is checked like any input, and may
name no file.
"""

from __future__ import annotations

import datetime
import json
import logging
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from probmatch.errors import DatabaseError, OptionError, shown
from probmatch.store.database import Database
from probmatch.store.projecting.projection import Recipe
from probmatch.store.state import State

_TABLE_OPTIONS = ("labels", "properties", "graph_properties")  # they take files and data frames
_VALUE_PREFIX = "value_"

_log = logging.getLogger("probmatch")


class Origin(NamedTuple):
    definition: dict[str, Any]  # the node's properties that hold the recipe
    graph_ids: frozenset[str]  # of the graphs that the query has made
    synced: str | None  # when the run of the query began that they were last brought up to date with

    @classmethod
    def of(cls, recipe: Recipe, graph_ids: Collection[str], synced: str | None) -> Origin:
        values: dict[str, object] = {}
        parameters = json.dumps(_encoded(recipe.parameters, values), sort_keys=True)
        keywords = {name: value for name, value in recipe.keywords.items() if value is not None}
        keywords.update({name: True for name in _TABLE_OPTIONS if name in keywords})
        options = json.dumps(keywords, sort_keys=True, default=_as_json_value)
        definition = {"query": recipe.query, "parameters": parameters, "options": options, **values}
        return cls(definition, frozenset(graph_ids), synced)

    def recipe(self, collection: str) -> Recipe:
        try:
            keywords = dict(json.loads(self.definition["options"]))
            parameters = _decoded(json.loads(self.definition["parameters"]), self.definition)
            if tables := [name for name in _TABLE_OPTIONS if name in keywords]:
                name = tables[0].replace("_", " ")
                raise DatabaseError(
                    f"{shown(collection)} was projected with a table of {name}, which is not remembered; "
                    f"project it with a query that returns the {name}"
                )
            return Recipe.checked(self.definition["query"], parameters, keywords)
        except (OptionError, KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
            raise DatabaseError(
                f"the query that {shown(collection)} remembers is damaged ({error}); run probmatch project again"
            ) from None

    def has_query_of(self, other: Origin) -> bool:
        """With the same parameters, whatever the options."""
        return self.definition | {"options": None} == other.definition | {"options": None}


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def read_origin(database: Database, state: State) -> Origin | None:
    rows = database.read("source/read", collection=state.name)
    if not rows:
        return None
    node = dict(rows[0]["properties"])
    del node["collection"]
    graph_ids = node.pop("graphs", None)
    synced = node.pop("synced", None)
    return Origin(node, frozenset(graph_ids if isinstance(graph_ids, list) else ()), synced)


def say_how_recent(database: Database, state: State) -> None:
    """A check that finds nothing wrong with a copy must not pass for a comparison with the source."""
    origin = read_origin(database, state)
    if origin is not None:
        when = "has not been brought up to date yet"
        if origin.synced is not None:
            when = f"was last brought up to date at {origin.synced}"
        _log.info(
            "%s is a copy, which %s. A check does not look at its source; probmatch sync --dry-run does.",
            shown(state.name),
            when,
        )


def remember(database: Database, state: State, origin: Origin) -> None:
    node = {**origin.definition, "collection": state.name, "graphs": sorted(origin.graph_ids), "synced": origin.synced}
    database.write("source/remember", **state.key, properties=node)


def noted(database: Database, state: State, origin: Origin, graph_ids: Collection[str], synced: str | None) -> Origin:
    """The origin with these graphs, and with this time if one is given."""
    database.write(
        "source/note",
        **state.key,
        **{name: origin.definition[name] for name in ("query", "parameters", "options")},
        gained=sorted(set(graph_ids) - origin.graph_ids),
        lost=sorted(origin.graph_ids.difference(graph_ids)),
        synced=synced,
    )
    return Origin(origin.definition, frozenset(graph_ids), synced or origin.synced)


def _encoded(value: object, values: dict[str, object]) -> object:
    """For JSON. What that lacks, such as a date or a point, goes into `values`, to be a property of its own."""
    if isinstance(value, Mapping):
        return {"map": {key: _encoded(value[key], values) for key in sorted(value)}}
    if type(value) is list:
        return [_encoded(item, values) for item in value]
    if isinstance(value, str | int | float | None):
        return value
    name = f"{_VALUE_PREFIX}{len(values)}"
    values[name] = value
    return {"property": name}


def _decoded(value: Any, node: Mapping[str, object]) -> object:
    if isinstance(value, list):
        return [_decoded(item, node) for item in value]
    if not isinstance(value, dict):
        return value
    if "property" in value:
        return node[value["property"]]
    return {key: _decoded(item, node) for key, item in value["map"].items()}


def _as_json_value(value: Any) -> object:
    """An option may be given as a value of NumPy's, or as a set."""
    return value.tolist() if hasattr(value, "tolist") else list(value)
