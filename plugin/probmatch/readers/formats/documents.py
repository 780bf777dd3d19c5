"""A graph in our own JSON form, from a file or from Python, under the options that apply to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from probmatch.errors import InputError, shown
from probmatch.model.graphs.document import from_document
from probmatch.model.graphs.graph import Graph, Table
from probmatch.options.declaring import flag
from probmatch.readers.formats.string_db import NO_CHANNELS
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import InputSource

# The options that apply only to edges that come as rows.
TABLE_OPTIONS = ("scale", "score_column", "duplicates", "graph_column", "edge_label_column", "world_column")


def document_graph(document: Any, default_id: str, source: InputSource, options: ReadOptions) -> Graph:
    if options.recombines:
        raise InputError(NO_CHANNELS)
    if unused := [flag(name) for name in TABLE_OPTIONS if getattr(options, name) is not None]:
        source.notes.warn(f"the JSON graph format makes no use of {', '.join(unused)}")
    graph = from_document(document, default_id, options.directed)
    return _with_score_options(graph, document["edges"], source, options)


def _with_score_options(
    graph: Graph, records: list[Mapping[str, object]], source: InputSource, options: ReadOptions
) -> Graph:
    """Apply --empty-score and --min-score to the independent edges. Tables stay whole.

    Only the edges' `records` tell a probability that is null from one that is left out, and so certain.
    """
    if not options.min_score and None not in graph.probabilities:
        return graph
    in_tables = {edge for table in graph.tables for edge in table.edges}
    probabilities = list(graph.probabilities)
    kept = []
    for edge, record in enumerate(records):
        if edge in in_tables or "probability" not in record:
            kept.append(edge)
            continue
        probability = options.empty_score if probabilities[edge] is None else probabilities[edge]
        if probability is None:
            _refuse_or_warn_of_null(graph, edge, source)
            kept.append(edge)
        elif not isinstance(probability, str) and probability >= (options.min_score or 0):  # the only text is "skip"
            probabilities[edge] = probability
            kept.append(edge)
    if len(kept) == len(records) and probabilities == graph.probabilities:
        return graph
    return _with_only_edges(replace(graph, probabilities=probabilities), kept)


def _refuse_or_warn_of_null(graph: Graph, edge: int, source: InputSource) -> None:
    remedy = "leave the key out for a certain edge, or give --empty-score skip, or --empty-score with a probability"
    name = graph.edge_name(edge)
    if not source.is_object:
        raise InputError(f"graph {shown(graph.id)}: edge {name} has the probability null; {remedy}")
    source.notes.warn(f"edges whose probability is None, such as {name}, were taken as certain; {remedy}")


def _with_only_edges(graph: Graph, kept: list[int]) -> Graph:
    position = {edge: number for number, edge in enumerate(kept)}
    return replace(
        graph,
        sources=[graph.sources[edge] for edge in kept],
        targets=[graph.targets[edge] for edge in kept],
        edge_ids=[graph.edge_ids[edge] for edge in kept],
        edge_labels=[graph.edge_labels[edge] for edge in kept],
        probabilities=[graph.probabilities[edge] for edge in kept],
        tables=[Table(tuple(position[edge] for edge in table.edges), table.probabilities) for table in graph.tables],
    )
