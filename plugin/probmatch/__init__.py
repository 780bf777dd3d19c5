"""Subgraph similarity search over uncertain, correlated graphs in Neo4j.

The names below are the supported API; docs/python.md describes them. Each is imported when it is first used, so that
the command line starts quickly.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from probmatch.errors import (
    DatabaseError,
    InputError,
    OptionError,
    OutOfMemoryError,
    PatternError,
    ProbmatchError,
    ProbmatchWarning,
    ServerError,
)

__version__ = "0.2.0"

__all__ = [
    "Collection",
    "Connection",
    "Count",
    "Counts",
    "DatabaseError",
    "Graph",
    "InputError",
    "Match",
    "OptionError",
    "OutOfMemoryError",
    "PatternError",
    "ProbmatchError",
    "ProbmatchWarning",
    "Result",
    "Route",
    "Row",
    "ServerError",
    "Stats",
    "Witness",
    "connect",
    "count",
    "draw",
    "learn",
    "locate",
    "probability",
    "read",
    "report",
    "search",
]

if TYPE_CHECKING:
    from probmatch.api.collection import Collection
    from probmatch.api.connection import Connection, connect
    from probmatch.api.direct import count, locate, probability, search
    from probmatch.api.reading import learn, read
    from probmatch.api.result import Counts, Result
    from probmatch.engine.answers import Count, Match, Route, Row, Stats, Witness
    from probmatch.model.graphs.graph import Graph
    from probmatch.output.picture import draw
    from probmatch.output.report import report
else:
    from probmatch.support.exports import on_first_use

    _NAMES_BY_MODULE = {
        "api.collection": ("Collection",),
        "api.connection": ("Connection", "connect"),
        "api.direct": ("count", "locate", "probability", "search"),
        "api.reading": ("learn", "read"),
        "api.result": ("Counts", "Result"),
        "engine.answers": ("Count", "Match", "Route", "Row", "Stats", "Witness"),
        "model.graphs.graph": ("Graph",),
        "output.picture": ("draw",),
        "output.report": ("report",),
    }
    __getattr__ = on_first_use(__name__, _NAMES_BY_MODULE)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
