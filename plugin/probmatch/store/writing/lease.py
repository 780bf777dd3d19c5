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


class Lease(NamedTuple):
    state: State
    token: str

    @property
    def key(self) -> dict[str, str]:
        return {**self.state.key, "load": self.token}

    def lost(self) -> DatabaseError:
        return DatabaseError(
            f"the collection {shown(self.state.name)} was dropped meanwhile, or this command was idle so long "
            "that it was taken for dead; run it again"
        )


@contextlib.contextmanager
def leased(database: Database, state: State) -> Iterator[Lease]:
    lease = Lease(state, uuid.uuid4().hex)
    if not database.write("load/begin", **lease.key, host=_this_machine(), process=os.getpid()):
        raise lease.lost()
    reachable = True
    try:
        yield lease
    except DatabaseError:
        reachable = False
        raise
    finally:
        _ended.add(lease.token)
        if reachable:
            with contextlib.suppress(ProbmatchError):  # a later sweep ends it
                database.write("load/end", collection=state.name, tokens=[lease.token])
                _ended.discard(lease.token)


_ended: set[str] = set()  # this process's leases that it could not give back


def end_dead_leases(database: Database, state: State) -> None:
    """Ending a live writer's lease by mistake would make it fail, but lose nothing."""
    dead = [
        token
        for token, host, process, idle in database.read("load/leases", collection=state.name)
        if token in _ended or (not psutil.pid_exists(process) if host == _this_machine() else idle > _IDLE_SECONDS)
    ]
    if dead:
        database.write("load/end", collection=state.name, tokens=dead)


def _this_machine() -> str:
    """Containers may share a host name, but a process id means something only inside its own namespace."""
    try:
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return socket.gethostname()
