"""The constraints and indexes that all the collections of a database share."""

from __future__ import annotations

import time

import neo4j

from probmatch.errors import DatabaseError, warn
from probmatch.store.database import Database
from probmatch.support.statements import statement

_INDEX_SECONDS = 120  # the longest wait for an index to come online


def create_schema(database: Database) -> None:
    required = _definitions("schema/create")
    _create_missing(database, required)
    try:
        _create_missing(database, _definitions("schema/lookups"))
    except DatabaseError as error:
        warn(f"searches will be slow to find vertices until someone runs cypher/schema/lookups.cypher: {error}")
    _await_online(database, set(required))


def _definitions(file: str) -> dict[str, str]:
    """The statements in a file, by the name of the constraint or index that each creates."""
    definitions = {}
    for text in statement(file).split(";")[:-1]:
        name = text[text.index("probmatch_") :].split()[0]
        definitions[name] = text
    return definitions


def _create_missing(database: Database, definitions: dict[str, str]) -> None:
    """What exists is not asked for again, so that a user who may write data but not schema can load."""
    for name in definitions.keys() - _index_states(database).keys():
        database.run(definitions[name], {}, neo4j.WRITE_ACCESS)


def _await_online(database: Database, names: set[str]) -> None:
    deadline = time.monotonic() + _INDEX_SECONDS
    while True:
        waiting = [name for name, state in _index_states(database).items() if name in names and state != "ONLINE"]
        if not waiting:
            return
        if time.monotonic() > deadline:
            raise DatabaseError(f"Neo4j has not brought the index {waiting[0]} online; see SHOW INDEXES")
        time.sleep(0.05)


def _index_states(database: Database) -> dict[str, str]:
    return {row["name"]: row["state"] for row in database.read("schema/states")}
