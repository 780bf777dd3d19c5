"""Answer the questions that people leave in Neo4j as ProbQuestion nodes."""

from __future__ import annotations

import contextlib
import functools
import logging
import threading
import time
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from probmatch.api.question_nodes import question_in
from probmatch.engine.running import warm_up
from probmatch.errors import (
    BusyError,
    DatabaseError,
    ProbmatchError,
    ProbmatchWarning,
    UnreachableError,
    memory_explained,
    shown,
)
from probmatch.options.checks import check_number
from probmatch.store.asking import StoredGraphs
from probmatch.store.database import Database
from probmatch.store.names import checked_name
from probmatch.store.questions import LEASE_SECONDS, ClaimLostError, Queue
from probmatch.store.writing import answers

_MOST_ATTEMPTS = 3
_IDLE_SHARE = 0.02  # of its time that an idle server may spend looking
_WRITE_SECONDS = 20.0  # after which a write is taken to be waiting for a lock
_CACHED_COLLECTIONS = 4
_CACHE_BYTES = 256 << 20  # for each of them

_log = logging.getLogger("probmatch")


class Server:
    def __init__(self, database: Database, timeout: float, poll: float) -> None:
        """`timeout` is the most that a question gets, and `poll` how often to look for one; both are in seconds."""
        check_number("timeout", timeout, 0, 1e9, above=True)
        check_number("poll", poll, 0, 3600, above=True)
        self._database = database
        self._timeout = timeout
        self._poll = poll
        self._queue = Queue(database)
        open_collection = functools.partial(StoredGraphs, database, cache_bytes=_CACHE_BYTES)
        self._collection_named = functools.lru_cache(_CACHED_COLLECTIONS)(open_collection)
        database.revives = False  # whoever stops the local server means it
        database.write_timeout = _WRITE_SECONDS

    def run(self) -> None:
        """Answer questions until interrupted."""
        warm_up.for_every_question()
        _log.info("Waiting for ProbQuestion nodes; Ctrl-C ends this.")
        was_reached = True
        while True:
            try:
                time.sleep(self.step())
                was_reached = True
            except DatabaseError as error:
                if was_reached:  # once is enough: a server that is going down or coming up says many things
                    _log.info("%s. Trying on.", error)
                was_reached = False
                time.sleep(self._poll)

    def step(self) -> float:
        """Answer one question, if any waits. Returns how long to rest."""
        started_at = time.perf_counter()
        waiting = self._queue.next_waiting()
        if waiting is None:
            return self._rest_after_looking(time.perf_counter() - started_at)
        node = self._queue.take(waiting)
        if node is None:
            return 0
        try:
            outcome = self._settle(node, started_at)
        except BusyError:
            self._queue.put_off(waiting)
        else:
            _log.info("%s in %s: %s", shown(node["name"]), shown(node["collection"]), outcome)
        self._queue.renounce_claim()
        return 0

    def _settle(self, node: Mapping[str, Any], started_at: float) -> str:
        """Returns the outcome, for the log."""
        try:
            with self._holding_claim():
                error = self._answer_or_explain(node)
        except ClaimLostError as cause:
            return f"not saved: {cause}"
        if error is None:
            return f"answered in {time.perf_counter() - started_at:.2f} s"
        self._queue.fail(error)
        return f"failed: {error}"

    def _rest_after_looking(self, seconds: float) -> float:
        sparing_rest = min(seconds / _IDLE_SHARE, LEASE_SECONDS / 3)
        return max(self._poll, sparing_rest)

    @contextlib.contextmanager
    def _holding_claim(self) -> Iterator[None]:
        done = threading.Event()

        def renew() -> None:
            while not done.wait(LEASE_SECONDS / 5):
                self._queue.renew()

        threading.Thread(target=renew, name="probmatch-claim", daemon=True).start()
        try:
            yield
        except KeyboardInterrupt:
            self._queue.give_back()
            raise
        finally:
            done.set()

    def _answer_or_explain(self, node: Mapping[str, Any]) -> str | None:
        """Returns why the question could not be answered, or None if it was."""
        if node["attempts"] > _MOST_ATTEMPTS:
            return f"{_MOST_ATTEMPTS} servers ended while they worked on it; it may need too much memory"
        try:
            self._answer(node)
        except (UnreachableError, BusyError, ClaimLostError):
            raise
        except ProbmatchError as error:
            return str(error)
        except Exception as error:  # of a value of an unforeseen type, say; the other questions must not suffer
            return f"it could not be answered ({type(error).__name__}: {shown(str(error))})"
        return None

    @memory_explained()
    def _answer(self, node: Mapping[str, Any]) -> None:
        with _gathered_warnings() as gathered:
            name = checked_name(node["name"], "the name")
            graphs = self._collection_named(checked_name(node["collection"], "the collection"))
            answer, basis = graphs.ask_for_saving(question_in(node, self._timeout))
            answers.save_answer(self._database, name, answer, basis, self._queue.finishing(gathered))


@contextlib.contextmanager
def _gathered_warnings() -> Iterator[list[object]]:
    gathered: list[object] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", ProbmatchWarning)
        warnings.showwarning = lambda message, *_, **__: gathered.append(message)
        yield gathered
