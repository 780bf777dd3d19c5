"""A writer's lease. It keeps what the writer has staged from being swept away, and publishing needs it."""

from __future__ import annotations

import contextlib
import os
import socket
import uuid
from collections.abc import Iterator
from typing import NamedTuple

import psutil

from probmatch.errors import DatabaseError, ProbmatchError, shown
from probmatch.store.database import Database
from probmatch.store.state import State

_IDLE_SECONDS = 3600  # after which a writer on another machine is taken for dead

_abandoned_tokens: set[str] = set()  # of the leases that this process is done with, but could not give back


class Lease(NamedTuple):
    state: State
    token: str

    @property
    def key(self) -> dict[str, str]:
        """The parameters by which a statement finds the collection and this lease."""
        return {**self.state.key, "load": self.token}

    def lost(self) -> DatabaseError:
        """The error for a statement that has not found this lease."""
        return DatabaseError(
            f"the collection {shown(self.state.name)} was dropped meanwhile, or this command was idle so long "
            "that it was taken for dead; run it again"
        )


class _StoredLease(NamedTuple):
    token: str
    host: str
    process: int
    idle: int  # seconds

    def is_dead(self) -> bool:
        if self.token in _abandoned_tokens:
            return True
        if self.host == _this_machine():
            return not psutil.pid_exists(self.process)
        return self.idle > _IDLE_SECONDS


@contextlib.contextmanager
def leased(database: Database, state: State) -> Iterator[Lease]:
    lease = Lease(state, uuid.uuid4().hex)
    if not database.write("load/begin", **lease.key, host=_this_machine(), process=os.getpid()):
        raise lease.lost()
    is_reachable = True
    try:
        yield lease
    except DatabaseError:
        is_reachable = False
        raise
    finally:
        _abandoned_tokens.add(lease.token)
        if is_reachable:
            with contextlib.suppress(ProbmatchError):  # a later sweep ends it
                database.write("load/end", collection=state.name, tokens=[lease.token])
                _abandoned_tokens.discard(lease.token)


def end_dead_leases(database: Database, state: State) -> None:
    """Ending a live writer's lease by mistake would make it fail, but lose nothing."""
    leases = [_StoredLease(**row) for row in database.read("load/leases", collection=state.name)]
    dead_tokens = [lease.token for lease in leases if lease.is_dead()]
    if dead_tokens:
        database.write("load/end", collection=state.name, tokens=dead_tokens)


def _this_machine() -> str:
    """Containers may share a host name, but a process id means something only inside its namespace."""
    try:
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return socket.gethostname()
