"""Removing things. One small transaction makes them invisible; taking them apart can be interrupted and resumed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import neo4j

from probmatch.store.database import Database, Transaction
from probmatch.store.reading.catalog import scan_graphs
from probmatch.store.state import State
from probmatch.store.writing.lease import end_dead_leases
from probmatch.store.writing.links import SUPERSEDED, ChangedGraph, link_matches, outdate_answers
from probmatch.support.progress import Progress
from probmatch.support.statements import statement, with_part

_GRAPHS = 20  # taken apart together
_LIMIT = 20_000  # things removed in one transaction
_MATCHES = 5000  # removed or linked anew in one transaction, each with its links


def sweep(database: Database, state: State, progress: Progress | None = None) -> None:
    """Take apart whatever was replaced, removed, or left by a writer that died."""
    end_dead_leases(database, state)
    _repeat(database, with_deletion("answers/remove"), until_under=1, collection=state.name, limit=_MATCHES)
    _sweep_graphs(database, state, progress)
    _sweep_blocks(database, state)


def delete_graphs(database: Database, state: State, ids: Sequence[str], progress: Progress | None = None) -> None:
    for start in range(0, len(ids), _LIMIT):
        database.transact(partial(_retire, state=state, ids=ids[start : start + _LIMIT]))
    sweep(database, state, progress)


def drop_collection(database: Database, state: State, progress: Progress | None = None) -> None:
    database.write("remove/begin_drop", **state.key)
    delete_graphs(database, state, list(scan_graphs(database, state).slots_by_id), progress)
    database.run(with_deletion("remove/finish_drop"), state.key, neo4j.WRITE_ACCESS)


def drop_if_empty(database: Database, state: State) -> bool:
    """Drop the collection unless it has a graph, a saved answer or a writer. Returns whether it was dropped."""
    end_dead_leases(database, state)
    if not database.write("remove/begin_drop_of_empty", **state.key):
        return False
    drop_collection(database, state)
    return True


def with_deletion(step: str) -> str:
    """The statement that runs this step, and deletes the nodes that the step returns."""
    return with_part("remove/nodes", statement(step))


def _retire(transaction: Transaction, state: State, ids: Sequence[str]) -> None:
    transaction.run("remove/retire_graphs", **state.key, ids=ids)
    outdate_answers(transaction, state, map(ChangedGraph, ids))


def _sweep_graphs(database: Database, state: State, progress: Progress | None) -> None:
    (garbage,) = database.read("remove/garbage", collection=state.name)
    all_keys = garbage["keys"]
    if superseded_keys := [key for key in all_keys if key.startswith(SUPERSEDED)]:
        _hand_links_over(database, state, superseded_keys)
    steps = [
        statement("remove/edges"),
        with_deletion("remove/tables"),
        with_deletion("remove/vertices"),
        with_deletion("remove/graphs"),
    ]
    for start in range(0, len(all_keys), _GRAPHS):
        keys = all_keys[start : start + _GRAPHS]
        for step in steps:
            _repeat(database, step, until_under=_LIMIT, keys=keys)
        if progress:
            progress(len(keys))


def _sweep_blocks(database: Database, state: State) -> None:
    (blocks,) = database.write("remove/retire_blocks", **state.key)
    if blocks["retired"]:
        _repeat(database, with_deletion("remove/entries"), until_under=1, **state.key)
        database.run(with_deletion("remove/blocks"), {"collection": state.name}, neo4j.WRITE_ACCESS)


def _hand_links_over(database: Database, state: State, keys: list[str]) -> None:
    def move_some(transaction: Transaction) -> int:
        rows = transaction.run("answers/unlink", **state.key, keys=keys, limit=_MATCHES)
        link_matches(transaction, state, {row["element_id"]: row["properties"] for row in rows})
        return len(rows)

    while database.transact(move_some) == _MATCHES:
        pass


def _repeat(database: Database, text: str, until_under: int, **parameters: object) -> None:
    """Run a statement again and again, until it removes fewer things than `until_under`."""
    while True:
        (row,) = database.run(text, {"limit": _LIMIT, **parameters}, neo4j.WRITE_ACCESS)
        if row["removed"] < until_under:
            return
