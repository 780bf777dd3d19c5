"""Graphs from a user's read-only query, which returns either `columns` or `entities`."""

from __future__ import annotations

import contextlib
import itertools
import sqlite3
from collections.abc import Iterable, Iterator, Mapping

import neo4j

from probmatch.errors import InputError
from probmatch.model.graphs.graph import Graph
from probmatch.store.database import Database
from probmatch.store.loading.columns import graphs_of_columns
from probmatch.store.loading.entities import graphs_of_entities, has_entities
from probmatch.store.loading.options import ProjectOptions


def project(
    database: Database, query: str, parameters: Mapping[str, object] | None, default_id: str, options: ProjectOptions
) -> Iterator[Graph]:
    """Rows may come in any order: they are sorted on disk, and all are read before the first graph is written.

    `default_id` names the graph where the query does not.
    """
    with contextlib.ExitStack() as spools:

        def spool_rows(rows: Iterable[neo4j.Record]) -> Iterator[Graph]:
            # A query that has to be run again gets a new, empty spool.
            spool = spools.enter_context(contextlib.closing(sqlite3.connect("")))
            return _graphs_of_rows(iter(rows), spool, default_id, options)

        yield from database.query(query, parameters, spool_rows)


def _graphs_of_rows(
    rows: Iterator[neo4j.Record], spool: sqlite3.Connection, default_id: str, options: ProjectOptions
) -> Iterator[Graph]:
    """All the rows are read at once. The graphs are then made from the spool, one at a time."""
    first = next(rows, None)
    if first is None:
        raise InputError("the query returned no rows")
    all_rows = itertools.chain([first], rows)
    # A node under the name source or target was meant for an id, which reading by columns will point out.
    if has_entities(first, but_in=("source", "target")):
        return graphs_of_entities(all_rows, spool, default_id, options)
    return graphs_of_columns(all_rows, spool, default_id, options)
