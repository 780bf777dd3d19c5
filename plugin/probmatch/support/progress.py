"""The progress bar of long operations, on standard error."""

from __future__ import annotations

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any


@functools.cache
def _bar_class() -> Any:
    """tqdm's own lock is a semaphore between processes, which is reported as leaked where they are not forked."""
    from tqdm import tqdm

    class Bar(tqdm):
        pass

    Bar.set_lock(threading.RLock())
    return Bar


@contextlib.contextmanager
def progress_bar(
    title: str, shown: bool | None, total: int | None = None, unit: str = "graphs"
) -> Iterator[Callable[[int], object]]:
    """Yields a function that counts, from any thread. With `shown` None, the bar appears only on a terminal."""
    units = {"unit": "B", "unit_scale": True} if unit == "bytes" else {"unit": f" {unit}"}
    hidden = None if shown is None else not shown
    with _bar_class()(desc=title, total=total, disable=hidden, leave=False, **units) as bar:

        def advance(steps: int) -> None:
            with bar.get_lock():
                bar.update(steps)

        yield advance


def write_above_bars(text: str) -> None:
    if "tqdm" in sys.modules:
        _bar_class().write(text, sys.stderr)
    else:
        print(text, file=sys.stderr)
