"""Kernels run on worker threads, so that the calling thread stays free for Ctrl-C and for fetching."""

from __future__ import annotations

import os
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Self, TypeVar

import numpy as np

T = TypeVar("T")

NEVER = np.zeros(1, np.uint8)  # a stop flag that nobody raises


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """Threads that share a `stop` flag, which every kernel polls. The deadline raises it, and so does leaving.

    Unlike the standard executor's, these threads never hold up the exit: one may be in the middle of compiling.
    """

    def __init__(self, threads: int | None = None, deadline: float | None = None) -> None:
        self.threads = threads or available_cores()
        self.stop = np.zeros(1, np.uint8)
        self._deadline = deadline
        self._tasks: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = queue.SimpleQueue()
        self._started = 0
        self._timer: threading.Timer | None = None

    def __enter__(self) -> Self:
        if self._deadline is not None:
            seconds = min(self._deadline - time.monotonic(), threading.TIMEOUT_MAX)
            self.stop[0] = seconds <= 0
            self._timer = threading.Timer(seconds, self.stop.fill, [1])
            self._timer.daemon = True
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop[0] = 1
        if self._timer is not None:
            self._timer.cancel()
        for _thread in range(self._started):
            self._tasks.put(None)

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        future: Future[T] = Future()
        self._tasks.put((future, lambda: function(*arguments)))
        if self._started < self.threads:
            self._started += 1
            threading.Thread(target=self._work, name="probmatch", daemon=True).start()
        return future

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        return self.submit(function, *arguments).result()

    def _work(self) -> None:
        while (task := self._tasks.get()) is not None:
            future, call = task
            try:
                future.set_result(call())
            except BaseException as error:  # handed to whoever waits for the result
                future.set_exception(error)
            del task, future, call  # an idle thread must not keep a batch of graphs alive
