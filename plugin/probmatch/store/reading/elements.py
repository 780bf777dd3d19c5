"""Find the nodes of graphs and vertices by their ids, for later statements of the same transaction."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from probmatch.store.database import Transaction
from probmatch.store.reading.graphs import scanned_vertices
from probmatch.store.state import State


class GraphElements(NamedTuple):
    graph: str  # an element id
    vertices: dict[str, str]  # element ids, by the vertices' ids
    positions: dict[str, object]  # likewise


def find_elements(
    transaction: Transaction, state: State, vertex_ids_by_graph: Mapping[str, Collection[str]]
) -> dict[str, GraphElements]:
    """By the graphs' ids. Graphs and vertices that are not there are left out."""
    wanted = [[graph_id, list(vertex_ids)] for graph_id, vertex_ids in vertex_ids_by_graph.items()]
    rows = transaction.run("read/vertices_by_id", collection=state.name, wanted=wanted, few=scanned_vertices(state))
    return {
        graph_id: GraphElements(
            graph=graph,
            vertices={vertex_id: element_id for vertex_id, element_id, _ in vertices},
            positions={vertex_id: position for vertex_id, _, position in vertices},
        )
        for graph_id, graph, vertices in rows
    }
