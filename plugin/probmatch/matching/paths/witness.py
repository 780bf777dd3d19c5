"""The most probable placement of a pattern with paths, with a route for each of them.

Its probability is that of its edges and routes all being there, and of nothing forbidden being there. No edge of a
better placement is less probable than the best so far, so the search sees ever fewer edges.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.matching.paths.planning.query import NONE, PathQuery
from probmatch.matching.paths.sampling.rows import table_of
from probmatch.matching.paths.sampling.search import FINISHED, PLACED, advance
from probmatch.matching.paths.solving.attempts import NO_ROW, pin_to
from probmatch.matching.paths.solving.clauses import A_CHOICE, A_ROUTE, AN_EDGE
from probmatch.matching.paths.solving.likeliest import TIE, Router, chance_of_option
from probmatch.matching.paths.solving.listing import Lister
from probmatch.matching.paths.solving.weighing import choose_apart, choose_together, weigh_with_forbidden_paths
from probmatch.matching.paths.workspace import Workspace, desk_for
from probmatch.matching.witness import FoundRoute, Placement, WitnessEffort
from probmatch.native.jit import kernel
from probmatch.native.spans import Span

_NOWHERE = Placement(vertices=[], left_out=[], probability=0.0, proved=False, chances=[], edges=[])
_PARTS_OF_THE_STEPS = 10  # one route, or one placement's forbidden paths, may take one of these
_STEPS_IN_PYTHON = 10_000  # for a placement


def best_placement(graph: Packed, query: PathQuery, effort: WitnessEffort) -> Placement:
    """If the query has keys, the graph has a set for each after the query's own, which pins it."""
    pins = [int(graph.allowed_sets[query.sets + key][0]) for key in range(len(query.keys))]
    with desk_for(query, [graph], effort.overtime) as desk:
        work = desk.begin(graph, query, table_of(np.array([pins], np.int32)))
        return best_placement_of_row(work, 0, effort)


def best_placement_of_row(work: Workspace, row: int, effort: WitnessEffort) -> Placement:
    meter, router = work.meter, work.router
    router.patience = effort.steps // _PARTS_OF_THE_STEPS
    router.is_proved = True
    meter.limit = meter.steps + max(effort.budget, effort.steps)
    pin_to(work.search, row)
    best = _NOWHERE
    outcome = PLACED
    while outcome == PLACED and best.probability < 1:
        outcome, probability = _next_promising(router, best.probability)
        if outcome == PLACED:
            meter.steps += _STEPS_IN_PYTHON
            probability = _whole_probability(work, probability)
        if probability > best.probability * TIE:
            best = _placement_at_hand(work, probability)
            meter.limit = min(meter.limit, meter.steps + effort.steps)
            meter.stop = cast("Span[int]", effort.stop)
    meter.stop = cast("Span[int]", effort.overtime)
    pin_to(work.search, NO_ROW)
    return best._replace(proved=router.is_proved and outcome in (PLACED, FINISHED))


@kernel
def _next_promising(router: Router, floor: float) -> tuple[int, float]:
    """Go on to a placement whose likeliest routes beat the floor together, or exclude each other.

    Returns how the search stopped, and the probability of those routes and the edges.
    """
    search = router.lister.search
    search.scene.floor = floor
    while True:
        outcome = advance(search)
        if outcome != PLACED:
            return outcome, 0.0
        probability = choose_apart(router)
        if probability == 0 or probability > floor * TIE:
            return PLACED, probability


def _whole_probability(work: Workspace, without_forbidden_paths: float) -> float:
    """If no world has the likeliest routes of all paths, other routes are chosen."""
    probability = _with_forbidden_paths(work, without_forbidden_paths)
    if probability == 0:
        probability = _with_forbidden_paths(work, choose_together(work.router))
    return probability


def _with_forbidden_paths(work: Workspace, without_them: float) -> float:
    query = work.scene.query
    has_forbidden_paths = (query.parts["path"][query.edges :] != NONE).any()
    if has_forbidden_paths and without_them > 0:
        return weigh_with_forbidden_paths(work.router)
    return without_them


def _placement_at_hand(work: Workspace, probability: float) -> Placement:
    query, clauses = work.scene.query, work.lister.clauses
    vertices = work.search.vertices[: len(query.variables)].tolist()
    chances = [0.0] * query.edges
    edges = [NONE] * query.edges
    routes = {}
    for kind, part, option in clauses.each[: clauses.count][["kind", "part", "first_option"]].tolist():
        demands = slice(clauses.option_starts[option], clauses.option_starts[option + 1])
        if kind == A_ROUTE:
            chances[part], scores = _chances_of_option(work.lister, option)
            source, target = (vertices[query.parts[end][part]] for end in ("source", "target"))
            routes[part] = _route_from(source, target, clauses.vertices[demands].tolist(), scores)
        elif kind in (AN_EDGE, A_CHOICE):
            parts = [part] if kind == AN_EDGE else clauses.vertices[demands].tolist()
            _together, scores = _chances_of_option(work.lister, option)
            for chosen_part, edge, score in zip(parts, clauses.written[demands].tolist(), scores, strict=True):
                edges[chosen_part] = edge
                chances[chosen_part] = score
    left_out = [part for part, chance in enumerate(chances) if chance == 0]
    return Placement(vertices, left_out, probability, proved=False, chances=chances, edges=edges, routes=routes)


def _route_from(source: int, target: int, passed: list[int], scores: list[float]) -> FoundRoute:
    """It was found from either end, and `passed` lacks the other."""
    if passed[0] == source:
        return FoundRoute([*passed, target], scores)
    return FoundRoute([source, *passed[::-1]], scores[::-1])


@kernel
def _chances_of_option(lister: Lister, option: int) -> tuple[float, list[float]]:
    """That all its edges are present, and that each is."""
    clauses = lister.clauses
    places = range(clauses.option_starts[option], clauses.option_starts[option + 1])
    return chance_of_option(lister, option), [clauses.graph.probabilities[clauses.written[place]] for place in places]
