"""The JSON of other programs: the node-link form of NetworkX and D3, and Cytoscape's .cyjs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from probmatch.errors import InputError, shown
from probmatch.readers.formats.attributed import (
    AttributedEdge,
    AttributedGraph,
    as_cells,
    attributed_graphs,
    named_vertex,
)
from probmatch.readers.formats.networks import network_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, InputSource

if TYPE_CHECKING:
    import networkx

_Object = dict[str, object]


def is_node_link(value: object) -> bool:
    return isinstance(value, Mapping) and "nodes" in value and "vertices" not in value


def is_cytoscape(value: Any) -> bool:
    """Cytoscape has "elements", or "nodes" whose attributes are all under "data"."""
    if is_node_link(value) and isinstance(value["nodes"], list):
        first = value["nodes"][0] if value["nodes"] else None
        return isinstance(first, Mapping) and "data" in first and "id" not in first
    return isinstance(value, Mapping) and "elements" in value and "vertices" not in value


def _objects(holder: object, key: str, required: tuple[str, ...] = ()) -> list[_Object]:
    """Copies of the objects that are listed under a key. Each must have the `required` keys."""
    items = holder.get(key) if isinstance(holder, Mapping) else None
    if not isinstance(items, list):
        raise InputError(f'"{key}" must be a list, not {shown(items)}')
    for number, item in enumerate(items, 1):
        if not isinstance(item, Mapping) or any(item.get(name) is None for name in required):
            wanted = "an object"
            if required:
                wanted += " with " + " and ".join(f'"{name}"' for name in required)
            raise InputError(f'item {number} of "{key}" must be {wanted}, not {shown(item)}')
    return [dict(item) for item in items]


def _id(value: object) -> str:
    """JSON has made a list of a node that was a tuple."""
    return str(tuple(value) if isinstance(value, list) else value)


def node_link_graph(value: Mapping[str, Any], default_id: str, source: InputSource, options: ReadOptions) -> Found:
    """The graph is built in NetworkX, so that it is read as it would be from there."""
    import networkx

    if "adjacency" in value:
        raise InputError("this is NetworkX's adjacency form; save the graph with node_link_data")
    nodes = _objects(value, "nodes")
    links = _objects(value, "links" if "links" in value else "edges", required=("source", "target"))
    graph = networkx.MultiDiGraph() if value.get("directed") is True else networkx.MultiGraph()
    if isinstance(value.get("graph"), Mapping):
        graph.graph.update(value["graph"])
    for vertex, node in zip(_take_ids(nodes), nodes, strict=True):
        if vertex in graph:
            raise InputError(f"the node id {shown(vertex)} is used twice")
        graph.add_nodes_from([(vertex, node)])
    _add_links(graph, links)
    return network_graph(graph, default_id, source, options)


def _take_ids(nodes: list[_Object]) -> list[str]:
    """The nodes' ids, which leave their attributes; failing those, their names, or else their positions."""
    if all(node.get("id") is not None for node in nodes):
        return [_id(node.pop("id")) for node in nodes]
    if all(node.get("name") is not None for node in nodes):
        return [_id(node["name"]) for node in nodes]
    return [str(position) for position in range(len(nodes))]


def _add_links(graph: networkx.MultiGraph, links: list[_Object]) -> None:
    if _ends_are_positions(graph, links):
        vertex_of = {str(position): vertex for position, vertex in enumerate(graph)}
    else:
        vertex_of = {vertex: vertex for vertex in graph}
    for number, link in enumerate(links, 1):
        ends = _id(link.pop("source")), _id(link.pop("target"))
        for end in ends:
            if end not in vertex_of:
                raise InputError(f"link {number} names the unknown node {shown(end)}")
        source, target = vertex_of[ends[0]], vertex_of[ends[1]]
        key = link.pop("key", None)
        if not isinstance(key, str) or graph.has_edge(source, target, key):
            key = None  # NetworkX then numbers the edge
        graph.add_edges_from([(source, target, key, link)])


def _ends_are_positions(graph: networkx.MultiGraph, links: list[_Object]) -> bool:
    """D3 and old versions of NetworkX know a link's ends by their positions among the nodes."""
    ends = [link[role] for link in links for role in ("source", "target")]
    are_ids = all(_id(end) in graph for end in ends)
    return not are_ids and all(type(end) is int for end in ends) and 0 in ends


def cytoscape_graph(value: Mapping[str, Any], default_id: str, source: InputSource, options: ReadOptions) -> Found:
    """The elements come in one list, or in one of nodes and one of edges."""
    elements = value.get("elements", value)
    if isinstance(elements, list):
        groups = {"elements": _objects(value, "elements", required=("data",))}
    else:
        groups = {group: _objects(elements, group, required=("data",)) for group in ("nodes", "edges")}
    graph = AttributedGraph(id=default_id, directed=value.get("directed") is True)
    grouped_data = [(group, element["data"]) for group, members in groups.items() for element in members]
    for number, (group, data) in enumerate(grouped_data, 1):
        if isinstance(data, Mapping) and group != "nodes" and "source" in data and "target" in data:
            attributes = {key: item for key, item in data.items() if key not in ("source", "target")}
            cells = as_cells(attributes)
            attributes.pop("id", None)  # it numbers the element, as a node's does
            graph.edges.append(AttributedEdge(_id(data["source"]), _id(data["target"]), cells, attributes))
        elif isinstance(data, Mapping) and group != "edges" and data.get("id") is not None:
            attributes = {key: item for key, item in data.items() if key != "id"}
            graph.add_vertex(_id(data["id"]), named_vertex(as_cells(attributes), attributes))
        else:
            raise InputError(f"element {number} has neither a node's id nor an edge's ends: {shown(data)}")
    return next(attributed_graphs([graph], source, options))
