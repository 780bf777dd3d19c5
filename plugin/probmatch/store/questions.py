"""The queue of `ProbQuestion` nodes, as one server sees it.

A server holds a question by a claim, which it renews. Taking a question locks its node, and Neo4j would wait for ever
behind a client that has written to that node and not committed. So every step has a timeout, and a question that is
locked is passed over for a while.
"""

from __future__ import annotations

import contextlib
import logging
import time
import uuid
from collections.abc import Iterable
from typing import Any, NamedTuple

from probmatch.errors import BusyError, DatabaseError, shown
from probmatch.store.database import Database, Rows, Transaction
from probmatch.store.state import find_state
from probmatch.store.writing.answers import Proviso
from probmatch.store.writing.sweep import sweep

LEASE_SECONDS = 15

_LOCK_SECONDS = 2.0  # Neo4j looks at timeouts every two seconds, so a wait may last that much longer
_FINISHING_SECONDS = 5.0
_PASSED_OVER_SECONDS = 3.0

_log = logging.getLogger("probmatch")


class ClaimLostError(DatabaseError):
    """The question was edited, deleted or taken over while it was being answered."""


class Waiting(NamedTuple):
    element_id: str
    name: object


class _Locked(NamedTuple):
    question: Waiting
    retry_at: float  # on the monotonic clock


class Queue:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._claim = uuid.uuid4().hex  # kept until its question is settled, so that it is found again after a failure
        self._locked: dict[str, _Locked] = {}  # by element id, the one whose turn is next first

    def next_waiting(self) -> Waiting | None:
        """A question that was locked has its turn only when no other waits."""
        (row,) = self._database.write(
            "questions/waiting", claim=self._claim, lease=LEASE_SECONDS, passed_over=list(self._locked)
        )
        # Whoever has locked one question may have locked all that there were, but not a newer one.
        found = row["last"] if self._locked else row["first"]
        if found is not None:
            return Waiting._make(found)
        due = [locked.question for locked in self._locked.values() if locked.retry_at <= time.monotonic()]
        return due[0] if due else None

    def take(self, question: Waiting) -> dict[str, Any] | None:
        """Its properties; or None if it is locked, or no longer waits."""
        try:
            rows = self._run("questions/take", question=question.element_id, lease=LEASE_SECONDS)
        except BusyError:
            self._pass_over(question)
            return None
        self._locked.pop(question.element_id, None)
        return rows[0]["properties"] if rows else None

    def renew(self) -> None:
        with contextlib.suppress(DatabaseError):
            self._run("questions/renew")

    def finishing(self, warnings: Iterable[object]) -> Proviso:
        """The answer is named only while the claim stands, and in the transaction that ends it."""

        def finish(transaction: Transaction) -> None:
            texts = list(dict.fromkeys(map(str, warnings)))
            if not transaction.run("questions/finish", claim=self._claim, warnings=texts):
                raise ClaimLostError("it was edited, deleted or taken over meanwhile")

        return Proviso(finish, _FINISHING_SECONDS)

    def fail(self, error: str) -> None:
        for row in self._run("questions/end", error=error):
            with contextlib.suppress(DatabaseError):  # a later sweep removes the old answer's nodes
                if state := find_state(self._database, row["collection"]):
                    sweep(self._database, state)

    def give_back(self) -> None:
        """So that any server can take it. If it is locked, that happens once the claim has run out."""
        with contextlib.suppress(BusyError):
            self._run("questions/end", error=None)

    def put_off(self, question: Waiting) -> None:
        self.give_back()
        self._pass_over(question)

    def renounce_claim(self) -> None:
        self._claim = uuid.uuid4().hex

    def _pass_over(self, question: Waiting) -> None:
        if self._locked.pop(question.element_id, None) is None:
            _log.info(
                "%s must wait: another client's open transaction seems to hold a lock on it, or on what its answer "
                "needs. SHOW TRANSACTIONS lists those.",
                "A question" if question.name is None else shown(question.name),
            )
        self._locked[question.element_id] = _Locked(question, time.monotonic() + _PASSED_OVER_SECONDS)

    def _run(self, name: str, **parameters: object) -> Rows:
        def run(transaction: Transaction) -> Rows:
            return transaction.run(name, claim=self._claim, **parameters)

        return self._database.transact(run, timeout=_LOCK_SECONDS)
