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
    from probmatch.collection import Collection
    from probmatch.connection import Connection, connect
    from probmatch.direct import count, locate, probability, search
    from probmatch.engine.answer import Count, Match, Stats, Witness
    from probmatch.model.graph import Graph
    from probmatch.output.picture import draw
    from probmatch.output.report import report
    from probmatch.readers import read
    from probmatch.readers.worlds import learn
    from probmatch.result import Result

__version__ = "0.1.0"

_HOMES = {
    "Collection": "collection",
    "Connection": "connection",
    "connect": "connection",
    "probability": "direct",
    "search": "direct",
    "locate": "direct",
    "count": "direct",
    "Count": "engine.answer",
    "Match": "engine.answer",
    "Result": "result",
    "Stats": "engine.answer",
    "Witness": "engine.answer",
    "Graph": "model.graph",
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
