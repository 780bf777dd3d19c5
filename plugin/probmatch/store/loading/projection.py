"""Graphs from a user's read-only query: from columns, one row an edge, or else by `entities`."""

from __future__ import annotations

import contextlib
import itertools
import json
import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from probmatch.errors import InputError, OptionError, shown
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.document import as_name, as_properties, warn_of_unusable
from probmatch.model.graphs.graph import Graph
from probmatch.store.database import Database
from probmatch.store.loading.entities import Naming, graphs_of_entities, has_entities, vertex_properties

_ON_VERTICES = ("source_properties", "target_properties")
_COLUMNS = (
    "graph",
    "source",
    "target",
    "source_label",
    "target_label",
    "label",
    "probability",
    "properties",
    *_ON_VERTICES,
)
_ALIASES = {
    "graph_id": "graph",
    "source_labels": "source_label",
    "target_labels": "target_label",
    "edge_label": "label",
}


def project(database: Database, query: str, parameters: Mapping[str, Any] | None, naming: Naming) -> Iterator[Graph]:
    """Rows may come in any order: they are sorted on disk, and all are read before the first graph is written."""
    with contextlib.ExitStack() as spools:

        def spooled(rows: Iterable[Any]) -> Iterator[Graph]:
            spool = spools.enter_context(contextlib.closing(sqlite3.connect("")))
            records = iter(rows)
            if (first := next(records, None)) is None:
                raise InputError("the query returned no rows")
            read = graphs_of_entities if has_entities(first, ("source", "target")) else _graphs_of_columns
            return read(itertools.chain([first], records), spool, naming)

        yield from database.query(query, parameters, spooled)


def _graphs_of_columns(records: Iterable[Any], spool: sqlite3.Connection, naming: Naming) -> Iterator[Graph]:
    if naming.probability or naming.vertex_id:
        raise OptionError("--probability and --vertex-id are for nodes and relationships; name columns with AS")
    spool.execute("CREATE TABLE edges (graph, edge)")
    spool.executemany("INSERT INTO edges VALUES (?, ?)", _rows(records, naming.graph))
    ordered = spool.execute("SELECT DISTINCT graph, edge FROM edges ORDER BY graph, edge")
    by_graph = itertools.groupby(ordered, lambda row: row[0])
    return (_graph(graph_id, [json.loads(edge) for _, edge in rows], naming.directed) for graph_id, rows in by_graph)


def _rows(records: Iterable[Any], default_id: str) -> Iterator[tuple[str, str]]:
    columns: list[str] = []
    unusable: set[str] = set()
    for number, record in enumerate(records, 1):
        columns = columns or _columns(record.keys())
        row = dict(zip(columns, record, strict=True))
        try:
            if row.get("probability", 1) is None:
                raise InputError("the probability is null; filter such rows out, or use coalesce()")
            edge: list[str | None] = [as_name(row[end], f"the {end}, such as a.id,") for end in ("source", "target")]
            edge.append(None if row.get("label") is None else as_name(row["label"], "the label"))
            rest = as_properties({name: row.get(name) for name in _COLUMNS[3:-2] if name != "label"})
            ends = [vertex_properties(row.get(name) or {}, unusable) for name in _ON_VERTICES]
            yield as_name(row.get("graph", default_id), "the graph id"), json.dumps([*edge, rest, ends], sort_keys=True)
        except InputError as error:
            raise InputError(f"row {number} of the query: {error}") from None
    warn_of_unusable(unusable)


def _columns(names: Iterable[str]) -> list[str]:
    columns = [_ALIASES.get(name.lower(), name.lower()) for name in names]
    unknown = [column for column in columns if column not in _COLUMNS]
    if unknown or "source" not in columns or "target" not in columns:
        fault = f"returns the unknown column {shown(unknown[0])}" if unknown else "must return source and target"
        raise InputError(
            f"the query {fault}; return nodes and relationships, or name columns with AS, from {', '.join(_COLUMNS)}"
        )
    if "probability" not in columns:
        logging.getLogger("probmatch").info("The query returns no probability: edges are certain.")
    return columns


def _graph(graph_id: str, rows: list[list[Any]], directed: bool) -> Graph:
    labels: dict[str, list[Any]] = {}
    chances: dict[tuple[str, str, str | None], Any] = {}
    properties = None
    on_vertices: dict[str, dict[str, Any]] = defaultdict(dict)
    for source, target, label, rest, ends in rows:
        on_vertices[source] |= ends[0]
        on_vertices[target] |= ends[1]
        for vertex, own in ((source, rest["source_label"]), (target, rest["target_label"])):
            known = labels.setdefault(vertex, [])
            known += [name for name in (own if isinstance(own, list) else [own]) if name not in (None, *known)]
        key = (source, target, label) if directed or source <= target else (target, source, label)
        if chances.setdefault(key, rest["probability"]) != rest["probability"]:
            raise InputError(
                f"graph {shown(graph_id)}: the query gives {shown(source)} and {shown(target)} the probabilities "
                f"{shown(chances[key])} and {shown(rest['probability'])}; merge them with max(), "
                "or tell them apart with a label or --directed"
            )
        properties = properties or rest["properties"]
    return as_graph(
        {
            "id": graph_id,
            "directed": directed,
            "properties": properties,
            "vertices": [
                {"id": vertex, "label": own, "properties": on_vertices[vertex]} for vertex, own in labels.items()
            ],
            "edges": [{"source": a, "target": b, "label": c, "probability": p} for (a, b, c), p in chances.items()],
        }
    )
