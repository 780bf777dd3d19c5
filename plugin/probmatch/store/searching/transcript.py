"""The statements that one question runs, kept for its explanation."""

from __future__ import annotations

import time
from typing import TypeVar

import neo4j

from probmatch.engine.answers import Statement
from probmatch.store.database import Consumer, Database, Rows
from probmatch.support.statements import statement, with_part

T = TypeVar("T")


class Transcript:
    """Reads from the database. While `explaining`, it notes each of our statements, with the time that it took."""

    def __init__(self, database: Database, explaining: bool) -> None:
        self.database = database
        self.explaining = explaining
        self.statements: list[Statement] = []

    def read(self, name: str, /, **parameters: object) -> Rows:
        return self._run(name, statement(name), parameters)

    def read_with_part(self, name: str, part: str, /, **parameters: object) -> Rows:
        return self._run(name, with_part(name, part), parameters)

    def query(self, name: str, text: str, consume: Consumer[T]) -> T:
        """Run a query that the user wrote, and note it under this name. `consume` gets the rows as they come."""
        started = time.perf_counter()
        result = self.database.query(text, None, consume)
        self.statements.append(Statement(name, text, {}, time.perf_counter() - started))
        return result

    def _run(self, name: str, text: str, parameters: dict[str, object]) -> Rows:
        started = time.perf_counter()
        rows = self.database.run(text, parameters, neo4j.READ_ACCESS)
        if self.explaining:
            self.statements.append(Statement(name, text, parameters, time.perf_counter() - started))
        return rows
