"""A graph in memory as the engine takes it. That stays with the graph, so that only its first search packs it."""

from __future__ import annotations

from collections.abc import Sequence

from probmatch.engine.sources.edges import details_of
from probmatch.engine.sources.source import impossible_edges_of
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import edge_order, pack_in_order


class Prepared:
    """It does not hold the graph's lists of edges, unless conditions on them need those."""

    def __init__(self, graph: Graph) -> None:
        order, probabilities = edge_order(graph)
        self.blob = pack_in_order(graph, order, probabilities)
        self.opened: Packed | None = None
        self.vertices = graph.vertices
        self.details = details_of(graph, order)
        self.impossible_edges = impossible_edges_of(graph) if len(order) < len(graph.sources) else []
        self.vertex_labels, self.edge_labels = labels_of(graph)


def prepared(graph: Graph) -> Prepared:
    memo = graph.memo
    if not isinstance(memo.prepared, Prepared):
        memo.prepared = Prepared(graph)
    return memo.prepared


def labels_of(graph: Graph) -> tuple[set[str], set[str]]:
    """Those on its vertices, and those on its edges."""
    return set().union(*set(graph.vertex_labels)), set(graph.distinct_edge_labels())


def opened(graphs: Sequence[Prepared]) -> list[Packed]:
    """Those that are not yet open are opened together, which is much quicker than one at a time."""
    unopened = [graph for graph in graphs if graph.opened is None]
    if unopened:
        for graph, packed in zip(unopened, open_fresh([graph.blob for graph in unopened]), strict=True):
            graph.opened = packed
    return [graph.opened for graph in graphs if graph.opened is not None]
