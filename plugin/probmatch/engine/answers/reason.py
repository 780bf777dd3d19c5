"""Why a graph does not match."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from probmatch.engine.answers.witness import Fullest

ReasonKind = Literal["no vertex", "lacks edges", "improbable", "unknown"]


@dataclass(frozen=True)
class Reason:
    """Why a graph does not match.

    Attributes
    ----------
    kind
        "no vertex": too many variables have no candidate at all. "lacks edges": even with every edge present, the
        best placement lacks too many. "improbable": it can match, but not probably enough. "unknown": the work
        allowed did not tell.
    text
        The same as a sentence for people.
    variables
        Those that have no candidate at all.
    fullest
        For "lacks edges" and "improbable", the closest placement that was found. It is None if the graph has none of
        the pattern's edges, or no placement within the limit on delta.
    """

    kind: ReasonKind
    text: str
    variables: list[str] = field(default_factory=list)
    fullest: Fullest | None = None

    def __str__(self) -> str:
        return self.text
