"""The `Matcher` of a pairwise pattern whose variables may go unplaced: a world matches if it has any remainder.

Each remainder is a query of its own. An edge's mask depends only on the seed and the batch, so all see the same worlds.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from probmatch.matching.analysis.domains import AllowedSets
from probmatch.matching.analysis.meaning import Analysis, Semantics, analyse
from probmatch.matching.analysis.unplaced import Remainder, least_remainders, pattern_of, without_symmetric
from probmatch.matching.graphs.view import EdgeFacts, Packed
from probmatch.matching.matchers.face import Settled, Window
from probmatch.matching.matchers.pairwise import PairwiseMatcher
from probmatch.matching.placements.compiler import lay_out_query
from probmatch.matching.placements.query import Query
from probmatch.matching.probabilities.listed import ListedTerms, Terms
from probmatch.matching.witness import Placement, WitnessEffort, best_placement
from probmatch.model.patterns.pattern import Pattern

_FIRST_TURN = 200_000  # steps of a remainder in a window; a hard one must not hold up another that matches at once
_TURN_GROWTH = 4
_NONE = -1  # in place of a vertex or an edge


class RemainderQuery:
    """One remainder of a union. It is analysed when it is first needed."""

    def __init__(self, remainder: Remainder, whole: Pattern, semantics: Semantics, whole_sets: AllowedSets) -> None:
        self._remainder = remainder
        self._whole = whole
        self._whole_sets = whole_sets
        self._variables = [variable for variable in range(len(whole.variables)) if variable not in remainder.unplaced]
        self._semantics = replace(
            semantics, delta=remainder.delta, missing_vertices=0, held=self._renumbered(semantics.held)
        )

    @cached_property
    def query(self) -> Query:
        return lay_out_query(self._analysis)

    def view_of(self, graph: Packed) -> Packed:
        """The graph, which has the whole pattern's sets of vertices and of edges, with this remainder's instead."""
        if not self.query.is_restricted:
            return graph
        facts = graph.facts
        if self._edge_sets:
            by_set = facts.allowed.reshape(len(self._whole.edge_tests), -1)
            facts = EdgeFacts.of(by_set[self._edge_sets].ravel(), facts.books)
        return graph.allowing([graph.allowed_sets[number] for number in self._vertex_sets], facts)

    def best_placement(self, graph: Packed, effort: WitnessEffort) -> Placement:
        """In terms of the whole pattern."""
        found = best_placement(self.view_of(graph), self.query, effort)
        vertex_of = dict(zip(self._variables, found.vertices, strict=True))
        place_of = {number: place for place, number in enumerate(self._remainder.edges)}
        left_out = {self._remainder.edges[place] for place in found.left_out}
        numbers = range(len(self._whole.edges))
        return found._replace(
            vertices=[vertex_of.get(variable, _NONE) for variable in range(len(self._whole.variables))],
            left_out=[number for number in numbers if number not in place_of or number in left_out],
            chances=[found.chances[place_of[number]] if number in place_of else 0.0 for number in numbers],
            edges=[found.edges[place_of[number]] if number in place_of else _NONE for number in numbers],
        )

    @cached_property
    def _pattern(self) -> Pattern:
        return pattern_of(self._remainder, self._whole)

    @cached_property
    def _analysis(self) -> Analysis:
        return analyse(self._pattern, self._semantics, self._renumbered(self._whole_sets.pinned))

    @cached_property
    def _vertex_sets(self) -> list[int]:
        """For each set that its query reads, the number of that set for the whole pattern."""
        whole_sets, sets = self._whole_sets, self._analysis.allowed_sets
        whole_tests = [self._whole.distinct_tests[place] for place in whole_sets.tests]
        of_tests = [whole_tests.index(self._pattern.distinct_tests[place]) for place in sets.tests]
        of_pins = [len(whole_tests) + whole_sets.pinned.index(self._variables[variable]) for variable in sets.pinned]
        return of_tests + of_pins

    @cached_property
    def _edge_sets(self) -> list[int]:
        return [self._whole.edge_tests.index(test) for test in self._pattern.edge_tests]

    def _renumbered(self, variables: Iterable[int]) -> list[int]:
        return [self._variables.index(variable) for variable in variables if variable in self._variables]


class Union:
    def __init__(self, remainders: list[RemainderQuery]) -> None:
        self.remainders = remainders

    @staticmethod
    def of(pattern: Pattern, analysis: Analysis) -> Union:
        """`analysis` is that of the whole pattern."""
        distinct = without_symmetric(least_remainders(pattern, analysis.semantics), analysis.swaps())
        return Union([RemainderQuery(left, pattern, analysis.semantics, analysis.allowed_sets) for left in distinct])

    def list_terms(self, graph: Packed, steps: int, stop: np.ndarray, plain: bool = False) -> ListedTerms:
        lists = []
        taken = 0
        for remainder in self.remainders:
            listing = PairwiseMatcher(remainder.query).list_terms(remainder.view_of(graph), steps - taken, stop, plain)
            taken += listing.steps
            if listing.terms is None:
                return ListedTerms(None, taken)
            lists.append(listing.terms)
        return ListedTerms(Terms.joined(lists), taken)

    def settle(self, graph: Packed, window: Window, steps: int, stop: np.ndarray) -> Settled:
        """The remainders take turns, which grow, on the worlds that none has matched."""
        matched = np.zeros_like(window.wanted)
        open_in = dict.fromkeys(self.remainders, window.wanted)
        rows_read = [np.empty(0, np.int64)]
        taken = 0
        turn = _FIRST_TURN * len(window.wanted)
        while taken < steps and not stop[0] and any((worlds & ~matched).any() for worlds in open_in.values()):
            for remainder, worlds in open_in.items():
                wanted = worlds & ~matched
                if not wanted.any() or taken >= steps or stop[0]:
                    continue
                matcher = PairwiseMatcher(remainder.query)
                allowance = min(turn, steps - taken)
                settled = matcher.settle(remainder.view_of(graph), window._replace(wanted=wanted), allowance, stop)
                matched |= settled.matched
                open_in[remainder] = settled.open
                rows_read.append(settled.rows_read)
                taken += settled.steps
            turn *= _TURN_GROWTH
        still_open = np.bitwise_or.reduce(list(open_in.values())) & ~matched
        return Settled(matched, still_open, taken, np.concatenate(rows_read))

    def best_placement(self, graph: Packed, effort: WitnessEffort) -> Placement:
        count = len(self.remainders)
        share = effort._replace(steps=effort.steps // count, budget=effort.budget // count)
        first, *others = self.remainders
        best = first.best_placement(graph, share)
        is_proved = best.proved
        for remainder in others:
            if effort.overtime[0] or (effort.stop[0] and best.probability > 0):  # even making the query takes time
                return best._replace(proved=False)
            placement = remainder.best_placement(graph, share)
            is_proved &= placement.proved
            if placement.probability > best.probability:
                best = placement
        return best._replace(proved=is_proved)
