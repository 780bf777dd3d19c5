"""How often graphs have each small motif, whether that is surprising, and which vertices take part."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from probmatch.engine.answers.context import Context, OfGraph

SURPRISING = 0.05  # a motif is called so if its q-value is under this


@dataclass(kw_only=True, slots=True)
class _Record:
    graph: str
    graph_name: str | None = None

    def __getitem__(self, name: str) -> Any:
        return self._by_name()[name]

    def _by_name(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def to_dict(self) -> dict[str, Any]:
        """The record as `--format json` prints it.

        Examples
        --------
        >>> probmatch.census([("a", "b", 0.5), ("b", "c", 0.5)])[0].to_dict()["expected"]
        0.25
        """
        record = self._by_name()
        if self.graph_name is None:
            del record["graph_name"]
        return record


@dataclass(kw_only=True, slots=True)
class _Occurrences(_Record):
    motif: str
    name: str | None
    alias: str | None
    expected: float
    lower: float
    upper: float | None
    method: str
    rough: bool


@dataclass(kw_only=True, slots=True)
class MotifCount(_Occurrences):
    """How often a graph has one induced motif, and how often its rewired worlds have it.

    Attributes
    ----------
    graph, graph_name
        The graph's id, and its name if it has one.
    motif
        A pattern's text. `count` and `locate` find the same occurrences with `induced=True` and `loops=False`.
    name, alias
        Its usual name, such as "030T" or "bi-fan", and a second one, such as "feed-forward loop". Either may be None.
    expected, lower, upper, method, rough
        As in `Count`.
    shuffles
        How many were done. With none, the attributes below are None.
    shuffled, shuffled_deviation
        The mean number in a rewired world, and its standard deviation between them.
    z
        Of the differences between a world and its own rewiring: their mean over their deviation. It is None if they
        are all the same.
    p_value
        Two-sided. It is at least 2 / (shuffles + 1).
    q_value
        Benjamini and Hochberg's, over the graph's motifs.
    """

    shuffles: int = 0
    shuffled: float | None = None
    shuffled_deviation: float | None = None
    z: float | None = None
    p_value: float | None = None
    q_value: float | None = None

    @property
    def is_surprising(self) -> bool:
        return self.q_value is not None and self.q_value < SURPRISING


@dataclass(kw_only=True, slots=True)
class Role(_Occurrences):
    """How often one vertex is in one position of a motif.

    Attributes
    ----------
    graph, graph_name, motif, name, alias
        As in `MotifCount`.
    position, variables
        A variable of the motif, and all that a symmetry exchanges with it. They make one position.
    vertex, vertex_name
        The vertex's id, and its name if it has one.
    expected, lower, upper, method, rough
        As in `Count`, for the occurrences that have the vertex in this position.
    """

    position: str
    variables: list[str]
    vertex: str
    vertex_name: str | None


@dataclass(kw_only=True, slots=True)
class GraphCensus(_Record):
    """How the census of one graph went.

    Attributes
    ----------
    shuffles
        How many were done.
    switches
        The mean number that a shuffle made for each joined pair of vertices.
    moved
        The share of a world's joined pairs that its rewiring leaves unjoined.
    mixed
        Whether those two are large enough for a test. All three are None without shuffles.
    unlisted_role
        With roles: no role that is not listed has a larger expected number. None if that is unknown.
    settled
        False if the time or the budget left a number rough, or a shuffle undone.
    """

    shuffles: int = 0
    switches: float | None = None
    moved: float | None = None
    mixed: bool | None = None
    unlisted_role: float | None = None
    settled: bool = False


@dataclass(kw_only=True)
class CensusAnswer(Context):
    """The lists are in the order of the graphs' ids, and then of the motifs. In a position the largest come first."""

    motifs: list[MotifCount]
    roles: list[Role] | None  # None unless they were asked for
    graphs: list[GraphCensus]
    size: int
    shuffles: int  # that were asked for

    @property
    def unsettled_count(self) -> int:
        return sum(not graph.settled for graph in self.graphs)

    @property
    def records(self) -> list[OfGraph]:
        return [*self.motifs, *(self.roles or ()), *self.graphs]
