"""Turn placements, which know vertices by their positions, into the records that people read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from probmatch.engine.answers import Fullest, Route, ScoredEdge, Witness, WitnessEdge
from probmatch.engine.running.fitting import fitting_edges
from probmatch.engine.running.naming import vertices_at
from probmatch.engine.running.placing import BARE, Placements
from probmatch.engine.running.screening import Screened
from probmatch.engine.sources.source import Supply
from probmatch.matching.graphs.view import Packed
from probmatch.matching.witness import Placement
from probmatch.model.graphs import packed
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern

_VertexAt = Mapping[int, Vertex]


class Scored(NamedTuple):
    """All that a witness needs of the packed graph."""

    placements: Placements
    forbidden: list[ScoredEdge]

    @property
    def vertices(self) -> list[int]:
        best, fullest = self.placements
        routes = [*best.routes.values(), *fullest.routes.values()]
        on_routes = [vertex for route in routes for vertex in route.vertices]
        return sorted({*best.vertices, *fullest.vertices, *on_routes} - {BARE})


class Describer:
    """For one question."""

    def __init__(self, screened: Screened) -> None:
        self._runner = screened.runner
        self._pattern = screened.pattern
        self._edge_tests = screened.compiled.pattern.edge_tests  # in the order of a graph's sets of edges
        self._edges = witness_edges(screened.pattern)

    def scored(self, graph: Packed, placements: Placements) -> Scored:
        """Of several edges that break one ban, the most probable counts. A forbidden path gets no score."""
        vertices = placements.fullest.vertices
        forbidden = []
        for ban in self._pattern.forbidden:
            ends = [vertices[ban.source], vertices[ban.target]]
            if not ban.is_path and BARE not in ends:
                (breaking,) = fitting_edges(graph, self._edges_meeting(graph, ban), ban, np.array([ends]))
                chance = graph.edge_table().probabilities[breaking].max(initial=0.0)
                source, target = (self._pattern.variables[end] for end in ban.ends)
                forbidden.append(ScoredEdge(source, target, ban.label, bool(ban.directed), float(chance)))
        return Scored(placements, forbidden)

    def witnesses(self, supply: Supply, scored_at: Mapping[int, Scored]) -> dict[int, Witness]:
        """By position. A graph that has changed is left out, and so is any that the time does not allow."""
        wanted = {position: scored.vertices for position, scored in scored_at.items()}
        vertices_in = vertices_at(self._runner, supply, wanted)
        return {position: self._witness(scored_at[position], vertex_at) for position, vertex_at in vertices_in.items()}

    def _edges_meeting(self, graph: Packed, edge: PatternEdge) -> np.ndarray:
        if edge.test is None:
            return np.arange(graph.count(packed.EDGES))
        by_test = graph.facts.allowed.reshape(len(self._edge_tests), -1)
        return np.flatnonzero(by_test[self._edge_tests.index(edge.test)])

    def _witness(self, scored: Scored, vertex_at: _VertexAt) -> Witness:
        best = scored.placements.best
        placed = self._placed_vertices(best, vertex_at)
        return Witness(
            vertices=_ids(placed),
            names=_names(placed),
            kept=[edge for number, edge in enumerate(self._edges) if number not in best.left_out],
            left_out=[self._edges[number] for number in best.left_out],
            probability=best.probability,
            most_probable=best.proved,
            fullest=self._fullest(scored, vertex_at),
            routes=self._routes(best, vertex_at),
        )

    def _fullest(self, scored: Scored, vertex_at: _VertexAt) -> Fullest:
        placement = scored.placements.fullest
        placed = self._placed_vertices(placement, vertex_at)
        lacked, present = [], []
        for edge, chance in zip(self._edges, placement.chances, strict=True):
            if chance:
                present.append(
                    ScoredEdge(edge.source, edge.target, edge.label, edge.directed, chance, lengths=edge.lengths)
                )
            else:
                lacked.append(edge)
        return Fullest(
            vertices=_ids(placed),
            names=_names(placed),
            lacks=lacked,
            edges=present,
            proved=placement.proved,
            routes=self._routes(placement, vertex_at),
            forbidden=scored.forbidden,
        )

    def _routes(self, placement: Placement, vertex_at: _VertexAt) -> list[Route]:
        routes = []
        for number, found in sorted(placement.routes.items()):
            vertices = [vertex_at[position] for position in found.vertices]
            names = {vertex.id: vertex.name for vertex in vertices if vertex.name}
            ids = [vertex.id for vertex in vertices]
            routes.append(Route(self._edges[number], ids, placement.chances[number], found.scores, names))
        return routes

    def _placed_vertices(self, placement: Placement, vertex_at: _VertexAt) -> dict[str, Vertex | None]:
        pairs = zip(self._pattern.variables, placement.vertices, strict=True)
        return {variable: None if position == BARE else vertex_at[position] for variable, position in pairs}


def witness_edges(pattern: Pattern) -> list[WitnessEdge]:
    variables = pattern.variables
    return [
        WitnessEdge(
            variables[edge.source], variables[edge.target], edge.label, bool(edge.directed), lengths=edge.lengths
        )
        for edge in pattern.edges
    ]


def _ids(placed: dict[str, Vertex | None]) -> dict[str, str | None]:
    return {variable: None if vertex is None else vertex.id for variable, vertex in placed.items()}


def _names(placed: dict[str, Vertex | None]) -> dict[str, str]:
    return {variable: vertex.name for variable, vertex in placed.items() if vertex is not None and vertex.name}
