"""Kernels run on worker threads, so that the calling thread stays free for Ctrl-C and for fetching."""

from __future__ import annotations

import contextvars
import ctypes
import functools
import os
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

T = TypeVar("T")

_CALLBACK = ctypes.CFUNCTYPE(None)

NEVER = np.zeros(1, np.uint8)  # a stop flag that nobody raises
# Ctrl-C does not wake a thread if it comes just before the wait or goes to another thread, and on Windows never.
WAKE_SECONDS = 0.1


class OutOfTime(Exception):
    """Something was given up, since the question's timeout has passed."""


def check_time(stop: np.ndarray) -> None:
    """For Python that can run long, as `exhausted` is for kernels."""
    if stop[0]:
        raise OutOfTime


def once(make: Callable[[], T]) -> Callable[[], T]:
    """A call that makes the value when it is first needed. Threads that need it meanwhile wait for it."""
    cached = functools.cache(make)
    lock = threading.Lock()

    def value() -> T:
        with lock:
            return cached()

    return value


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _WakingFuture(Future[T]):
    """A future whose waiter wakes often enough to notice Ctrl-C."""

    def result(self, timeout: float | None = None) -> T:
        while timeout is None and not self.done():
            wait([self], WAKE_SECONDS)
        return super().result(timeout)


class _QueuedCall(NamedTuple):
    future: Future[Any]
    call: Callable[[], object]


class Pool:
    """Threads that share a `stop` flag, which every kernel polls. The deadline raises it, and so does leaving.

    Unlike the standard executor's, these threads never hold up the exit: one may be in the middle of compiling.
    """

    def __init__(self, threads: int | None = None, deadline: float | None = None) -> None:
        self.threads = threads or available_cores()
        self.stop = np.zeros(1, np.uint8)
        self._deadline = deadline
        self._tasks: queue.SimpleQueue[_QueuedCall | None] = queue.SimpleQueue()  # None ends a thread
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

    def submit(self, function: Callable[..., T], *arguments: object) -> Future[T]:
        future: Future[T] = _WakingFuture()
        context = contextvars.copy_context()
        self._tasks.put(_QueuedCall(future, lambda: context.run(function, *arguments)))
        with self._starting:
            if self._started < self.threads:
                self._start_thread()
        return future

    def run(self, function: Callable[..., T], *arguments: object) -> T:
        return self.submit(function, *arguments).result()

    def _start_thread(self) -> None:
        """If the system allows no more threads, those that have started do all the work."""
        try:
            threading.Thread(target=self._work, name="probmatch", daemon=True).start()
        except RuntimeError:
            if self._started == 0:
                raise
        else:
            self._started += 1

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
        self._pool = pool
        self._job = job
        self._helpers: list[Future[None]] = []
        self._errors: list[BaseException] = []
        self._callbacks = []  # kept, since the addresses are valid only while these objects live
        self.addresses = [0, 0]  # zeros tell the kernel that it is alone
        if pool.threads > 1:
            self._callbacks = [_CALLBACK(self._summon), _CALLBACK(self._dismiss)]
            self.addresses = [ctypes.cast(callback, ctypes.c_void_p).value or 0 for callback in self._callbacks]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()
        self._callbacks.clear()
        if self._errors:  # a helper's exception cannot pass through the kernel, so it is raised here
            raise self._errors[0]

    def _summon(self) -> None:
        self._helpers = [self._pool.submit(self._job) for _ in range(self._pool.threads - 1)]

    def _dismiss(self) -> None:
        begun = [helper for helper in self._helpers if not helper.cancel()]
        self._helpers = []
        for helper in begun:
            error = helper.exception()  # waits for the helper to end
            if error is not None:
                self._errors.append(error)
