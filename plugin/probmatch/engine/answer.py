"""What a search finds. Attributes have the names of the JSON keys."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from probmatch.model.conditions import quoted
from probmatch.model.pattern import EdgeLabel, arrow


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
class Witness:
    """One placement of the pattern in a graph."""

    vertices: dict[str, str | None]  # variable -> vertex id; None where all its edges are left out
    kept: list[WitnessEdge]
    left_out: list[WitnessEdge]
    probability: float  # that all the kept edges are present, and the forbidden ones absent
    most_probable: bool  # False if the budget ended first, so that this is only the best found
    names: dict[str, str] = field(default_factory=dict)  # variable -> its vertex's name, where that has one

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "names" or value}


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
        return own if self.witness is None else own | {"witness": self.witness.to_dict()}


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
    _witnessed: bool = False
    induced: bool = False

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return {
            "matches": [match.to_dict() for match in self.matches],
            "undecided": [match.to_dict() for match in self.undecided],
            "stats": asdict(self.stats),
        } | ({} if self.explanation is None else {"explanation": asdict(self.explanation)})
