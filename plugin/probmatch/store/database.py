"""The one door to Neo4j: statements by name, retries, and the driver's errors in plain words.

Every statement is one transaction and is safe to run twice, so a commit of unknown outcome is simply tried again.
"""

from __future__ import annotations

import contextlib
import os
import random
import re
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import neo4j
from neo4j import exceptions

from probmatch.errors import DatabaseError, OptionError, shown
from probmatch.server.local import LocalServer
from probmatch.statements import statement

_LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired, exceptions.DatabaseUnavailable)
_FAILURES = (exceptions.Neo4jError, exceptions.DriverError, OSError)
_RECONNECT_SECONDS, _CONTENTION_SECONDS = 8, 60


@dataclass(frozen=True)
class Address:
    """All that another process needs to connect."""

    uri: str
    auth: Any = field(repr=False, hash=False)
    database: str | None

    def __str__(self) -> str:
        return re.sub(r"//.*@", "//", self.uri)


class Database:
    def __init__(
        self, target: str | neo4j.Driver | Address | None, auth: Any = None, database: str | None = None
    ) -> None:
        self.local: LocalServer | None = None
        self.address: Address | None = None
        self._name = database
        self._lock = threading.Lock()
        self._closed = False
        self._process = 0  # of the local server
        if isinstance(target, neo4j.Driver):
            self._driver = target
        elif isinstance(target, Address):
            self._open(target)
        elif target is not None and not isinstance(target, str):
            raise OptionError(f"connect takes a URI or a neo4j driver (not an async one), not {shown(target)}")
        elif uri := target or os.environ.get("NEO4J_URI"):
            if auth is None and (password := os.environ.get("NEO4J_PASSWORD")):
                auth = os.environ.get("NEO4J_USERNAME") or "neo4j", password
            self._open(Address(uri, auth, database or os.environ.get("NEO4J_DATABASE") or None))
        else:
            self.local = LocalServer()
            self._follow_local_server()
            return
        try:
            self._driver.verify_connectivity()
        except (*_FAILURES, ValueError) as error:
            self.close()
            raise self._explained(error) from error

    def close(self) -> None:
        """A caller's own driver stays open."""
        self._closed = True
        if self.address is not None:
            self._driver.close()

    def address_for_workers(self) -> Address:
        if self.address is None:
            raise OptionError("Dask workers connect for themselves: give connect() a URI and auth, not a driver")
        return self.address

    def read(self, name: str, /, **parameters: Any) -> list[Any]:
        return self.run(statement(name), parameters, neo4j.READ_ACCESS)

    def write(self, name: str, /, **parameters: Any) -> list[Any]:
        return self.run(statement(name), parameters, neo4j.WRITE_ACCESS)

    def run(self, text: str, parameters: dict[str, Any], mode: str) -> list[Any]:
        failing_since, attempt, restarts = None, 0, 0
        while True:
            try:
                with self._session(mode) as session:
                    return list(session.run(text, parameters))
            except _FAILURES as error:
                failing_since, attempt = failing_since or time.monotonic(), attempt + 1
                if time.monotonic() - failing_since >= _patience(error):
                    raise self._explained(error) from error
                time.sleep(min(0.02 * 2**attempt, 1) * random.uniform(0.5, 1))
                if self.local and isinstance(error, _LOST) and restarts < 2 and self._follow_local_server():
                    failing_since, restarts = None, restarts + 1

    def query(self, text: str, parameters: Mapping[str, Any] | None = None) -> Iterator[neo4j.Record]:
        """The rows of a user's own query. The server refuses writes in this transaction, and it is never committed."""
        self.read("collection/state", collection="")  # reconnects if need be: a stream of rows cannot be tried again
        try:
            with self._session(neo4j.READ_ACCESS) as session, contextlib.closing(session.begin_transaction()) as own:
                yield from own.run(text, dict(parameters or {}))
        except (exceptions.AuthError, exceptions.DriverError, OSError) as error:
            raise self._explained(error) from error
        except exceptions.Neo4jError as error:
            if "AccessMode" in (error.code or ""):
                raise DatabaseError("the query would write to the database; only a read-only one is run") from error
            raise DatabaseError(f"Neo4j could not run the query: {_first_line(error)}") from error

    def _session(self, mode: str) -> neo4j.Session:
        if self._closed:
            raise DatabaseError("this connection is closed; use a collection inside its `with probmatch.connect()`")
        return self._driver.session(
            database=self._name,
            default_access_mode=mode,
            bookmark_manager=self._driver.execute_query_bookmark_manager,
            notifications_min_severity="OFF",
        )

    def _open(self, address: Address) -> None:
        try:
            self._driver = neo4j.GraphDatabase.driver(
                address.uri, auth=address.auth, connection_timeout=10, telemetry_disabled=True
            )
        except (exceptions.DriverError, ValueError, TypeError):
            # The driver's message would repeat a password written into the address.
            raise DatabaseError(
                f"cannot use {shown(str(address))} with these credentials: write an address such as "
                "bolt://localhost:7687, and give the user and the password apart from it"
            ) from None
        self.address, self._name = address, address.database

    def _follow_local_server(self) -> bool:
        """Start it if it has ended, and connect to where it now listens. Returns whether it is another process."""
        assert self.local is not None
        with self._lock:
            running = self.local.ensure_running()
            if running.pid == self._process:
                return False
            self._process = running.pid
            old = self._driver if self.address is not None else None
            if self.address is None or self.address.uri != running.uri:
                self._open(Address(running.uri, (running.username, running.password), self._name or "neo4j"))
                if old is not None:
                    old.close()
            return True

    def _explained(self, error: Exception) -> DatabaseError:
        server = "the local Neo4j" if self.local else "Neo4j" if self.address is None else f"Neo4j at {self.address}"
        log = f"see {self.local.log_file.with_name('debug.log')}" if self.local else "see its log"
        code, said = getattr(error, "code", None) or "", _first_line(error)
        if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in code:
            remedy = "check NEO4J_USERNAME and NEO4J_PASSWORD"
            if self.local:
                remedy = f"if its password was changed, write the new one in {self.local.password_file}"
            return DatabaseError(f"{server} refused the user name or password; {remedy}")
        if "DatabaseNotFound" in code:
            return DatabaseError(f"{server} has no database {shown(self._name)}; check NEO4J_DATABASE")
        if _is_out_of_memory(error):
            remedy = "set PROBMATCH_HEAP=4g or more and restart it" if self.local else "raise its heap size"
            return DatabaseError(f"{server} has too little memory for this step; {remedy}")
        if self._is_disk_full(error):
            return DatabaseError(f"the disk of {server} is full; free some space, restart it, and run this again")
        if isinstance(error, exceptions.DatabaseUnavailable):
            return DatabaseError(f"{server} answers, but its database is not available; {log}")
        if isinstance(error, (*_LOST, OSError, ValueError)):
            remedy = log if self.local else "check that it runs, and that the address (NEO4J_URI) is its Bolt port"
            return DatabaseError(f"cannot reach {server}; {remedy}")
        if "Forbidden" in code or "ReadOnly" in code or "AccessMode" in code:
            return DatabaseError(f"{server} does not allow this: {said} Use a connection that may write.")
        if "SyntaxError" in code:
            return DatabaseError(f"{server} does not understand our Cypher; version 5.26 or later is needed")
        return DatabaseError(f"{server} failed: {said} ({log})")

    def _is_disk_full(self, error: Exception) -> bool:
        from probmatch.server.log import is_disk_full

        return "No space left" in str(error) or (self.local is not None and is_disk_full(self.local.home))


def _first_line(error: Exception) -> str:
    return (getattr(error, "message", None) or str(error) or type(error).__name__).splitlines()[0]


def _is_out_of_memory(error: Exception) -> bool:
    return any(word in (getattr(error, "code", None) or "") for word in ("OutOfMemory", "MemoryLimit"))


def _patience(error: Exception) -> float:
    """For how many seconds an error of this kind is worth waiting out."""
    code = getattr(error, "code", None) or ""
    if _is_out_of_memory(error):
        return 2  # another transaction may be about to let go
    if isinstance(error, (*_LOST, OSError)):
        return _RECONNECT_SECONDS
    # Reading committed data, a statement can meet a node that another transaction has just deleted or made.
    raced = "EntityNotFound" in code or "AlreadyExists" in code or "ConstraintValidationFailed" in code
    if raced or "ExecutionFailed" in code:
        return 3
    return _CONTENTION_SECONDS if isinstance(error, exceptions.Neo4jError) and error.is_retryable() else 0
