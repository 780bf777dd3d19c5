"""A collection's own node: finding it, making it, and refusing a format that this release cannot read."""

from __future__ import annotations

import time
from dataclasses import dataclass

import neo4j

from probmatch.errors import DatabaseError, shown, warn
from probmatch.store.database import Database
from probmatch.support.statements import statement

FORMAT = 2
_INDEX_SECONDS = 120


@dataclass(frozen=True)
class State:
    name: str
    uid: str
    directed: bool
    revision: int  # rises whenever a graph comes, goes or moves
    graphs: int
    generation: int  # of the mined features; 0 until they have been chosen
    mined: list[str]
    format: int
    dropping: bool
    nodes: int
    stale: list[str]
    first_format: int  # that it was made in

    @property
    def key(self) -> dict[str, str]:
        """The parameters by which statements find this collection, and no later one of the same name."""
        return {"collection": self.name, "uid": self.uid}


def find_state(database: Database, name: str) -> State | None:
    rows = database.read("collection/state", collection=name)
    if not rows:
        return None
    own, nodes, stale = rows[0]
    if own.get("format") not in range(1, FORMAT + 1):
        raise DatabaseError(
            f"the collection {shown(name)} is stored in format {shown(own.get('format'))}, but this release of "
            f"probmatch reads formats up to {FORMAT}; upgrade probmatch"
        )
    fields = (own[key] for key in ("uid", "directed", "revision", "graphs", "generation", "mined", "format"))
    return State(name, *fields, "dropping" in own, nodes, stale, own.get("first_format", own["format"]))  # type: ignore[call-arg]


def require_state(database: Database, name: str) -> State:
    state = find_state(database, name)
    if state is None or state.dropping:
        names = ", ".join(shown(row["name"]) for row in database.read("collection/list")[:20])
        remedy = f"there {'are' if ',' in names else 'is'} {names}" if names else "load some graphs first"
        raise DatabaseError(f"there is no collection {shown(name)}; {remedy}")
    return state


def create_collection(database: Database, name: str, directed: bool) -> State:
    create_schema(database)
    database.write("collection/create", collection=name, format=FORMAT, directed=directed)
    return require_state(database, name)


def reread_state(database: Database, state: State) -> State:
    later = require_state(database, state.name)
    if later.uid != state.uid:
        raise DatabaseError(f"the collection {shown(state.name)} was dropped while it was being read")
    return later


def create_schema(database: Database) -> None:
    needed = _create_missing(database, "schema/create")
    try:
        _create_missing(database, "schema/lookups")
    except DatabaseError as error:
        warn(f"searches will be slow to find vertices until someone runs cypher/schema/lookups.cypher: {error}")
    deadline = time.monotonic() + _INDEX_SECONDS
    while waiting := [name for name, state in database.read("schema/states") if state != "ONLINE" and name in needed]:
        if time.monotonic() > deadline:
            raise DatabaseError(f"Neo4j has not brought the index {waiting[0]} online; see SHOW INDEXES")
        time.sleep(0.05)


def _create_missing(database: Database, file: str) -> list[str]:
    """Only those, so that a user who may write data but not schema can load once it is there. Returns all names."""
    wanted = {text[text.index("probmatch_") :].split()[0]: text for text in statement(file).split(";")[:-1]}
    for name in wanted.keys() - dict(database.read("schema/states")).keys():
        database.run(wanted[name], {}, neo4j.WRITE_ACCESS)
    return list(wanted)
