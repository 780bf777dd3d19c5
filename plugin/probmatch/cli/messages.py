"""Progress, notes and warnings go to standard error, with users' text made harmless."""

from __future__ import annotations

import io
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from probmatch.errors import ProbmatchWarning
from probmatch.output.escaping import visible
from probmatch.support.progress import write_above_bars


def say(message: str, keep_lines: bool = False) -> None:
    """Write to standard error. Control characters are escaped, and so are line breaks unless `keep_lines` is set."""
    lines = message.split("\n") if keep_lines else [message]
    write_above_bars("\n".join(visible(line) for line in lines))


@contextmanager
def messages_routed() -> Iterator[None]:
    """Inside, the library's notes and warnings reach the user as plain lines. Afterwards both are as they were."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # An id that the terminal's encoding lacks must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    with _notes_said(), _driver_silenced(), warnings.catch_warnings():
        warnings.simplefilter("default", ProbmatchWarning)
        warnings.showwarning = _WarningSayer()
        yield


class _WarningSayer:
    """Says each warning once. Python's own memory of them is wiped whenever a library touches the filters."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def __call__(self, message: Warning | str, *_origin: object, **_named_origin: object) -> None:
        if str(message) not in self._said:
            self._said.add(str(message))
            say(f"Warning: {message}")


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def _notes_said() -> Iterator[None]:
    logger = logging.getLogger("probmatch")
    earlier_level = logger.level
    earlier_propagate = logger.propagate
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with _handled(logger, _NoteHandler()):
            yield
    finally:
        logger.setLevel(earlier_level)
        logger.propagate = earlier_propagate


@contextmanager
def _driver_silenced() -> Iterator[None]:
    """The driver's errors reach the user in our words. With no handler, Python would print its log lines as well."""
    with _handled(logging.getLogger("neo4j"), logging.NullHandler()):
        yield


@contextmanager
def _handled(logger: logging.Logger, handler: logging.Handler) -> Iterator[None]:
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def say_unsettled(count: int, what: str) -> None:
    say(f"Warning: {count:,} {what}; a larger --timeout or --budget may settle them.")
