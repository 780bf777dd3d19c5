"""Edges that are given as certain or impossible, though a table says otherwise. The table counts."""

from __future__ import annotations

from probmatch.errors import counted, shown
from probmatch.model.graphs.graph import Graph

_ROUNDING = 1e-9  # of a probability that is summed from tables

WHAT_IF_ADVICE = "to ask what if an edge is present or absent, use --given or --given-not (given= in Python)"


def doubt_of_overruled(graph: Graph) -> str | None:
    """Someone who sets 0 or 1 most likely wants to know what if, and would otherwise see nothing change."""
    if not graph.tables:
        return None
    tree = graph.junction_tree
    overruled = [
        (edge, by_tables)
        for edge, by_tables in zip(tree.edges.tolist(), tree.marginals.tolist(), strict=True)
        if (given := graph.probabilities[edge]) in (0, 1) and abs(given - by_tables) > _ROUNDING
    ]
    if not overruled:
        return None
    edge, by_tables = min(overruled)
    ends = "--".join(shown(graph.vertex_ids[end]) for end in (graph.sources[edge], graph.targets[edge]))
    others = f", and likewise {counted(len(overruled) - 1, 'other edge')}" if len(overruled) > 1 else ""
    return (
        f"the edge {ends} has the probability {graph.probabilities[edge]:g}, but its table overrules that with "
        f"{by_tables:.4g}{others}; {WHAT_IF_ADVICE}"
    )
