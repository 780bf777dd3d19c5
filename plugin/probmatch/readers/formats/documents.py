"""A graph in our own JSON form, from a file or from Python, under the options that apply to it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from probmatch.errors import InputError, shown
from probmatch.model.graphs.document import from_document
from probmatch.model.graphs.graph import Graph, with_edge_properties
from probmatch.model.graphs.json_types import PropertyColumns
from probmatch.model.graphs.subgraphs import with_only_edges
from probmatch.options.declaring import flag
from probmatch.readers.formats.attribute_properties import chosen_columns
from probmatch.readers.formats.string_channels import NO_CHANNELS
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import InputSource, located
from probmatch.readers.tables.merging import doubts_of_disputes, merge_edges

# The options that apply only to edges that come as rows.
TABLE_OPTIONS = ("scale", "score_column", "graph_column", "edge_label_column", "world_column")


def document_graph(
    document: Any,
    default_id: str,
    source: InputSource,
    options: ReadOptions,
    edge_properties: PropertyColumns | None = None,
) -> Graph:
    """`edge_properties` are for a document whose edges have come without theirs, and have been chosen already."""
    if options.recombines:
        raise InputError(NO_CHANNELS)
    if unused := [flag(name) for name in TABLE_OPTIONS if getattr(options, name) is not None]:
        source.notes.warn(f"the JSON graph format makes no use of {', '.join(unused)}")
    source.notes.has_edge_properties = True
    graph = from_document(document, default_id, options.directed)
    if edge_properties:
        graph = with_edge_properties(graph, edge_properties)
    if options.duplicates is None and not document.get("multigraph"):
        _warn_of_twins(graph, source)
    if edge_properties is None and options.edge_properties is not None:
        chosen = chosen_columns(graph.edge_properties, options.edge_properties, source.notes)
        graph = with_edge_properties(graph, chosen)
    graph = _with_empty_scores_settled(graph, document["edges"], source, options)
    if options.duplicates not in (None, "keep"):
        graph = _merged(graph, options.duplicates, source)
    return _without_weak_edges(graph, options.min_score)


def _warn_of_twins(graph: Graph, source: InputSource) -> None:
    """Parallel edges that nothing tells apart may be one edge that is listed twice."""
    groups = graph.edge_groups()
    if not groups.repeat_count:
        return
    seen = set()
    for edge in groups.parallel_rows().tolist():
        marks = groups.of_rows[edge], graph.edge_ids[edge], json.dumps(graph.properties_of_edge(edge), sort_keys=True)
        if marks in seen:
            source.notes.warn(
                f"edge {graph.edge_name(edge)} of graph {shown(graph.id)} repeats an earlier edge, and both were kept; "
                '--duplicates keep or "multigraph": true confirms it, and --duplicates max merges such edges'
            )
            return
        seen.add(marks)


def _merged(graph: Graph, duplicates: str, source: InputSource) -> Graph:
    with located(f"graph {shown(graph.id)}"):
        merged, disputed = merge_edges(graph, duplicates)
    for doubt in doubts_of_disputes(disputed):
        source.notes.warn(doubt)
    return merged


def _with_empty_scores_settled(
    graph: Graph, records: list[Mapping[str, object]], source: InputSource, options: ReadOptions
) -> Graph:
    """Apply --empty-score to the edges that are in no table.

    Only the edges' `records` tell a probability that is null from one that is left out, and so certain.
    """
    if None not in graph.probabilities:
        return graph
    nulls = {edge for edge, record in enumerate(records) if record.get("probability", 1) is None}
    nulls -= _edges_in_tables(graph)
    if not nulls:
        return graph
    if options.empty_score is None:
        _refuse_or_warn_of_null(graph, min(nulls), source)
        return graph
    if isinstance(options.empty_score, str):  # the only text is "skip"
        return with_only_edges(graph, [edge for edge in range(len(records)) if edge not in nulls])
    filled = [options.empty_score if edge in nulls else chance for edge, chance in enumerate(graph.probabilities)]
    return replace(graph, probabilities=filled)


def _without_weak_edges(graph: Graph, min_score: float | None) -> Graph:
    """Tables stay whole."""
    if not min_score:
        return graph
    in_tables = _edges_in_tables(graph)
    kept = [
        edge
        for edge, chance in enumerate(graph.probabilities)
        if chance is None or chance >= min_score or edge in in_tables
    ]
    return graph if len(kept) == len(graph.sources) else with_only_edges(graph, kept)


def _edges_in_tables(graph: Graph) -> set[int]:
    return {edge for table in graph.tables for edge in table.edges}


def _refuse_or_warn_of_null(graph: Graph, edge: int, source: InputSource) -> None:
    remedy = "leave the key out for a certain edge, or give --empty-score skip, or --empty-score with a probability"
    name = graph.edge_name(edge)
    if not source.is_object:
        raise InputError(f"graph {shown(graph.id)}: edge {name} has the probability null; {remedy}")
    source.notes.warn(f"edges whose probability is None, such as {name}, were taken as certain; {remedy}")
