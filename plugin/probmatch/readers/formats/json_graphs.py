"""Graphs in the JSON format, and the list of interactions that STRING's API returns as JSON."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from probmatch.errors import InputError, shown, warn
from probmatch.model.document import from_document
from probmatch.model.graph import Graph, Table
from probmatch.readers.formats.edge_list import table_graphs
from probmatch.readers.formats.json_values import records
from probmatch.readers.formats.string_db import NO_CHANNELS
from probmatch.readers.found import Found, located, log
from probmatch.readers.options import ReadOptions, flag
from probmatch.readers.tables import table as tables
from probmatch.readers.tables.collect import NO_SCORES
from probmatch.readers.tables.columns import choose_columns
from probmatch.readers.text import Text

_TABLE_OPTIONS = ("scale", "score_column", "duplicates", "graph_column", "edge_label_column")


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    values = records(text)
    start = list(itertools.islice(values, 1))
    first = start[0][1] if start else None
    if isinstance(first, dict) and ("stringId_A" in first or "preferredName_A" in first):
        table = tables.Table(list(first), len(first), _rows(itertools.chain(start, values), list(first)), "record")
        yield from table_graphs(table, choose_columns(table, options), text.file, options)
        return
    if options.recombines:
        raise InputError(NO_CHANNELS)
    if unused := [flag(name) for name in _TABLE_OPTIONS if getattr(options, name) is not None]:
        warn(f"{text.file.name} is in the JSON graph format, which makes no use of {', '.join(unused)}")
    if isinstance(first, dict) and first.get("id") is None:  # its name depends on whether it is alone
        start += itertools.islice(values, 1)
    uncertain = False
    for number, (place, value) in enumerate(itertools.chain(start, values), 1):
        name = text.file.graph_id if number == len(start) == 1 else f"{text.file.graph_id}-{number}"
        with located(place):
            graph = _with_score_options(from_document(value, name, options.directed), value["edges"], options)
        uncertain = uncertain or bool(graph.tables) or any(chance is not None for chance in graph.probabilities)
        yield Found(graph)
    if start:
        log.info("%s: JSON graphs; %s", text.file.name, "probabilities as given" if uncertain else NO_SCORES)


def _rows(values: Iterator[tuple[str, Any]], keys: list[str]) -> Iterator[tables.Row]:
    for number, (place, value) in enumerate(values, 1):
        if not isinstance(value, dict) or any(isinstance(cell, dict | list) for cell in value.values()):
            raise InputError(f"{place}: an interaction must be an object of texts and numbers, not {shown(value)}")
        yield number, ["" if value.get(key) is None else str(value[key]).strip() for key in keys]


def _with_score_options(graph: Graph, edges: list[dict[str, Any]], options: ReadOptions) -> Graph:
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
            raise InputError(
                f"graph {shown(graph.id)}: edge {graph.edge_name(edge)} has the probability null; leave the key out "
                "for a certain edge, or give --empty-score skip, or --empty-score with a probability"
            )
        if not isinstance(chance, str) and chance >= (options.min_score or 0):
            chances[edge] = chance
            kept.append(edge)
    if len(kept) == len(edges) and chances == graph.probabilities:
        return graph
    return _with_edges(replace(graph, probabilities=chances), kept)


def _with_edges(graph: Graph, kept: list[int]) -> Graph:
    position = {edge: number for number, edge in enumerate(kept)}
    columns: dict[str, Any] = {
        name: [getattr(graph, name)[edge] for edge in kept]
        for name in ("sources", "targets", "edge_ids", "edge_labels", "probabilities")
    }
    renumbered = [Table(tuple(position[edge] for edge in edges), rows) for edges, rows in graph.tables]
    return replace(graph, tables=renumbered, **columns)
