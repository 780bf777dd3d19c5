"""The probability of one graph, or of one row."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from probmatch.engine.answers.context import Context
from probmatch.engine.answers.reason import Reason
from probmatch.engine.answers.witness import Placing, Witness


@dataclass(slots=True)
class Match:
    """A graph's probability of matching: an estimate, and an interval that holds it.

    Attributes
    ----------
    graph, graph_name
        The graph's id, and its name if it has one.
    probability, lower, upper
        The estimate, and the ends of its interval.
    method
        exact, sampling, karp-luby, bound (the index alone), or none (the time ran out first).
    witness
        Where the match is, if that was asked for.
    rough
        The work allowed gave no estimate within 0.1, so only the interval can be trusted.
    reason
        With `why=True`, why the graph does not match.
    same_vertices_as
        Among the answers to several patterns: the names of the others whose match here has just the same vertices.
    """

    graph: str
    probability: float
    lower: float
    upper: float
    method: str
    witness: Witness | None = None
    rough: bool = False
    graph_name: str | None = field(default=None, kw_only=True)
    reason: Reason | None = field(default=None, kw_only=True)
    same_vertices_as: tuple[str, ...] = field(default=(), kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """The match as `--format json` prints it.

        Examples
        --------
        >>> probmatch.probability([("a", "b", 0.9)], "(:a)--(:b)").to_dict()["probability"]
        0.9
        """
        record: dict[str, Any] = {
            "graph": self.graph,
            "probability": self.probability,
            "lower": self.lower,
            "upper": self.upper,
            "method": self.method,
            "rough": self.rough,
        }
        if self.graph_name is not None:
            record["graph_name"] = self.graph_name
        if self.witness is not None:
            record["witness"] = asdict(self.witness, dict_factory=_as_printed)
        if self.witness is not None and self.witness.fullest.unplaced:
            record["unplaced"] = self.witness.fullest.unplaced
        if self.reason is not None:
            record["reason"] = asdict(self.reason, dict_factory=_as_printed)
        if self.same_vertices_as:
            record["same_vertices_as"] = list(self.same_vertices_as)
        return record


@dataclass
class Row(Match, Placing):
    """The probability of the matches that have some variables on these vertices.

    A row with no vertices stands for all the rows of its graph that were not found in time.

    Attributes
    ----------
    vertices
        Each variable's vertex id.
    names
        Each variable's vertex name, where the vertex has one.
    values
        What RETURN names besides variables, by the name of each column.
    """

    vertices: dict[str, str] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The row as `--format json` prints it.

        Examples
        --------
        >>> probmatch.locate([("a", "b", 0.9)], "(x:a)--(y)")[0].to_dict()["vertices"]
        {'x': 'a', 'y': 'b'}
        """
        record = super().to_dict()
        record["vertices"] = self.vertices
        if self.names:
            record["names"] = self.names
        if self.values:
            record["values"] = self.values
        return record


def _as_printed(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    """Only a path has lengths, and they are a list, as in JSON. Most placements have nothing forbidden."""
    record = dict(fields)
    if record.get("forbidden") == []:
        del record["forbidden"]
    lengths = record.pop("lengths", None)
    return record if lengths is None else record | {"lengths": list(lengths)}


@dataclass
class ProbabilityAnswer(Context):
    match: Match
    is_settled: bool  # False if the time or the budget ended before it was as precise as was asked

    @property
    def records(self) -> list[Match]:
        return [self.match]
