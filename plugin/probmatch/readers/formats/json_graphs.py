"""JSON: graphs in our own form, NetworkX's or Cytoscape's, or a list of edges, as from STRING's API or pandas."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from probmatch.errors import InputError, counted, shown
from probmatch.model.graphs.edge_properties import check_column_count
from probmatch.model.graphs.graph import Graph
from probmatch.readers.files.text import Text
from probmatch.readers.formats.documents import document_graph
from probmatch.readers.formats.edge_list import edge_table_graphs
from probmatch.readers.formats.json_values import Record, records
from probmatch.readers.formats.json_wrappers import WAY_OUT, content_of, is_edge_record, is_wrapper, with_lists
from probmatch.readers.formats.node_link import cytoscape_graph, is_cytoscape, is_node_link, node_link_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, InputSource, located, numbered
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.collect import NO_SCORES
from probmatch.readers.tables.columns import is_score_name
from probmatch.readers.tables.table import SAMPLE_ROWS, RowTable, TableRow


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    later_records = records(text)
    first_record = next(later_records, None)
    if first_record is None:
        return
    place, first_value = first_record
    all_records: Iterator[Record] = itertools.chain([first_record], later_records)
    if is_wrapper(first_value):
        with located(place):
            content = content_of(first_value, text.file.notes)
            if next(later_records, None) is not None:
                raise InputError(f"of several values in a file, each must be a graph or an edge; {WAY_OUT}")
        options = content.applied_to(options)
        all_records = _as_records(content.items)
        first_value = content.items[0] if content.items else None
    if is_edge_record(first_value):
        yield from edge_table_graphs(record_table(all_records, text.file, options), options)
        return
    is_uncertain = False
    for default_id, (place, value) in _with_default_ids(all_records, first_value, text.file.graph_id):
        with located(place):
            found = _graph(value, default_id, text.file, options)
        is_uncertain = is_uncertain or _is_uncertain(found.graph)
        yield found
    notes = text.file.notes
    if not notes.taken:
        notes.taken = "JSON graphs"
        notes.say("probabilities as given" if is_uncertain else NO_SCORES)


def _with_default_ids(graphs: Iterator[Record], first_value: object, name: str) -> Iterator[tuple[str, Record]]:
    """A first graph without an id must wait for the next, since its name depends on whether it is alone."""
    if isinstance(first_value, dict) and first_value.get("id") is not None:
        return ((f"{name}-{number}", record) for number, record in enumerate(graphs, 1))
    return numbered(graphs, name)


def _is_uncertain(graph: Graph) -> bool:
    return bool(graph.tables) or any(probability is not None for probability in graph.probabilities)


def _as_records(items: list[Any]) -> Iterator[Record]:
    return ((f"record {number}", item) for number, item in enumerate(items, 1))


def json_graph(value: Any, default_id: str, source: InputSource, options: ReadOptions) -> Found:
    """The one graph in a dict from Python, in any of the JSON forms."""
    if not is_wrapper(value):
        return _graph(value, default_id, source, options)
    content = content_of(value, source.notes)
    options = content.applied_to(options)
    if content.items and is_edge_record(content.items[0]):
        found = edge_table_graphs(record_table(_as_records(content.items), source, options), options)
    else:
        found = [_graph(item, default_id, source, options) for item in content.items]
    if len(found) != 1:
        raise InputError(f"the dict holds {counted(len(found), 'graph')}; give the list of the graphs or edges itself")
    return found[0]


def _graph(value: Any, default_id: str, source: InputSource, options: ReadOptions) -> Found:
    if isinstance(value, list):
        raise InputError(f"a graph or an edge must be an object, not {shown(value)}; {WAY_OUT}")
    value = with_lists(value)
    if is_cytoscape(value):
        return cytoscape_graph(value, default_id, source, options)
    if is_node_link(value):
        _warn_of_nested_scores(value.get("links", value.get("edges")), source)
        return node_link_graph(value, default_id, source, options)
    return Found(document_graph(value, default_id, source, options))


def _warn_of_nested_scores(links: object, source: InputSource) -> None:
    """The JSON Graph Format has an edge's attributes under "metadata", and graphology under "attributes"."""
    sample = links[:SAMPLE_ROWS] if isinstance(links, list) else []
    attributes = [attribute for link in sample if isinstance(link, Mapping) for attribute in link.items()]
    for key, inner in attributes:
        scores = [name for name in inner if is_score_name(str(name))] if isinstance(inner, Mapping) else []
        if scores:
            source.notes.warn(f'{shown(scores[0])} is not read inside an edge\'s {shown(key)}; put it beside "source"')
            return


def record_table(edges: Iterator[Record], source: InputSource, options: ReadOptions) -> RowTable:
    """A row for each record. The keys of the first records make the columns.

    Where properties are asked for, all records are kept: any of them may bring a key, and the values keep their types.
    """
    has_properties = options.asks_for_edge_properties
    kept = list(itertools.islice(edges, None if has_properties else SAMPLE_ROWS))
    keys = list(dict.fromkeys(key for _, value in kept if isinstance(value, Mapping) for key in value))
    if has_properties:
        check_column_count(len(keys))
    refused = (dict,) if has_properties else (dict, list)

    def rows() -> Iterator[TableRow]:
        for number, (place, value) in enumerate(itertools.chain(kept, edges), 1):
            if not isinstance(value, Mapping) or any(isinstance(cell, refused) for cell in value.values()):
                raise InputError(
                    f"{place}: an edge must be an object of texts and numbers, not {shown(value)}; in Python, give "
                    "probmatch.read the data frame that pandas.json_normalize makes of the edges"
                )
            yield number, [cell_text(value.get(key)) for key in keys]

    def values_of(column: int) -> Iterator[object]:
        return (value.get(keys[column]) for _, value in kept)

    return RowTable(source, [str(key) for key in keys], len(keys), rows(), unit="record", typed_values=values_of)
