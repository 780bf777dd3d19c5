"""Threads that wait a moment for another job before they end. To start one takes longer than a small search.

Unlike the standard executor's, they never hold up the exit: one may be in the middle of compiling.
"""

from __future__ import annotations

import os
import queue
import threading
from collections.abc import Callable

_Job = Callable[[], None]
_Inbox = queue.SimpleQueue[_Job]

_IDLE_SECONDS = 0.5

_idle: list[_Inbox] = []  # of the threads that wait. Whoever removes an inbox has that thread for one job
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def start(job: _Job) -> None:
    """Have the job run on another thread. It must not raise. A RuntimeError says that no thread could be had."""
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = _Inbox()
        threading.Thread(target=_serve, args=[inbox], name="probmatch", daemon=True).start()
    inbox.put(job)


def _serve(inbox: _Inbox) -> None:
    job: _Job | None = inbox.get()
    while job is not None:
        job()
        del job  # an idle thread must not keep a batch of graphs alive
        job = _next_job(inbox)


def _next_job(inbox: _Inbox) -> _Job | None:
    _idle.append(inbox)
    try:
        return inbox.get(timeout=_IDLE_SECONDS)
    except queue.Empty:
        pass
    try:
        _idle.remove(inbox)
    except ValueError:
        return inbox.get()  # someone has just taken this thread
    return None
