"""What a search finds. Attributes have the names of the JSON keys."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from probmatch.errors import OptionError, shown
from probmatch.model.patterns.conditions import quoted
from probmatch.model.patterns.pattern import EdgeLabel, arrow


@dataclass(frozen=True)
class WitnessEdge:
    """A pattern edge, between two of the pattern's variables."""

    source: str
    target: str
    label: EdgeLabel
    directed: bool

    def __str__(self) -> str:
        return f"({quoted(self.source)}){arrow(self.label, self.directed)}({quoted(self.target)})"


@dataclass(frozen=True)
class ScoredEdge(WitnessEdge):
    probability: float  # its own, of the graph's edge in that place


class _Placing:
    vertices: dict[str, Any]

    def nodes(self, graph: Any) -> dict[str, Any]:
        """`vertices`, with the nodes of the NetworkX graph that was searched or loaded in place of their ids."""
        wanted = set(self.vertices.values())
        found = {text: node for node in graph if (text := str(node)) in wanted}
        if unknown := wanted - found.keys() - {None}:
            raise OptionError(f"the graph has no node {shown(min(unknown))}: it is not the match's graph")
        return {variable: found.get(vertex) for variable, vertex in self.vertices.items()}


@dataclass(frozen=True)
class Fullest(_Placing):
    """Of the placements that lack the fewest pattern edges, the most probable."""

    vertices: dict[str, str | None]
    names: dict[str, str]
    lacks: list[WitnessEdge]
    edges: list[ScoredEdge]
    proved: bool  # False if the budget ended first, so that another may lack fewer


@dataclass(frozen=True)
class Witness(_Placing):
    """One placement of the pattern in a graph."""

    vertices: dict[str, str | None]  # variable -> vertex id; None where all its edges are left out
    kept: list[WitnessEdge]
    left_out: list[WitnessEdge]
    probability: float  # that all the kept edges are present, and the forbidden ones absent
    most_probable: bool  # False if the budget ended first, so that this is only the best found
    names: dict[str, str]  # variable -> its vertex's name, where that has one
    fullest: Fullest


@dataclass(slots=True)
class Match:
    """A graph's probability of matching: an estimate, and an interval that holds it."""

    graph: str
    probability: float
    lower: float
    upper: float
    method: str  # exact, sampling, karp-luby, bound (the index alone), or none (the time ran out first)
    witness: Witness | None = None
    rough: bool = False  # the work allowed gave no estimate within 0.1, so only the interval can be trusted

    def to_dict(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("graph", "probability", "lower", "upper", "method", "rough")}
        return own if self.witness is None else own | {"witness": asdict(self.witness)}


@dataclass
class Row(Match, _Placing):
    """The same for the matches that have some variables on these vertices. With none, for all rows not yet found."""

    vertices: dict[str, str] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"vertices": self.vertices} | ({"names": self.names} if self.names else {})


@dataclass
class Count:
    """How often a graph has a pattern, up to its symmetries."""

    graph: str
    possible: int | None  # occurrences whose probability is above 0; None unless they were listed
    mappings: int | None  # the same, with symmetric placements counted apart
    expected: float
    lower: float
    upper: float | None  # None if the time ran out before any was known
    method: str  # exact, sampling or none
    rough: bool = False  # it missed `exact` or `precision`, or else a tenth of `expected`
    deviation: float | None = None  # in sampled worlds
    quantiles: dict[float, float] | None = None

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass
class Stats:
    """How many graphs reached each phase: `candidates` = `pruned` + `accepted` + `verified`."""

    graphs: int = 0
    candidates: int = 0
    pruned: int = 0
    accepted: int = 0
    verified: int = 0
    structure_seconds: float = 0.0
    bounds_seconds: float = 0.0
    verification_seconds: float = 0.0
    total_seconds: float = 0.0

    def __getitem__(self, name: str) -> float:
        return vars(self)[name]


@dataclass(frozen=True)
class Statement:
    """A Cypher statement that a search ran."""

    name: str
    text: str
    parameters: dict[str, Any]
    seconds: float


@dataclass
class Explanation:
    statements: list[Statement] = field(default_factory=list)
    settled_by: dict[str, int] = field(default_factory=dict)  # rule or verifier -> graphs
    graph: dict[str, Any] | None = None  # what decided the graph that was named, and with what numbers


@dataclass(repr=False)
class Answer:
    matches: list[Match]
    undecided: list[Match]
    stats: Stats
    pattern: str
    delta: int
    connected: bool
    threshold: float | None
    explanation: Explanation | None = None
    witnessed: bool = False
    induced: bool = False
    others: list[Match] | None = None  # the graphs that do not match, if all were asked for
    by: list[str] | None = None  # the variables that the rows name, if they are rows

    @property
    def by_status(self) -> dict[str, list[Match]]:
        return {"match": self.matches, "undecided": self.undecided, "no match": self.others or []}

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        lists = {"matches": self.matches, "undecided": self.undecided, "others": self.others}
        found = {name: [match.to_dict() for match in own] for name, own in lists.items() if own is not None}
        return (
            found
            | {"stats": asdict(self.stats)}
            | ({} if self.explanation is None else {"explanation": asdict(self.explanation)})
        )
