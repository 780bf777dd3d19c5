"""Which edges are most worth testing, graph by graph."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from probmatch.engine.answers import GraphInfluence, Influence, InfluenceAnswer, Match
from probmatch.engine.questions.doubts import warn_of_ignored_return, warn_of_loose_pins
from probmatch.engine.questions.kinds import InfluenceQuestion
from probmatch.engine.running.naming import vertices_at
from probmatch.engine.running.screening import Screened
from probmatch.matching import influence
from probmatch.matching.graphs.view import Packed
from probmatch.matching.probabilities.intervals import ACCURACY
from probmatch.model.graphs.graph import Vertex

if TYPE_CHECKING:
    from probmatch.matching.influence.finding import FoundEdge, FoundEffects

_PRECISION = 0.01
_MOST_GAIN = 0.5  # that any edge can have


def run_influence(screened: Screened, question: InfluenceQuestion) -> InfluenceAnswer:
    warn_of_loose_pins(screened.pattern, screened.semantics)
    warn_of_ignored_return(screened.pattern, question.name)
    ids, runner = screened.source.ids, screened.runner
    may_match = screened.screening.upper > 0
    graph_at = {position: _unexamined(ids[position], may) for position, may in enumerate(may_match.tolist())}
    edges_at: dict[int, list[Influence]] = {}

    find = partial(_find, screened, _goal_for(question, len(ids)))
    for chunk in runner.fetch(screened.supply, np.flatnonzero(may_match).tolist(), runner.pool.stop):
        for position in chunk.fetched.gone:
            del graph_at[position]
        results = zip(chunk.positions, runner.map(find, chunk.fetched.graphs), strict=True)
        found_at = {position: found for position, found in results if found is not None}
        for position, vertex_at in _ends_of_edges(screened, found_at).items():
            graph_at[position] = _graph_record(ids[position], found_at[position])
            edges_at[position] = [_edge_record(ids[position], edge, vertex_at) for edge in found_at[position].edges]

    by_id = sorted(graph_at, key=ids.__getitem__)
    return InfluenceAnswer(
        edges=[edge for position in by_id for edge in edges_at.get(position, ())],
        graphs=[graph_at[position] for position in by_id],
        pattern=str(screened.pattern),
        delta=screened.semantics.delta,
        connected=question.connected,
        induced=question.induced,
        loops=question.loops,
        directed=screened.source.directed,
    )


def _goal_for(question: InfluenceQuestion, graph_count: int) -> influence.InfluenceGoal:
    return influence.InfluenceGoal(
        top=question.top,
        precision=question.precision or _PRECISION,
        confidence=question.confidence,
        shares=graph_count,
        method=question.verifier,
        budget=question.budget,
        seed=question.kernel_seed,
    )


def _find(screened: Screened, goal: influence.InfluenceGoal, graph: Packed) -> FoundEffects:
    compiled, pool = screened.compiled, screened.runner.pool
    return influence.find_influences(graph, compiled.matcher, partial(compiled.verify_one, pool=pool), goal, pool.stop)


def _ends_of_edges(screened: Screened, found_at: Mapping[int, FoundEffects]) -> dict[int, dict[int, Vertex]]:
    wanted = {
        position: sorted({end for edge in found.edges for end in (edge.source, edge.target)})
        for position, found in found_at.items()
    }
    return vertices_at(screened.runner, screened.supply, wanted)


def _unexamined(graph_id: str, may_match: bool) -> GraphInfluence:
    if may_match:
        return GraphInfluence(Match(graph_id, 0.0, 0.0, 1.0, "none", rough=True), _MOST_GAIN, is_settled=False)
    return GraphInfluence(Match(graph_id, 0.0, 0.0, 0.0, "exact"), unlisted_gain=0.0, is_settled=True)


def _graph_record(graph_id: str, found: FoundEffects) -> GraphInfluence:
    own = found.own
    if own.half_width == 1:
        return _unexamined(graph_id, may_match=True)
    method = "exact" if own.is_exact else "sampling"
    match = Match(graph_id, own.value, own.lower, own.upper, method, rough=own.half_width > ACCURACY)
    return GraphInfluence(match, found.unlisted_gain, found.is_settled)


def _edge_record(graph_id: str, edge: FoundEdge, vertex_at: Mapping[int, Vertex]) -> Influence:
    source, target = vertex_at[edge.source], vertex_at[edge.target]
    return Influence(
        graph=graph_id,
        source=source.id,
        target=target.id,
        label=edge.label,
        probability=edge.probability,
        if_present=edge.if_present,
        if_absent=edge.if_absent,
        lower=edge.effect.lower,
        upper=edge.effect.upper,
        method="exact" if edge.is_exact else "sampling",
        gain=edge.gain,
        rough=edge.is_rough,
        names={vertex.id: vertex.name for vertex in (source, target) if vertex.name},
    )
