"""The progress of long operations: a bar on standard error, or lines in the log where that is no terminal."""

from __future__ import annotations

import contextlib
import functools
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

Progress = Callable[[int], object]  # is told how many more things are done

_FIRST_SECONDS = 1.0  # until the first line, and between two drawings of a bar that nothing advances
_LINE_SECONDS = 10.0

_log = logging.getLogger("probmatch")


@functools.cache
def _bar_class() -> Any:
    """tqdm's own lock is a semaphore between processes, which is reported as leaked where they are not forked."""
    from tqdm import tqdm

    class Bar(tqdm):
        pass

    Bar.set_lock(threading.RLock())
    return Bar


def progress_bar(
    title: str, shown: bool | None, total: int | None = None, unit: str = "graphs"
) -> contextlib.AbstractContextManager[Progress]:
    """Yields a function that counts, from any thread. With `shown` None, a bar appears only on a terminal."""
    if shown is None and not (sys.stderr and sys.stderr.isatty()):
        return _lines(title, total, unit)
    if shown is False:
        return contextlib.nullcontext(lambda _steps: None)
    return _bar(title, total, unit)


@contextlib.contextmanager
def _bar(title: str, total: int | None, unit: str) -> Iterator[Progress]:
    units = {"unit": "B", "unit_scale": True} if unit == "bytes" else {"unit": f" {unit}"}
    with _bar_class()(desc=title, total=total, leave=False, **units) as bar:

        def advance(steps: int) -> None:
            with bar.get_lock():
                bar.update(steps)

        with _repeatedly(bar.refresh, _FIRST_SECONDS):
            yield advance


@contextlib.contextmanager
def _lines(title: str, total: int | None, unit: str) -> Iterator[Progress]:
    started = time.monotonic()
    lock = threading.Lock()
    done = 0

    def advance(steps: int) -> None:
        nonlocal done
        with lock:
            done += steps

    def log_line() -> None:
        amount = f"{done:,}" if total is None else f"{done:,} of {total:,}"
        _log.info("%s: %s %s after %.0f s.", title, amount, unit, time.monotonic() - started)

    with _repeatedly(log_line, _LINE_SECONDS):
        yield advance


@contextlib.contextmanager
def _repeatedly(show: Callable[[], object], seconds: float) -> Iterator[None]:
    """On a thread of its own, so that it goes on during a long step that counts nothing."""
    has_ended = threading.Event()

    def keep_showing() -> None:
        pause = _FIRST_SECONDS
        while not has_ended.wait(pause):
            show()
            pause = seconds

    thread = threading.Thread(target=keep_showing, name="probmatch-progress", daemon=True)
    thread.start()
    try:
        yield
    finally:
        has_ended.set()
        thread.join()


def write_above_bars(text: str) -> None:
    if "tqdm" in sys.modules:
        _bar_class().write(text, sys.stderr)
    else:
        print(text, file=sys.stderr)
