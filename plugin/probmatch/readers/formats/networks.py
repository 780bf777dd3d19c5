"""NetworkX graphs.

Edges with only our own attributes and declared properties are read as in the JSON format, and others as in GraphML.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from probmatch.errors import InputError
from probmatch.model.graphs.convert import declared_edge_properties, networkx_document
from probmatch.model.graphs.document import from_document
from probmatch.model.graphs.graph import MEANINGFUL_ON_EDGES, Graph
from probmatch.model.graphs.properties import as_name
from probmatch.readers.formats.attribute_properties import attribute_properties
from probmatch.readers.formats.attributed import AttributedEdge, AttributedGraph, as_cells, edge_table, found_in
from probmatch.readers.formats.documents import TABLE_OPTIONS, document_graph
from probmatch.readers.options import ReadOptions, named_columns
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found, InputSource, VertexFacts
from probmatch.readers.tables.columns import is_score_name

if TYPE_CHECKING:
    import networkx

BOTH_WAYS = "it mixes directed and undirected edges; each undirected one became two edges, one each way"

_Document = dict[str, Any]  # the graph in that format, as yet unchecked
_Attributes = dict[str, Any]  # of a node or an edge


def network_graph(graph: networkx.Graph, default_id: str, source: InputSource, options: ReadOptions) -> Found:
    graph = _with_defaults(graph)
    document = networkx_document(graph)
    document["directed"] |= options.directed
    attributes = {name for _, _, data in graph.edges(data=True) for name in data}
    attributes -= {*declared_edge_properties(graph), "properties"}
    keys = [key for _, _, key in graph.edges(keys=True)] if graph.is_multigraph() else []
    has_label_attribute = any(names.plain(str(name)) in names.EDGE_LABELS for name in attributes)
    if options.edge_label_column is None and not has_label_attribute:
        _label_by_keys(document, keys)
    other_attributes = attributes.difference(MEANINGFUL_ON_EDGES)
    needs_table = other_attributes or _has_table_options(options) or _may_have_repeats(document, keys)
    if document["tables"] or not needs_table:
        if any(is_score_name(str(name)) for name in other_attributes):
            source.notes.warn('beside tables, only the attribute "probability" is a score')
        return Found(_as_document(graph, document, default_id, source, options))
    if document["multigraph"]:
        options = options.keeping_duplicates()
    attributed = _attributed(graph, document, keys, default_id, source, options)
    try:
        return _found(attributed, source, options)
    except InputError as error:
        scores_are_meant = options.score_column or options.scale or options.recombines or "probability" in attributes
        if scores_are_meant or not source.is_object:
            raise
        found = _found(attributed, source, replace(options, score_column="none"))
        source.notes.warn(f"edges were taken as certain, because of this: {error}")
        return found


def _has_table_options(options: ReadOptions) -> bool:
    if options.recombines or options.duplicates or named_columns(options.edge_properties):
        return True
    return any(getattr(options, name) is not None for name in TABLE_OPTIONS)


def _may_have_repeats(document: _Document, keys: list[object]) -> bool:
    """Whether a multigraph may have edges with the same ends and label, and does not say that those are meant."""
    if document["multigraph"] or not keys:
        return False
    if any(type(key) is int and key != 0 for key in keys):  # NetworkX numbers parallel edges from 0
        return True
    # NetworkX lists all the edges between two nodes the same way round.
    different = {(edge["source"], edge["target"], str(edge.get("label"))) for edge in document["edges"]}
    return len(different) < len(keys)


def _as_document(
    graph: networkx.Graph, document: _Document, default_id: str, source: InputSource, options: ReadOptions
) -> Graph:
    if options.empty_score is not None:
        _empty_nan_probabilities(document)
    attributes = [data for _, _, data in graph.edges(data=True)]
    properties = attribute_properties(attributes, MEANINGFUL_ON_EDGES, source.notes, options)
    return document_graph(document, default_id, source, options, properties)


def _with_defaults(graph: networkx.Graph) -> networkx.Graph:
    """NetworkX's readers leave a file's default values among the graph's attributes. They are put in a copy."""
    given = (graph.graph.get(key) for key in ("node_default", "edge_default"))
    node_defaults, edge_defaults = (defaults if isinstance(defaults, dict) else {} for defaults in given)
    if not node_defaults and not edge_defaults:
        return graph
    filled = graph.copy()
    fill_in(filled.nodes.values(), node_defaults)
    fill_in(filled.edges.values(), edge_defaults)
    return filled


def fill_in(elements: Iterable[_Attributes], defaults: _Attributes) -> None:
    """Give each node or edge the attributes that it lacks."""
    for attributes in elements:
        attributes.update(defaults | attributes)


def fill_in_weights(graph: networkx.Graph) -> None:
    """Gephi and Pajek leave out a weight of 1. A graph with no weight at all has no scores."""
    if any("weight" in attributes for attributes in graph.edges.values()):
        fill_in(graph.edges.values(), {"weight": 1.0})


def _label_by_keys(document: _Document, keys: list[object]) -> None:
    """A multigraph's keys label its edges, where they are text."""
    for edge, key in zip(document["edges"], keys, strict=False):
        if isinstance(key, str) and key:
            edge["label"] = key


def _empty_nan_probabilities(document: _Document) -> None:
    for edge in document["edges"]:
        probability = edge.get("probability")
        is_nan = probability != probability
        if is_nan:
            edge["probability"] = None


def _found(graph: AttributedGraph, source: InputSource, options: ReadOptions) -> Found:
    """An object's attribute is taken for the score unasked only if it is named like one."""
    table, columns = edge_table(graph, source, options)
    is_guessed = source.is_object and options.score_column is None and options.scale is None
    if is_guessed and columns.score is not None and not is_score_name(table.names[columns.score]):
        title = table.title(columns.score)
        raise InputError(f"{title} may be no score; give --score-column {title} if it is, or --score-column none")
    return found_in(graph, graph.id or "", table, columns, options)


def _attributed(
    graph: networkx.Graph,
    document: _Document,
    keys: list[object],
    default_id: str,
    source: InputSource,
    options: ReadOptions,
) -> AttributedGraph:
    """The vertices are read as in the JSON format, and the edges get all their attributes as cells."""
    without_edges = from_document(document | {"edges": []}, default_id)
    attributed = AttributedGraph(without_edges.id, without_edges.directed, without_edges.properties)
    attributed.property_names = declared_edge_properties(graph)
    for vertex in without_edges.vertices.each():
        attributed.vertices[vertex.id] = VertexFacts(labels=vertex.labels, properties=vertex.properties)
    has_probabilities = any("probability" in edge for edge in document["edges"])
    edges = zip(document["edges"], graph.edges(data=True), strict=True)
    for number, (edge, (_, _, data)) in enumerate(edges, 1):
        attributes = dict(data)
        if keys:
            attributes["key"] = keys[number - 1]
        attributes |= {name: edge[name] for name in edge.keys() & MEANINGFUL_ON_EDGES}
        cells = as_cells(attributes)
        if edge.get("id") is not None:
            attributed.edge_ids[number] = as_name(edge["id"], f"the id of edge {number}")
        if has_probabilities and edge.get("probability") is None:
            if "probability" not in edge:
                cells["probability"] = "1"
            elif source.is_object and options.empty_score is None:
                cells["probability"] = "1"
                source.notes.warn("edges whose probability is None were taken as certain; --empty-score settles it")
        typed = {name: value for name, value in data.items() if name != "id"}
        attributed.edges.append(AttributedEdge(edge["source"], edge["target"], cells, typed))
    return attributed
