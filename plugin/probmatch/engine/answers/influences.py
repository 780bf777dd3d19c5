"""The edges that are most worth testing."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from probmatch.engine.answers.context import Context
from probmatch.engine.answers.matches import Match


@dataclass
class Influence:
    """How far one edge decides whether its graph has the pattern.

    Attributes
    ----------
    graph, graph_name
        The graph's id, and its name if it has one.
    source, target, label
        The edge: the ids of its ends, and its label or None.
    names
        By id, for the ends that have one.
    probability
        The edge's own, under the tables and the evidence.
    if_present, if_absent
        The pattern's probability given either.
    lower, upper, method
        The interval of `if_present - if_absent`, and whether it is exact or from sampling. All of them hold together.
    gain
        How far a test of this edge is expected to move the answer: 2 p (1 - p) abs(if_present - if_absent).
    rough
        The time or the budget ended before the interval was as narrow as was asked.
    """

    graph: str
    source: str
    target: str
    label: str | None
    probability: float
    if_present: float
    if_absent: float
    lower: float
    upper: float
    method: str
    gain: float
    rough: bool = False
    names: dict[str, str] = field(default_factory=dict)
    graph_name: str | None = None

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def to_dict(self) -> dict[str, Any]:
        """The edge as `--format json` prints it.

        Examples
        --------
        >>> probmatch.influence([("a", "b", 0.5)], "(:a)--(:b)")[0].to_dict()["gain"]
        0.5
        """
        record = asdict(self)
        if self.graph_name is None:
            del record["graph_name"]
        return record


@dataclass
class GraphInfluence:
    """What `influence` found of one graph, besides its edges.

    Attributes
    ----------
    match
        The pattern's probability in the graph as it is.
    unlisted_gain
        No edge of the graph that is not listed has a larger gain.
    is_settled
        False if the time or the budget ended first, so that a better edge may be missing from the list.
    """

    match: Match
    unlisted_gain: float
    is_settled: bool


@dataclass(kw_only=True)
class InfluenceAnswer(Context):
    """Both lists are in the order of the graphs' ids. The edges of one graph are by falling gain."""

    edges: list[Influence]
    graphs: list[GraphInfluence]  # each that was asked, also if no edge matters in it
    pattern: str
    delta: int
    connected: bool
    induced: bool
    loops: bool
    directed: bool  # whether the graphs' edges are

    @property
    def records(self) -> list[Influence | Match]:
        return [*self.edges, *(graph.match for graph in self.graphs)]
