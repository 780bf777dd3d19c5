"""Seeded changes to graphs, and a comparison of graphs that ignores the order of their parts."""

import copy
import json

VALUES = (1, 2, 1.0, True, "1", "two", [1, 2])


def content(graph):
    """Of a `Graph` or a document. It is text, so that 1, 1.0 and true differ."""
    document = graph if isinstance(graph, dict) else graph.to_dict()
    parts = {
        key: sorted(json.dumps(record, sort_keys=True) for record in document.get(key, ()))
        for key in ("vertices", "edges", "tables")
    }
    return parts | {"properties": json.dumps(document.get("properties", {}), sort_keys=True)}


def contents(graphs):
    return {graph.id: content(graph) for graph in graphs}


def random_edits(rng, document):
    """Returns `set` and `remove` for `update`, and the document that they should give.

    Every edge of the document must have an id. Those in tables are left alone.
    """
    expected = copy.deepcopy(document)
    edges = expected["edges"]
    in_tables = {edge_id for table in document.get("tables", ()) for edge_id in table["edges"]}
    free_edges = [edge for edge in edges if edge["id"] not in in_tables]
    to_set, to_remove = [], []
    for edge in rng.sample(free_edges, min(rng.randint(0, 3), len(free_edges))):
        name = _name_of(rng, document, edge)
        if rng.random() < 0.5:
            to_remove.append(name)
            edges.remove(edge)
        else:
            values = _random_values(rng)
            to_set.append(name | values)
            _take_values(edge, values)
    for _ in range(rng.randint(0, 2)):
        to_set.append(_added_edge(rng, expected))
    return to_set, to_remove, expected


def _name_of(rng, document, edge):
    """By its id; or by its ends and label, if no other edge has those."""

    def ends_and_label(other):
        return {other["source"], other["target"]}, other.get("label")

    is_alone = [ends_and_label(other) for other in document["edges"]].count(ends_and_label(edge)) == 1
    if not is_alone or rng.random() < 0.3:
        return {"id": edge["id"]}
    source, target = edge["source"], edge["target"]
    if not document.get("directed") and rng.random() < 0.5:
        source, target = target, source
    return {"source": source, "target": target, "label": edge.get("label")}


def _random_values(rng):
    values = {}
    if rng.random() < 0.8:
        values["probability"] = rng.choice([0.0, 1.0, None, 0.25, rng.random()])
    if rng.random() < 0.4:
        values["properties"] = {rng.choice(["amount", "id"]): rng.choice([None, None, *VALUES])}
    return values


def _take_values(edge, values):
    properties = _without_nulls(edge.get("properties", {}) | values.get("properties", {}))
    changed = _without_nulls(edge | values | {"properties": properties or None})
    edge.clear()
    edge.update(changed)


def _without_nulls(record):
    return {key: value for key, value in record.items() if value is not None}


def _added_edge(rng, document):
    """It is added to the document too, with any end that is new."""
    vertex_ids = [vertex["id"] for vertex in document["vertices"]]
    source, target = rng.choice(vertex_ids), rng.choice([*vertex_ids, f"new{len(vertex_ids)}"])
    if target not in vertex_ids:
        document["vertices"].append({"id": target, "label": target})
    given = {"id": f"n{rng.getrandbits(40)}", "source": source, "target": target}
    given |= {"label": rng.choice([None, None, "x", "A"]), **_random_values(rng)}
    edge = {}
    _take_values(edge, given)
    document["edges"].append(edge)
    return given
