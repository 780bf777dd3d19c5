"""Give each match its most probable placement."""

from __future__ import annotations

from probmatch.engine.answer import Match, Witness, WitnessEdge
from probmatch.engine.ledger import Ledger
from probmatch.engine.runner import OutOfTime, Runner
from probmatch.engine.source import Supply
from probmatch.errors import warn
from probmatch.matching.placements.query import Query
from probmatch.matching.witness import Effort, Placement, best_placement
from probmatch.model.graph import Vertex
from probmatch.model.pattern import Pattern

_BUDGET_SHARE = 50


def add_witnesses(
    runner: Runner, source: Supply, ledger: Ledger, matches: list[Match], pattern: Pattern, query: Query, budget: int
) -> None:
    position = {graph: number for number, graph in enumerate(source.ids)}
    match_at = {position[match.graph]: match for match in matches}
    effort = Effort(budget // _BUDGET_SHARE, budget, runner.pool.stop, runner.overtime)
    for chunk, fetched in runner.fetch(source, list(match_at), runner.overtime):
        tasks = {
            number: runner.pool.submit(best_placement, graph, query, effort, ledger.placements.get(number))
            for number, graph in zip(chunk, fetched.graphs, strict=True)
            if graph is not None and number not in fetched.changed
        }
        found = {number: placement for number, task in tasks.items() if (placement := task.result())}
        wanted = {number: [vertex for vertex in own.vertices if vertex >= 0] for number, own in found.items()}
        try:
            for number, vertices in runner.in_time(source.vertices, wanted).items():
                match_at[number].witness = _witness(pattern, found[number], vertices)
        except OutOfTime:
            break
    if lacking := sum(match.witness is None for match in matches):
        warn(f"{lacking} of the matches have no witness: the time or budget ended first, or the graph changed")


def _witness(pattern: Pattern, placement: Placement, vertices: list[Vertex]) -> Witness:
    variables = pattern.variables
    placed = dict(
        zip((own for own, at in zip(variables, placement.vertices, strict=True) if at >= 0), vertices, strict=True)
    )
    edges = [WitnessEdge(variables[e.source], variables[e.target], e.label, bool(e.directed)) for e in pattern.edges]
    return Witness(
        {own: placed[own].id if own in placed else None for own in variables},
        [edge for number, edge in enumerate(edges) if number not in placement.left_out],
        [edges[number] for number in placement.left_out],
        placement.probability,
        placement.proved,
        {own: vertex.name for own, vertex in placed.items() if vertex.name},
    )
