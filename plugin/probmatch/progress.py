"""The progress bar of long operations, on standard error."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(
    title: str, shown: bool | None, total: int | None = None, unit: str = "graphs"
) -> Iterator[Callable[[int], object]]:
    """Yields a function that counts, from any thread. With `shown` None, the bar appears only on a terminal."""
    from tqdm import tqdm

    with tqdm(
        desc=title, total=total, unit=f" {unit}", disable=None if shown is None else not shown, leave=False
    ) as bar:
        lock = threading.Lock()

        def advance(steps: int) -> None:
            with lock:
                bar.update(steps)

        yield advance
