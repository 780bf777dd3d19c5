"""Where a match is: its most probable placement, and its fullest."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from probmatch.errors import OptionError, shown
from probmatch.model.patterns.parts import EdgeLabel, Lengths
from probmatch.model.patterns.spelling import quoted
from probmatch.model.patterns.writing import arrow

Node = TypeVar("Node")


@dataclass(frozen=True)
class WitnessEdge:
    """A pattern edge, between two of the pattern's variables. If it has `lengths`, it is a path."""

    source: str
    target: str
    label: EdgeLabel
    directed: bool
    lengths: Lengths | None = field(default=None, kw_only=True)

    def __str__(self) -> str:
        return f"({quoted(self.source)}){arrow(self.label, self.directed, self.lengths)}({quoted(self.target)})"


@dataclass(frozen=True)
class ScoredEdge(WitnessEdge):
    """A pattern edge, with the probability of the graph's edge or route in its place."""

    probability: float


@dataclass(frozen=True)
class Route:
    """The most probable way along which a path of the pattern runs.

    Attributes
    ----------
    path
        The pattern's path.
    vertices
        The ids along the route, from the vertex of the path's source to that of its target.
    probability
        That all the edges of this one route are present. The path itself is there in more worlds, by other routes.
    scores
        The probability of each of its edges.
    names
        By id, for the vertices that have one.
    """

    path: WitnessEdge
    vertices: list[str]
    probability: float
    scores: list[float]
    names: dict[str, str]


class Placing:
    """Something that puts a pattern's variables on vertices."""

    vertices: Mapping[str, str | None]

    @property
    def unplaced(self) -> list[str]:
        """The variables that are on no vertex, since delta or `missing_vertices` excuses all their edges.

        Examples
        --------
        >>> match = probmatch.search([("a", "b", 0.9)], "(x:a)--(y:b)--(z:c)", missing_vertices=1, witness=True)[0]
        >>> match.witness.unplaced
        ['z']
        """
        return [variable for variable, vertex in self.vertices.items() if vertex is None]

    def nodes(self, graph: Iterable[Node]) -> dict[str, Node | None]:
        """`vertices`, with your NetworkX nodes in place of their ids, which are always text.

        Parameters
        ----------
        graph
            The NetworkX graph that was searched or loaded.

        Examples
        --------
        >>> import networkx
        >>> graph = networkx.Graph([(1, 2, {"probability": 0.9})])
        >>> probmatch.locate([graph], "(a {id: '1'})--(b)")[0].nodes(graph)
        {'a': 1, 'b': 2}
        """
        placed_ids = {vertex for vertex in self.vertices.values() if vertex is not None}
        node_by_id: dict[str | None, Node] = {str(node): node for node in graph if str(node) in placed_ids}
        unknown_ids = placed_ids - node_by_id.keys()
        if unknown_ids:
            raise OptionError(f"the graph has no node {shown(min(unknown_ids))}: it is not the match's graph")
        return {variable: node_by_id.get(vertex) for variable, vertex in self.vertices.items()}


@dataclass(frozen=True)
class Fullest(Placing):
    """Of the placements that lack the fewest pattern edges, the most probable."""

    vertices: dict[str, str | None]
    names: dict[str, str]
    lacks: list[WitnessEdge]
    edges: list[ScoredEdge]
    proved: bool  # False if the budget ended first, so that another may lack fewer
    routes: list[Route] = field(default_factory=list)
    # The pattern's forbidden edges between placed variables, each with the probability that it is there all the same.
    forbidden: list[ScoredEdge] = field(default_factory=list)


@dataclass(frozen=True)
class Witness(Placing):
    """The most probable placement of the pattern in a graph.

    Attributes
    ----------
    vertices
        Each variable's vertex id, or None where all its edges are left out.
    kept, left_out
        The pattern's edges that the placement has, and those that delta excuses.
    probability
        That all the kept edges are present, each path by its route, and the forbidden ones absent.
    most_probable
        False if the budget ended first, so that this is only the best that was found.
    names
        Each variable's vertex name, where the vertex has one.
    fullest
        Of the placements that lack the fewest edges, the most probable.
    routes
        A `Route` for each path that is kept.
    """

    vertices: dict[str, str | None]
    kept: list[WitnessEdge]
    left_out: list[WitnessEdge]
    probability: float
    most_probable: bool
    names: dict[str, str]
    fullest: Fullest
    routes: list[Route] = field(default_factory=list)
