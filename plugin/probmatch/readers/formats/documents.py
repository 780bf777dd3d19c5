"""A graph in our own JSON form, from a file or from Python, under the options that apply to it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from probmatch.errors import InputError, shown
from probmatch.model.graphs.document import from_document
from probmatch.model.graphs.graph import Graph, Table
from probmatch.readers.formats.string_db import NO_CHANNELS
from probmatch.readers.options import ReadOptions, flag
from probmatch.readers.shared.found import Source

TABLE_OPTIONS = ("scale", "score_column", "duplicates", "graph_column", "edge_label_column", "world_column")


def document_graph(document: Any, default_id: str, source: Source, options: ReadOptions) -> Graph:
    if options.recombines:
        raise InputError(NO_CHANNELS)
    if unused := [flag(name) for name in TABLE_OPTIONS if getattr(options, name) is not None]:
        source.notes.warn(f"the JSON graph format makes no use of {', '.join(unused)}")
    graph = from_document(document, default_id, options.directed)
    return _with_score_options(graph, document["edges"], source, options)


def _with_score_options(graph: Graph, edges: list[dict[str, Any]], source: Source, options: ReadOptions) -> Graph:
    """--empty-score and --min-score applied to the independent edges. Tables stay whole."""
    if not options.min_score and None not in graph.probabilities:
        return graph
    in_tables = {edge for table in graph.tables for edge in table.edges}
    chances = list(graph.probabilities)
    kept = []
    for edge, record in enumerate(edges):
        if edge in in_tables or "probability" not in record:
            kept.append(edge)
            continue
        chance = options.empty_score if chances[edge] is None else chances[edge]
        if chance is None:
            _refuse_null(graph, edge, source)
            kept.append(edge)
        elif not isinstance(chance, str) and chance >= (options.min_score or 0):
            chances[edge] = chance
            kept.append(edge)
    if len(kept) == len(edges) and chances == graph.probabilities:
        return graph
    return _with_edges(replace(graph, probabilities=chances), kept)


def _refuse_null(graph: Graph, edge: int, source: Source) -> None:
    remedy = "leave the key out for a certain edge, or give --empty-score skip, or --empty-score with a probability"
    if not source.is_object:
        raise InputError(f"graph {shown(graph.id)}: edge {graph.edge_name(edge)} has the probability null; {remedy}")
    source.notes.warn(
        f"edges whose probability is None, such as {graph.edge_name(edge)}, were taken as certain; {remedy}"
    )


def _with_edges(graph: Graph, kept: list[int]) -> Graph:
    position = {edge: number for number, edge in enumerate(kept)}
    columns: dict[str, Any] = {
        name: [getattr(graph, name)[edge] for edge in kept]
        for name in ("sources", "targets", "edge_ids", "edge_labels", "probabilities")
    }
    renumbered = [Table(tuple(position[edge] for edge in edges), rows) for edges, rows in graph.tables]
    return replace(graph, tables=renumbered, **columns)
