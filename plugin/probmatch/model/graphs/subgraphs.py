"""A graph with fewer edges, and all that is known of them kept in step."""

from __future__ import annotations

from dataclasses import replace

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
