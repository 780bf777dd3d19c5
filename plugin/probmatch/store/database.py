"""The one door to Neo4j: statements by name, with retries.

A transaction is one statement, or a function that runs several. Each is safe to run twice, so a commit of unknown
outcome is simply tried again.
"""

from __future__ import annotations

import asyncio
import contextlib
import os
import random
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar, overload

import neo4j
from neo4j import exceptions

from probmatch.errors import DatabaseError, OptionError, shown
from probmatch.server.local import LocalServer
from probmatch.store.failures import FAILURES, LOST, explained, first_line, is_failed_hint, patience
from probmatch.support.addresses import parts_of
from probmatch.support.statements import statement, with_part

T = TypeVar("T")
Parameters = Mapping[str, object]
Rows = list[neo4j.Record]
Consumer = Callable[[Iterable[neo4j.Record]], T]  # it may be called again, with all the rows, after a failure

_HINT = re.compile(r"USING INDEX \w+:\w+\([\w, ]+\)")
_MOST_RESTARTS = 2  # of the local server, for one statement
_PROFILED_ATTEMPTS = 100
_ALL_ROWS = -1  # as a size to fetch: the server then sends on while the client reads, and waits for no request


class Reading(Protocol):
    """A `Database` as far as reading goes, or something that also keeps a record of what it reads."""

    def read(self, name: str, /, **parameters: object) -> Rows: ...

    def read_with_part(self, name: str, part: str, /, **parameters: object) -> Rows: ...


@dataclass(frozen=True)
class Address:
    """All that another process needs to connect."""

    uri: str
    auth: Any = field(repr=False, hash=False)  # whatever the driver takes
    database: str | None

    def __str__(self) -> str:
        """The URI, without any credentials that were written into it."""
        return re.sub(r"//.*@", "//", self.uri)


class Transaction:
    """Statements that take effect together, or not at all. The element ids that one returns hold for the next."""

    def __init__(self, transaction: neo4j.Transaction, as_sent: Callable[[str], str]) -> None:
        self._transaction = transaction
        self._as_sent = as_sent

    def run(self, name: str, /, **parameters: object) -> Rows:
        return self.run_text(statement(name), parameters)

    def run_text(self, text: str, parameters: Parameters) -> Rows:
        return list(self._transaction.run(self._as_sent(text), dict(parameters)))


