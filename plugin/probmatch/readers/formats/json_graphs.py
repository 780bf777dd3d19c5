"""JSON: graphs in our own form, NetworkX's or Cytoscape's, or a list of edges, as from STRING's API or pandas."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.documents import document_graph
from probmatch.readers.formats.edge_list import edge_table_graphs
from probmatch.readers.formats.json_values import records
from probmatch.readers.formats.node_link import cytoscape_graph, is_cytoscape, is_node_link, node_link_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found, Source, located, numbered
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.collect import NO_SCORES
from probmatch.readers.tables.table import SAMPLE_ROWS, Row, Table


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    values, notes = records(text), text.file.notes
    start = list(itertools.islice(values, 1))
    values, first = itertools.chain(start, values), start[0][1] if start else None
    if is_edge_record(first):
        yield from edge_table_graphs(record_table(values, text.file), options)
        return
    # A graph without an id must wait for the next, since its name depends on whether it is alone.
    has_id = isinstance(first, dict) and first.get("id") is not None
    ids = (f"{text.file.graph_id}-{number}" for number in itertools.count(1))
    uncertain = False
    for name, (place, value) in zip(ids, values, strict=False) if has_id else numbered(values, text.file.graph_id):
        with located(place):
            found = json_graph(value, name, text.file, options)
        uncertain = uncertain or bool(found.graph.tables) or any(own is not None for own in found.graph.probabilities)
        yield found
    if start and not notes.taken:
        notes.taken = "JSON graphs"
        notes.say("probabilities as given" if uncertain else NO_SCORES)


def json_graph(value: Any, default_id: str, source: Source, options: ReadOptions) -> Found:
    if is_cytoscape(value):
        return cytoscape_graph(value, default_id, source, options)
    if is_node_link(value):
        return node_link_graph(value, default_id, source, options)
    return Found(document_graph(value, default_id, source, options))


def is_edge_record(value: object) -> bool:
    return isinstance(value, Mapping) and "vertices" not in value and bool(names.named_ends(list(map(str, value))))


def record_table(values: Iterator[tuple[str, Any]], source: Source) -> Table:
    start = list(itertools.islice(values, SAMPLE_ROWS))
    keys = list(dict.fromkeys(key for _, value in start if isinstance(value, Mapping) for key in value))

    def rows() -> Iterator[Row]:
        for number, (place, value) in enumerate(itertools.chain(start, values), 1):
            if not isinstance(value, Mapping) or any(isinstance(cell, dict | list) for cell in value.values()):
                raise InputError(f"{place}: an edge must be an object of texts and numbers, not {shown(value)}")
            yield number, [cell_text(value.get(key)) for key in keys]

    return Table(source, list(map(str, keys)), len(keys), rows(), "record")
