"""Subgraph similarity search over uncertain, correlated graphs in Neo4j.

The names below are the supported API; docs/reference/python.md describes them. Each is imported when it is first
used, so that the command line starts quickly.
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
    "Census",
    "Collection",
    "Connection",
    "Count",
    "Counts",
    "DatabaseError",
    "Graph",
    "Influence",
    "Influences",
    "InputError",
    "Match",
    "MotifCount",
    "OptionError",
    "OutOfMemoryError",
    "PatternError",
    "ProbmatchError",
    "ProbmatchWarning",
    "Reason",
    "Result",
    "Results",
    "Role",
    "Roles",
    "Route",
    "Row",
    "ServerError",
    "Stats",
    "Witness",
    "census",
    "connect",
    "count",
    "draw",
    "influence",
    "learn",
    "locate",
    "probability",
    "read",
    "report",
    "search",
]

if TYPE_CHECKING:
    from probmatch.api.census_result import Census, Roles
    from probmatch.api.collection import Collection
    from probmatch.api.connection import Connection, connect
    from probmatch.api.direct import census, count, influence, locate, probability, search
    from probmatch.api.reading import learn, read
    from probmatch.api.result import Counts, Influences, Result
    from probmatch.api.results import Results
    from probmatch.engine.answers import Count, Influence, Match, MotifCount, Reason, Role, Route, Row, Stats, Witness
    from probmatch.model.graphs.graph import Graph
    from probmatch.output.picture import draw
    from probmatch.output.report import report
else:
    from probmatch.support.exports import on_first_use

    _NAMES_BY_MODULE = {
        "api.census_result": ("Census", "Roles"),
        "api.collection": ("Collection",),
        "api.connection": ("Connection", "connect"),
        "api.direct": ("census", "count", "influence", "locate", "probability", "search"),
        "api.reading": ("learn", "read"),
        "api.result": ("Counts", "Influences", "Result"),
        "api.results": ("Results",),
        "engine.answers": (
            "Count",
            "Influence",
            "Match",
            "MotifCount",
            "Reason",
            "Role",
            "Route",
            "Row",
            "Stats",
            "Witness",
        ),
        "model.graphs.graph": ("Graph",),
        "output.picture": ("draw",),
        "output.report": ("report",),
    }
    __getattr__ = on_first_use(__name__, _NAMES_BY_MODULE)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
