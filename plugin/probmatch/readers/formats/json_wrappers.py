"""JSON that holds its graphs or edges a step away from the forms that are read: under a key, or keyed by their ids."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from probmatch.errors import InputError, listed, shown
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.notes import Notes

_VERTEX_KEYS = ("vertices", "nodes")
_EDGE_KEYS = ("edges", "links")
_DEEPEST = 4  # outer keys
WAY_OUT = (
    "in Python, load it with json.load, and give probmatch.read its edges as a data frame or a list of tuples, or "
    "networkx.Graph(data) if it leads from each vertex to its neighbours"
)


class Content(NamedTuple):
    """The graphs or the edges that a value holds."""

    items: list[Any]
    # These are as keys beside them say.
    directed: bool = False
    multigraph: bool = False

    def applied_to(self, options: ReadOptions) -> ReadOptions:
        options = replace(options, directed=options.directed or self.directed)
        return options.keeping_duplicates() if self.multigraph else options


def is_edge_record(value: object) -> bool:
    if not isinstance(value, Mapping) or "vertices" in value:
        return False
    return names.named_ends([str(key) for key in value]) is not None


def _is_graph(value: object) -> bool:
    """A number under "nodes" only counts them."""
    return isinstance(value, Mapping) and any(_is_container(value.get(key)) for key in (*_VERTEX_KEYS, "elements"))


def _is_container(value: object) -> bool:
    return isinstance(value, Mapping | list | tuple)


def _is_columns(value: object) -> bool:
    """Whether it has a list or an object for each column of an edge list, as pandas writes by default."""
    return isinstance(value, Mapping) and is_edge_record(value) and all(map(_is_container, value.values()))


def _is_item(value: object) -> bool:
    return _is_graph(value) or (is_edge_record(value) and not _is_columns(value))


def _is_keyed(value: object) -> bool:
    """Whether it is an object of objects."""
    return isinstance(value, Mapping) and bool(value) and all(isinstance(item, Mapping) for item in value.values())


def _with_ids(keyed: Mapping[Any, Any]) -> list[Any]:
    return [{"id": key, **item} for key, item in keyed.items()]


def with_lists(graph: Any) -> Any:
    """A graph whose vertices or edges are keyed by their ids, with lists of them instead."""
    if not isinstance(graph, Mapping):
        return graph
    keyed = [key for key in (*_VERTEX_KEYS, *_EDGE_KEYS) if _is_keyed(graph.get(key))]
    return {**graph, **{key: _with_ids(graph[key]) for key in keyed}} if keyed else graph


def is_wrapper(value: object) -> bool:
    """Whether an object is no graph or edge, but may hold some. With a graph's other keys, it only lacks vertices."""
    if not isinstance(value, Mapping) or _is_item(value) or "vertices" in value:
        return False
    return not ("edges" in value and value.keys() & {"id", "properties", "tables"})


def _holds_items(value: object, depth: int) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and _is_item(value[0])
    if not isinstance(value, Mapping):
        return False
    if _is_item(value) or _is_columns(value):
        return True
    return depth > 0 and any(_holds_items(inner, depth - 1) for inner in value.values())


def content_of(wrapper: Any, notes: Notes) -> Content:
    """Refuses what has no one plain reading."""
    if isinstance(wrapper, list | tuple):
        return Content(list(wrapper))
    if _is_columns(wrapper):
        return Content(_rows(wrapper))
    if _is_item(wrapper):
        return Content([wrapper])
    holders = [key for key, value in wrapper.items() if _holds_items(value, _DEEPEST)]
    are_all_items = bool(wrapper) and all(map(_is_item, wrapper.values()))
    if are_all_items and (len(wrapper) > 1 or not _is_graph(wrapper[holders[0]])):
        return Content(_with_ids(wrapper))
    others = [key for key in wrapper if key not in holders[:1]]
    # A list or keyed objects may be vertices, tables or more edges. The rest only describes the data.
    rivals = [key for key in others if key in holders or _is_collection(wrapper[key])]
    if not holders:
        raise InputError(f"the JSON is no graph and no list of edges; {_keys(list(wrapper))}; {WAY_OUT}")
    if rivals:
        raise InputError(
            f"{shown(holders[0])} holds edges or graphs, but {shown(rivals[0])} may belong to them; call the lists of "
            f'one graph "vertices" and "edges", or {WAY_OUT}'
        )
    notes.say(f"read from the key {shown(holders[0])}")
    content = content_of(wrapper[holders[0]], notes)
    return content._replace(
        directed=content.directed or wrapper.get("directed") is True,
        multigraph=content.multigraph or wrapper.get("multigraph") is True,
    )


def _is_collection(value: object) -> bool:
    return _is_keyed(value) or (isinstance(value, list | tuple) and bool(value))


def _keys(keys: list[object]) -> str:
    return f"its keys are {listed([shown(key) for key in keys])}" if keys else "it has no key"


def _rows(columns: Mapping[Any, Any]) -> list[Any]:
    by_row = {
        name: column if isinstance(column, Mapping) else dict(enumerate(column)) for name, column in columns.items()
    }
    first, *others = by_row.values()
    if any(column.keys() != first.keys() for column in others):
        raise InputError("the columns of the edges differ in their rows; give each a value for every edge")
    return [{name: column[row] for name, column in by_row.items()} for row in first]
