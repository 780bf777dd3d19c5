"""Kernels run on worker threads, so that the calling thread stays free for Ctrl-C and for fetching."""

from __future__ import annotations

import collections
import contextlib
import contextvars
import ctypes
import functools
import os
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from probmatch.native import threads

T = TypeVar("T")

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


def ends_within(future: Future[Any], seconds: float) -> bool:
    try:
        future.exception(min(seconds, threading.TIMEOUT_MAX))
    except TimeoutError:
        return False
    return True


class _WakingFuture(Future[T]):
    """A future whose waiter wakes often enough to notice Ctrl-C."""

    def result(self, timeout: float | None = None) -> T:
        while timeout is None and not ends_within(self, WAKE_SECONDS):
            pass
        return super().result(timeout)


class _QueuedCall(NamedTuple):
    future: Future[Any]
    call: Callable[[], object]


class Pool:
    """Calls on up to so many threads, which share a `stop` flag. Every kernel polls that.

    The deadline raises the flag, and so does leaving. A pool holds a thread only while it has a call for it.
    """

    def __init__(self, threads: int | None = None, deadline: float | None = None) -> None:
        self.threads = threads or available_cores()
        self.stop = np.zeros(1, np.uint8)
        self._deadline = deadline
        self._calls: collections.deque[_QueuedCall] = collections.deque()
        self._working = 0  # threads
        self._lock = threading.Lock()  # for those two
        self._leaving: queue.SimpleQueue[None] = queue.SimpleQueue()  # gets an item then

    def __enter__(self) -> Self:
        if self._deadline is not None:
            self.stop[0] = self._deadline <= time.monotonic()
            threads.start(functools.partial(self._stop_at, self._deadline))
        return self

    def __exit__(self, *_: object) -> None:
        self.stop[0] = 1
        self._leaving.put(None)

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    def submit(self, function: Callable[..., T], *arguments: object) -> Future[T]:
        future: Future[T] = _WakingFuture()
        call = functools.partial(contextvars.copy_context().run, function, *arguments)
        with self._lock:
            self._calls.append(_QueuedCall(future, call))
            if self._working < self.threads:
                self._add_thread()
        return future

    def run(self, function: Callable[..., T], *arguments: object) -> T:
        return self.submit(function, *arguments).result()

    def _stop_at(self, deadline: float) -> None:
        seconds = min(max(deadline - time.monotonic(), 0), threading.TIMEOUT_MAX)
        with contextlib.suppress(queue.Empty):
            self._leaving.get(timeout=seconds)
        self.stop[0] = 1

    def _add_thread(self) -> None:
        """If the system allows no more threads, those that are working do all the work."""
        try:
            threads.start(self._work)
        except RuntimeError:
            if self._working == 0:
                raise
        else:
            self._working += 1

    def _work(self) -> None:
        while (queued := self._next_call()) is not None:
            future, call = queued
            try:
                if future.set_running_or_notify_cancel():
                    future.set_result(call())
            except BaseException as error:  # handed to whoever waits for the result
                future.set_exception(error)

    def _next_call(self) -> _QueuedCall | None:
        with self._lock:
            if self._calls:
                return self._calls.popleft()
            self._working -= 1
            return None


class Crew:
    """Lets a running kernel borrow those of a pool's threads that have nothing else to do.

    The kernel calls the first of `addresses` to have each run `job`, and the second to wait for those that began.
    Both act on the crew that the kernel's thread has entered.
    """

    def __init__(self, pool: Pool, job: Callable[[], None]) -> None:
        self._pool = pool
        self._job = job
        self._helpers: list[Future[None]] = []
        self._errors: list[BaseException] = []
        self.addresses = _CREW_ADDRESSES if pool.threads > 1 else [0, 0]  # zeros tell the kernel that it is alone

    def __enter__(self) -> Self:
        _this_thread.crew = self
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()
        _this_thread.crew = None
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


_this_thread = threading.local()
_CALLBACK = ctypes.CFUNCTYPE(None)
# They are kept, since their addresses are valid only while they live.
_CREW_CALLBACKS = [_CALLBACK(lambda: _this_thread.crew._summon()), _CALLBACK(lambda: _this_thread.crew._dismiss())]
_CREW_ADDRESSES = [ctypes.cast(callback, ctypes.c_void_p).value or 0 for callback in _CREW_CALLBACKS]
