"""The one way to ask: any question, of graphs in memory or in Neo4j."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

from probmatch.engine.questions.edge_doubts import warn_of_unmet_edge_tests
from probmatch.engine.questions.example import Example, members_of
from probmatch.engine.questions.extras import Explaining, Witnessing
from probmatch.engine.questions.kinds import (
    AnswerKind,
    CensusQuestion,
    CountQuestion,
    InfluenceQuestion,
    LocateQuestion,
    PatternQuestion,
    ProbabilityQuestion,
    Question,
    SearchQuestion,
)
from probmatch.engine.questions.what import ByExample, Similarity
from probmatch.engine.questions.where import Scope
from probmatch.engine.running import warm_up
from probmatch.engine.running.censusing import run_census
from probmatch.engine.running.compiling import takes_path_matcher
from probmatch.engine.running.context import add_context
from probmatch.engine.running.counting import run_count
from probmatch.engine.running.influencing import run_influence
from probmatch.engine.running.locating import run_locate
from probmatch.engine.running.loops import warn_of_loops
from probmatch.engine.running.runner import open_runner
from probmatch.engine.running.screening import needs_of, open_in_time, screen
from probmatch.engine.running.searching import run_probability, run_search
from probmatch.engine.sources.askable import Askable
from probmatch.engine.sources.selection import EVERY_GRAPH
from probmatch.engine.sources.source import Needs
from probmatch.errors import OptionError, recorded_warnings
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.pattern import Pattern


class _Procedure(NamedTuple):
    # It takes the screened graphs and the question. Without a pattern it takes a runner, a source and the question.
    run: Callable[..., Any]
    kernels: tuple[warm_up.WarmUp, ...]  # in the order in which it needs them
    path_kernels: tuple[warm_up.WarmUp, ...] = ()  # the same, for a pattern that takes the matcher of paths


_PROCEDURES = {
    SearchQuestion.name: _Procedure(run_search, (warm_up.for_searching,), (warm_up.for_searching_paths,)),
    ProbabilityQuestion.name: _Procedure(run_probability, (warm_up.for_searching,), (warm_up.for_searching_paths,)),
    LocateQuestion.name: _Procedure(
        run_locate, (warm_up.for_locating, warm_up.for_searching), (warm_up.for_locating_paths,)
    ),
    CountQuestion.name: _Procedure(run_count, (warm_up.for_counting,), (warm_up.for_counting_paths,)),
    InfluenceQuestion.name: _Procedure(run_influence, (warm_up.for_influence,), (warm_up.for_influence_of_paths,)),
    CensusQuestion.name: _Procedure(run_census, (warm_up.for_census,)),
}


def ask(graphs: Askable, question: Question[AnswerKind]) -> AnswerKind:
    answer: AnswerKind
    with recorded_warnings() as warnings:
        if isinstance(question, PatternQuestion):
            answer = _answer_about_pattern(graphs, question)
        else:
            answer = _answer_without_pattern(graphs, question)
    answer.warnings = list(dict.fromkeys([*answer.warnings, *warnings]))
    return answer


def _answer_without_pattern(graphs: Askable, question: Question[Any]) -> Any:
    """No index helps, so every graph is looked at."""
    procedure = _PROCEDURES[question.name]
    open_source = graphs.opener(question.group(Scope).selection)
    with open_runner(question, procedure.kernels) as runner:
        source = open_in_time(runner, open_source, question.observations)
        answer = procedure.run(runner, source, question)
        add_context(answer, answer.records, runner, source, question)
    return answer


def _answer_about_pattern(graphs: Askable, question: PatternQuestion[Any]) -> Any:
    pattern = _pattern_of(question, graphs)
    question.check_fits(pattern)
    explaining = bool(question.group(Explaining).explain)
    open_source = graphs.opener(question.group(Scope).selection, explaining, needs_of(question, pattern))
    with open_runner(question, _kernels_for(question, pattern)) as runner:
        screened = screen(runner, open_source, pattern, question)
        answer = _PROCEDURES[question.name].run(screened, question)
        add_context(answer, answer.records, runner, screened.source, question, screened.pattern)
        warn_of_loops(screened, question)
    warn_of_unmet_edge_tests(screened.source, screened.pattern, screened.supply.unmet_edge_tests)
    if pattern.origin is not None:
        answer.warnings = list(pattern.origin.warnings)
    return answer


def example_in(graphs: Askable, graph_id: str | None, loops: bool) -> Example:
    """The example may be any of the graphs, however the question is narrowed."""
    if isinstance(graph_id, str):
        open_named = graphs.opener(EVERY_GRAPH, needs_in=lambda _directed: Needs(graph_ids=[graph_id]))
        source = open_named()
        if graph_id in source.ids:
            return Example(source, graph_id, loops)
    open_source = graphs.opener(EVERY_GRAPH)
    return Example(open_source(), graph_id, loops)


def warm_up_meanwhile(kind: type[Question[Any]]) -> None:
    """For a command, which has to reach Neo4j before it can ask."""
    warm_up.meanwhile(_PROCEDURES[kind.name].kernels[0])


def _kernels_for(question: PatternQuestion[Any], pattern: Pattern) -> list[warm_up.WarmUp]:
    procedure = _PROCEDURES[question.name]
    by_paths = takes_path_matcher(question, pattern)
    kernels = list(procedure.path_kernels if by_paths else procedure.kernels)
    shows_edges = any(shown.of is not None and shown.of.is_edge for shown in pattern.output.properties)
    shows_placements = question.group(Witnessing).witness or (isinstance(question, SearchQuestion) and question.why)
    if pattern.edge_tests or pattern.joins or shows_edges or by_paths or (shows_placements and pattern.forbidden):
        kernels.append(warm_up.for_edge_conditions)
    if not by_paths and isinstance(question, CountQuestion) and question.keys_for(pattern):
        kernels.append(warm_up.for_locating)
    if not by_paths and (shows_placements or shows_edges):
        kernels.append(warm_up.for_witnesses)
    if not by_paths and question.group(Similarity).missing_vertices:
        kernels.append(warm_up.for_unions)
    if question.induced and question.loops:
        kernels.append(warm_up.for_loops)
    return kernels


def _pattern_of(question: PatternQuestion[Any], graphs: Askable) -> Pattern:
    """The one that was given, or the one that the example makes."""
    example = question.group(ByExample)
    has_pattern = question.pattern is not None
    has_example = example.like is not None
    if has_pattern == has_example:
        raise OptionError("give either a pattern, such as '(a:J)--(b:K)', or like with some vertices of a graph")
    if example.like is None:
        return as_pattern(question.pattern, question.parameters)
    members = members_of(example.like)
    pattern = example_in(graphs, example.like_in, question.loops).pattern(members)
    logging.getLogger("probmatch").info("Pattern: %s", pattern)
    return pattern
