"""Compile or load kernels before they are needed, by asking about one edge in a graph of one edge.

Compiling happens once for an install. Charged to a short timeout it would be cut off every time, and never end; and a
command that has to fetch or start Neo4j can have it done meanwhile.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from probmatch.engine.running.compiling import Compiled
from probmatch.index.build import Block, build_block
from probmatch.index.features import EITHER, EdgeType
from probmatch.index.memory import MemoryIndex
from probmatch.index.pattern_features import find_pattern_features
from probmatch.matching import census, influence, matchers, paths
from probmatch.matching.analysis.meaning import Analysis, Semantics, analyse
from probmatch.matching.counter import CountGoal, count_occurrences
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.graphs.view import Packed, looped_vertices
from probmatch.matching.locator import RowGoal, find_rows
from probmatch.matching.occurrences.planner import PlannedWalk, plan_walk
from probmatch.matching.paths.planning.planner import plan_paths
from probmatch.matching.paths.planning.query import PathQuery
from probmatch.matching.placements.compiler import lay_out_query
from probmatch.matching.placements.query import Query
from probmatch.matching.verifier import Goal, verify
from probmatch.matching.witness import WitnessEffort, best_placement
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.native.pool import NEVER, Pool

WarmUp = Callable[[], None]

_PATTERN = EdgeType(None, None, None, EITHER).pattern
_STEPS = 1_000_000
_EFFORT = WitnessEffort(steps=_STEPS, budget=_STEPS, stop=NEVER, overtime=NEVER)
_GOAL = Goal(
    threshold=0.5, tolerance=0.1, precision=None, confidence=0.5, shares=1, method="auto", budget=_STEPS, seed=0
)


def for_loading() -> None:
    build_block([_graph()], [])


@cache
def for_searching() -> None:
    _for_screening()
    verify([_graph()], _query(), _GOAL, Pool(1))


@cache
def for_witnesses() -> None:
    best_placement(_graph(), _query(), _EFFORT)


@cache
def for_loops() -> None:
    for_searching()
    looped_vertices([_graph()])


@cache
def for_edge_conditions() -> None:
    _graph().labels()
    _graph().edge_table()


@cache
def for_locating() -> None:
    _for_screening()
    find_rows(_graph(), _query(), _walk, RowGoal(cut=0.5, top=0, most=10, budget=_STEPS), NEVER)


@cache
def for_counting() -> None:
    _for_screening()
    for method in ("sampling", "exact"):
        goal = CountGoal(budget=_STEPS, seed=0, risk=0.5, precision=0.5, method=method, distribution=True)
        count_occurrences(_graph(), _query(), _walk, goal, NEVER)


@cache
def for_searching_paths() -> None:
    """Witnesses too, since they prove lower bounds. A budget that is too small makes the exact solver give up."""
    _for_screening()
    _for_narrow_graphs()
    graph = _triangle()
    banning = plan_paths(as_pattern("(a)-[*]-(b) WHERE NOT (a)-[*1]-(b)"), Semantics())
    paths.best_placement(graph, banning, _EFFORT)
    for method, budget in (("exact", 50), ("karp-luby", _STEPS)):
        goal = replace(_GOAL, method=method, budget=budget)
        paths.verify_rows([graph], [np.array([[0, 1]], np.int32)], _path_query(), goal, NEVER)
    paths.verify_rows([graph], [np.empty((1, 0), np.int32)], banning, _GOAL, NEVER)


@cache
def for_locating_paths() -> None:
    for_searching_paths()
    goal = RowGoal(cut=0.5, top=0, most=10, budget=_STEPS)
    paths.find_rows(_triangle(), _path_query(), goal, paths.Sieve(seed=0, risk=0.5), NEVER)


@cache
def for_counting_paths() -> None:
    _for_screening()
    _for_narrow_graphs()
    goal = CountGoal(budget=_STEPS, seed=0, risk=0.5, precision=0.5, method="exact", distribution=True)
    paths.count_rows(_triangle(), _path_query(), 1, goal, NEVER)


@cache
def for_unions() -> None:
    """A union of only one remainder would go to the ordinary verifiers."""
    for_searching()
    twice = matchers.Union(2 * matchers.Union.of(_PATTERN, _analysis()).remainders)
    for method in ("exact", "karp-luby"):
        matchers.verify_union([_triangle()], twice, replace(_GOAL, method=method), Pool(1))


@cache
def for_influence() -> None:
    for_searching()
    _for_influence_by(Compiled(_PATTERN, Semantics(), takes_path_matcher=False))


@cache
def for_influence_of_paths() -> None:
    for_searching_paths()
    _for_influence_by(Compiled(as_pattern("(a)-[*]-(b)"), Semantics(), takes_path_matcher=True))


@cache
def for_census() -> None:
    for method in ("sampling", "exact"):
        goal = census.CensusGoal(size=3, roles=False, budget=_STEPS, seed=0, risk=0.5, precision=0.5, method=method)
        census.expect_census(_triangle(), goal, NEVER)
    census.run_shuffles(_triangle(), goal, range(1), NEVER)


def for_questions_without_paths() -> None:
    for_searching()
    for_witnesses()
    for_loops()
    for_edge_conditions()
    for_locating()
    for_counting()
    for_unions()
    for_influence()
    for_census()


def for_questions_with_paths() -> None:
    for_locating_paths()
    for_counting_paths()
    for_influence_of_paths()


def for_every_question() -> None:
    for_questions_without_paths()
    for_questions_with_paths()


def meanwhile(*warm_ups: WarmUp) -> None:
    """For commands only: they end without the interpreter's shutdown, which a compiling thread might not survive."""

    def run_all() -> None:
        for warm_up in warm_ups:
            warm_up()

    threading.Thread(target=run_all, name="probmatch", daemon=True).start()