class Database:
    """A connection, on which statements are run by the names of their files in `cypher/`."""

    def __init__(
        self, target: str | neo4j.Driver | Address | None, auth: Any = None, database: str | None = None
    ) -> None:
        self.local: LocalServer | None = None
        self.address: Address | None = None  # None for the caller's driver
        self.revives = True  # whether a local server that has ended is started again
        self.write_timeout: float | None = None  # in seconds; without one, a write waits for a lock for ever
        self._name = database
        self._lock = threading.Lock()
        self._closed = False
        self._local_pid = 0
        if isinstance(target, neo4j.Driver):
            self._driver = target
        elif isinstance(target, Address):
            self._open(target)
        elif target is not None and not isinstance(target, str):
            raise OptionError(f"connect takes a URI or a neo4j driver (not an async one), not {shown(target)}")
        elif uri := target or os.environ.get("NEO4J_URI"):
            self._open(_completed_from_environment(uri, auth, database))
        else:
            self.local = LocalServer()
            self._follow_local_server()
            return
        self._fail_fast_if_unreachable()

    def close(self) -> None:
        """A driver that the caller gave stays open."""
        self._closed = True
        if self.address is not None:
            self._driver.close()

    @property
    def driver(self) -> neo4j.Driver:
        self._refuse_if_closed()
        return self._driver

    def address_for_workers(self) -> Address:
        if self.address is None:
            raise OptionError("Dask workers connect for themselves: give connect() a URI and auth, not a driver")
        return self.address

    def read(self, name: str, /, **parameters: object) -> Rows:
        return self.run(statement(name), parameters, neo4j.READ_ACCESS)

    def read_with_part(self, name: str, part: str, /, **parameters: object) -> Rows:
        """Run a statement with `part` in the place that its file marks."""
        return self.run(with_part(name, part), parameters, neo4j.READ_ACCESS)

    def write(self, name: str, /, **parameters: object) -> Rows:
        return self.run(statement(name), parameters, neo4j.WRITE_ACCESS)

    def stream(self, name: str, consume: Consumer[T], /, **parameters: object) -> T:
        """Hand the rows to `consume` as they come, and return what it makes of them."""
        return self._run_alone(statement(name), parameters, neo4j.READ_ACCESS, consume)

    def run(self, text: str, parameters: Parameters, mode: str) -> Rows:
        return self._run_alone(text, parameters, mode, list)

    def transact(self, work: Callable[[Transaction], T], timeout: float | None = None) -> T:
        """Commit what `work` does, unless it raises. It is called again after a failure."""

        def in_transaction(session: neo4j.Session, as_sent: Callable[[str], str]) -> T:
            transaction = session.begin_transaction(timeout=timeout or self.write_timeout)
            result = work(Transaction(transaction, as_sent))
            transaction.commit()
            return result

        return self._retried(neo4j.WRITE_ACCESS, in_transaction)

    @overload
    def query(self, text: str, parameters: Parameters | None = None) -> Rows: ...

    @overload
    def query(self, text: str, parameters: Parameters | None, consume: Consumer[T]) -> T: ...

    def query(self, text: str, parameters: Parameters | None = None, consume: Consumer[object] = list) -> object:
        """Run a query that a user wrote. The server refuses writes in its transaction, which is never committed."""

        def in_transaction(session: neo4j.Session) -> object:
            # Closing the session rolls the transaction back.
            transaction = session.begin_transaction()
            try:
                rows = transaction.run(text, dict(parameters or {}))
            except (TypeError, ValueError, OverflowError) as error:
                raise OptionError(f"the query cannot be sent to Neo4j: {first_line(error)}") from None
            return consume(rows)

        self.read("collection/ping")  # reconnects if need be, since a user's query is not waited out as ours are
        try:
            return self._in_session(neo4j.READ_ACCESS, in_transaction, fetch_size=_ALL_ROWS)
        except (exceptions.AuthError, exceptions.DriverError, OSError) as error:
            raise self._explained(error) from error
        except exceptions.Neo4jError as error:
            if "AccessMode" in (error.code or ""):
                raise DatabaseError("the query would write to the database; only a read-only one is run") from error
            raise DatabaseError(f"Neo4j could not run the query: {first_line(error)}") from error

    def _run_alone(self, text: str, parameters: Parameters, mode: str, consume: Consumer[T]) -> T:
        timeout = self.write_timeout if mode == neo4j.WRITE_ACCESS else None

        def in_auto_commit(session: neo4j.Session, as_sent: Callable[[str], str]) -> T:
            return consume(session.run(neo4j.Query(as_sent(text), timeout=timeout), dict(parameters)))

        return self._retried(mode, in_auto_commit)

    def _retried(self, mode: str, work: Callable[[neo4j.Session, Callable[[str], str]], T]) -> T:
        """Run one of our transactions, and wait out each failure for as long as its kind deserves."""
        has_hints = True

        def as_sent(text: str) -> str:
            return text if has_hints else _HINT.sub("", text)

        failing_since = None
        failures = 0
        restarts = 0
        while True:
            try:
                return self._in_session(mode, lambda session: work(session, as_sent))
            except FAILURES as error:
                if is_failed_hint(error) and has_hints:
                    has_hints = False
                    continue
                failures += 1
                if failing_since is None:
                    failing_since = time.monotonic()
                if time.monotonic() - failing_since >= patience(error, is_local=self.local is not None):
                    raise self._explained(error) from error
                time.sleep(min(0.02 * 2**failures, 1) * random.uniform(0.5, 1))
                may_restart = self.local is not None and isinstance(error, LOST) and restarts < _MOST_RESTARTS
                if may_restart and self._follow_local_server():
                    failing_since = None
                    restarts += 1

    def _in_session(self, mode: str, work: Callable[[neo4j.Session], T], **settings: Any) -> T:
        """Do the work, on a new connection whenever a profiler has spoilt the last one.

        The driver receives into a view of its buffer, and enlarges the buffer as a long message comes in. A sampling
        profiler, which every Dask worker runs, can keep a frame with that view alive a moment too long. Python then
        refuses to enlarge the buffer, and the driver raises BufferError in the middle of the message.
        """
        for _ in range(_PROFILED_ATTEMPTS):
            with contextlib.suppress(BufferError), self._session(mode, settings) as session:
                return work(session)
        raise DatabaseError(
            "cannot read from Neo4j while a profiler or a debugger holds on to the driver's buffer; turn it off "
            "(in Dask, set distributed.worker.profile.enabled to false)"
        )

    @contextlib.contextmanager
    def _session(self, mode: str, settings: dict[str, Any]) -> Iterator[neo4j.Session]:
        self._refuse_if_closed()
        with self._driver.session(
            database=self._name,
            default_access_mode=mode,
            bookmark_manager=self._driver.execute_query_bookmark_manager,
            notifications_min_severity="OFF",
            **settings,
        ) as session:
            try:
                yield session
            except FAILURES:
                raise  # the driver knows of these, and has dealt with the connection
            except (Exception, KeyboardInterrupt):
                _hang_up(session)
                raise

    def _refuse_if_closed(self) -> None:
        if self._closed:
            raise DatabaseError("this connection is closed; use a collection inside its `with probmatch.connect()`")

    def _fail_fast_if_unreachable(self) -> None:
        """Without retries, since a wrong address does not mend itself."""
        try:
            self._in_session(neo4j.READ_ACCESS, lambda session: session.run(statement("collection/ping")).consume())
        except (*FAILURES, ValueError) as error:
            self.close()
            raise self._explained(error) from error

    def _open(self, address: Address) -> None:
        scheme, host, _ = parts_of(address.uri)
        if scheme in ("http", "https"):
            bolt_scheme = "neo4j+s" if scheme == "https" else "bolt"
            raise DatabaseError(
                f"{shown(str(address))} is an address of Neo4j Browser; "
                f"give that of Bolt, such as {bolt_scheme}://{host}:7687"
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
        self.address = address
        self._name = address.database

    def _follow_local_server(self) -> bool:
        """Start the local server if it has ended, and connect to it. Returns whether it is another process."""
        assert self.local is not None
        with self._lock:
            running = self.local.ensure_running() if self.revives else self.local.status()
            if running is None or running.pid == self._local_pid:
                return False
            self._local_pid = running.pid
            if self.address is None or self.address.uri != running.uri:
                old_driver = None if self.address is None else self._driver
                self._open(Address(running.uri, (running.username, running.password), self._name or "neo4j"))
                if old_driver is not None:
                    old_driver.close()
            return True

    def _explained(self, error: Exception) -> DatabaseError:
        if self.local is not None:
            server = "the local Neo4j"
        elif self.address is None:
            server = "Neo4j"
        else:
            server = f"Neo4j at {self.address}"
        return explained(error, server, self._name, self.local)


def _completed_from_environment(uri: str, auth: Any, database: str | None) -> Address:
    password = os.environ.get("NEO4J_PASSWORD")
    if auth is None and password:
        auth = os.environ.get("NEO4J_USERNAME") or "neo4j", password
    return Address(uri, auth, database or os.environ.get("NEO4J_DATABASE") or None)


def _hang_up(session: neo4j.Session) -> None:
    """Drop the session's connection, which may stand in the middle of a message.

    Closing the session would read on from there, which can hang, and would put the connection back into a pool that
    may be the caller's. A synchronous session has no `cancel`, but does the same when it is left by a cancellation.
    """
    session.__exit__(asyncio.CancelledError, None, None)
