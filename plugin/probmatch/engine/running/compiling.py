"""Hand the options that shape a pattern's meaning to its analysis, and lay that out for the kernels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from probmatch.engine.questions.kinds import Question
from probmatch.engine.questions.what import Folding, Similarity
from probmatch.matching import paths
from probmatch.matching.analysis.domains import AllowedSets
from probmatch.matching.analysis.meaning import Analysis, Semantics, analyse
from probmatch.matching.graphs.view import Packed
from probmatch.matching.paths.planning.inducing import with_induced_bans
from probmatch.matching.paths.planning.planner import plan_paths
from probmatch.matching.paths.planning.query import PathQuery
from probmatch.matching.placements.compiler import lay_out_query
from probmatch.matching.placements.query import Query
from probmatch.matching.witness import Placement, WitnessEffort, best_placement
from probmatch.model.patterns.pattern import Pattern


def semantics_of(question: Question[Any], pattern: Pattern) -> Semantics:
    similarity = question.group(Similarity)
    return Semantics(
        delta=similarity.delta_for(pattern),
        connected=similarity.connected,
        induced=question.induced,
        loops=question.loops,
        fold=question.group(Folding).fold,
    )


def as_matched(pattern: Pattern, semantics: Semantics, directed: bool) -> Pattern:
    """From an oriented pattern. The matcher of paths knows `induced` only as forbidden edges."""
    if semantics.induced and pattern.takes_path_matcher:
        return with_induced_bans(pattern, directed, semantics.loops)
    return pattern


class Compiled:
    """A question's pattern as the kernels take it. Each form is made when it is first needed."""

    def __init__(self, pattern: Pattern, semantics: Semantics, pinned: Sequence[int] = ()) -> None:
        self.pattern = pattern  # as `as_matched` gives it
        self.semantics = semantics
        self._pinned = pinned

    def holding(self, keys: Sequence[int]) -> Compiled:
        """For rows that name these variables."""
        return Compiled(self.pattern, replace(self.semantics, held=keys))

    def pinning(self, keys: Sequence[int]) -> Compiled:
        """For one such row, whose vertices come with the graph."""
        return Compiled(self.pattern, replace(self.semantics, held=keys), pinned=keys)

    def folded(self) -> Compiled:
        return Compiled(self.pattern, replace(self.semantics, fold=True), self._pinned)

    def at_delta(self, delta: int) -> Compiled:
        return Compiled(self.pattern, replace(self.semantics, delta=delta), self._pinned)

    @cached_property
    def analysis(self) -> Analysis:
        """Of a pattern that does not take the matcher of paths, as is the query."""
        return analyse(self.pattern, self.semantics, self._pinned)

    @cached_property
    def query(self) -> Query:
        return lay_out_query(self.analysis)

    @cached_property
    def path_query(self) -> PathQuery:
        """Of a pattern that does."""
        return plan_paths(self.pattern, self.semantics)

    @property
    def allowed_sets(self) -> AllowedSets:
        """What each graph must bring along."""
        if self.pattern.takes_path_matcher:
            return AllowedSets(tests=tuple(range(len(self.pattern.distinct_tests))), pinned=tuple(self._pinned))
        return self.analysis.allowed_sets

    def best_placement(self, graph: Packed, effort: WitnessEffort, known: np.ndarray | None = None) -> Placement:
        if self.pattern.takes_path_matcher:
            return paths.best_placement(graph, self.path_query, effort)
        return best_placement(graph, self.query, effort, known)
