"""NetworkX graphs. Edges with only our own attributes are read as in the JSON format, and others as in GraphML."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from probmatch.errors import InputError
from probmatch.model.graphs.convert import networkx_document
from probmatch.model.graphs.document import as_name, from_document
from probmatch.readers.formats.attributed import AttributedGraph, as_cells, edge_table, found_in
from probmatch.readers.formats.documents import TABLE_OPTIONS, document_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found, Source, Vertex
from probmatch.readers.tables.columns import is_score_name

if TYPE_CHECKING:
    import networkx

_OWN = {"id", "label", "probability"}


def network_graph(graph: networkx.Graph, default_id: str, source: Source, options: ReadOptions) -> Found:
    document = networkx_document(graph)
    document["directed"] |= options.directed
    attributes = {key for *_, data in graph.edges(data=True) for key in data}
    is_asked = options.recombines or any(getattr(options, name) is not None for name in TABLE_OPTIONS)
    keys = [key for *_, key in graph.edges(keys=True)] if graph.is_multigraph() else []
    if options.edge_label_column is None and not {names.plain(str(own)) for own in attributes} & {*names.EDGE_LABELS}:
        for edge, key in zip(document["edges"], keys, strict=False):
            if isinstance(key, str) and key:
                edge["label"] = key
    if document["tables"] or not (is_asked or attributes - _OWN or any(key and type(key) is int for key in keys)):
        if attributes - _OWN and any(is_score_name(str(own)) for own in attributes - _OWN):
            source.notes.warn('beside tables, only the attribute "probability" is a score')
        for edge in document["edges"] if options.empty_score is not None else ():
            edge.update({"probability": None} if edge.get("probability") != edge.get("probability") else {})
        return Found(document_graph(document, default_id, source, options))
    attributed = _attributed(graph, document, keys, default_id, source, options)
    try:
        return _found(attributed, source, options)
    except InputError as error:
        if (
            not source.is_object
            or options.score_column
            or options.scale
            or options.recombines
            or "probability" in attributes
        ):
            raise
        found = _found(attributed, source, replace(options, score_column="none"))
        source.notes.warn(f"edges were taken as certain, because of this: {error}")
        return found


def _found(graph: AttributedGraph, source: Source, options: ReadOptions) -> Found:
    table, columns = edge_table(graph, source, options)
    is_guessed = source.is_object and options.score_column is None and options.scale is None
    if is_guessed and columns.score is not None and not is_score_name(table.names[columns.score]):
        title = table.title(columns.score)
        raise InputError(f"{title} may be no score; give --score-column {title} if it is, or --score-column none")
    return found_in(graph, graph.id or "", table, columns, options)


def _attributed(
    graph: networkx.Graph,
    document: dict[str, Any],
    keys: list[Any],
    default_id: str,
    source: Source,
    options: ReadOptions,
) -> AttributedGraph:
    bare = from_document(document | {"edges": []}, default_id)
    result = AttributedGraph(bare.id, bare.directed, bare.properties)
    result.vertices = {own.id: Vertex(own.labels, (), own.properties) for own in bare.vertices.each()}
    has_probabilities = any("probability" in edge for edge in document["edges"])
    for at, (edge, (*_, data)) in enumerate(zip(document["edges"], graph.edges(data=True), strict=True)):
        cells = as_cells(
            {**data, **({"key": keys[at]} if keys else {}), **{key: edge[key] for key in edge.keys() & _OWN}}
        )
        if edge.get("id") is not None:
            result.edge_ids[at + 1] = as_name(edge["id"], f"the id of edge {at + 1}")
        if has_probabilities and edge.get("probability") is None:
            if "probability" not in edge:
                cells["probability"] = "1"
            elif source.is_object and options.empty_score is None:
                cells["probability"] = "1"
                source.notes.warn("edges whose probability is None were taken as certain; --empty-score settles it")
        result.edges.append((edge["source"], edge["target"], cells))
    return result
