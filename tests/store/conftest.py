"""Fixtures for the tests that ask Neo4j the same question as the product."""

from collections import defaultdict

import pytest

import queries
from probmatch.store.searching import shortlist

MIRROR_EDGES = """
UNWIND $edges AS edge
MATCH (source:Mirror {graph: edge.graph, id: edge.source}), (target:Mirror {graph: edge.graph, id: edge.target})
CREATE (source)-[relationship:TYPE]->(target)
SET relationship = coalesce(edge.properties, {})
"""


@pytest.fixture
def shortlists(monkeypatch):
    """Every collection counts as large, so that its graphs are looked up wherever they can be."""
    monkeypatch.setattr(shortlist, "_SMALL_COLLECTION", 0)
    monkeypatch.setattr(shortlist, "_LOOKUP_COST", 0)


@pytest.fixture(params=["all listed", "shortlists"])
def either_listing(request):
    if request.param == "shortlists":
        request.getfixturevalue("shortlists")


@pytest.fixture
def mirror(cypher):
    """A function that stores graphs as a Neo4j user would: with real labels and types, and the label Mirror.

    It runs one statement for each set of labels and each type, since Neo4j is slow to plan one that it has not seen.
    """

    def store(documents):
        nodes_by_labels = defaultdict(list)
        edges_by_type = defaultdict(list)
        for graph in documents:
            for vertex in graph["vertices"]:
                labels = ":".join(map(queries.name, sorted(vertex["label"])))
                node = vertex.get("properties", {}) | {"id": vertex["id"], "graph": graph["id"]}
                nodes_by_labels[labels].append(node)
            for edge in graph["edges"]:
                edges_by_type[edge["label"]].append(edge | {"graph": graph["id"]})
        for labels, nodes in nodes_by_labels.items():
            cypher(f"UNWIND $nodes AS properties CREATE (node:Mirror:{labels}) SET node = properties", nodes=nodes)
        for edge_type, edges in edges_by_type.items():
            cypher(MIRROR_EDGES.replace("TYPE", edge_type), edges=edges)

    yield store
    cypher("MATCH (n:Mirror) DETACH DELETE n")
