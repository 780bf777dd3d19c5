"""Give each match its most probable placement, and its fullest."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from probmatch.engine.answers import Fullest, Match, ScoredEdge, Witness, WitnessEdge
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.runner import OutOfTime, Runner
from probmatch.engine.sources.source import Supply
from probmatch.errors import warn
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.matching.witness import Effort, Placement, best_placement
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.pattern import Pattern

_BUDGET_SHARE = 50


def add_witnesses(
    runner: Runner,
    source: Supply,
    ledger: Ledger,
    matches: dict[int, Match],
    pattern: Pattern,
    query_at: Callable[[int | None], Query],
    budget: int,
) -> None:
    """`matches` are by their position. `query_at` gives the query at a smaller delta, or for None as it was asked."""
    effort, query_at = Effort(budget // _BUDGET_SHARE, budget, runner.pool.stop, runner.overtime), cache(query_at)
    for chunk, fetched in runner.fetch(source, sorted(matches), runner.overtime):
        tasks = {
            number: runner.pool.submit(_placements, graph, query_at, effort, ledger.placements.get(number))
            for number, graph in zip(chunk, fetched.graphs, strict=True)
            if graph is not None and number not in fetched.changed
        }
        found = {number: pair for number, task in tasks.items() if (pair := task.result())[0].probability > 0}
        wanted = {
            number: sorted({*best.vertices, *fullest.vertices} - {-1}) for number, (best, fullest) in found.items()
        }
        try:
            for number, vertices in runner.in_time(source.vertices, wanted).items():
                matches[number].witness = _witness(
                    pattern, *found[number], dict(zip(wanted[number], vertices, strict=True))
                )
        except OutOfTime:
            break
    if lacking := sum(match.witness is None for match in matches.values()):
        warn(f"{lacking} of the matches have no witness: the time or budget ended first, or the graph changed")


def _placements(
    graph: Packed, query_at: Callable[[int | None], Query], effort: Effort, known: np.ndarray | None
) -> tuple[Placement, Placement]:
    """The most probable one drops as many edges as it may. The fullest is the same at the least delta that has any."""
    delta, best, proved = query_at(None).delta, best_placement(graph, query_at(None), effort, known), True
    share = effort._replace(steps=effort.steps // max(delta, 1), budget=0)
    for fewer in range(delta if best.probability > 0 else 0):
        if (found := best_placement(graph, query_at(fewer), share)).probability > 0:
            return best, found._replace(proved=proved)
        proved &= found.proved
    return best, best._replace(proved=proved)


def _witness(pattern: Pattern, best: Placement, fullest: Placement, vertices: dict[int, Vertex]) -> Witness:
    variables = pattern.variables
    edges = [WitnessEdge(variables[e.source], variables[e.target], e.label, bool(e.directed)) for e in pattern.edges]

    def placing(placement: Placement) -> tuple[dict[str, str | None], dict[str, str]]:
        placed = {own: vertices[at] for own, at in zip(variables, placement.vertices, strict=True) if at >= 0}
        ids = {own: placed[own].id if own in placed else None for own in variables}
        return ids, {own: vertex.name for own, vertex in placed.items() if vertex.name}

    (ids, names), scored = placing(best), list(zip(edges, fullest.chances, strict=True))
    return Witness(
        ids,
        [edge for number, edge in enumerate(edges) if number not in best.left_out],
        [edges[number] for number in best.left_out],
        best.probability,
        best.proved,
        names,
        Fullest(
            *placing(fullest),
            [edge for edge, chance in scored if not chance],
            [ScoredEdge(**vars(edge), probability=chance) for edge, chance in scored if chance],
            fullest.proved,
        ),
    )
