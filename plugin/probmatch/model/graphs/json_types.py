"""The keys of a graph in the JSON format, as `Graph.to_dict` writes them. See docs/reference/formats.md."""

from typing import Any, NotRequired, TypeAlias, TypedDict

# Whatever JSON can hold. Properties are the users' data, so only they know the type of each.
PropertyValue: TypeAlias = Any
# By a property's name, its value on each edge: None where the edge lacks it.
PropertyColumns: TypeAlias = dict[str, list[PropertyValue]]


class VertexJson(TypedDict):
    id: str
    label: str | list[str]
    properties: NotRequired[dict[str, PropertyValue]]


class EdgeJson(TypedDict):
    id: NotRequired[str]
    source: str
    target: str
    label: NotRequired[str]
    probability: NotRequired[float]
    properties: NotRequired[dict[str, PropertyValue]]


class TableJson(TypedDict):
    edges: list[str]
    probabilities: list[float]


class HeadingJson(TypedDict):
    """The keys that stand before a graph's vertices."""

    id: str
    directed: NotRequired[bool]
    multigraph: NotRequired[bool]
    properties: NotRequired[dict[str, PropertyValue]]


class GraphJson(HeadingJson):
    vertices: list[VertexJson]
    edges: list[EdgeJson]
    tables: NotRequired[list[TableJson]]
