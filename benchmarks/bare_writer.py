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
