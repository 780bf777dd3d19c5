"""Progress, notes and warnings go to standard error, with users' text made harmless."""

from __future__ import annotations

import logging
import sys
import warnings
from typing import Any

from probmatch.errors import ProbmatchWarning
from probmatch.output.escaping import visible
from probmatch.support.progress import write_above_bars


def say(message: str, keep_lines: bool = False) -> None:
    write_above_bars("\n".join(map(visible, message.split("\n"))) if keep_lines else visible(message))


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def route_messages() -> None:
    ours = logging.getLogger("probmatch")
    ours.setLevel(logging.INFO)
    ours.addHandler(_Notes())
    ours.propagate = False
    logging.getLogger("neo4j").addHandler(logging.NullHandler())  # its errors reach the user as ours
    warnings.simplefilter("default", ProbmatchWarning)
    warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
    stdout: Any = sys.stdout
    stdout.reconfigure(errors="backslashreplace")
