"""How an answer came about."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NotRequired, TypedDict

if TYPE_CHECKING:
    from probmatch.index.pattern_features import FilterCounts


@dataclass(frozen=True)
class Statement:
    """A Cypher statement that a question ran."""

    name: str
    text: str
    parameters: Mapping[str, object]
    seconds: float


class GraphStory(TypedDict):
    """What decided one graph, and with what numbers."""

    graph: str
    answer: str  # match, no match or undecided
    decided_by: str
    probability: float
    lower: float
    upper: float
    rough: bool
    filters: list[FilterCounts]
    unmet: NotRequired[list[str]]  # the variables whose conditions none of its vertices meets
    bounds: NotRequired[dict[str, float]]  # by rule, if it passed phase 1
    samples: NotRequired[int]  # these two if it was verified
    steps: NotRequired[int]


@dataclass
class Explanation:
    statements: list[Statement] = field(default_factory=list)
    settled_by: dict[str, int] = field(default_factory=dict)  # how many graphs each rule or verifier settled
    graph: GraphStory | None = None  # of the graph that was named
