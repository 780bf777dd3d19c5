"""Subgraph similarity search over uncertain, correlated graphs in Neo4j.

The names below are the supported API; docs/python.md describes them. Each is imported when it is first used, so that
the command line starts quickly.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from probmatch.errors import (
    DatabaseError,
    InputError,
    OptionError,
    PatternError,
    ProbmatchError,
    ProbmatchWarning,
    ServerError,
)

if TYPE_CHECKING:
    from probmatch.api.collection import Collection
    from probmatch.api.connection import Connection, connect
    from probmatch.api.direct import count, locate, probability, search
    from probmatch.api.result import Result
    from probmatch.engine.answers import Count, Match, Stats, Witness
    from probmatch.model.graphs.graph import Graph
    from probmatch.output.picture import draw
    from probmatch.output.report import report
    from probmatch.readers import read
    from probmatch.readers.worlds import learn

__version__ = "0.1.0"

_HOMES = {
    "Collection": "api.collection",
    "Connection": "api.connection",
    "connect": "api.connection",
    "probability": "api.direct",
    "search": "api.direct",
    "locate": "api.direct",
    "count": "api.direct",
    "Count": "engine.answers",
    "Match": "engine.answers",
    "Result": "api.result",
    "Stats": "engine.answers",
    "Witness": "engine.answers",
    "Graph": "model.graphs.graph",
    "draw": "output.picture",
    "report": "output.report",
    "read": "readers",
    "learn": "readers.worlds",
}

__all__ = [
    "Collection",
    "Connection",
    "Count",
    "DatabaseError",
    "Graph",
    "InputError",
    "Match",
    "OptionError",
    "PatternError",
    "ProbmatchError",
    "ProbmatchWarning",
    "Result",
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


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'probmatch' has no attribute {name!r}")
    return getattr(importlib.import_module(f"probmatch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
