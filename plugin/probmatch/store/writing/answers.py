"""Answers saved in Neo4j, where Cypher can join them with other data.

An answer is written without a name, in as many transactions as it needs, and one small transaction then names it.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypedDict, cast

from probmatch.errors import DatabaseError, UnreachableError, shown
from probmatch.store.database import Database, Transaction
from probmatch.store.state import State
from probmatch.store.writing.answer_nodes import AnswerNodes, SavableAnswer, nodes_of
from probmatch.store.writing.lease import Lease, leased
from probmatch.store.writing.links import link_matches
from probmatch.store.writing.sweep import sweep
from probmatch.support.progress import progress_bar

_BATCH_WEIGHT = 20_000  # matches and their links, in one transaction
_CHARACTERS_A_WEIGHT = 500

_Entries = list[dict[str, Any]]


class Basis(NamedTuple):
    """What an answer rests on. It is read before the answer is computed."""

    state: State
    changes: int  # how often the collection's graphs had changed
    edits: list[str]  # those made in Cypher that were marked and not yet refreshed
    only: list[str] | None  # the graphs on which alone it depends


class Proviso(NamedTuple):
    """A step of the transaction that names an answer. If it raises, the answer is not saved."""

    step: Callable[[Transaction], object]
    timeout: float  # of that transaction, in seconds


class SavedAnswer(TypedDict):
    """A line of `probmatch answers`. A count has no threshold, delta or connected, and a census no pattern either."""

    name: str
    matches: int
    undecided: int
    threshold: float | None
    delta: int | None
    connected: bool | None
    saved: str
    pattern: str | None
    kind: str
    outdated: bool  # whether graphs have changed since it was computed
    outdated_since: str | None  # it stays None for an edit in Cypher, until that is refreshed


def read_basis(database: Database, state: State, only: list[str] | None) -> Basis:
    rows = database.read("answers/basis", **state.key)
    if not rows:
        raise DatabaseError(f"the collection {shown(state.name)} was dropped while it was being read")
    return Basis(state, rows[0]["changes"], rows[0]["edits"], only)


def save_answer(
    database: Database, name: str, answer: SavableAnswer, basis: Basis, proviso: Proviso | None = None
) -> None:
    """If it raises, an earlier answer of this name is as it was."""
    nodes = nodes_of(answer)
    with _swept_afterwards(database, basis.state), leased(database, basis.state) as lease:
        _stage(database, lease, nodes)
        publish = partial(_publish, lease=lease, name=name, nodes=nodes, basis=basis, proviso=proviso)
        database.transact(publish, timeout=proviso.timeout if proviso else None)


def not_saved(name: str, error: Exception) -> str:
    """What to tell a caller who has the answer all the same."""
    return f"the answer was not saved, and any earlier one called {shown(name)} stays: {error}"


def list_answers(database: Database, state: State) -> list[SavedAnswer]:
    return [cast(SavedAnswer, row.data()) for row in database.read("answers/list", collection=state.name)]


def remove_answer(database: Database, state: State, name: str) -> None:
    if name not in [answer["name"] for answer in list_answers(database, state)]:
        raise DatabaseError(f"the collection {shown(state.name)} has no saved answer {shown(name)}")
    database.write("answers/retire", collection=state.name, name=name)
    sweep(database, state)


@contextlib.contextmanager
def _swept_afterwards(database: Database, state: State) -> Iterator[None]:
    """Whether the answer is saved does not depend on this sweep, and a later one does what it could not."""
    try:
        yield
    except UnreachableError:
        raise
    except DatabaseError:
        with contextlib.suppress(DatabaseError):
            sweep(database, state)
        raise
    with contextlib.suppress(DatabaseError):
        sweep(database, state)


def _stage(database: Database, lease: Lease, nodes: AnswerNodes) -> None:
    may_take_long = nodes.size > _BATCH_WEIGHT
    with progress_bar("Saving", None if may_take_long else False, nodes.size, "rows") as advance:
        for part, entries in enumerate(_batches(nodes.entries)):
            database.transact(partial(_stage_part, lease=lease, part=part, entries=entries))
            advance(len(entries))


def _batches(entries: Iterable[dict[str, Any]]) -> Iterator[_Entries]:
    """There is always one, which may be empty."""
    batch: _Entries = []
    weight = 0
    for entry in entries:
        if weight >= _BATCH_WEIGHT:
            yield batch
            batch = []
            weight = 0
        batch.append(entry)
        weight += 1 + len(entry.get("vertices", ())) + len(str(entry)) // _CHARACTERS_A_WEIGHT
    yield batch


def _stage_part(transaction: Transaction, lease: Lease, part: int, entries: _Entries) -> None:
    rows = transaction.run("answers/stage", **lease.key, part=part, matches=entries)
    if not rows:
        raise lease.lost()
    if element_ids := rows[0]["element_ids"]:
        link_matches(transaction, lease.state, dict(zip(element_ids, entries, strict=True)))


def _publish(
    transaction: Transaction, lease: Lease, name: str, nodes: AnswerNodes, basis: Basis, proviso: Proviso | None
) -> None:
    if proviso:
        proviso.step(transaction)
    properties = nodes.answer | {"only": basis.only, "edits_seen": basis.edits or None}
    rows = transaction.run(
        "answers/publish", **lease.key, name=name, size=nodes.size, changes=basis.changes, properties=properties
    )
    if not rows:
        raise lease.lost()
