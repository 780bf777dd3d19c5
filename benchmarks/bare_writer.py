"""A bare driver script that writes the same nodes and relationships as a load, from ready lists."""

from concurrent.futures import ThreadPoolExecutor

import neo4j

_WRITE = """
UNWIND $graphs AS g
CREATE (graph:BareGraph {id: g.id})
WITH graph, g
CALL (graph, g) {
  UNWIND range(0, size(g.ids) - 1) AS i
  CREATE (v:BareVertex {id: g.ids[i], label: g.labels[i], position: i})-[:IN_GRAPH]->(graph)
  RETURN collect(v) AS vertices
}
UNWIND range(0, size(g.sources) - 1) AS i
WITH vertices[g.sources[i]] AS a, vertices[g.targets[i]] AS b, g.probabilities[i] AS p, i
CREATE (a)-[:EDGE {probability: p, position: i}]->(b)
"""


def ready_lists(documents):
    rows = []
    for graph in documents:
        position = {vertex["id"]: number for number, vertex in enumerate(graph["vertices"])}
        row = {"id": graph["id"], "ids": list(position), "labels": [vertex["label"] for vertex in graph["vertices"]]}
        row |= {f"{end}s": [position[edge[end]] for edge in graph["edges"]] for end in ("source", "target")}
        rows.append(row | {"probabilities": [edge["probability"] for edge in graph["edges"]]})
    return rows


def write(database, rows):
    """20 graphs a transaction, on two connections."""
    batches = [{"graphs": rows[start : start + 20]} for start in range(0, len(rows), 20)]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda batch: database.run(_WRITE, batch, neo4j.WRITE_ACCESS), batches))


_VERTICES = """
CREATE (graph:BareGraph {id: $id})
WITH graph UNWIND range(0, size($ids) - 1) AS i
CREATE (v:BareVertex {id: $ids[i], label: $labels[i], position: i})-[:IN_GRAPH]->(graph)
RETURN collect(elementId(v))
"""
_EDGES = """
CALL () { UNWIND $elements AS element MATCH (v) WHERE elementId(v) = element RETURN collect(v) AS vertices }
UNWIND range(0, size($sources) - 1) AS i
WITH vertices[$sources[i]] AS a, vertices[$targets[i]] AS b, $probabilities[i] AS p, $first + i AS position
CREATE (a)-[:EDGE {probability: p, position: position}]->(b)
"""


def write_large(database, graph, run=100_000):
    """One graph, on one connection: a second would wait for the first one's locks on the vertices."""
    vertices = {"id": graph.id, "ids": graph.vertex_ids, "labels": [own[0] for own in graph.vertex_labels]}
    elements = database.run(_VERTICES, vertices, neo4j.WRITE_ACCESS)[0][0]
    for first in range(0, len(graph.sources), run):
        edges = {name: getattr(graph, name)[first : first + run] for name in ("sources", "targets", "probabilities")}
        database.run(_EDGES, edges | {"elements": elements, "first": first}, neo4j.WRITE_ACCESS)
