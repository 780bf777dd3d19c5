"""The one door to Neo4j: statements by name, with retries.

Every statement is one transaction and is safe to run twice, so a commit of unknown outcome is simply tried again.
"""

from __future__ import annotations

import contextlib
import os
import random
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from probmatch.errors import DatabaseError, OptionError, shown
from probmatch.server.local import LocalServer
from probmatch.store.failures import FAILURES, LOST, explained, first_line, is_failed_hint, patience
from probmatch.support.addresses import parts_of
from probmatch.support.statements import statement

T = TypeVar("T")
_HINT = re.compile(r"USING INDEX \w+:\w+\([\w, ]+\)")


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
        self.revives = True  # whether a local server that has ended is started again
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
            with self._session(neo4j.READ_ACCESS) as session:  # without retries, to fail fast on a wrong address
                session.run(statement("collection/ping")).consume()
        except (*FAILURES, ValueError) as error:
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

    def stream(self, name: str, consume: Callable[[Iterable[Any]], T], /, **parameters: Any) -> T:
        """Read rows as they come. After a failure, `consume` is called again with all of them."""
        return self._retried(statement(name), parameters, neo4j.READ_ACCESS, consume)

    def run(self, text: str, parameters: dict[str, Any], mode: str) -> list[Any]:
        return self._retried(text, parameters, mode, list)

    def _retried(self, text: str, parameters: dict[str, Any], mode: str, consume: Callable[[Iterable[Any]], T]) -> T:
        failing_since, attempt, restarts = None, 0, 0
        while True:
            try:
                with self._session(mode) as session:
                    return consume(session.run(text, parameters))
            except FAILURES as error:
                if is_failed_hint(error) and _HINT.search(text):
                    text = _HINT.sub("", text)
                    continue
                failing_since, attempt = failing_since or time.monotonic(), attempt + 1
                if time.monotonic() - failing_since >= patience(error, self.local is not None):
                    raise self._explained(error) from error
                time.sleep(min(0.02 * 2**attempt, 1) * random.uniform(0.5, 1))
                if self.local and isinstance(error, LOST) and restarts < 2 and self._follow_local_server():
                    failing_since, restarts = None, restarts + 1

    def query(self, text: str, parameters: Mapping[str, Any] | None = None) -> Iterator[neo4j.Record]:
        """The rows of a user's own query. The server refuses writes in this transaction, and it is never committed."""
        self.read("collection/ping")  # reconnects if need be: a stream of rows cannot be tried again
        try:
            with self._session(neo4j.READ_ACCESS) as session, contextlib.closing(session.begin_transaction()) as own:
                yield from own.run(text, dict(parameters or {}))
        except (exceptions.AuthError, exceptions.DriverError, OSError) as error:
            raise self._explained(error) from error
        except exceptions.Neo4jError as error:
            if "AccessMode" in (error.code or ""):
                raise DatabaseError("the query would write to the database; only a read-only one is run") from error
            raise DatabaseError(f"Neo4j could not run the query: {first_line(error)}") from error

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
        scheme, host, _ = parts_of(address.uri)
        if scheme in ("http", "https"):
            meant = f"{'neo4j+s' if scheme == 'https' else 'bolt'}://{host}:7687"
            raise DatabaseError(
                f"{shown(str(address))} is an address of Neo4j Browser; give that of Bolt, such as {meant}"
            )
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
            running = self.local.ensure_running() if self.revives else self.local.status()
            if running is None or running.pid == self._process:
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
        return explained(error, server, self._name, self.local)
