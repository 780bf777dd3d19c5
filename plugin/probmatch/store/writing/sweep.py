"""Removing things. One small transaction makes them invisible; taking them apart can be interrupted and resumed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import neo4j

from probmatch.store.database import Database
from probmatch.store.state import State
from probmatch.store.writing.lease import end_dead_leases
from probmatch.support.statements import statement, with_part

Progress = Callable[[int], object]

_GRAPHS, _LIMIT = 20, 20_000  # in one transaction


def sweep(database: Database, state: State, progress: Progress | None = None) -> None:
    """Take apart whatever was replaced, removed, or left by a writer that died."""
    end_dead_leases(database, state)
    _until_done(database, _deleting("answers/remove"), 1, collection=state.name)
    keys = database.read("remove/garbage", collection=state.name)[0][0]
    steps = [statement("remove/edges"), *(_deleting(f"remove/{own}") for own in ("tables", "vertices", "graphs"))]
    for start in range(0, len(keys), _GRAPHS):
        for step in steps:
            _until_done(database, step, _LIMIT, keys=keys[start : start + _GRAPHS])
        if progress:
            progress(len(keys[start : start + _GRAPHS]))
    if database.write("remove/retire_blocks", **state.key)[0][0]:
        _until_done(database, _deleting("remove/entries"), 1, **state.key)
        database.run(_deleting("remove/blocks"), {"collection": state.name}, neo4j.WRITE_ACCESS)


def _deleting(step: str) -> str:
    return with_part("remove/nodes", statement(step))


def _until_done(database: Database, text: str, full: int, **parameters: Any) -> None:
    """Repeat a statement while it removes at least `full` things."""
    while database.run(text, {"limit": _LIMIT, **parameters}, neo4j.WRITE_ACCESS)[0][0] >= full:
        pass


def delete_graphs(database: Database, state: State, ids: Sequence[str], progress: Progress | None = None) -> None:
    for start in range(0, len(ids), _LIMIT):
        database.write("remove/retire_graphs", **state.key, ids=ids[start : start + _LIMIT])
    sweep(database, state, progress)


def drop_collection(database: Database, state: State, progress: Progress | None = None) -> None:
    database.write("remove/begin_drop", **state.key)
    answers = [row["name"] for row in database.read("answers/list", collection=state.name)]
    database.write("answers/retire", **state.key, names=answers)
    ids = database.read("search/graphs", collection=state.name, conditions=[])[0]["ids"]
    delete_graphs(database, state, ids, progress)
    database.run(_deleting("remove/finish_drop"), state.key, neo4j.WRITE_ACCESS)
