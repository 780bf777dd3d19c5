"""Hand the options that shape a pattern's meaning to its analysis, and lay that out for the kernels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from probmatch.engine.questions.kinds import LocateQuestion, PatternQuestion
from probmatch.engine.questions.what import Folding, Similarity
from probmatch.matching import matchers, paths
from probmatch.matching.analysis.domains import AllowedSets
from probmatch.matching.analysis.meaning import Analysis, Semantics, analyse
from probmatch.matching.analysis.unplaced import most_lacking
from probmatch.matching.graphs.view import Packed
from probmatch.matching.paths.planning.inducing import with_induced_bans
from probmatch.matching.paths.planning.planner import plan_paths
from probmatch.matching.paths.planning.query import PathQuery
from probmatch.matching.placements.compiler import lay_out_query
from probmatch.matching.placements.query import Query
from probmatch.matching.verifier import Goal, verify
from probmatch.matching.witness import Placement, WitnessEffort, best_placement
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.pool import Pool

if TYPE_CHECKING:
    from probmatch.matching.matchers.face import Matcher

_ONLY_ROW = np.empty((1, 0), np.int32)  # of a question with no keys


def semantics_of(question: PatternQuestion[Any], pattern: Pattern) -> Semantics:
    similarity = question.group(Similarity)
    return Semantics(
        delta=similarity.delta_for(pattern),
        missing_vertices=similarity.missing_vertices,
        connected=similarity.connected,
        induced=question.induced,
        loops=question.loops,
        fold=question.group(Folding).fold,
    )


def takes_path_matcher(question: PatternQuestion[Any], pattern: Pattern) -> bool:
    """The walk knows no unplaced variables, so rows that may have some go to the matcher of paths too."""
    return pattern.takes_path_matcher or (isinstance(question, LocateQuestion) and question.missing_vertices > 0)


def compile_question(question: PatternQuestion[Any], pattern: Pattern, directed: bool) -> Compiled:
    """From an oriented pattern. The matcher of paths knows `induced` only as forbidden edges."""
    semantics = semantics_of(question, pattern)
    by_paths = takes_path_matcher(question, pattern)
    if semantics.induced and by_paths:
        pattern = with_induced_bans(pattern, directed, semantics.loops)
    return Compiled(pattern, semantics, by_paths)


class _Forms:
    """What follows from a pattern's meaning alone, and not from how it was written."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis

    @cached_property
    def query(self) -> Query:
        return lay_out_query(self.analysis)


@lru_cache(maxsize=64)  # a program asks one pattern of many graphs
def _forms_of(pattern: Pattern, semantics: Semantics, pinned: tuple[int, ...]) -> _Forms:
    return _Forms(analyse(pattern, semantics, pinned))


@dataclass(frozen=True, eq=False)
class Compiled:
    """A question's pattern as the kernels take it. Each form is made when it is first needed."""

    pattern: Pattern
    semantics: Semantics
    takes_path_matcher: bool
    pinned: tuple[int, ...] = ()  # the variables whose vertices come with the graph

    def holding(self, keys: Sequence[int]) -> Compiled:
        """For rows that name these variables."""
        return replace(self, semantics=replace(self.semantics, held=tuple(keys)), pinned=())

    def pinning(self, keys: Sequence[int]) -> Compiled:
        """For one such row."""
        return replace(self.holding(keys), pinned=tuple(keys))

    def folded(self) -> Compiled:
        return replace(self, semantics=replace(self.semantics, fold=True))

    def allowing(self, missing_vertices: int, delta: int) -> Compiled:
        if (missing_vertices, delta) == (self.semantics.missing_vertices, self.semantics.delta):
            return self
        return replace(self, semantics=replace(self.semantics, missing_vertices=missing_vertices, delta=delta))

    @property
    def has_one_query(self) -> bool:
        """Whether `query` stands for the whole question, so that the index can be asked about the pattern itself."""
        return not self.takes_path_matcher and not self.semantics.missing_vertices

    @cached_property
    def most_lacking(self) -> int:
        """The most of the pattern's edges that a match can lack."""
        return most_lacking(self.pattern, self.semantics)

    @cached_property
    def analysis(self) -> Analysis:
        """Of a pattern that does not take the matcher of paths, as are the query and the union."""
        return _forms_of(self.pattern, self.semantics, self.pinned).analysis

    @cached_property
    def query(self) -> Query:
        """Of the whole pattern. If variables may go unplaced, the union stands in for it."""
        return _forms_of(self.pattern, self.semantics, self.pinned).query

    @cached_property
    def union(self) -> matchers.Union:
        return matchers.Union.of(self.pattern, self.analysis)

    @cached_property
    def path_query(self) -> PathQuery:
        """Of a pattern that takes the matcher of paths."""
        return plan_paths(self.pattern, self.semantics)

    @property
    def allowed_sets(self) -> AllowedSets:
        """What each graph must bring along."""
        if self.takes_path_matcher:
            return AllowedSets(tests=tuple(range(len(self.pattern.distinct_tests))), pinned=tuple(self.pinned))
        return self.analysis.allowed_sets

    @property
    def matcher(self) -> Matcher:
        if self.takes_path_matcher:
            return matchers.PathMatcher(self.path_query)
        return self.union if self.semantics.missing_vertices else matchers.PairwiseMatcher(self.query)

    def verify_one(self, graph: Packed, goal: Goal, pool: Pool) -> np.void:
        """The `Outcome` of a whole graph."""
        if self.takes_path_matcher:
            (outcomes,) = paths.verify_rows([graph], [_ONLY_ROW], self.path_query, goal, pool.stop)
        elif self.semantics.missing_vertices:
            outcomes = matchers.verify_union([graph], self.union, goal, pool).outcomes
        else:
            outcomes = verify([graph], self.query, goal, pool).outcomes
        outcome: np.void = outcomes[0]
        return outcome

    def best_placement(self, graph: Packed, effort: WitnessEffort, known: np.ndarray | None = None) -> Placement:
        if self.takes_path_matcher:
            return paths.best_placement(graph, self.path_query, effort)
        if self.semantics.missing_vertices:
            return self.union.best_placement(graph, effort)
        return best_placement(graph, self.query, effort, known)
