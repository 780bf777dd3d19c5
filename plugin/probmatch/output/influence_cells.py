"""The cells of the two tables of `influence`: the edges, and the graphs as they are."""

from __future__ import annotations

import decimal
from collections.abc import Sequence

from probmatch.engine.answers import GraphInfluence, Influence, InfluenceAnswer
from probmatch.output.cells import Cells, graph_cells, graph_header, has_graph_names, probability_cells
from probmatch.output.wording import chance, influence_edge_text, interval_text

GRAPHS_TITLE = "The pattern's probability before any test"


def edge_cells(edges: Sequence[Influence], directed: bool) -> Cells:
    is_named = has_graph_names(edges)
    header = [*graph_header(is_named), "edge", "probability", "if present", "if absent", "gain", "difference", "method"]
    return Cells(header, [graph_cells(edge, is_named) + _edge_row(edge, directed) for edge in edges])


def _edge_row(edge: Influence, directed: bool) -> list[str]:
    difference = chance(edge.lower) if edge.lower == edge.upper else interval_text(edge)
    method = f"{edge.method} (rough)" if edge.rough else edge.method
    chances = [edge.probability, edge.if_present, edge.if_absent, edge.gain]
    return [influence_edge_text(edge, directed), *map(chance, chances), difference, method]


def own_probability_cells(graphs: Sequence[GraphInfluence], answer: InfluenceAnswer) -> Cells:
    """The last column says what is known of the edges that are not listed."""
    is_named = has_graph_names([graph.match for graph in graphs])
    with_edges = {edge.graph for edge in answer.edges}
    header = [*graph_header(is_named), "probability", "interval", "method"]
    rows = [graph_cells(graph.match, is_named) + probability_cells(graph.match, "match") for graph in graphs]
    notes = [_note(graph, has_edges=graph.match.graph in with_edges) for graph in graphs]
    return Cells(header, rows).with_column("note", notes)


def _note(graph: GraphInfluence, has_edges: bool) -> str:
    most = chance(graph.unlisted_gain, decimal.ROUND_CEILING)
    if not graph.is_settled:
        return f"the time or the budget ran out; an edge that is not listed may gain up to {most}"
    if graph.unlisted_gain == 0:
        return "no other edge matters" if has_edges else "no edge matters"
    if has_edges:
        return f"no other edge gains more than {most}"
    return f"no edge was seen to matter; none gains more than {most}"
