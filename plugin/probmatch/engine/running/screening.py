"""Phases 1 and 2, with which a question about a pattern begins: the graphs' structure, and their index's bounds."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from probmatch.engine.answers import Stats
from probmatch.engine.questions.doubts import warn_of_doubts
from probmatch.engine.questions.extras import Explaining
from probmatch.engine.questions.kinds import PatternQuestion
from probmatch.engine.questions.where import Scope
from probmatch.engine.running.compiling import Compiled, compile_question
from probmatch.engine.running.outlines import outlines_of, screen_by_outlines
from probmatch.engine.running.runner import Runner
from probmatch.engine.sources.conditioned import ConditionedSource
from probmatch.engine.sources.restriction import Restricted
from probmatch.engine.sources.source import Needs, NeedsIn, Outline, Screening, Source, graph_count_of
from probmatch.errors import DatabaseError, OptionError, shown
from probmatch.matching.analysis.meaning import Semantics
from probmatch.model.graphs.observations import Observation
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.pool import OutOfTime


@dataclass(kw_only=True)
class Screened:
    """A question after phases 1 and 2."""

    runner: Runner
    source: Source
    supply: Restricted  # the source's graphs, ready to be verified
    pattern: Pattern  # oriented
    compiled: Compiled
    screening: Screening
    watched: int | None  # the position of the graph to explain
    stats: Stats
    finished_at: float

    @property
    def semantics(self) -> Semantics:
        return self.compiled.semantics

    def final_stats(self, accepted: int, verified: int) -> Stats:
        """Call it when phase 3 is over."""
        stats = self.stats
        stats.accepted = accepted
        stats.verified = verified
        stats.pruned = stats.candidates - accepted - verified
        stats.verification_seconds = time.perf_counter() - self.finished_at
        stats.total_seconds = stats.structure_seconds + stats.bounds_seconds + stats.verification_seconds
        return stats


def needs_of(question: PatternQuestion[Any], pattern: Pattern) -> NeedsIn | None:
    """None if every graph must be listed: to be in the answer, to be explained, or to be given evidence."""
    explains_a_graph = question.group(Explaining).graph_to_explain is not None
    if question.answers_for_every_graph(pattern) or explains_a_graph or question.observations:
        return None
    if not question.group(Scope).use_index:
        return None
    return partial(_needs_in, question, pattern)


def _needs_in(question: PatternQuestion[Any], pattern: Pattern, directed: bool) -> Needs:
    pattern = pattern.oriented(directed)
    compiled = compile_question(question, pattern, directed)
    delta = compiled.most_lacking
    outlines = [Outline(pattern, compiled.query)] if compiled.has_one_query else outlines_of(pattern, delta)
    conditions = [test for variable, test in pattern.tests.items() if pattern.edges_touching({variable}) > delta]
    return Needs(outlines, conditions)


def screen(
    runner: Runner, open_source: Callable[[], Source], pattern: Pattern, question: PatternQuestion[Any]
) -> Screened:
    started_at = time.perf_counter()
    source = open_in_time(runner, open_source, question.observations)
    opened_at = time.perf_counter()

    pattern = pattern.oriented(source.directed)
    compiled = compile_question(question, pattern, source.directed)
    screen_by_index = _index_screen(source, pattern, compiled)
    supply = Restricted(source, compiled.pattern, compiled.most_lacking)
    watched = _position_to_explain(source, question.group(Explaining).graph_to_explain)
    screening = Screening.none(len(source.ids))
    try:
        if question.group(Scope).use_index:
            screening = runner.in_time(screen_by_index, watched)
        screening = runner.in_time(supply.screen, screening, watched)
        if graph_count_of(source):
            runner.in_time(warn_of_doubts, source, pattern, supply.unmet, question.observations)
    except OutOfTime:
        pass  # every graph that was not screened stays undecided
    finished_at = time.perf_counter()

    stats = Stats(
        graphs=graph_count_of(source),
        candidates=int(np.count_nonzero(screening.passed)),
        structure_seconds=opened_at - started_at + screening.structure_seconds,
        bounds_seconds=finished_at - opened_at - screening.structure_seconds,
    )
    return Screened(
        runner=runner,
        source=source,
        supply=supply,
        pattern=pattern,
        compiled=compiled,
        screening=screening,
        watched=watched,
        stats=stats,
        finished_at=finished_at,
    )


def _index_screen(source: Source, pattern: Pattern, compiled: Compiled) -> Callable[[int | None], Screening]:
    """Phases 1 and 2, as a call that takes the position of the graph to explain."""
    if compiled.has_one_query:
        return partial(source.screen, pattern, compiled.query)
    # An outline seldom rules a single graph out, and asking takes longer than a pinned search.
    outlines = [] if graph_count_of(source) == 1 else outlines_of(pattern, compiled.most_lacking)
    return partial(screen_by_outlines, source.screen, len(source.ids), outlines)


def open_in_time(runner: Runner, open_source: Callable[[], Source], observations: list[Observation]) -> Source:
    try:
        return runner.in_time(_open, open_source, observations)
    except OutOfTime:
        raise DatabaseError("the timeout passed before Neo4j had listed the graphs; allow more time") from None


def _open(open_source: Callable[[], Source], observations: list[Observation]) -> Source:
    return ConditionedSource(open_source(), observations) if observations else open_source()


def _position_to_explain(source: Source, graph_id: str | None) -> int | None:
    if graph_id is None:
        return None
    if graph_id not in source.ids:
        raise OptionError(f"there is no graph {shown(graph_id)} to explain among those searched")
    return source.ids.index(graph_id)
