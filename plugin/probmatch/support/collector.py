"""Spare Python's collector of cycles work that can find nothing."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """While millions of objects are made and kept, searching them for garbage again and again is slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def count_all_as_old() -> None:
    """The collector would go through each new list twice, however long it is, before it left that to rare rounds."""
    if gc.get_freeze_count() == 0:  # what the program has frozen must stay so
        gc.freeze()
        gc.unfreeze()
