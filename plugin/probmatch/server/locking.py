"""One command at a time for a home, and for the cache."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def locked(path: Path, activity: str) -> Iterator[None]:
    """Hold a lock that the system releases if we are killed. `activity` is what its holder is doing."""
    from filelock import FileLock, Timeout  # slow to import, and not needed to find a running server

    lock = FileLock(path)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        logging.getLogger("probmatch").info("Waiting for another command that is %s.", activity)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
