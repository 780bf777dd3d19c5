"""Give each match its most probable placement, and its fullest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from probmatch.engine.answers import Fullest, Match, Route, ScoredEdge, Witness, WitnessEdge
from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.runner import Chunk
from probmatch.engine.running.verification import Verifying
from probmatch.errors import warn
from probmatch.matching.graphs.view import Packed
from probmatch.matching.witness import Placement, WitnessEffort
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.pool import OutOfTime

_BUDGET_PARTS = 50  # improving on the first placement gets one of these
_BARE = -1  # in place of the vertex of a variable that has no edge left


class _Placements(NamedTuple):
    best: Placement
    fullest: Placement

    @property
    def vertices(self) -> list[int]:
        routes = [*self.best.routes.values(), *self.fullest.routes.values()]
        on_routes = [vertex for route in routes for vertex in route.vertices]
        return sorted({*self.best.vertices, *self.fullest.vertices, *on_routes} - {_BARE})


def add_witnesses(verification: Verifying, match_at: Mapping[int, Match], compiled: Compiled, budget: int) -> None:
    """`match_at` has the matches by their positions in the verification."""
    runner, supply = verification.runner, verification.supply
    pattern = compiled.pattern
    edges = _witness_edges(pattern)
    for placed in _placed_chunks(verification, sorted(match_at), compiled, budget):
        wanted = {position: placements.vertices for position, placements in placed.items()}
        try:
            named = runner.in_time(supply.vertices, wanted)
        except OutOfTime:
            break
        for position, vertices in named.items():
            vertex_at = dict(zip(wanted[position], vertices, strict=True))
            match_at[position].witness = _witness(pattern, edges, placed[position], vertex_at)

    lacking = sum(match.witness is None for match in match_at.values())
    if lacking:
        warn(f"{lacking} of the matches have no witness: the time or budget ended first, or the graph changed")


def fullest_placements(
    verification: Verifying, positions: list[int], compiled: Compiled, budget: int
) -> dict[int, Placement]:
    chunks = _placed_chunks(verification, positions, compiled, budget)
    return {position: placements.fullest for placed in chunks for position, placements in placed.items()}


def _placed_chunks(
    verification: Verifying, positions: list[int], compiled: Compiled, budget: int
) -> Iterator[dict[int, _Placements]]:
    runner = verification.runner
    effort = WitnessEffort(
        steps=budget // _BUDGET_PARTS, budget=budget, stop=runner.pool.stop, overtime=runner.overtime
    )
    by_delta = [*map(compiled.at_delta, range(compiled.semantics.delta)), compiled]
    for chunk in runner.fetch(verification.supply, positions, runner.overtime):
        yield _place_chunk(verification, chunk, by_delta, effort)


def _place_chunk(
    verification: Verifying, chunk: Chunk, by_delta: list[Compiled], effort: WitnessEffort
) -> dict[int, _Placements]:
    """By position, for the graphs that are unchanged and in which a placement is found."""
    pool = verification.runner.pool
    tasks = {}
    for position, graph in zip(chunk.positions, chunk.fetched.graphs, strict=True):
        if graph is not None and position not in chunk.fetched.changed:
            sampled = verification.ledger.placements.get(position)
            tasks[position] = pool.submit(_place, graph, by_delta, effort, sampled)
    results = {position: task.result() for position, task in tasks.items()}
    return {position: placements for position, placements in results.items() if placements.best.probability > 0}


def _place(graph: Packed, by_delta: list[Compiled], effort: WitnessEffort, sampled: np.ndarray | None) -> _Placements:
    """The most probable one drops as many edges as it may. The fullest is the same at the least delta that has any."""
    *stricter, asked = by_delta
    best = asked.best_placement(graph, effort, sampled)
    none_is_fuller = True
    if best.probability > 0:
        for compiled in stricter:
            if effort.stop[0]:  # even making the query takes time
                return _Placements(best, fullest=best._replace(proved=False))
            share = effort._replace(steps=effort.steps // len(stricter), budget=0)
            fuller = compiled.best_placement(graph, share)
            if fuller.probability > 0:
                return _Placements(best, fullest=fuller._replace(proved=none_is_fuller))
            if not fuller.proved:
                none_is_fuller = False
    return _Placements(best, fullest=best._replace(proved=none_is_fuller))


def _witness_edges(pattern: Pattern) -> list[WitnessEdge]:
    variables = pattern.variables
    return [
        WitnessEdge(
            variables[edge.source], variables[edge.target], edge.label, bool(edge.directed), lengths=edge.lengths
        )
        for edge in pattern.edges
    ]


def _witness(
    pattern: Pattern, edges: list[WitnessEdge], placements: _Placements, vertex_at: dict[int, Vertex]
) -> Witness:
    best = placements.best
    placed = _placed_vertices(pattern, best, vertex_at)
    return Witness(
        vertices=_ids(placed),
        names=_names(placed),
        kept=[edge for number, edge in enumerate(edges) if number not in best.left_out],
        left_out=[edges[number] for number in best.left_out],
        probability=best.probability,
        most_probable=best.proved,
        fullest=_fullest(pattern, placements.fullest, edges, vertex_at),
        routes=_routes(best, edges, vertex_at),
    )


def _fullest(pattern: Pattern, placement: Placement, edges: list[WitnessEdge], vertex_at: dict[int, Vertex]) -> Fullest:
    placed = _placed_vertices(pattern, placement, vertex_at)
    lacked, scored = [], []
    for edge, chance in zip(edges, placement.chances, strict=True):
        if chance:
            scored.append(ScoredEdge(edge.source, edge.target, edge.label, edge.directed, chance, lengths=edge.lengths))
        else:
            lacked.append(edge)
    return Fullest(
        vertices=_ids(placed),
        names=_names(placed),
        lacks=lacked,
        edges=scored,
        proved=placement.proved,
        routes=_routes(placement, edges, vertex_at),
    )


def _routes(placement: Placement, edges: list[WitnessEdge], vertex_at: dict[int, Vertex]) -> list[Route]:
    routes = []
    for number, found in sorted(placement.routes.items()):
        vertices = [vertex_at[position] for position in found.vertices]
        names = {vertex.id: vertex.name for vertex in vertices if vertex.name}
        routes.append(
            Route(edges[number], [vertex.id for vertex in vertices], placement.chances[number], found.scores, names)
        )
    return routes


def _placed_vertices(pattern: Pattern, placement: Placement, vertex_at: dict[int, Vertex]) -> dict[str, Vertex | None]:
    pairs = zip(pattern.variables, placement.vertices, strict=True)
    return {variable: None if position == _BARE else vertex_at[position] for variable, position in pairs}


def _ids(placed: dict[str, Vertex | None]) -> dict[str, str | None]:
    return {variable: None if vertex is None else vertex.id for variable, vertex in placed.items()}


def _names(placed: dict[str, Vertex | None]) -> dict[str, str]:
    return {variable: vertex.name for variable, vertex in placed.items() if vertex is not None and vertex.name}
