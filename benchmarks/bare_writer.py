"""A bare driver script that writes the same nodes and relationships as a load, from ready lists."""

from concurrent.futures import ThreadPoolExecutor

from benchmarks.measuring import run_cypher

_BATCH_GRAPHS = 20  # in one transaction
_BATCH_EDGES = 100_000  # of a large graph, in one transaction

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


def ready_lists(document):
    """A graph in the JSON format as the lists that `write` takes."""
    vertices = document["vertices"]
    edges = document["edges"]
    position_of = {vertex["id"]: position for position, vertex in enumerate(vertices)}
    return {
        "id": document["id"],
        "ids": list(position_of),
        "labels": [vertex["label"] for vertex in vertices],
        "sources": [position_of[edge["source"]] for edge in edges],
        "targets": [position_of[edge["target"]] for edge in edges],
        "probabilities": [edge["probability"] for edge in edges],
    }


def write(driver, ready_graphs):
    """Many graphs, on two connections."""
    starts = range(0, len(ready_graphs), _BATCH_GRAPHS)
    batches = [ready_graphs[start : start + _BATCH_GRAPHS] for start in starts]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda batch: run_cypher(driver, _WRITE, graphs=batch), batches))


def write_large(driver, graph):
    """One graph, on one connection: a second would wait for the first one's locks on the vertices."""
    first_labels = [labels[0] for labels in graph.vertex_labels]
    (created,) = run_cypher(driver, _VERTICES, id=graph.id, ids=graph.vertex_ids, labels=first_labels)
    for first in range(0, len(graph.sources), _BATCH_EDGES):
        batch = slice(first, first + _BATCH_EDGES)
        run_cypher(
            driver,
            _EDGES,
            elements=created.value(),
            first=first,
            sources=graph.sources[batch],
            targets=graph.targets[batch],
            probabilities=graph.probabilities[batch],
        )
