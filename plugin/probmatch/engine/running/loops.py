"""Warn if loops decide an induced answer. Few who ask for induced motifs mean that a cannibal is in none of them.

Loops matter if a placement that would be possible without them has a variable on a vertex with a loop. So each variable
in turn is pinned to those vertices, and that question is verified with the loops ignored. What is not refuted is warned
of, so the warning is never missed for lack of steps.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from probmatch import limits
from probmatch.engine.questions.accuracy import ANY_CHANCE, Ranking
from probmatch.engine.questions.kinds import PatternQuestion
from probmatch.engine.questions.what import variables_with_loops
from probmatch.engine.questions.where import Scope
from probmatch.engine.running.screening import Screened
from probmatch.errors import counted, shown, warn
from probmatch.index.features import LOOP, EdgeType
from probmatch.matching.analysis.domains import AllowedSets
from probmatch.matching.analysis.meaning import Semantics, analyse
from probmatch.matching.graphs.view import Packed, looped_vertices
from probmatch.matching.placements.compiler import compile_query, lay_out_query
from probmatch.matching.placements.query import Query
from probmatch.matching.verifier import Goal, verify
from probmatch.native.pool import OutOfTime

_ANY_LOOP = EdgeType(None, None, None, LOOP).pattern

_STEPS_IN_ALL = 20_000_000
_STEPS_FOR_A_GRAPH = 2_000_000
_TOGETHER = 16  # graphs that are verified before the outcomes are looked at
_MOST_VARIABLES = 16  # that are tried, as each needs an analysis of its own

_ANY_PLACEMENT = Goal(
    threshold=ANY_CHANCE,
    tolerance=0.0,
    precision=None,
    confidence=0.99,
    shares=1,
    method="auto",
    budget=_STEPS_FOR_A_GRAPH,
    seed=0,
)


class _LoopedGraph(NamedTuple):
    position: int
    packed: Packed
    vertices: list[int]  # that have a loop


class _Suspect(NamedTuple):
    graph: _LoopedGraph
    is_proved: bool  # whether a placement on a loop was found, and not only left unrefuted


def warn_of_loops(screened: Screened, question: PatternQuestion[Any]) -> None:
    """Call it once the answer is complete: only the first to fetch a graph learns that it has changed."""
    if not (question.induced and question.loops) or screened.runner.overtime[0]:
        return
    prober = _Prober(screened)
    for graphs in _looped_graphs(screened, question):
        suspect = prober.suspect_among(graphs)
        if suspect is not None:
            warn(_message(screened, suspect))
            return


def _message(screened: Screened, suspect: _Suspect) -> str:
    verb = "spoil" if suspect.is_proved else "may spoil"
    graph_id = shown(screened.source.ids[suspect.graph.position])
    vertices = counted(len(suspect.graph.vertices), "vertex", "vertices")
    message = f"induced forbids loops too, and in {graph_id} the loops of {vertices} {verb} placements of the pattern"
    if variables_with_loops(screened.pattern):
        return message
    return f"{message}; to ignore loops, give --no-loops (loops=False)"


def _looped_graphs(screened: Screened, question: PatternQuestion[Any]) -> Iterator[list[_LoopedGraph]]:
    """In small groups. The index's upper bounds ignore bans, so what they pruned was not pruned for its loops."""
    runner = screened.runner
    least = question.least_probability if isinstance(question, Ranking) else 0.0
    may_matter = screened.screening.upper >= max(least, ANY_CHANCE)
    if may_matter.any() and question.group(Scope).use_index:
        with contextlib.suppress(OutOfTime):
            may_matter &= runner.in_time(screened.source.screen, _ANY_LOOP, _query_of_any_loop(), None).passed

    for chunk in runner.fetch(screened.supply, np.flatnonzero(may_matter).tolist(), runner.overtime):
        positions, graphs = chunk.present()
        looped = [
            _LoopedGraph(positions[number], graphs[number], vertices)
            for number, vertices in looped_vertices(graphs).items()
        ]
        for start in range(0, len(looped), _TOGETHER):
            yield looped[start : start + _TOGETHER]


@cache
def _query_of_any_loop() -> Query:
    return compile_query(_ANY_LOOP, Semantics())


class _Prober:
    """Looks for a placement on a loop. A variable whose loops the pattern speaks of is taken to be as it was meant."""

    def __init__(self, screened: Screened) -> None:
        self._pool = screened.runner.pool
        self._pattern = replace(screened.pattern, joins=(), open_bans=())  # its sets are the first of the graphs'
        self._is_whole = screened.pattern.is_pairwise and not screened.semantics.missing_vertices
        delta = min(screened.compiled.most_lacking, limits.DELTA)  # which covers unplaced variables
        self._semantics = replace(screened.semantics, delta=delta, loops=False)
        self._variables = sorted(set(range(len(screened.pattern.variables))) - variables_with_loops(screened.pattern))
        self._pinned_queries: dict[int, tuple[Query, AllowedSets]] = {}
        self._steps_left = _STEPS_IN_ALL

    def suspect_among(self, graphs: list[_LoopedGraph]) -> _Suspect | None:
        for tried, variable in enumerate(self._variables):
            if tried == _MOST_VARIABLES or self._steps_left < 0 or self._pool.stopped:
                return _Suspect(graphs[0], is_proved=False)
            query, allowed_sets = self._query_pinning(variable)
            pinned = [self._pinned_to_loops(graph, variable, allowed_sets) for graph in graphs]
            outcomes = self._pool.run(verify, pinned, query, _ANY_PLACEMENT, self._pool).outcomes
            self._steps_left -= outcomes["steps"].sum()
            for graph, outcome in zip(graphs, outcomes, strict=True):
                if outcome["upper"] > 0:
                    return _Suspect(graph, is_proved=self._is_whole and outcome["probability"] > 0)
        return None

    def _query_pinning(self, variable: int) -> tuple[Query, AllowedSets]:
        if variable not in self._pinned_queries:
            analysis = analyse(self._pattern, replace(self._semantics, held=[variable]), pinned=[variable])
            self._pinned_queries[variable] = lay_out_query(analysis), analysis.allowed_sets
        return self._pinned_queries[variable]

    def _pinned_to_loops(self, graph: _LoopedGraph, variable: int, allowed_sets: AllowedSets) -> Packed:
        """A pin stands in for its variable's conditions, so it gets only the vertices that meet them."""
        vertices = graph.vertices
        if variable in self._pattern.tests:
            place = self._pattern.distinct_tests.index(self._pattern.tests[variable])
            vertices = sorted(set(vertices).intersection(graph.packed.allowed_sets[place].tolist()))
        tested = [graph.packed.allowed_sets[place] for place in allowed_sets.tests]
        return graph.packed.allowing([*tested, vertices])