def _for_screening() -> None:
    block = Block(edge_types={}, mined={}, independent=[True], unindexed=[], vertex_labels=[], edge_labels=[])
    MemoryIndex([block]).screen(find_pattern_features(_PATTERN, _query(), directed=False, mined=[]))


def _for_influence_by(compiled: Compiled) -> None:
    from probmatch.matching.matchers.face import Window

    graph = _triangle()
    matcher = compiled.matcher
    verify_one = partial(compiled.verify_one, pool=Pool(1))
    matcher.settle(graph, Window.of(seed=0, first=0, end=1), _STEPS, NEVER)
    for method in ("exact", "sampling"):
        goal = influence.InfluenceGoal(
            top=1, precision=0.5, confidence=0.5, shares=1, method=method, budget=_STEPS, seed=0
        )
        influence.find_influences(graph, matcher, verify_one, goal, NEVER)


def _for_narrow_graphs() -> None:
    from probmatch.matching.paths.sampling.rows import empty_table
    from probmatch.matching.paths.solving.narrow import connect_terminals
    from probmatch.matching.paths.workspace import desk_for

    graph, query = _triangle(), _path_query()
    with desk_for(query, [graph], NEVER) as desk:
        work = desk.begin(graph, query, empty_table(width=2, capacity=1))
        work.meter.limit = _STEPS
        connect_terminals(work.search, terminals={0, 1}, ordering_steps=_STEPS)


def _graph() -> Packed:
    (graph,) = open_fresh([pack(_PATTERN.as_graph(False))])
    return graph


def _triangle() -> Packed:
    certain = as_pattern("(a)--(b)--(c)--(a)").as_graph(False)
    (graph,) = open_fresh([pack(replace(certain, probabilities=[0.5, 0.5, 0.5]))])
    return graph


def _path_query() -> PathQuery:
    return plan_paths(as_pattern("(a)-[*]-(b)"), Semantics(held=(0, 1)))


def _analysis() -> Analysis:
    return analyse(_PATTERN, Semantics())


def _walk() -> PlannedWalk:
    return plan_walk(_analysis(), keys=[0, 1], stop=NEVER)


def _query() -> Query:
    return lay_out_query(_analysis())
