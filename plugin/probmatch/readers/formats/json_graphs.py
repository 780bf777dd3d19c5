"""JSON: graphs in our own form, NetworkX's or Cytoscape's, or a list of edges, as from STRING's API or pandas."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from probmatch.errors import InputError, shown
from probmatch.model.graphs.graph import Graph
from probmatch.readers.files.text import Text
from probmatch.readers.formats.documents import document_graph
from probmatch.readers.formats.edge_list import edge_table_graphs
from probmatch.readers.formats.json_values import Record, records
from probmatch.readers.formats.node_link import cytoscape_graph, is_cytoscape, is_node_link, node_link_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found, InputSource, located, numbered
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.collect import NO_SCORES
from probmatch.readers.tables.table import SAMPLE_ROWS, RowTable, TableRow


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    later_records = records(text)
    first_record = next(later_records, None)
    if first_record is None:
        return
    _, first_value = first_record
    all_records = itertools.chain([first_record], later_records)
    if is_edge_record(first_value):
        yield from edge_table_graphs(record_table(all_records, text.file), options)
        return
    is_uncertain = False
    for default_id, (place, value) in _with_default_ids(all_records, first_value, text.file.graph_id):
        with located(place):
            found = json_graph(value, default_id, text.file, options)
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


def json_graph(value: Any, default_id: str, source: InputSource, options: ReadOptions) -> Found:
    """One graph in any of the JSON forms, from a file or from Python."""
    if is_cytoscape(value):
        return cytoscape_graph(value, default_id, source, options)
    if is_node_link(value):
        return node_link_graph(value, default_id, source, options)
    return Found(document_graph(value, default_id, source, options))


def is_edge_record(value: object) -> bool:
    if not isinstance(value, Mapping) or "vertices" in value:
        return False
    return names.named_ends([str(key) for key in value]) is not None


def record_table(edges: Iterator[Record], source: InputSource) -> RowTable:
    """A row for each record. The keys of the first records make the columns."""
    sample = list(itertools.islice(edges, SAMPLE_ROWS))
    keys = list(dict.fromkeys(key for _, value in sample if isinstance(value, Mapping) for key in value))

    def rows() -> Iterator[TableRow]:
        for number, (place, value) in enumerate(itertools.chain(sample, edges), 1):
            if not isinstance(value, Mapping) or any(isinstance(cell, dict | list) for cell in value.values()):
                raise InputError(f"{place}: an edge must be an object of texts and numbers, not {shown(value)}")
            yield number, [cell_text(value.get(key)) for key in keys]

    return RowTable(source, [str(key) for key in keys], len(keys), rows(), unit="record")
