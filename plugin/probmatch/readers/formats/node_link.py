"""The JSON of other programs: the node-link form of NetworkX and D3, and Cytoscape's .cyjs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from probmatch.errors import InputError, shown
from probmatch.readers.formats.attributed import AttributedGraph, as_cells, attributed_graphs, named_vertex
from probmatch.readers.formats.networks import network_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, Source


def is_node_link(value: object) -> bool:
    return isinstance(value, Mapping) and "nodes" in value and "vertices" not in value


def is_cytoscape(value: Any) -> bool:
    if is_node_link(value) and isinstance(value["nodes"], list):
        return any(isinstance(node, Mapping) and "data" in node and "id" not in node for node in value["nodes"][:1])
    return isinstance(value, Mapping) and "elements" in value and "vertices" not in value


def _objects(holder: object, key: str, required: tuple[str, ...] = ()) -> list[dict[str, Any]]:
    records = holder.get(key) if isinstance(holder, Mapping) else None
    if not isinstance(records, list):
        raise InputError(f'"{key}" must be a list, not {shown(records)}')
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping) or any(record.get(own) is None for own in required):
            wanted = " with " + " and ".join(f'"{own}"' for own in required) if required else ""
            raise InputError(f'item {number} of "{key}" must be an object{wanted}, not {shown(record)}')
    return list(map(dict, records))


def _id(value: object) -> str:
    """JSON has made a list of a node that was a tuple."""
    return str(tuple(value) if isinstance(value, list) else value)


def node_link_graph(value: Mapping[str, Any], default_id: str, source: Source, options: ReadOptions) -> Found:
    import networkx

    if "adjacency" in value:
        raise InputError("this is NetworkX's adjacency form; save the graph with node_link_data")
    nodes = _objects(value, "nodes")
    links = _objects(value, "links" if "links" in value else "edges", ("source", "target"))
    key = next((own for own in ("id", "name") if all(node.get(own) is not None for node in nodes)), None)
    ids = [_id(node.pop("id") if key == "id" else node[key] if key else at) for at, node in enumerate(nodes)]
    graph = networkx.MultiDiGraph() if value.get("directed") is True else networkx.MultiGraph()
    graph.graph.update(value["graph"] if isinstance(value.get("graph"), Mapping) else {})
    for vertex, node in zip(ids, nodes, strict=True):
        if vertex in graph:
            raise InputError(f"the node id {shown(vertex)} is used twice")
        graph.add_nodes_from([(vertex, node)])
    # D3 and old versions of NetworkX know a link's ends by their positions.
    ends = [link[end] for link in links for end in ("source", "target")]
    by_position = not all(_id(end) in graph for end in ends) and all(type(end) is int for end in ends)
    vertex_of = dict(zip(map(str, range(len(ids))) if by_position and 0 in ends else ids, ids, strict=True))
    for number, link in enumerate(links, 1):
        first, second = _id(link.pop("source")), _id(link.pop("target"))
        if unknown := [end for end in (first, second) if end not in vertex_of]:
            raise InputError(f"link {number} names the unknown node {shown(unknown[0])}")
        pair, name = (vertex_of[first], vertex_of[second]), link.pop("key", None)
        graph.add_edges_from(
            [(*pair, name if isinstance(name, str) and not graph.has_edge(*pair, name) else None, link)]
        )
    return network_graph(graph, default_id, source, options)


def cytoscape_graph(value: Mapping[str, Any], default_id: str, source: Source, options: ReadOptions) -> Found:
    elements = value.get("elements", value)
    groups = [(value, "elements")] if isinstance(elements, list) else [(elements, "nodes"), (elements, "edges")]
    records = [(key, own["data"]) for holder, key in groups for own in _objects(holder, key, ("data",))]
    graph = AttributedGraph(default_id, value.get("directed") is True)
    for number, (group, data) in enumerate(records, 1):
        is_edge = isinstance(data, Mapping) and group != "nodes" and "source" in data and "target" in data
        if is_edge:
            attributes = {key: own for key, own in data.items() if key not in ("source", "target")}
            graph.edges.append((_id(data["source"]), _id(data["target"]), as_cells(attributes)))
        elif group == "edges" or not isinstance(data, Mapping) or data.get("id") is None:
            raise InputError(f"element {number} has neither a node's id nor an edge's ends: {shown(data)}")
        else:
            attributes = {key: own for key, own in data.items() if key != "id"}
            graph.add_vertex(_id(data["id"]), named_vertex(as_cells(attributes), attributes))
    return next(attributed_graphs([graph], source, options))
