"""Kernels run on worker threads, so that the calling thread stays free for Ctrl-C and for fetching."""

from __future__ import annotations

import ctypes
import os
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, Self, TypeVar

import numpy as np

T = TypeVar("T")

_CALLBACK = ctypes.CFUNCTYPE(None)

NEVER = np.zeros(1, np.uint8)  # a stop flag that nobody raises
# Ctrl-C does not wake a thread if it comes just before the wait or goes to another thread, and on Windows never.
WAKE_SECONDS = 0.1


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Task(Future[T]):
    def result(self, timeout: float | None = None) -> T:
        while timeout is None and not self.done():
            wait([self], WAKE_SECONDS)
        return super().result(timeout)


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
        self._starting = threading.Lock()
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
        for _thread in range(self.threads):
            self._tasks.put(None)

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        future: Future[T] = _Task()
        self._tasks.put((future, lambda: function(*arguments)))
        with self._starting:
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
                if future.set_running_or_notify_cancel():
                    future.set_result(call())
            except BaseException as error:  # handed to whoever waits for the result
                future.set_exception(error)
            del task, future, call  # an idle thread must not keep a batch of graphs alive


class Crew:
    """Lets a running kernel borrow those of a pool's threads that have nothing else to do.

    The kernel calls the first of `addresses` to have each run `job`, and the second to wait for those that began.
    """

    def __init__(self, pool: Pool, job: Callable[[], None]) -> None:
        self._pool, self._job = pool, job
        self._helpers: list[Future[None]] = []
        self._errors: list[BaseException] = []
        self._callbacks = [_CALLBACK(self._summon), _CALLBACK(self._dismiss)] if pool.threads > 1 else []
        self.addresses = [ctypes.cast(own, ctypes.c_void_p).value or 0 for own in self._callbacks] or [0, 0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()
        self._callbacks.clear()
        if self._errors:  # they could not pass through the kernel
            raise self._errors[0]

    def _summon(self) -> None:
        self._helpers = [self._pool.submit(self._job) for _ in range(self._pool.threads - 1)]

    def _dismiss(self) -> None:
        begun, self._helpers = [helper for helper in self._helpers if not helper.cancel()], []
        self._errors += [error for helper in begun if (error := helper.exception())]
