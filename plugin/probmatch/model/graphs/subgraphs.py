"""A graph with fewer edges or in another order, and all that is known of its parts kept in step."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from probmatch.model.graphs.edge_properties import of_edges
from probmatch.model.graphs.graph import Graph, Table


def with_only_edges(graph: Graph, kept: list[int]) -> Graph:
    """Every edge that a table covers must be among those that are `kept`."""
    position = {edge: number for number, edge in enumerate(kept)} if graph.tables else {}
    return replace(
        graph,
        sources=[graph.sources[edge] for edge in kept],
        targets=[graph.targets[edge] for edge in kept],
        edge_ids=[graph.edge_ids[edge] for edge in kept],
        edge_labels=[graph.edge_labels[edge] for edge in kept],
        probabilities=[graph.probabilities[edge] for edge in kept],
        edge_properties=of_edges(graph.edge_properties, kept),
        tables=[Table(tuple(position[edge] for edge in table.edges), table.probabilities) for table in graph.tables],
    )


def in_order(graph: Graph, vertex_positions: np.ndarray, edge_positions: np.ndarray) -> Graph:
    """The graph with each vertex at its position, and its edges sorted by theirs, which may have gaps."""
    if not _ascend(edge_positions):
        graph = with_only_edges(graph, np.argsort(edge_positions).tolist())
    if _ascend(vertex_positions):
        return graph
    order = np.argsort(vertex_positions).tolist()
    moved_to = vertex_positions.tolist()
    return replace(
        graph,
        vertex_ids=[graph.vertex_ids[vertex] for vertex in order],
        vertex_labels=[graph.vertex_labels[vertex] for vertex in order],
        vertex_properties={moved_to[vertex]: properties for vertex, properties in graph.vertex_properties.items()},
        sources=[moved_to[vertex] for vertex in graph.sources],
        targets=[moved_to[vertex] for vertex in graph.targets],
    )


def _ascend(positions: np.ndarray) -> bool:
    return bool(np.all(np.diff(positions) > 0))
